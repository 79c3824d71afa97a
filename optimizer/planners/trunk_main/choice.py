"""Which of the plans that EPANET has run is loaded, and what the operator is told."""

from typing import Literal, NamedTuple, Self

from ...problem.ranking import INHERENT, allowance
from ..verdict import PlanStatus, verdict
from .check import CheckedTimetable
from .scoring import Scorer
from .survey import Array

Origin = Literal["search", "in force", "fixed"]


class Finalist(NamedTuple):
    """A checked plan that may be loaded, with its objectives and the limits that it breaks."""

    origin: Origin
    checked: CheckedTimetable
    objectives: Array
    """V, C and E."""
    score: float
    broken: dict[str, float]
    """By how much it falls short of each limit that it breaks."""

    @classmethod
    def of(
        cls, origin: Origin, checked: CheckedTimetable, fixed: CheckedTimetable, scorer: Scorer
    ) -> Self:
        scores = scorer(checked.trajectory)
        shortfalls = checked.shortfalls | {"chlorine": float(scores.chlorine_short[0])}
        for limit in INHERENT:
            shortfalls[limit] -= float(allowance(scorer.site, fixed.shortfalls[limit]))
        broken = {limit: amount for limit, amount in shortfalls.items() if amount > 0}
        score = float(scores.objectives[0] @ scorer.weights + scores.penalty[0])
        return cls(origin, checked, scores.objectives[0], score, broken)

    @property
    def rank(self) -> tuple[float, float]:
        return sum(self.broken.values()), self.score

    @property
    def verdict(self) -> PlanStatus:
        if self.origin == "in force" and not self.broken:
            return PlanStatus("feasible", "The plan in force is still the best.")
        return verdict(self.broken, keeps_fixed=self.origin == "fixed")
