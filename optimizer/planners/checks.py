"""EPANET's word on a horizon's plans."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import Plan
from ..evaluators.epanet import EpanetEvaluator, SolvedStep
from ..problem.candidates import Outcomes, Plans, Tally
from ..problem.guide import Guide
from ..problem.horizon import Horizon
from ..problem.ranking import LIMITS, Judge, Scores
from ..search.result import SearchResult


@dataclass(frozen=True)
class CheckedPlan:
    """A plan that EPANET has run through the expected day."""

    plan: Plan
    scores: Scores
    day: list[SolvedStep]
    """Empty if EPANET could not get through it."""
    found: SearchResult
    evaluator: str
    """The name of the one that it was found with."""

    @property
    def starts(self) -> int:
        """Of all actuators."""
        return int(self.scores.outcomes(Tally.STARTS)[0, 0])

    @property
    def broken(self) -> set[str]:
        """Those of `LIMITS` that it does not keep."""
        return {*np.compress(self.scores.shortfalls[0], LIMITS).tolist()}

    @property
    def feasible(self) -> bool:
        return not self.broken

    @property
    def is_unlucky(self) -> bool:
        """Whether it fails only by what EPANET does now and then to a full tank or a switch."""
        return self.broken <= {"overflow", "hydraulics"}

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.scores.violation[0], self.scores.objective[0]


class Checks:
    """Runs plans in EPANET, and keeps them in `plans`, all scored by the same `judge`."""

    def __init__(
        self, horizon: Horizon, epanet: EpanetEvaluator, guide: Guide, fixed: Outcomes
    ) -> None:
        """`fixed` is what EPANET has made of the fixed settings."""
        self._epanet, self._fixed = epanet, fixed
        self.judge = Judge(horizon, epanet, guide, fixed=fixed)
        self.plans: list[CheckedPlan] = []

    @property
    def best(self) -> CheckedPlan:
        """The safest plan so far, and of those the cheapest."""
        return min(self.plans, key=lambda each: each.rank)

    def add(self, plan: Plan, found: SearchResult, evaluator: str) -> CheckedPlan:
        """Run a plan that a search on that evaluator has found."""
        outcomes, day = self._epanet.run(plan)
        scores = self.judge.score(Plans.of([plan]), outcomes)
        self.plans.append(CheckedPlan(plan, scores, day, found, evaluator))
        return self.plans[-1]

    def tolerate(self, shortfalls: NDArray[np.float64]) -> bool:
        """Accept these, by limit, where the fixed settings fall short too. Return if any did."""
        before = self.judge
        tolerance = before.tolerance.widened(shortfalls, before.baseline.shortfalls[0])
        if tolerance is before.tolerance:
            return False
        self.judge = Judge(before.horizon, self._epanet, before.guide, tolerance, self._fixed)
        self.plans = [
            replace(each, scores=self.judge.score(Plans.of([each.plan]), each.scores.outcomes))
            for each in self.plans
        ]
        return True
