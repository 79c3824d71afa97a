"""The PLC's processes: it scans once a minute, and takes plans, trips and feedback as they come."""

from typing import Protocol

import numpy as np
import simpy

from ...controller.plc import Plc
from ..model.site import Site
from ..plant.effects import Effects
from .commissioning import commission_districts, commission_plc
from .limiting import LoadManagement
from .listener import Journal
from .timing import SCAN, Process, minutes_from, until
from .wires import Outputs, Readings, Wires


class Controller(Protocol):
    """Logic beside the PLC's own, which may command its actuators before each scan."""

    def steer(self, plc: Plc, minute: int, clock_minute: int, journal: Journal) -> None: ...

    def close(self) -> None: ...


class Control:
    """Runs a PLC: the site's own as it powers up, or `plc` from the state that it is in."""

    def __init__(
        self,
        env: simpy.Environment,
        wires: Wires,
        journal: Journal,
        site: Site,
        limits: LoadManagement,
        plc: Plc | None = None,
        controller: Controller | None = None,
    ) -> None:
        self._env, self._wires, self._journal, self._site = env, wires, journal, site
        self._limits, self._controller = limits, controller
        self._districts = commission_districts(site)
        self.plc = plc or commission_plc(site, self._districts)
        env.process(self._scan())
        env.process(self._load_plans())
        env.process(self._notice_trips())
        env.process(self._take_feedback())

    def _scan(self) -> Process:
        plc = self.plc
        for minute, clock_minute in minutes_from(self._site.clock, int(self._env.now)):
            readings: Readings = yield self._wires.readings.next
            plc.read(readings.levels, readings.inflows)
            if self._districts and readings.heads is not None:
                plc.read_pressures(self._districts.margins(readings.heads))

            yield until(self._env, minute + SCAN)
            if self._controller:
                self._controller.steer(plc, minute, clock_minute, self._journal)
            on_standby = plc.on_standby
            self._limits.before_scan(plc, minute, readings.pressure_margin)
            plc.scan(minute, clock_minute)
            if plc.on_standby != on_standby:
                self._announce_standby(on_standby)
            self._wires.outputs.send(Outputs(plc.memory.running, plc.speeds, plc.local))

    def _load_plans(self) -> Process:
        while True:
            self.plc.plan = yield self._wires.plans.get()

    def _notice_trips(self) -> Process:
        while True:
            effects: Effects = yield self._wires.effects.next
            self.plc.set_trips(np.isin(range(len(self._site.actuators)), [*effects.tripped]))

    def _take_feedback(self) -> Process:
        while True:
            speeds = yield self._wires.feedback.next
            self.plc.observe(int(self._env.now), speeds)

    def _announce_standby(self, before: list[int]) -> None:
        for unit in sorted(set(before).symmetric_difference(self.plc.on_standby)):
            change = "released" if unit in before else "called"
            message = f"Pump {self._site.actuators[unit].id} is {change} as a standby."
            self._journal.announce(f"standby_{change}", message, self._site.links.owners[unit])
