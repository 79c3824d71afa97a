"""What a search may spend, and what it hands back."""

from dataclasses import dataclass

import numpy as np

from ...controller.plan import Plan
from ..encodings.operators import Genes
from ..problem.ranking import Judge


@dataclass(frozen=True)
class SearchResult:
    """The plans that a search puts forward. EPANET has yet to check them."""

    finalists: list[Plan]
    """Best first."""
    convergence: list[float]
    """The best objective after each generation."""
    evaluations: int
    population: Genes | None = None
    """From which a search with a better evaluator can go on."""
    ranked_by_cost: bool = True
    """False if the method has an objective of its own, which the final check must not override."""


def budget(judge: Judge, earlier: SearchResult | None = None) -> tuple[int, int]:
    """Return the size of the population and the number of generations."""
    settings, effort = judge.horizon.site.settings.optimizer, judge.evaluator.effort
    usual = int(np.clip(effort**0.5 / 2, 12, 250))
    size = settings.population or usual
    generations = effort // size if settings.generations is None else settings.generations
    if earlier:  # the settings are meant for the first evaluator, and this one may be far slower
        size = min(size, usual)
        generations = min(generations, effort // size)
    return size, generations
