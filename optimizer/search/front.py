"""Cost against a second objective, by NSGA-II, and the rule that picks one plan from the front."""

from itertools import cycle, islice

import numpy as np
from deap import tools
from numpy.typing import NDArray

from ..encodings.encoding import Encoding
from ..encodings.operators import Genes
from ..problem.ranking import Judge
from .evolution import evolve
from .individuals import FrontPoint, GeneRow, genes_of
from .randomness import seeded_random
from .result import SearchResult, budget
from .toolbox import Toolbox, toolbox_for

_POINTS = 12  # of the front, each of which is then checked in EPANET
_LARGEST = 100
_INFEASIBLE = 1e15


def evolve_front(
    encoding: Encoding, judge: Judge, rng: np.random.Generator, earlier: SearchResult | None = None
) -> SearchResult:
    """Spread out from the cheapest plans, which NSGA-II alone is slow to find."""
    cheapest = earlier or evolve(encoding, judge, rng)
    size, generations = budget(judge, earlier)
    size = 4 * (min(size, _LARGEST) // 4)  # `selTournamentDCD` takes them four at a time

    toolbox = toolbox_for(encoding, judge, rng)
    toolbox.register("select", tools.selNSGA2, nd="log")
    toolbox.register("select_parents", tools.selTournamentDCD)
    toolbox.decorate("select_parents", seeded_random(rng))

    seeds = toolbox.seeds(size)
    if cheapest.population is not None:
        seeds = np.vstack([cheapest.population, seeds])
    population = toolbox.select(_distinct(_points(seeds, toolbox), size, toolbox), size)
    for _ in range(generations):
        parents = genes_of(toolbox.select_parents(population, size))
        mates = genes_of(toolbox.select_parents(population, size))
        offspring = _points(toolbox.vary(parents, mates), toolbox)
        population = toolbox.select(_distinct(population + offspring, size, toolbox), size)

    front = tools.ParetoFront(similar=lambda first, second: first.fitness == second.fitness)
    front.update(population)  # which sorts them, the cheapest first
    chosen = np.unique(np.linspace(0, len(front) - 1, _POINTS).round().astype(int))
    plans = encoding.decode(genes_of([front[place] for place in chosen]))
    return SearchResult(
        finalists=[plans.plan(number) for number in range(plans.size)],
        convergence=cheapest.convergence,
        evaluations=len(seeds) + size * generations + (0 if earlier else cheapest.evaluations),
        population=genes_of(population),
        ranked_by_cost=False,
    )


def _points(genes: Genes, toolbox: Toolbox) -> list[GeneRow]:
    scores = toolbox.evaluate(toolbox.decode(genes))
    objectives = np.column_stack([scores.objective, scores.second])
    # Whatever breaks a limit is beaten in both objectives by whatever breaks it less.
    broken = (scores.violation + scores.risk)[:, None]
    objectives = np.where(broken > 0, _INFEASIBLE * (1 + broken), objectives)
    points = list(map(FrontPoint, genes))
    for point, values in zip(points, objectives.tolist(), strict=True):
        point.fitness.values = values
    return points


def _distinct(points: list[GeneRow], at_least: int, toolbox: Toolbox) -> list[GeneRow]:
    """Drop the points that score as another does, but for copies that keep the number up."""
    distinct = list({point.fitness.values: point for point in points}.values())
    missing = max(at_least - len(distinct), 0)
    return distinct + [toolbox.clone(point) for point in islice(cycle(distinct), missing)]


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
