"""Who switches each link of an EPANET project at present: the PLC, or the .inp's own controls."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import Link
from ..epanet.project import Project
from ..model.controls import LinkState, by_level, by_time
from ..model.site import Site
from .effects import Defects
from .handover import Handover

TRICKLE = 1e-6
"""m3/s. Less than this is no flow."""


class Switchgear:
    """Carries out commands to the actuators. Call `restart` before the first."""

    def __init__(self, project: Project, site: Site, defects: Defects, own_controls: bool) -> None:
        """Without `own_controls`, no control, rule or pattern of the .inp switches any link."""
        self._project, self._site, self._defects = project, site, defects
        network, closed = site.network, defects.held
        followers = [a for a in site.actuators if a.follows_inp and a.link not in closed]
        followers = followers if own_controls else []
        self._followers = frozenset(site.actuators.index(actuator) for actuator in followers)
        for_now = [link for link in site.links.of(self._followers) if link not in closed]
        for_good = closed.union(site.links.commanded).difference(for_now)
        if not own_controls:
            for_good = for_good.union(site.links.free, site.links.other_pumps)
        self._links = Handover(project, network, for_good, for_now)
        self.set_link, self.link_state = self._links.set_link, self._links.link_state
        self._own_settings = {a.link: a.settings.setting for a in followers if a.settings.setting}
        self._links.open_to(self._own_settings)
        self.local: frozenset[int] = frozenset()
        """The actuators that the .inp runs at present."""
        taken = closed.union(site.links.commanded).intersection(site.links.under_inp)
        self._held_at_start = {link: network.initial_states[link] for link in taken}
        self._tank_nodes = [tank.node for tank in site.tanks]

    @property
    def orders(self) -> int:
        """Counts the times that a link was set, taken or given back."""
        return self._links.orders

    def restart(self) -> None:
        """Forget all commands, and take every actuator back from the .inp."""
        for link in self._links_of(self.local):
            self._links.take(link)
        self.local, self._held = frozenset(), dict(self._held_at_start)
        """The state that the .inp's controls would give each link that is kept from them."""
        self._settings = [actuator.setting for actuator in self._site.actuators]
        self._commanded: NDArray[np.bool_] | None = None

    def set_speeds(self, speeds: NDArray[np.float64]) -> None:
        """[actuator]: how fast the pumps run from the next `command` on."""
        for unit, speed in enumerate(speeds.tolist()):
            if speed != self._settings[unit] and self._site.actuators[unit].is_pump:
                self._settings[unit], self._commanded = speed, None

    def command(self, running: NDArray[np.bool_], local: Collection[int] = ()) -> None:
        """Run or stop each actuator, but leave the `local` ones to the .inp's own controls."""
        if (local or self.local) and self.local != (wanted := self._followers & {*local}):
            self._hand_over(wanted)
        if self._commanded is not None and running.tolist() == self._commanded.tolist():
            return
        links = self._site.links
        before = ~running if self._commanded is None else self._commanded
        for unit in (running != before).nonzero()[0]:
            if unit not in self.local:
                self.set_link(links.of_actuators[unit], bool(running[unit]), self._settings[unit])
        if (running & ~before).any():
            self._prime(running & before)
        if links.companions:
            with_inp = self._defects.closed.union(self._links_of(self.local))
            for companion in links.companions:
                if companion.link not in with_inp:
                    self.set_link(companion.link, companion.is_open(running), companion.setting)
        self._commanded = running.copy()

    def _prime(self, running: NDArray[np.bool_]) -> None:
        """Start those pumps of constant power anew that run without flow.

        Once such a pump has been blocked, as by an idle one in series, EPANET keeps it at no flow.
        """
        for unit in self._site.links.of_constant_power:
            if unit < len(running) and running[unit] and unit not in self.local:
                link = self._site.links.of_actuators[unit]
                flow = self._project.link(link + 1, Link.FLOW) * self._site.network.flow_unit
                if flow < TRICKLE:
                    self.set_link(link, False, self._settings[unit])
                    self.set_link(link, True, self._settings[unit])

    def _links_of(self, units: frozenset[int]) -> set[int]:
        return set(self._site.links.of(units)) - self._defects.closed

    def _hand_over(self, local: frozenset[int]) -> None:
        before, after = self._links_of(self.local), self._links_of(local)
        for link in sorted(before - after):
            self._held[link] = self.link_state(link)
            self._links.take(link)
        for link in sorted(after - before):
            on, setting = self._held.pop(link)
            setting = self._own_settings.get(link, setting) if on else setting
            self._links.give_back(link, (on, setting))
        self.local, self._commanded = local, None

    def speed(self, unit: int) -> float:
        """Return an actuator's speed as EPANET has it: 0 if it is off, 1 for an open valve."""
        actuator = self._site.actuators[unit]
        on, setting = self.link_state(actuator.link)
        return on * ((setting or 1.0) if actuator.is_pump else 1.0)

    def inp_states(self) -> dict[int, LinkState]:
        """Return the state that the .inp's controls give each of their links, or would give it."""
        return {
            link: self._held.get(link) or self.link_state(link)
            for link in self._site.links.under_inp
        }

    def set_inp_states(self, states: Mapping[int, LinkState]) -> None:
        """Act as the .inp's controls do. A link that is kept from them follows once it is free."""
        for link, state in states.items():
            if link in self._held:
                self._held[link] = state
            else:
                self.set_link(link, *state)

    def track_controls(self, since: int, until: int, levels: NDArray[np.float64]) -> None:
        """Note what controls would have done in a step to the links that are kept from them.

        The times are seconds of the .inp's run; `levels` are those at the step's end.
        """
        if self._held:
            network = self._site.network
            controls = [control for control in network.controls if control.link in self._held]
            self._held |= by_time(controls, network.start_clock, since, until)
            self._held |= by_level(controls, dict(zip(self._tank_nodes, levels, strict=True)))
