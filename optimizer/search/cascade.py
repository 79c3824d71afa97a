"""`variable-speed`: Levenberg-Marquardt and evolution in turn, after Coelho and Andrade-Campos."""

from dataclasses import replace

import numpy as np

from ..encodings.speeds import SpeedTimetable
from ..problem.ranking import Judge
from .evolution import evolve
from .marquardt import descend
from .result import SearchResult


def cascade(judge: Judge, rng: np.random.Generator, earlier: SearchResult | None) -> SearchResult:
    """Run the scenario's stages in turn, each from the best of the one before."""
    encoding = SpeedTimetable(judge)
    results: list[SearchResult] = []
    population = None if earlier is None else earlier.population
    for stage in judge.horizon.site.settings.optimizer.stages:
        best = None if population is None else population[:1]
        if stage == "lm":
            results.append(descend(encoding, judge, encoding.starts() if best is None else best))
        else:
            results.append(evolve(encoding, judge, rng, earlier, leaders=best))
        population = results[-1].population
    return replace(
        results[-1],
        finalists=[plan for result in reversed(results) for plan in result.finalists],
        convergence=[value for result in results for value in result.convergence],
        evaluations=sum(result.evaluations for result in results),
    )
