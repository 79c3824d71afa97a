"""EPANET's clock, kept on local time for the .inp's own patterns, controls and rules."""

import numpy as np

from ..epanet.codes import ControlType, Time
from ..epanet.project import Project
from ..inputs.boundary import Boundary
from ..model.controls import LinkState, by_time
from ..model.network import Network

_DAY = 86_400
_TIMED = (ControlType.TIMER, ControlType.TIME_OF_DAY)
_MOST_STOPS = 60  # one a second, in the minute before the clocks change


class ModelClock:
    """It shows `Boundary.model_seconds`, so it jumps when the clocks change.

    EPANET acts on a time only if its clock passes that very second. So the last seconds before a
    change stop at each time that spring skips, in order, and the very last lands on the new time.
    """

    def __init__(self, boundary: Boundary, project: Project) -> None:
        self._boundary, self._project = boundary, project
        self.due = np.inf
        """The run's minute at which it has to be set again."""
        self._change = np.inf
        self._lead = 0
        self._stops: list[int] | None = None

    def set(self, minute: int) -> None:
        """Show the time that goes with a minute of the run."""
        seconds = int(self._boundary.model_seconds(minute, minute + 1)[0])
        self._show(seconds)
        self._lead = seconds - 60 * minute
        self._change, self._stops = self._boundary.site.clock.next_change(minute), None
        # An autumn change right after the start goes back before EPANET's zero, where it waits.
        self.due = minute + 1 if seconds < 0 else self._change

    def catch_up(self, minute: int) -> None:
        """Show a later minute, which must lie before `due`."""
        self._show(self.seconds(minute))

    def seconds(self, minute: int) -> int:
        """Return the time that it shows at a minute of the run, as it was last set."""
        return 60 * minute + self._lead

    def next_step(self, elapsed: int, wanted: int) -> int:
        """Get ready for a step `elapsed` seconds into the run. Return the seconds it may take."""
        ahead = 60 * self._change - elapsed
        if not 0 < ahead < wanted + _MOST_STOPS:
            return wanted
        if self._stops is None:
            self._stops = self._stops_at(int(self._change))
        if ahead > len(self._stops):
            return min(wanted, int(ahead) - len(self._stops))
        self._show(self._stops[-int(ahead)] - 1)
        return 1

    def _stops_at(self, change: int) -> list[int]:
        before, new = self._boundary.model_seconds(change - 1, change + 1).tolist()
        network = self._boundary.site.network
        times = [(c.kind, int(c.threshold)) for c in network.controls if c.kind in _TIMED]
        if not (times := times + network.rule_times):
            return []
        coming = {_next_after(network, kind, time, before + 60) for kind, time in times}
        return [*sorted(time for time in coming if before + 60 <= time < new), new][-_MOST_STOPS:]

    def _show(self, seconds: int) -> None:
        for clock in (Time.HYDRAULIC_TIME, Time.QUALITY_TIME):
            self._project.set_time(clock, max(seconds, 0))


def links_at_start(boundary: Boundary) -> dict[int, LinkState]:
    """Return the state and setting that timed controls have given links before the run begins.

    A run may begin later in the day than the .inp does. A scenario's `running` has the last word.
    """
    site, start = boundary.site, int(boundary.model_seconds(0, 1)[0])
    controls = (
        control for control in site.network.controls if control.link in site.links.under_inp
    )
    links = by_time(controls, site.network.start_clock, 0, start)
    for actuator in site.actuators:
        if actuator.follows_inp and (on := actuator.settings.running) is not None:
            links[actuator.link] = on, actuator.setting if on else None
    return links


def _next_after(network: Network, kind: ControlType, time: int, since: int) -> int:
    """Return a control's time in seconds of the .inp's run; for a daily one, from `since` on."""
    if kind == ControlType.TIMER:
        return time
    return since + (time - network.start_clock - since) % _DAY
