"""One live run, shared by every front end."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from time import monotonic
from typing import Self

from ...controller.plc import Plc
from ..errors import InputError, SimulationError
from ..inputs.case import Case
from ..results.replay import reopen, replay
from ..results.store import Recorder, RunStore, Samples
from ..sim.commands import Command, Request, Rewind, Write, carry_out, edited_plan
from ..sim.listener import Event, Listener
from ..sim.planning import Planner, Situation
from ..tags.dictionary import MAX_SPEED, MIN_SPEED
from ..users import User
from .debrief import Debrief, debrief
from .pacer import Pacer
from .preview import Forecast, Preview, predict
from .publisher import Publisher, Subscriber
from .refusals import (
    Reason,
    Refusal,
    RefusedError,
    judge,
    require,
    require_contact,
    require_time_left,
)
from .snapshot import Snapshot, as_shown, take_snapshot

_PUBLISH_EVERY = 0.05  # s; a faster run publishes only some minutes, and records them all


class Session(Listener):
    """Safe to call from any thread.

    `snapshot`, `history` and `journal` never wait for the loop. The other methods wait their turn,
    which may be after a plan: call them from a worker thread, as with `asyncio.to_thread`.
    """

    def __init__(
        self,
        case: Case,
        store: RunStore,
        forecast: Forecast,
        planner: Planner | None = None,
        speed: float = 1.0,
        paused: bool = False,
        needs_approval: bool = False,
    ) -> None:
        """A store that holds part of the run is continued, with the approval that it began with."""
        if not MIN_SPEED <= speed <= MAX_SPEED:
            raise InputError(f"The speed {speed:g} will not do. Give at least {MIN_SPEED}, or max.")
        self.case, self.arm = case, "optimized" if planner else "baseline"
        self._store, self._forecast, self._planner = store, forecast, planner
        self._speed, self._paused = float(speed), paused
        self._failure: str | None = None
        self._rewinds, self._published_at = 0, 0.0
        if not store.plans(self.arm):
            store.put(needs_approval=self.arm if needs_approval else None)
        self._recorder = Recorder(store, self.arm)
        self._loop = reopen(case, store, self.arm, planner, [self._recorder])
        self.tags = self._loop.tags.by_name
        self.conditions = self._loop.annunciator.conditions()
        """All that can ever be in alarm."""
        self._publisher = Publisher(self._take(planning=False))
        self._loop.listeners.append(self)
        self._pacer = Pacer(self._tick, self._period)
        self._pacer.submit(lambda: self._advance(0))
        self._pacer.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop, with the record whole. The store stays open."""
        if not self._pacer.closing:
            self._pacer.close()
            self._loop.close()

    @property
    def snapshot(self) -> Snapshot:
        return self._publisher.latest

    def subscribe(self, subscriber: Subscriber) -> Callable[[], object]:
        """Return what ends the subscription.

        The subscriber runs on the loop's thread, so it should only hand the snapshot on.
        """
        return self._publisher.subscribe(subscriber)

    def history(self, user: User, first: int, last: int) -> Samples:
        """The recorded tags, for those of the minutes from `first` up to `last` that are done."""
        return as_shown(self._recorder.samples(max(first, 0), last), user)

    def journal(self, user: User, first: int = 0) -> list[Event]:
        """Alarms, plans and actions from a minute on. Instructors get the events as well."""
        events, snapshot = self._recorder.events(first), self.snapshot
        if user.role == "instructor":
            return events
        events = [event for event in events if not event.instructor_only]
        if snapshot.reachable:
            return events
        lost_at = min((alarm.raised_at for alarm in snapshot.alarms), default=snapshot.minute)
        return [e for e in events if e.minute < lost_at or e.subject.startswith("Plc.")]

    def send(self, user: User, *commands: Command) -> list[Refusal | None]:
        """Return a refusal for each command, or None once it is on disk and in `snapshot`."""
        return self._pacer.submit(lambda: self._send(user, commands)).result()

    def step(self, user: User, minutes: int = 1) -> Snapshot:
        """Pause and run so many minutes. With 0, only wait until the next scan is prepared."""
        require(user, "operator")
        if minutes < 0:
            raise RefusedError(Reason.OUT_OF_RANGE, "A step cannot go back in time.")

        def job() -> Snapshot:
            self._paused = True
            self._advance(minutes)
            self._raise_failure()
            return self.snapshot

        return self._pacer.submit(job).result()

    def preview(self, user: User, *writes: Write, waiting: bool = False) -> Preview:
        """Predict the rest of the day with these tables and bands, or with the plan that waits."""

        def job() -> tuple[Situation, Plc]:
            loop = self._loop
            require_time_left(loop)
            require_contact(loop)
            for verdict in judge(loop, User(user.name, "operator"), writes):  # anyone may look
                if isinstance(verdict, Refusal):
                    raise RefusedError(*verdict)
            if waiting and loop.dispatcher.waiting is None:
                raise RefusedError(Reason.WRONG_STATE, "No plan waits for approval.")
            plc, proposal = deepcopy(loop.plc), loop.dispatcher.waiting if waiting else None
            try:
                plc.plan = edited_plan(loop, writes, proposal and proposal.plan)
            except ValueError:
                raise RefusedError(Reason.STOP_ABOVE_START, "A stop is above its start.") from None
            return loop.situation(), plc

        return predict(self.case, self._forecast, *self._pacer.submit(job).result())

    def debrief(self, user: User) -> Debrief:
        """It gives the events away, so only an instructor gets it before the run has ended."""

        def job() -> Debrief:
            if not self._loop.finished:
                require(user, "instructor")
            if not self._loop.minute:
                raise RefusedError(Reason.WRONG_STATE, "Nothing has happened yet.")
            self._recorder.on_checkpoint(self._loop)
            return debrief(self.case, self._store, self.arm, self._planner)

        return self._pacer.submit(job).result()

    def on_planning(self) -> None:
        self._publisher.publish(self._take(planning=True))

    def _send(self, user: User, commands: Sequence[Command]) -> list[Refusal | None]:
        self._raise_failure()
        verdicts = judge(self._loop, user, commands)
        accepted = [verdict for verdict in verdicts if not isinstance(verdict, Refusal)]
        request = Request(self._loop.minute, user.name, accepted)
        match accepted:
            case [Rewind(minute)]:
                self._rewind(minute, request)
            case [_, *_]:
                self._recorder.save(self._loop, request)
                carry_out(self._loop, request)
                written = {each.tag: each.value for each in accepted if isinstance(each, Write)}
                self._speed = written.get("Sim.Speed", self._speed)
                self._paused = written.get("Sim.Paused", self._paused)
        self._advance(0)
        return [verdict if isinstance(verdict, Refusal) else None for verdict in verdicts]

    def _rewind(self, minute: int, request: Request) -> None:
        self._recorder.on_checkpoint(self._loop)
        earlier = replay(self.case, self._store, self.arm, minute, self._planner)
        self._recorder.rewind(earlier, request)
        earlier.listeners = self._loop.listeners
        self._loop.plant.close()
        self._loop, self._paused = earlier, True
        self._rewinds += 1

    def _period(self) -> float | None:
        return None if self._paused or self._failure or self._loop.finished else 60 / self._speed

    def _tick(self) -> None:
        self._advance(1, may_skip=60 / self._speed < _PUBLISH_EVERY)

    def _advance(self, minutes: int, may_skip: bool = False) -> None:
        """Run some minutes, prepare the next, and publish."""
        loop, end = self._loop, self._loop.minute + minutes
        try:
            while loop.minute < end and not (loop.finished or self._failure or self._pacer.closing):
                loop.advance(1)
            if not (self._failure or self._pacer.closing):
                loop.prepare()
        except Exception as error:  # nobody waits on this thread, so the snapshot has to tell
            self._failure = str(error) or repr(error)
        due = monotonic() - self._published_at >= _PUBLISH_EVERY
        if due or not may_skip or self._period() is None:
            self._publisher.publish(self._take(planning=False))
            self._published_at = monotonic()

    def _take(self, planning: bool) -> Snapshot:
        pace = self._speed, self._paused
        return take_snapshot(self._loop, *pace, planning, self._rewinds, self._failure)

    def _raise_failure(self) -> None:
        if self._failure:
            raise SimulationError(self._failure)
