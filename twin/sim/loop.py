"""The one loop: it wires the processes of a run together, and steps them."""

from collections.abc import Sequence
from concurrent.futures import Future
from copy import copy, deepcopy
from dataclasses import replace
from typing import NamedTuple, Self

import simpy

from ...controller.plc import Plc
from ..inputs.boundary import Boundary
from ..inputs.case import Case
from ..model.correction import Correction
from ..plant.lazy import open_plant
from ..plant.quality import WaterQuality
from ..plant.supply_monitor import SupplyMonitor
from ..scenario.events.base import Incident
from ..scenario.mismatch import Mismatch
from ..scenario.solving import Solving
from .alarms import AlarmWatch
from .bookkeeper import Bookkeeper
from .commands import FieldOrder
from .control import Control, Controller
from .dispatcher import Dispatch, Dispatcher
from .fieldwork import Fieldwork
from .gauges import Gauges, with_level_noise
from .historian import Historian
from .limiting import LoadManagement
from .listener import Frame, Journal, Listener
from .measures import Measures
from .planning import Planner, Proposal, Situation
from .replanning import Replanning
from .schedule import Schedule
from .telemetry import Telemetry
from .timing import ARRIVE, COMMANDS
from .waterworks import Waterworks
from .wires import Wires


class Start(NamedTuple):
    """Where another loop is, as far as its instruments tell."""

    situation: Situation
    plc: Plc
    """It becomes the new loop's own, with its modes and trips."""
    assumed: Sequence[Incident]
    """What is taken to last, such as those trips."""
    measures: Measures


class Loop:
    """One arm of a run. Without a planner it is the baseline.

    With a `boundary` it is a prediction: the model alone on that boundary, without events, mismatch
    or a delay of plans. With a `start` it begins there, and not at the run's first minute.
    `dispatch` replaces the scenario's way of delivering plans, and `solving` its way of asking
    EPANET. The loop closes its `controller`.
    """

    def __init__(
        self,
        case: Case,
        planner: Planner | None = None,
        listeners: Sequence[Listener] = (),
        boundary: Boundary | None = None,
        *,
        start: Start | None = None,
        dispatch: Dispatch | None = None,
        controller: Controller | None = None,
        solving: Solving | None = None,
    ) -> None:
        site, settings = case.site, case.settings
        events, mismatch = (
            ((), Mismatch()) if boundary else (site.events, with_level_noise(settings))
        )
        measures = Measures()
        dispatch = dispatch or Dispatch(delay=0 if boundary else settings.optimizer.delay)
        self.site, self._controller = site, controller
        self.plant = plant = open_plant(boundary or case.boundary, solving or case.solving)
        self._quality = quality = WaterQuality(plant.boundary)
        situation = start and start.situation
        if start:
            plant.restore(start.situation.plant)
            events, measures = start.assumed, start.measures

        self._env = env = simpy.Environment(plant.minute)
        wires = Wires(env)
        self.journal = journal = Journal(env, listeners)
        self.schedule = schedule = Schedule(env, wires, journal, site, mismatch, measures)
        for event in events:
            schedule.add(event)
        self.telemetry = Telemetry(env, wires, plant, schedule)
        supply = SupplyMonitor(site, situation and situation.usage)
        self._limits = LoadManagement(env, wires, journal, plant.boundary, schedule, supply.usage)
        control = Control(env, wires, journal, site, self._limits, start and start.plc, controller)
        self.plc = plc = control.plc
        self.gauges = site.instruments and Gauges(site.instruments, case.boundary, not boundary)
        Waterworks(env, wires, plant, quality, schedule, self.gauges)
        self.fieldwork = Fieldwork(env, wires, journal, site, schedule)
        learns = planner and settings.optimizer.learn
        self._historian = Historian(env, wires, plant, plc, schedule) if learns else None
        self.books = Bookkeeper(
            env, wires, journal, plant, quality, plc, self.telemetry, schedule, supply, situation
        )
        replanning = Replanning(site, schedule, plc)
        self.dispatcher = Dispatcher(
            env, wires, journal, site, schedule, replanning, self.situation, planner, dispatch
        )
        self.watch = AlarmWatch(
            env, wires, journal, site, plc, self.books.monitor, schedule, self.dispatcher
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Give the listeners a last checkpoint, and free EPANET and the controller."""
        try:
            for listener in self.journal.listeners:
                listener.on_checkpoint(self.books.checkpoint())
        finally:
            self.plant.close()
            self._quality.close()
            if self._controller:
                self._controller.close()

    @property
    def minute(self) -> int:
        """The minute that is scanned next."""
        return self.books.minute

    @property
    def frame(self) -> Frame | None:
        """The last minute that is done."""
        return self.books.frame

    @property
    def finished(self) -> bool:
        return self.minute >= self.site.clock.minutes

    @property
    def held_up(self) -> bool:
        """`try_to_prepare` has stopped short of the plan that arrives in this minute."""
        return self._env.now == self.minute + ARRIVE

    def advance(self, minutes: int | None = None) -> None:
        """Run so many minutes, or to the end."""
        end = self.site.clock.minutes
        self._run_until(end if minutes is None else min(self.minute + minutes, end))

    def prepare(self) -> None:
        """Run the coming minute up to its commands: events, readings, a plan that arrives."""
        if not self.finished:
            self._run_until(self.minute + COMMANDS)

    def try_to_prepare(self) -> Future[Proposal] | None:
        """Prepare, unless that means waiting for the planner. Then return what it works on."""
        if not self.finished:
            self._run_until(self.minute + ARRIVE)
        if self.held_up and (awaited := self.dispatcher.awaited()):
            return awaited
        self.prepare()
        return None

    def inject(self, event: Incident, after: int = 0) -> None:
        """Add an event to a prepared loop. One that begins now is in force on return."""
        self.schedule.add(event, after)
        self._settle()

    def cancel(self, number: int) -> None:
        """End an event of the schedule, or keep it from beginning. It is over on return."""
        self.schedule.end(number)
        self._settle()

    def retime(self, number: int, after: int) -> None:
        """Move an event that is still to come. One that begins now is in force on return."""
        self.schedule.retime(number, after)
        self._settle()

    def order(self, order: FieldOrder, user: str) -> None:
        """Start work outside the control room. What takes no time is done on return."""
        self.fieldwork.take(order, user)
        self._settle()

    def run_by_hand(self, pump: int, run: bool | None) -> None:
        """Run or stop a pump outside the PLC, by its link. None leaves it to the .inp again."""
        if run is None:
            self.schedule.measures.by_hand.pop(pump, None)
        else:
            self.schedule.measures.by_hand[pump] = run
        self.schedule.reconsider()
        self._settle()

    def decide(self, approve: bool) -> None:
        """Approve or reject the plan that waits. An approved one is in force on return."""
        self.dispatcher.decide(approve)
        self._settle()

    def situation(self) -> Situation:
        """Return a copy of what a planner may know now."""
        plc, books, limiter = self.plc, self.books, self._limits.commission(self.plc)
        known = self.schedule.known(self.plant.boundary, self.minute)
        if learned := self.dispatcher.learned:
            known = replace(known, correction=Correction.from_json(learned["correction"]))
        return Situation(
            plant=self.plant.state()._replace(levels=self.site.storage.within_tanks(plc.levels)),
            memory=plc.memory.copy(),
            starts_today=books.monitor.starts_today[: len(self.site.actuators)].copy(),
            plan=plc.plan,
            peaks=books.billing.peaks_at(self.minute),
            usage=books.supply.usage.copy(),
            known=known,
            chlorine=self._quality.tank_chlorine(),
            limiter=limiter and limiter.copy(),
            measured=self._historian and self._historian.measurements(),
            learned=learned,
        )

    def stand_in(self) -> Self:
        """Return a loop to look at and write to, but not to run. Its PLC and alarms are copies."""
        other = copy(self)
        other.plc, other.journal = deepcopy(self.plc), Journal(self._env)
        other.watch = copy(self.watch)
        other.watch.alarms = alarms = copy(self.watch.alarms)
        alarms.listed = dict(alarms.listed)
        return other

    def _run_until(self, time: float) -> None:
        if time > self._env.now:
            self._env.run(until=time)

    def _settle(self) -> None:
        """Let all happen that takes no time."""
        while self._env.peek() <= self._env.now:
            self._env.step()
