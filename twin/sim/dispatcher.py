"""The planner's process: it asks for a plan when one is due, and sees it through to the PLC."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import simpy

from ..model.site import Site
from .listener import Journal
from .planning import Planner, Proposal, Situation, next_planning
from .replanning import Replanning
from .schedule import Schedule
from .timing import ARRIVE, ASK, Process, until
from .wires import Wires


@dataclass(frozen=True)
class Dispatch:
    """How the plans of a run are made and delivered."""

    delay: int = 0
    """Minutes that a plan takes to reach the PLC."""
    needs_approval: bool = False
    executor: Executor | None = None
    """Where the planner works, one plan at a time. Default: on the loop's own thread."""
    recorded: Mapping[int, Proposal] = field(default_factory=dict)
    """Plans to repeat, by the minute that each was asked for. They take as long as they did."""
    recorded_until: int = 0
    """No other plan arrived before this minute."""


class Order(NamedTuple):
    """A plan that has been asked for, and has not arrived."""

    asked: int
    earliest: int
    """The first minute in which it may arrive."""
    proposal: Future[Proposal]


class Dispatcher:
    """Has one plan on its way at a time. Without a planner it does nothing."""

    def __init__(
        self,
        env: simpy.Environment,
        wires: Wires,
        journal: Journal,
        site: Site,
        schedule: Schedule,
        replanning: Replanning,
        situation: Callable[[], Situation],
        planner: Planner | None,
        dispatch: Dispatch,
    ) -> None:
        self._env, self._wires, self._journal, self._site = env, wires, journal, site
        self._schedule, self._replanning, self._situation = schedule, replanning, situation
        self.planner, self.dispatch = planner, dispatch
        self.patient = True
        """Time waits for a planner that is slower than the delay. With no delay it always does."""
        self.order: Order | None = None
        self.last: tuple[int, Proposal] | None = None
        """The newest proposal that has arrived, and the minute it was asked for."""
        self.learned: dict[str, Any] = {}
        """The newest lesson. It outlasts a plan that fails or is rejected."""
        self.waiting: Proposal | None = None
        """The proposal that waits for approval. A newer one replaces it."""
        self.missing = False
        """The last plan that fell due has not come in time, or was not feasible."""
        if planner:
            env.process(self._run(planner))

    def decide(self, approve: bool) -> None:
        """Send the plan that waits for approval to the PLC, or drop it."""
        if approve and self.waiting:
            self._replanning.follow(self.waiting)
            self._wires.plans.put(self.waiting.plan)
        self.waiting = None

    def awaited(self) -> Future[Proposal] | None:
        """Return the unfinished plan that this minute would wait for, if there is one."""
        order = self.order
        if order and not order.proposal.done() and self._arrives(order):
            return order.proposal
        return None

    def _run(self, planner: Planner) -> Process:
        env, due = self._env, int(self._env.now)
        while True:
            yield from self._wait(due)
            while not self._in_contact():
                self.missing = True
                yield until(env, int(env.now) + 1 + ASK)
            self._replanning.note_asked(int(env.now))
            self.order = order = self._ask(planner)

            yield until(env, order.asked + self.dispatch.delay + ARRIVE)
            while not self._arrives(order):
                self.missing = True
                yield env.timeout(1)
            yield from self._deliver(order)
            due = next_planning(self._site, order.asked)

    def _wait(self, due: int) -> Process:
        """Until a plan is due, or the last one is out of date."""
        env = self._env
        for minute in range(int(env.now) + 1, due):
            yield until(env, minute + ASK)
            if self._in_contact() and (reason := self._replanning.reason(minute)):
                self._journal.announce("replanning", f"A new plan is asked for: {reason}.")
                return
        yield until(env, due + ASK)

    def _in_contact(self) -> bool:
        return self._schedule.effects.optimizer_up and self._schedule.effects.online

    def _ask(self, planner: Planner) -> Order:
        now, dispatch = int(self._env.now), self.dispatch
        earliest = now + dispatch.delay
        if recorded := dispatch.recorded.get(now):
            return Order(now, max(earliest, now + recorded.delay), _ready(recorded))
        if dispatch.executor:
            proposal = dispatch.executor.submit(self._plan, planner, self._situation())
        else:
            proposal = _ready(self._plan(planner, self._situation()))
        return Order(now, max(earliest, dispatch.recorded_until), proposal)

    def _plan(self, planner: Planner, situation: Situation) -> Proposal:
        try:
            return planner.plan(situation)
        except Exception as error:  # whatever went wrong, the water must flow
            message = f"Planning failed ({error}). The PLC keeps the fixed settings."
            return Proposal(self._site.plc.baseline, "failed", message)

    def _arrives(self, order: Order) -> bool:
        """Whether a plan reaches the PLC in this minute, if need be after a wait for it."""
        if self._env.now < order.earliest or not self._in_contact():
            return False
        return self.patient or not self.dispatch.delay or order.proposal.done()

    def _deliver(self, order: Order) -> Process:
        proposal = replace(order.proposal.result(), delay=int(self._env.now) - order.asked)
        self.order, self.last = None, (order.asked, proposal)
        self.missing = proposal.status != "feasible"
        for listener in self._journal.listeners:
            listener.on_plan(order.asked, proposal)
        self.learned = proposal.learned or self.learned
        for drift in proposal.learned.get("drifts", ()):
            self._journal.announce("drift", drift)
        outcome = "waiting" if self.dispatch.needs_approval else "loaded"
        kind = f"plan_{proposal.status if self.missing else outcome}"
        self._journal.announce(kind, proposal.message)
        if self.dispatch.needs_approval:
            self.waiting = proposal
        else:
            self._replanning.follow(proposal)
            yield self._wires.plans.put(proposal.plan)
            yield self._env.timeout(0)  # the PLC loads it before the next plan can be asked for


def _ready(proposal: Proposal) -> Future[Proposal]:
    future: Future[Proposal] = Future()
    future.set_result(proposal)
    return future
