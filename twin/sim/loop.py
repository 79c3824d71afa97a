"""The one loop: events, planner, PLC, plant and recorder as SimPy processes, a minute at a time."""

from collections.abc import Callable, Generator, Sequence
from copy import copy
from typing import Self

import numpy as np
import simpy

from ...controller.alarms import AlarmList, Change, Condition
from ...controller.annunciator import COMMS_LOSS, NO_PLAN
from ...controller.plc import Plc
from ..inputs.boundary import Boundary
from ..inputs.case import Case
from ..model.tariff import PeakMeter
from ..own_code.adapters import OwnController
from ..plant.effects import Effects
from ..plant.hydraulics import Hydraulics
from ..plant.monitor import VIOLATIONS, Monitor
from ..plant.plant import Plant
from ..plant.quality import WaterQuality
from ..plant.sensors import Sensors
from ..scenario.events.base import Incident
from ..scenario.mismatch import Mismatch
from ..tags.dictionary import TagDictionary
from ..tags.tag import Frame
from .commissioning import commission_alarms, commission_districts, commission_plc
from .dispatcher import Dispatcher
from .listener import Event, Listener
from .planning import Planner, Situation
from .schedule import Schedule

Process = Generator[simpy.Event, None, None]

# Each process has its own moment within the minute, so their order never rests on the queue's.
_SENSE, _COMMANDS, _SCAN, _FLOW, _RECORD = 0.0, 0.125, 0.25, 0.5, 0.75


class Loop:
    """One arm of a run. Without a planner it is the baseline."""

    def __init__(
        self,
        case: Case,
        planner: Planner | None = None,
        listeners: Sequence[Listener] = (),
        boundary: Boundary | None = None,
        needs_approval: bool = False,
    ) -> None:
        """With a `boundary` it is a prediction: the model alone, without events or mismatch."""
        self.site = site = case.site
        self.clock = case.clock
        self.boundary = boundary or case.boundary
        self.listeners = list(listeners)
        self._mismatch = Mismatch() if boundary else case.settings.mismatch
        self.schedule = Schedule(site, () if boundary else case.settings.events, self._mismatch)
        self.effects = Effects()
        own = planner and not boundary and case.settings.own_code.controller
        self._controller = OwnController(case) if own else None
        self.plant = Plant(self.boundary)
        self.quality = WaterQuality(self.boundary)
        self.sensors = Sensors(site, self._mismatch)
        self._districts = commission_districts(site)
        self.plc = commission_plc(site, self._districts)
        self.annunciator = commission_alarms(site)
        self.alarms = AlarmList(self._announce_alarm)
        self.dispatcher = Dispatcher(self, planner, needs_approval)
        self.monitor = Monitor(site)
        self.peak_meter = case.peak_charge and PeakMeter(case.peak_charge, self.clock)
        self.readings = self.plant.levels
        """[tank]: the levels as the transmitters last showed them."""
        self.frame: Frame | None = None
        """The last minute that is done."""
        self.schedule.turns.add(0)  # the mismatch begins
        self._start(0)
        published = self.boundary.conditions(0, self._day_end).prices
        self.tags = TagDictionary(site, case.currency, float(abs(published).max()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        try:
            self._checkpoint()
        finally:
            self.plant.close()
            self.quality.close()
            if self._controller:
                self._controller.close()

    @property
    def finished(self) -> bool:
        return self.minute >= self.clock.minutes

    def advance(self, minutes: int | None = None) -> None:
        """Run so many minutes, or to the end."""
        end = self.clock.minutes
        self._run_until(end if minutes is None else min(self.minute + minutes, end))

    def prepare(self) -> None:
        """Run the coming minute up to its scan: events, readings, plan. Commands come after."""
        if not self.finished:
            self._run_until(self.minute + _COMMANDS)

    def inject(self, event: Incident) -> None:
        self.schedule.add(event, self.minute)
        self._turn()

    def situation(self) -> Situation:
        """What a planner may know now."""
        if self.peak_meter:
            self.peak_meter.open_period(self.minute)
        return Situation(
            plant=self.plant.state()._replace(
                levels=self.site.storage.within_tanks(self.plc.levels)
            ),
            memory=self.plc.memory.copy(),
            starts_today=self.monitor.starts_today[: len(self.site.actuators)].copy(),
            plan=self.plc.plan,
            peak_meter=copy(self.peak_meter),
            known=self.schedule.known(self.boundary, self.minute),
            chlorine=self.quality.tank_chlorine(),
        )

    def take_up(self, situation: Situation, plc: Plc) -> None:
        """Begin where another loop is, as far as its instruments tell. `plc` becomes this one's."""
        self.plant.restore(situation.plant)
        self.plc, self.peak_meter = plc, copy(situation.peak_meter)
        self._start(situation.plant.minute)
        self.monitor.take_up(situation.memory.running, situation.starts_today)
        self.schedule.turns.clear()  # the PLC's trips stay as they are

    def announce(self, kind: str, message: str, subject: str = "", user: str = "") -> None:
        for listener in self.listeners:
            listener.on_event(Event(self.minute, kind, message, subject, user))

    def _start(self, minute: int) -> None:
        self.minute = minute
        """The minute that comes next."""
        self._begin_day()
        self._env = simpy.Environment(minute)
        tasks = {_SENSE: self._sense, _SCAN: self._scan, _FLOW: self._flow, _RECORD: self._record}
        for moment, task in tasks.items():
            self._env.process(self._every_minute(moment, task))

    def _run_until(self, time: float) -> None:
        if time > self._env.now:
            self._env.run(until=time)

    def _every_minute(self, moment: float, task: Callable[[], None]) -> Process:
        yield self._env.timeout(moment)
        while True:
            task()
            yield self._env.timeout(1)

    def _begin_day(self) -> None:
        day = self.clock.day_of(self.minute)
        first, last = self._day_start, self._day_end = self.clock.day_starts[day : day + 2]
        self._clock_minutes = self.clock.clock_minutes(first, last).tolist()
        self._reserve_levels = self.boundary.reserve_levels(first, last)
        self._set_conditions()
        self.monitor.new_day()

    def _set_conditions(self) -> None:
        usual = self.schedule.priced(self.boundary).conditions(self._day_start, self._day_end)
        loads = np.where(usual.loads > 0, usual.loads * self.effects.demand, usual.loads)
        self._conditions = usual._replace(loads=loads)
        self._usual_demand = usual.demand * self._mismatch.demand
        self._demand = self._conditions.demand + sum(self.effects.defects.draws.values())
        self._mean_price = usual.prices.mean(axis=1)

    def _turn(self) -> None:
        """Put the events of this minute in force."""
        for begins, event in self.schedule.turn(self.minute):
            word = "begins" if begins else "ends"
            self.announce(f"event_{word}", f"{event.describe()} {word}.", event.kind)
        self.effects = effects = self.schedule.effects()
        self.plant.alter(effects.defects)
        self.plc.set_trips(np.isin(range(len(self.site.actuators)), [*effects.tripped]))
        self._set_conditions()

    def _sense(self) -> None:
        if self.minute in self.schedule.turns:
            self._turn()
        self.readings = self.sensors.read(self.minute, self.plant.levels, self.effects.faults)
        inflows = self.frame.interval.inflow if self.frame else np.zeros(len(self.readings))
        self.plc.read(self.readings, inflows)
        if self._districts and self.frame:
            self.plc.read_pressures(self._districts.margins(self.frame.heads))
        self.dispatcher.plan_if_due()

    def _scan(self) -> None:
        clock_minute = self._clock_minutes[self.minute - self._day_start]
        if self._controller:
            self._controller.steer(self, clock_minute)
        called = self.plc.on_standby
        self.plc.scan(self.minute, clock_minute)
        self._announce_standby(called)
        margin = np.inf
        if self.frame:  # no pressure at a consumer is too little, whatever the limits are
            margin = min(
                self.frame.interval.pressure_margin, self.frame.interval.min_pressure - 0.1
            )
        active = self.annunciator.check(
            self.plc, self.effects.tripped, self.monitor.overworked, margin, self.alarms.active
        )
        if self.dispatcher.missing:
            active.add(NO_PLAN)
        if not self.effects.online:
            active.add(COMMS_LOSS)
        self.alarms.update(self.minute, active)

    def _announce_standby(self, before: list[int]) -> None:
        for unit in sorted(set(before).symmetric_difference(self.plc.on_standby)):
            change = "released" if unit in before else "called"
            message = f"Pump {self.site.actuators[unit].id} is {change} as a standby."
            self.announce(f"standby_{change}", message, self.site.links.owners[unit])

    def _announce_alarm(self, change: Change, condition: Condition) -> None:
        message = condition.message if change == "raised" else f"Cleared: {condition.message}"
        self.announce(f"alarm_{change}", message, condition.id)

    def _drive(self, hydraulics: Hydraulics) -> None:
        row = self.minute - self._day_start
        hydraulics.impose(self._conditions.loads[row], self._conditions.heads[row])
        hydraulics.set_speeds(self.plc.speeds)
        hydraulics.command(self.plc.memory.running, self.plc.local)

    def _flow(self) -> None:
        plant, row = self.plant, self.minute - self._day_start
        self.quality.follow(plant, self._drive)
        self._drive(plant.hydraulics)
        self._levels = plant.levels
        solution = plant.solve()
        if self.plc.plan.local:
            self.plc.observe(self.minute, plant.hydraulics.local_speeds())
        self._running = np.concatenate([self.plc.memory.running, plant.other_pumps_running()])
        if self.schedule.in_force and (usual := self._usual_demand[row]):
            outflow = self._demand[row] + plant.hydraulics.burst_flow()
            self.schedule.meter(self.minute, round(outflow / usual, 9))
        self._interval = plant.advance(solution)

    def _record(self) -> None:
        before, self.frame = self.frame, self._frame()
        for kind, broken in self.frame.violations.items():
            if broken and not (before and before.violations[kind]):
                self.announce(f"violation_{kind}", VIOLATIONS[kind] + ".")
        row = self.tags.sample(self.frame)
        for listener in self.listeners:
            listener.on_sample(self.minute, row)
        self.minute += 1
        if self.minute == self._day_end:
            self._checkpoint()
            if not self.finished:
                self._begin_day()

    def _frame(self) -> Frame:
        interval, row = self._interval, self.minute - self._day_start
        cost = float((interval.power * self._conditions.prices[row]).sum()) / 60
        if self.peak_meter:
            power = float(interval.power.sum())
            cost += self.peak_meter.read(self.minute, self._clock_minutes[row], power)
        final = self.plant.levels if self.minute + 1 == self.clock.minutes else None
        violations = self.monitor.check(
            self._levels, self._reserve_levels[row], self._running, interval, final
        )
        return Frame(
            levels=self._levels,
            measured_levels=self.readings,
            plc=self.plc,
            monitor=self.monitor,
            running=self._running,
            interval=interval,
            heads=self.plant.hydraulics.heads,
            demand=self._demand[row],
            price=self._mean_price[row],
            cost=cost,
            violations=violations | self.quality.violations(),
            quality=dict(self.quality.sampled),
            online=self.effects.online,
        )

    def _checkpoint(self) -> None:
        for listener in self.listeners:
            listener.on_checkpoint(self)
