"""What the PLC's limiter is told: each minute's limits, and what the meters have shown."""

import numpy as np
import simpy

from ...controller.limiter import Limiter
from ...controller.plc import Plc
from ..inputs.boundary import Boundary
from ..model.usage import Usage
from ..scenario.events.market import LoadShed
from .listener import Journal
from .schedule import FOREVER, Schedule
from .timing import Process
from .wires import Flows, Wires


class LoadManagement:
    """A PLC gets a limiter once there is something to limit, which a live call can bring about."""

    def __init__(
        self,
        env: simpy.Environment,
        wires: Wires,
        journal: Journal,
        boundary: Boundary,
        schedule: Schedule,
        usage: Usage,
    ) -> None:
        """`usage` is the loop's own, and stands for the sources' totalizers."""
        self._env, self._wires, self._journal = env, wires, journal
        self._boundary, self._schedule, self._usage = boundary, schedule, usage
        self._site = site = boundary.site
        terms = site.sources.terms
        capped = [bool(meter.caps) for meter in site.meters.all]
        self._limited = np.array(
            [*capped, *np.isfinite(np.minimum(terms.max_daily, terms.max_flow))]
        )
        self._limited[[call.meter for call in boundary.shed_calls]] = True
        self._events_seen, self._is_reading = -1, False
        self._announced: set[int] = set()

    def commission(self, plc: Plc) -> Limiter | None:
        """See that the PLC has ratings for all that is limited by now, and return its limiter."""
        if self._events_seen == len(entries := self._schedule.entries):
            return plc.limiter
        self._events_seen = len(entries)
        for entry in entries:
            if isinstance(entry.event, LoadShed):
                self._limited[self._site.meters.called_by(entry.event)] = True
        if not (self._limited.any() and self._site.actuators):
            return None
        from ..plant.load_survey import limit_members, survey_loads  # SciPy is slow to import

        wanted = limit_members(self._site) & self._limited[:, None]
        if not plc.limiter or (wanted & ~plc.limiter.ratings.members).any():
            plc.limiter = Limiter(survey_loads(self._boundary, self._limited))
        if not self._is_reading:
            self._is_reading = True
            self._env.process(self._read_meters(plc))
        return plc.limiter

    def before_scan(self, plc: Plc, minute: int, pressure_margin: float) -> None:
        """Give the limiter this minute's limits. What is left of a licence is a flow for it."""
        if not (limiter := self.commission(plc)):
            return
        self._announce_calls(minute)
        terms, caps = self._site.sources.terms, self._schedule.caps_at(self._boundary, minute)
        power = caps.lowest if caps else np.full(len(self._site.meters.all), np.inf)
        flow = np.minimum(terms.max_flow, (terms.max_daily - self._usage.volume) / 60)
        limiter.limits, limiter.starved = np.concatenate([power, flow]), pressure_margin < 0

    def _announce_calls(self, minute: int) -> None:
        """Tell the control room of each call to shed load as its notice comes."""
        clock, meters = self._site.clock, self._site.meters
        for number, (first, last, event) in enumerate(self._schedule.entries):
            if number in self._announced or not isinstance(event, LoadShed):
                continue
            if first - event.notice <= minute < last and first < last:
                self._announced.add(number)
                meter, span = meters.names[meters.called_by(event)], f"{clock.time(first):%a %H:%M}"
                span += f" to {clock.time(last):%a %H:%M}" if last < FOREVER else " on"
                message = f"The grid calls on {meter} to stay under {event.kw:g} kW from {span}."
                self._journal.announce("shed_notice", message, f"Meters.{meter}")

    def _read_meters(self, plc: Plc) -> Process:
        meters, units = self._site.meters, len(self._site.actuators)
        count, ran = len(meters.all), plc.memory.running.copy()
        while limiter := plc.limiter:
            flows: Flows = yield self._wires.flows.next
            interval, members = flows.interval, limiter.ratings.members
            total = np.concatenate([meters.members @ interval.power, interval.source_flow])
            power, flow = interval.power[:units], interval.flow[:units]
            own = np.concatenate([members[:count] @ power, members[count:] @ flow])
            # Local controls switch within a minute, which leaves its means fit for no state.
            if not plc.local or (ran == plc.memory.running).all():
                limiter.read(total, own, plc.setup.drives, plc.memory, plc.speeds)
            self._announce_shedding(ran & plc.memory.held)
            ran = plc.memory.running.copy()

    def _announce_shedding(self, stopped: np.ndarray) -> None:
        for unit in np.flatnonzero(stopped).tolist():
            message = f"{self._site.actuators[unit].id} is stopped to keep a meter or a source"
            owner = self._site.links.owners[unit]
            self._journal.announce("load_shed", f"{message} within its limit.", owner)
