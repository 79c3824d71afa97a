"""Rebuild a loop from its record, without planning again.

EPANET's flows cannot be saved and restored, so the only exact way back to a minute is to run to it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .case import Case
from .commands import Request, carry_out
from .listener import Listener
from .loop import Loop
from .planning import Planner, Proposal, Situation
from .store import Recorder, RunStore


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
