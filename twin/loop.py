"""The one loop: planner, PLC, plant and recorder as SimPy processes, a minute at a time."""

from collections.abc import Callable, Generator, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np
import simpy
from numpy.typing import NDArray

from ..controller.plc import Plc
from .boundary import Boundary
from .case import Case
from .monitor import VIOLATIONS, Monitor
from .planning import Planner, Proposal, Situation, next_planning
from .plant import Plant
from .tags import Frame, TagDictionary
from .tariff import PeakMeter

Process = Generator[simpy.Event, None, None]

# Each process has its own moment within the minute, so their order never rests on the queue's.
_PLAN, _SCAN, _FLOW, _RECORD = 0.0, 0.25, 0.5, 0.75


class Event(NamedTuple):
    minute: int
    kind: str
    message: str


class Listener:
    """Follows a loop. Override what you need."""

    def on_sample(self, minute: int, row: NDArray[np.float64]) -> None:
        """A minute is done. `row` has a value for each tag."""

    def on_event(self, event: Event) -> None: ...

    def on_plan(self, minute: int, proposal: Proposal) -> None: ...

    def on_checkpoint(self, loop: "Loop") -> None:
        """A day is done, or the loop is closing."""


class Loop:
    """One arm of a run. Without a planner it is the baseline."""

    def __init__(
        self,
        case: Case,
        planner: Planner | None = None,
        listeners: Sequence[Listener] = (),
        boundary: Boundary | None = None,
    ) -> None:
        self.site = site = case.site
        self.clock = case.clock
        self.boundary = boundary or case.boundary
        self.planner = planner
        self.listeners = list(listeners)
        self.tags = TagDictionary(site, case.currency)
        self.plant = Plant(self.boundary)
        self.plc = Plc(site.wiring, site.baseline, site.power_up())
        self.monitor = Monitor(site)
        self.peak_meter = case.peak_charge and PeakMeter(case.peak_charge, self.clock)
        self.minute = 0
        """The minute that comes next."""
        self._violations = dict.fromkeys(VIOLATIONS, False)
        self._begin_day(0)

        self._env = simpy.Environment()
        if planner is not None:
            self._env.process(self._planning(planner))
        for moment, task in ((_SCAN, self._scan), (_FLOW, self._flow), (_RECORD, self._record)):
            self._env.process(self._every_minute(moment, task))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._checkpoint()
        finally:
            self.plant.close()

    @property
    def finished(self) -> bool:
        return self.minute >= self.clock.minutes

    def advance(self, minutes: int | None = None) -> None:
        """Run so many minutes, or to the end."""
        end = self.clock.minutes
        until = end if minutes is None else min(self.minute + minutes, end)
        if until > self.minute:
            self._env.run(until=until)

    def measured_levels(self) -> NDArray[np.float64]:
        return self.plant.levels

    def situation(self) -> Situation:
        """What a planner may know now."""
        if self.peak_meter:
            self.peak_meter.open_period(self.minute)
        return Situation(
            plant=self.plant.state()._replace(levels=self.measured_levels().copy()),
            memory=self.plc.memory.copy(),
            starts_today=self.monitor.starts_today[: len(self.site.actuators)].copy(),
            plan=self.plc.plan,
            peak_meter=copy(self.peak_meter),
            known=self.boundary.known_at(self.minute),
        )

    def announce(self, kind: str, message: str) -> None:
        for listener in self.listeners:
            listener.on_event(Event(self.minute, kind, message))

    def _every_minute(self, moment: float, task: Callable[[], None]) -> Process:
        yield self._env.timeout(moment)
        while True:
            task()
            yield self._env.timeout(1)

    def _planning(self, planner: Planner) -> Process:
        while True:
            try:
                proposal = planner.plan(self.situation())
            except Exception as error:  # whatever went wrong, the water must flow
                message = f"Planning failed ({error}). The PLC keeps the fixed settings."
                proposal = Proposal(self.site.baseline, "failed", message)
            self.plc.plan = proposal.plan
            for listener in self.listeners:
                listener.on_plan(self.minute, proposal)
            kind = "plan_loaded" if proposal.status == "feasible" else f"plan_{proposal.status}"
            self.announce(kind, proposal.message)
            yield self._env.timeout(next_planning(self.site, self.minute) + _PLAN - self._env.now)

    def _begin_day(self, day: int) -> None:
        first, last = self.clock.day_starts[day : day + 2]
        self._day_start, self._day_end = first, last
        self._conditions = self.boundary.conditions(first, last)
        self._demand = self._conditions.demand
        self._mean_price = self._conditions.prices.mean(axis=1)
        self._clock_minutes = self.clock.clock_minutes(first, last).tolist()
        self._reserve_levels = self.boundary.reserve_levels(first, last)
        self.monitor.new_day()

    def _scan(self) -> None:
        self._measured = self.measured_levels()
        clock_minute = self._clock_minutes[self.minute - self._day_start]
        self.plc.scan(self.minute, clock_minute, self._measured)

    def _flow(self) -> None:
        plant, row = self.plant, self.minute - self._day_start
        plant.hydraulics.impose(self._conditions.loads[row], self._conditions.heads[row])
        plant.hydraulics.command(self.plc.memory.running)
        self._levels = plant.levels
        solution = plant.solve()
        self._running = np.concatenate([self.plc.memory.running, plant.other_pumps_running()])
        self._interval = plant.advance(solution)

    def _record(self) -> None:
        frame = self._frame()
        for kind, broken in frame.violations.items():
            if broken and not self._violations[kind]:
                self.announce(f"violation_{kind}", VIOLATIONS[kind] + ".")
        self._violations = frame.violations
        row = self.tags.sample(frame)
        for listener in self.listeners:
            listener.on_sample(self.minute, row)
        self.minute += 1
        if self.minute == self._day_end:
            self._checkpoint()
            if not self.finished:
                self._begin_day(self.clock.day_of(self.minute))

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
            measured_levels=self._measured,
            plc=self.plc,
            running=self._running,
            starts_today=self.monitor.starts_today,
            interval=interval,
            demand=self._demand[row],
            price=self._mean_price[row],
            cost=cost,
            violations=violations,
        )

    def _checkpoint(self) -> None:
        for listener in self.listeners:
            listener.on_checkpoint(self)
