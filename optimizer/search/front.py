"""Cost against a second objective, by NSGA-II, and the rule that picks one plan from the front."""

from collections.abc import Sequence
from functools import cache
from itertools import cycle, islice
from typing import Generic, TypeVar

import numpy as np
from deap import base
from numpy.typing import NDArray

from ..problem.ranking import Judge
from .evolution import Encoding, Found, Genes, budget, evolve
from .seeded import seeded_deap

_POINTS = 12  # of the front, each of which is then checked in EPANET
_LARGEST = 100

Content = TypeVar("Content")


@cache
def _minimized(objectives: int) -> type[base.Fitness]:
    return type("Objectives", (base.Fitness,), {"weights": (-1.0,) * objectives})


class Point(Generic[Content]):
    """What DEAP's NSGA-II sorts. Lower is better in every objective."""

    def __init__(self, content: Content, values: Sequence[float]) -> None:
        self.content, self.fitness = content, _minimized(len(values))(values)


def evolve_front(
    encoding: Encoding, judge: Judge, rng: np.random.Generator, earlier: Found | None = None
) -> Found:
    """Spread out from the cheapest plans, which NSGA-II alone is slow to find."""
    cheapest = earlier or evolve(encoding, judge, rng)
    size, generations = budget(judge, earlier)
    size, deap = 4 * (min(size, _LARGEST) // 4), seeded_deap(rng)  # its tournaments are of four

    def judged(genes: Genes) -> list[Point[Genes]]:
        scores = judge(encoding.decode(genes))
        values, broken = (
            np.column_stack([scores.objective, scores.second]),
            scores.violation + scores.risk,
        )
        # Whatever breaks a limit is beaten in both objectives by whatever breaks it less.
        values = np.where(broken[:, None] > 0, 1e15 * (1 + broken[:, None]), values)
        return list(map(Point, genes, values.tolist()))

    def survivors(points: list[Point[Genes]]) -> list[Point[Genes]]:
        distinct = list({point.fitness.values: point for point in points}.values())
        fillers = islice(cycle(distinct), max(size - len(distinct), 0))
        copies = [Point(point.content, point.fitness.values) for point in fillers]
        return deap.selNSGA2(distinct + copies, size, nd="log")

    seeds = encoding.seeds(size, rng).clip(0, 1)
    if cheapest.population is not None:
        seeds = np.vstack([cheapest.population, seeds])
    population = survivors(judged(seeds))
    for _ in range(generations):
        parents, mates = (
            np.array([point.content for point in deap.selTournamentDCD(population, size)])
            for _ in range(2)
        )
        population = survivors(population + judged(encoding.vary(parents, mates, rng).clip(0, 1)))

    values = np.array([point.fitness.values for point in population])
    front = [population[n] for n in undominated(values)]
    chosen = np.unique(np.linspace(0, len(front) - 1, _POINTS).round().astype(int))
    plans = encoding.decode(np.array([front[n].content for n in chosen]))
    return Found(
        finalists=[plans.plan(number) for number in range(plans.size)],
        convergence=cheapest.convergence,
        evaluations=len(seeds) + size * generations + (0 if earlier else cheapest.evaluations),
        population=np.array([point.content for point in population]),
        ranked_by_cost=False,
    )


def undominated(values: NDArray[np.float64]) -> list[int]:
    """Return the rows, [point, 2], that no other beats in both, the cheapest first."""
    rows: list[int] = []
    for row in np.lexsort(values.T[::-1]).tolist():
        if not rows or values[row, 1] < values[rows[-1], 1]:
            rows.append(row)
    return rows


def pick(front: NDArray[np.float64], weight: float) -> int:
    """Scale both objectives to the front's extent, and take the least weighted sum."""
    scaled = (front - front.min(axis=0)) / np.maximum(np.ptp(front, axis=0), 1e-12)
    return int(np.argmin(scaled @ [1 - weight, weight]))
