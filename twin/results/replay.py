"""Rebuild a loop from its record, without planning again.

EPANET's flows cannot be saved and restored, so the only exact way back to a minute is to run to it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..inputs.case import Case
from ..sim.commands import Request, carry_out
from ..sim.listener import Listener
from ..sim.loop import Loop
from ..sim.planning import Planner, Proposal, Situation
from ..tags.dictionary import TagDictionary
from .store import Recorder, RunStore

_ROUNDING = 1e-6  # relative, and in a tag's own unit: what another compiler may change


@dataclass(frozen=True)
class Recalled:
    """A planner that repeats the recorded plans, and asks the real one for the rest."""

    plans: dict[int, Proposal]
    planner: Planner | None

    def plan(self, situation: Situation) -> Proposal:
        if recorded := self.plans.get(situation.plant.minute):
            return recorded
        if self.planner is None:
            raise LookupError("no plan is recorded for this minute")
        return self.planner.plan(situation)


def play(loop: Loop, requests: Iterable[Request]) -> None:
    """Run a loop through some requests, each at its minute."""
    for request in requests:
        loop.advance(request.minute - loop.minute)
        loop.prepare()
        carry_out(loop, request)


def replay(
    case: Case,
    store: RunStore,
    arm: str,
    minute: int,
    planner: Planner | None = None,
    listeners: Sequence[Listener] = (),
) -> Loop:
    """Return an open loop that has done all before `minute` again. `planner` makes later plans."""
    plans = {made: proposal for made, proposal in store.plans(arm) if made <= minute}
    recalled = Recalled(plans, planner) if plans or planner else None
    loop = Loop(case, recalled, listeners, needs_approval=store.get("needs_approval") == arm)
    try:
        play(loop, (request for request in store.requests(arm) if request.minute < minute))
        loop.advance(minute - loop.minute)
    except BaseException:
        loop.plant.close()
        raise
    return loop


class ReplayError(Exception):
    """A replay has left its record. The message says where."""


def check_replay(case: Case, store: RunStore, arm: str) -> None:
    """Run again what is stored of an arm, and raise ReplayError at the first value that differs."""
    if minute := store.last_checkpoint(arm):
        # An arm that has had no plan yet still has a planner, whose silence is an alarm.
        planner = None if arm == "baseline" else Recalled({}, None)
        replay(case, store, arm, minute, planner, [_Comparison(case, store, arm)]).close()


class _Comparison(Listener):
    """Holds each minute against the record, in the tags that both have."""

    def __init__(self, case: Case, store: RunStore, arm: str) -> None:
        self._clock, self._arm = case.clock, arm
        now = {tag.name: n for n, tag in enumerate(TagDictionary(case.site, case.currency).tags)}
        shared = {tag.name: n for n, tag in enumerate(store.tags) if tag.name in now}
        self._names, self._columns = [*shared], [now[name] for name in shared]
        self._stored = (row for day in store.days(arm) for row in day.rows[:, [*shared.values()]])

    def on_sample(self, minute: int, row: NDArray[np.float64]) -> None:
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
) -> Loop:
    """Return an open loop at an arm's last checkpoint. Only what follows reaches `listeners`."""
    minute = store.roll_back(arm)
    loop = replay(case, store, arm, minute, planner)
    loop.listeners += listeners
    play(loop, store.requests(arm, first=minute))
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
        with reopen(case, store, arm, planner, [Recorder(store, arm), *listeners]) as loop:
            loop.advance()
