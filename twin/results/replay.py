"""Rebuild a loop from its record, without planning again.

EPANET's flows cannot be saved and restored, so the only exact way back to a minute is to run to it.
"""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor

import numpy as np

from ..inputs.case import Case
from ..own_code.adapters import controller_for
from ..sim.commands import Request
from ..sim.dispatcher import Dispatch
from ..sim.listener import Frame, Listener
from ..sim.loop import Loop
from ..sim.planning import Planner, Proposal, Situation
from ..tags.commands import carry_out
from ..tags.dictionary import TagDictionary
from .store import Recorder, RunStore

_ROUNDING = 1e-6  # relative, and in a tag's own unit: what another compiler may change


class _Absent:
    """Stands for the planner where all plans are to come from the record."""

    def plan(self, situation: Situation) -> Proposal:
        raise LookupError("no plan is recorded for this minute")


def play(loop: Loop, tags: TagDictionary, requests: Iterable[Request]) -> None:
    """Run a loop through some requests, each at its minute."""
    for request in requests:
        loop.advance(request.minute - loop.minute)
        loop.prepare()
        carry_out(loop, tags, request)


def replay(
    case: Case,
    store: RunStore,
    arm: str,
    minute: int,
    planner: Planner | None = None,
    listeners: Sequence[Listener] = (),
    executor: Executor | None = None,
) -> Loop:
    """Return an open loop that has done all before `minute` again.

    `planner` makes the plans that the record lacks, on `executor` if there is one.
    """
    plans = {asked: proposal for asked, proposal in store.plans(arm) if asked <= minute}
    planner = planner or (_Absent() if plans else None)
    dispatch = Dispatch(
        delay=0 if arm == "fixed" else case.settings.optimizer.delay,  # that is set up beforehand
        needs_approval=store.get("needs_approval") == arm,
        executor=executor,
        recorded=plans,
        recorded_until=minute,
    )
    controller = controller_for(case) if planner else None
    loop = Loop(case, planner, listeners, dispatch=dispatch, controller=controller)
    try:
        if requests := [request for request in store.requests(arm) if request.minute < minute]:
            play(loop, TagDictionary(case), requests)
        loop.advance(minute - loop.minute)
    except BaseException:
        loop.journal.listeners.clear()
        loop.close()
        raise
    return loop


class ReplayError(Exception):
    """A replay has left its record. The message says where."""


def check_replay(case: Case, store: RunStore, arm: str) -> None:
    """Run again what is stored of an arm, and raise ReplayError at the first value that differs."""
    if minute := store.last_checkpoint(arm):
        # An arm that has had no plan yet still has a planner, whose silence is an alarm.
        planner = None if arm == "baseline" else _Absent()
        replay(case, store, arm, minute, planner, [_Comparison(case, store, arm)]).close()


class _Comparison(Listener):
    """Holds each minute against the record, in the tags that both have."""

    def __init__(self, case: Case, store: RunStore, arm: str) -> None:
        self._clock, self._arm = case.clock, arm
        self._tags = TagDictionary(case)
        now = {tag.name: n for n, tag in enumerate(self._tags.tags)}
        shared = {tag.name: n for n, tag in enumerate(store.tags) if tag.name in now}
        self._names, self._columns = [*shared], [now[name] for name in shared]
        self._stored = (row for day in store.days(arm) for row in day.rows[:, [*shared.values()]])

    def on_minute(self, frame: Frame) -> None:
        minute, row = frame.minute, self._tags.sample(frame)
        was, now = next(self._stored), row[self._columns]
        same = np.isnan(was) | np.isclose(now, was, _ROUNDING, _ROUNDING)
        if not same.all():
            n = int(same.argmin())
            raise ReplayError(
                f"on the {self._arm} arm at {self._clock.time(minute):%Y-%m-%d %H:%M}, "
                f"{self._names[n]} was {was[n]:.8g} and is now {now[n]:.8g}"
            )


def reopen(
    case: Case,
    store: RunStore,
    arm: str,
    planner: Planner | None = None,
    listeners: Sequence[Listener] = (),
    executor: Executor | None = None,
) -> Loop:
    """Return an open loop at an arm's last checkpoint. Only what follows reaches `listeners`."""
    minute = store.roll_back(arm)
    loop = replay(case, store, arm, minute, planner, executor=executor)
    loop.journal.listeners += listeners
    if requests := store.requests(arm, first=minute):
        play(loop, TagDictionary(case), requests)
    return loop


def continue_arm(
    case: Case,
    store: RunStore,
    arm: str,
    planner: Planner | None = None,
    listeners: Sequence[Listener] = (),
) -> None:
    """Run an arm to its end from wherever the store has it: not begun, cut short or complete."""
    if store.last_checkpoint(arm) < case.clock.minutes:
        recorder = Recorder(store, arm, TagDictionary(case))
        with reopen(case, store, arm, planner, [recorder, *listeners]) as loop:
            loop.advance()
