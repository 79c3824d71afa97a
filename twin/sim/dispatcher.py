"""How plans get from the planner to the PLC."""

from typing import TYPE_CHECKING

from .planning import Planner, Proposal, next_planning

if TYPE_CHECKING:
    from .loop import Loop


class Dispatcher:
    def __init__(self, loop: "Loop", planner: Planner | None, needs_approval: bool) -> None:
        self._loop, self.planner, self._needs_approval = loop, planner, needs_approval
        self._due = 0
        self.last: tuple[int, Proposal] | None = None
        """The newest proposal, and the minute it was made."""
        self.waiting: Proposal | None = None
        """The proposal that waits for approval. A newer one replaces it."""
        self.missing = False
        """The last plan that fell due did not come, or was not feasible."""

    def plan_if_due(self) -> None:
        loop = self._loop
        if self.planner is None or loop.minute < self._due:
            return
        if not (loop.effects.optimizer_up and loop.effects.online):
            self.missing = True
            return
        for listener in loop.listeners:
            listener.on_planning()
        try:
            proposal = self.planner.plan(loop.situation())
        except Exception as error:  # whatever went wrong, the water must flow
            message = f"Planning failed ({error}). The PLC keeps the fixed settings."
            proposal = Proposal(loop.site.plc.baseline, "failed", message)
        self.last, self._due = (loop.minute, proposal), next_planning(loop.site, loop.minute)
        self.missing = proposal.status != "feasible"
        for listener in loop.listeners:
            listener.on_plan(loop.minute, proposal)
        if self._needs_approval:
            self.waiting = proposal
        else:
            loop.plc.plan = proposal.plan
        outcome = "waiting" if self._needs_approval else "loaded"
        loop.announce(f"plan_{proposal.status if self.missing else outcome}", proposal.message)

    def decide(self, approve: bool) -> None:
        if approve and self.waiting:
            self._loop.plc.plan = self.waiting.plan
        self.waiting = None
