"""One live run, shared by every front end."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from math import inf
from time import monotonic
from typing import Self

from ...controller.annunciator import COMMS_LOSS
from ..errors import InputError, SimulationError
from ..inputs.case import Case
from ..results.replay import reopen, replay
from ..results.store import Recorder, RunStore, Samples
from ..sim.commands import Acknowledge, Command, Request, Rewind, Write
from ..sim.listener import Event
from ..sim.loop import Loop, Start
from ..sim.planning import Planner, Proposal, Situation
from ..tags.commands import carry_out, edited_plan, outside_pump
from ..tags.dictionary import MAX_SPEED, MIN_SPEED, TagDictionary
from ..users import User
from .assessment.debrief import Debrief, Json, earlier_attempts, keep_debrief, kept_attempts
from .pacer import Pacer, PaceRule
from .preview import RECENT_MINUTES, Forecast, Preview, outset, predict
from .publisher import Publisher, Subscriber
from .refusals import (
    Reason,
    Refusal,
    RefusedError,
    judge,
    pace_refusal,
    require,
    require_contact,
    require_time_left,
)
from .snapshot import Snapshot, as_shown, take_snapshot

_PUBLISH_EVERY = 0.05  # s; a faster run publishes only some minutes, and records them all
_SAVE_EVERY = 5.0  # s; a kill loses no more of the clock than this, and never a command
_GRACE = 0.1  # s; a plan that is ready this soon is simply waited for


@dataclass
class _Hold:
    """A minute that waits for its plan. Its commands come after that plan, so they wait too."""

    stand_in: Loop
    """It takes their writes meanwhile, so that they can be judged and shown at once."""
    requests: list[Request]


@dataclass(frozen=True)
class _InTurn:
    """Lends a planner to another run, between the plans that it makes for the live one."""

    planner: Planner
    executor: ThreadPoolExecutor

    def plan(self, situation: Situation) -> Proposal:
        return self.executor.submit(self.planner.plan, situation).result()


class Session:
    """One live run. Safe to call from any thread.

    `snapshot`, `history` and `journal` never wait for the loop. The other methods wait their turn,
    so call them from a worker thread, as with `asyncio.to_thread`. The planner has a thread of its
    own, and only `step`, `debrief` and `close` wait for it.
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
        self._pace_rule: PaceRule = "free"
        self._failure: str | None = None
        self._rewinds, self._published_at = 0, 0.0
        self._saved_at = monotonic()
        if not store.plans(self.arm):
            store.put(needs_approval=self.arm if needs_approval else None)
        if case.site.exercise:
            store.put(trainee_arm=self.arm)
        self._closed = False
        self._debrief: Debrief | None = None  # the last, while no command has come since
        self._hold: _Hold | None = None
        self._steps: list[tuple[int, Future[Snapshot]]] = []  # each with the minute it runs to
        self._dictionary = TagDictionary(case)
        self._recorder = Recorder(store, self.arm, self._dictionary)
        self._executor = ThreadPoolExecutor(1, "pumptwin-planner")
        self._loop = reopen(case, store, self.arm, planner, [self._recorder], self._executor)
        self.tags = self._dictionary.by_name
        self.conditions = self._loop.watch.conditions
        """All that can ever be in alarm."""
        self._publisher = Publisher(self._take())
        self._pacer = Pacer(self._tick, self._period)
        prepared = self._pacer.submit(self._advance)
        self._pacer.start()
        prepared.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop, with the record whole, once the planner has finished. The store stays open."""
        if not self._pacer.closing:
            self._pacer.close()
            self._executor.shutdown()
            try:
                if self._hold and not self._failure:
                    self._prepare()
            finally:
                self._answer_steps()
                self._loop.close()
                self._closed = True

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
        lost = (alarm.raised_at for alarm in snapshot.alarms if alarm.condition == COMMS_LOSS)
        lost_at = min(lost, default=snapshot.minute)
        # What is done in the control room, and what crews report by telephone, needs no link.
        return [
            event
            for event in events
            if event.minute < lost_at
            or event.subject.startswith("Plc.")
            or event.kind.startswith("field_")
        ]

    def send(self, user: User, *commands: Command, deadline: float = inf) -> list[Refusal | None]:
        """Return a refusal for each command, or None once it is on disk and in `snapshot`.

        If their turn comes after the `deadline`, a `time.monotonic`, they raise TimeoutError.
        """
        return self._pacer.submit(lambda: self._send(user, commands), deadline).result()

    def send_all(self, user: User, *commands: Command) -> None:
        """As `send`, but all or none: the first refusal is raised, and nothing has changed."""

        def job() -> None:
            for verdict in self._verdicts(user, commands):
                if isinstance(verdict, Refusal):
                    raise RefusedError(*verdict)
            self._send(user, commands)

        self._pacer.submit(job).result()

    def step(self, user: User, minutes: int = 1, deadline: float = inf) -> Snapshot:
        """Pause and run so many minutes. With 0, only wait until the next scan is prepared."""
        require(user, "operator")
        if minutes < 0:
            raise RefusedError(Reason.OUT_OF_RANGE, "A step cannot go back in time.")

        done: Future[Snapshot] = Future()

        def job() -> None:
            if refusal := pace_refusal(user, self._pace_rule):
                raise RefusedError(*refusal)
            self._paused = True
            begin = self._steps[-1][0] if self._steps else self._loop.minute
            self._steps.append((min(begin + minutes, self.case.clock.minutes), done))
            self._advance()

        self._pacer.submit(job, deadline).result()
        return done.result()

    def rule_pace(self, rule: PaceRule) -> None:
        """Say who moves the clock. It holds at once, and does not wait for its turn."""
        self._pace_rule = rule
        self._pacer.submit(self._advance)

    def save(self) -> None:
        """Put the minutes that have run on disk now, as a command does."""
        self._pacer.submit(self._save).result()

    def preview(self, user: User, *writes: Write, waiting: bool = False) -> Preview:
        """Predict the rest of the day with these tables and bands, or with the plan that waits."""

        def job() -> Start:
            loop, tags = self._shown, self._dictionary
            require_time_left(loop)
            require_contact(loop)
            onlooker = User(user.name, "operator")  # anyone may try a change out
            for verdict in judge(loop, tags, onlooker, writes):
                if isinstance(verdict, Refusal):
                    raise RefusedError(*verdict)
            if waiting and loop.dispatcher.waiting is None:
                raise RefusedError(Reason.WRONG_STATE, "No plan waits for approval.")
            plc, proposal = deepcopy(loop.plc), loop.dispatcher.waiting if waiting else None
            try:
                plc.plan = edited_plan(loop, tags, writes, proposal and proposal.plan)
            except ValueError:
                raise RefusedError(Reason.STOP_ABOVE_START, "A stop is above its start.") from None
            return outset(loop, self.case.boundary, plc)

        start = self._pacer.submit(job).result()
        now, viewer = start.situation.plant.minute, User(user.name, "viewer")
        recent = self.history(viewer, now - RECENT_MINUTES, now)
        return predict(self.case, self._dictionary, self._forecast, start, recent)

    def debrief(self, user: User) -> Debrief:
        """It gives the events away, so only an instructor gets it before the run has ended.

        An exercise's is also kept in the store. It can be had after `close` too.
        """

        def job() -> Debrief:
            if not self._loop.finished:
                require(user, "instructor")
            if not self._loop.minute:
                raise RefusedError(Reason.WRONG_STATE, "Nothing has happened yet.")
            return self._judged()

        return job() if self._closed else self._pacer.submit(job).result()

    def attempts(self, so_far: bool = False) -> list[Json]:
        """Judge the attempts at an exercise that are over, each as `debrief.json` has it.

        With `so_far`, the one that is under way counts too. The oldest comes first.
        """

        def job() -> list[Json]:
            if not (self._loop.finished or (so_far and self._loop.minute)):
                return earlier_attempts(self.case, self._store, self._lent_planner())
            self._judged()
            return kept_attempts(self._store)

        return job() if self._closed else self._pacer.submit(job).result()

    def _judged(self) -> Debrief:
        if not self._closed:
            self._save()
        if not self._debrief or self._debrief.minutes != self._loop.minute:
            self._debrief = keep_debrief(self.case, self._store, self.arm, self._lent_planner())
        return self._debrief

    def _lent_planner(self) -> Planner | None:
        if self._planner and not self._closed:
            return _InTurn(self._planner, self._executor)
        return self._planner

    def _save(self) -> None:
        self._recorder.on_checkpoint(self._loop.books.checkpoint())
        self._saved_at = monotonic()

    @property
    def _shown(self) -> Loop:
        """The loop with every accepted write in it."""
        return self._hold.stand_in if self._hold else self._loop

    def _verdicts(self, user: User, commands: Sequence[Command]) -> list[Command | Refusal]:
        return [
            (_sets_the_pace(verdict) and pace_refusal(user, self._pace_rule)) or verdict
            for verdict in judge(self._shown, self._dictionary, user, commands)
        ]

    def _send(self, user: User, commands: Sequence[Command]) -> list[Refusal | None]:
        self._raise_failure()
        verdicts = self._verdicts(user, commands)
        accepted = [verdict for verdict in verdicts if not isinstance(verdict, Refusal)]
        request = Request(self._loop.minute, user.name, accepted)
        if accepted:
            self._debrief = None
        match accepted:
            case [Rewind(minute)]:
                self._rewind(minute, request)
            case [_, *_]:
                self._recorder.save(self._loop.books.checkpoint(), request)
                self._carry_out(request)
        self._advance()
        return [verdict if isinstance(verdict, Refusal) else None for verdict in verdicts]

    def _carry_out(self, request: Request) -> None:
        written = {each.tag: each.value for each in request.commands if isinstance(each, Write)}
        self._speed = written.get("Sim.Speed", self._speed)
        self._paused = written.get("Sim.Paused", self._paused)
        if self._hold:
            self._hold.requests.append(request)
            request = request._replace(commands=[*filter(self._shows_at_once, request.commands)])
        carry_out(self._shown, self._dictionary, request)

    def _shows_at_once(self, command: Command) -> bool:
        """Whether a command only touches the PLC or the alarms, of which a stand-in has copies."""
        if isinstance(command, Write):
            return outside_pump(self._loop, self.tags[command.tag]) is None
        return isinstance(command, Acknowledge)

    def _rewind(self, minute: int, request: Request) -> None:
        left = self._loop
        self._save()
        earlier = replay(
            self.case, self._store, self.arm, minute, self._planner, (), self._executor
        )
        keep_attempt = bool(self.case.site.exercise and left.minute)
        self._recorder.rewind(earlier.books.checkpoint(), request, keep_attempt)
        earlier.journal.listeners, left.journal.listeners = left.journal.listeners, []
        if order := left.dispatcher.order:
            order.proposal.cancel()  # one that is under way is finished, and thrown away
        left.close()
        self._loop, self._hold, self._paused = earlier, None, True
        self._steps = [(minute, done) for _, done in self._steps]
        self._rewinds += 1

    def _period(self) -> float | None:
        paused = self._paused or self._pace_rule == "frozen"
        stands_still = paused or self._hold or self._failure or self._loop.finished
        return None if stands_still else 60 / self._speed

    def _tick(self) -> None:
        self._advance(1, may_skip=60 / self._speed < _PUBLISH_EVERY)

    def _advance(self, minutes: int = 0, may_skip: bool = False) -> None:
        """Run some minutes or the steps that are asked for, prepare the next, and publish."""
        loop = self._loop
        end = self._steps[-1][0] if self._steps else loop.minute + minutes
        # Steps and the highest speed have no wall clock to keep up with.
        loop.dispatcher.patient = bool(self._steps) or self._speed == MAX_SPEED
        try:
            while not (self._failure or self._pacer.closing) and self._prepare():
                if loop.minute >= end or loop.finished:
                    break
                loop.advance(1)
            if minutes and not self._hold and monotonic() - self._saved_at >= _SAVE_EVERY:
                self._save()
        except Exception as error:  # nobody waits on this thread, so the snapshot has to tell
            self._failure = str(error) or repr(error)
        due = monotonic() - self._published_at >= _PUBLISH_EVERY
        if due or not may_skip or self._period() is None:
            self._publisher.publish(self._take())
            self._published_at = monotonic()
        if self._failure or not self._hold:
            self._answer_steps()

    def _prepare(self) -> bool:
        """Prepare the next scan. If that has to wait for a plan, hold it and return False."""
        awaited = self._loop.try_to_prepare()
        if awaited and not self._hold:
            self._hold = _Hold(self._loop.stand_in(), [])
            self._publisher.publish(self._take())
            awaited.add_done_callback(self._wake)
            wait([awaited], _GRACE)
            awaited = self._loop.try_to_prepare()
        if self._hold and not awaited:
            requests, self._hold = self._hold.requests, None
            for request in requests:
                carry_out(self._loop, self._dictionary, request)
        return not awaited

    def _wake(self, _: Future[Proposal]) -> None:
        with suppress(SimulationError):  # the run is closing, and takes the plan itself
            self._pacer.submit(self._advance)

    def _answer_steps(self) -> None:
        steps, self._steps = self._steps, []
        for _, done in steps:
            if self._failure:
                done.set_exception(SimulationError(self._failure))
            else:
                done.set_result(self.snapshot)

    def _take(self) -> Snapshot:
        pace = self._speed, self._paused, self._pace_rule
        return take_snapshot(self._shown, self._dictionary, *pace, self._rewinds, self._failure)

    def _raise_failure(self) -> None:
        if self._failure:
            raise SimulationError(self._failure)


def _sets_the_pace(command: Command | Refusal) -> bool:
    return isinstance(command, Write) and command.tag.startswith("Sim.")
