"""The evolutionary search that most methods share: DEAP selects, whole populations are judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Protocol

import numpy as np
from deap import base, tools
from numpy.typing import NDArray

from ...controller.plan import Plan
from ..problem.candidates import Plans
from ..problem.ranking import Judge, Scores
from .seeded import seeded_deap

Genes = NDArray[np.float64]
"""[candidate, gene], each between 0 and 1."""

_CULL = 0.1  # of the population, in the last generation
# Cheap plans lie right at the limits, and are hard to reach from one side only. So early on a
# limit may be broken at a rising toll, in shares of the bill. The result is ranked without it.
_TOLLS = (5e-4, 1e-3, 2e-3, 4e-3, 1e-2, 3e-2)
_STRICT_STAGES = 3
_SCREEN_SLACK = 0.001  # of the bill


class Encoding(Protocol):
    """A way to write plans as genes."""

    def seeds(self, count: int, rng: np.random.Generator) -> Genes:
        """Return a first population."""
        ...

    def vary(self, parents: Genes, mates: Genes, rng: np.random.Generator) -> Genes:
        """Return a child for each parent."""
        ...

    def decode(self, genes: Genes) -> Plans: ...


@dataclass(frozen=True)
class Found:
    finalists: list[Plan]
    """Best first."""
    convergence: list[float]
    """The best objective after each generation."""
    evaluations: int
    population: Genes | None = None
    """From which a search with a better evaluator can go on."""
    ranked_by_cost: bool = True
    """False if the method has an objective of its own, which the final check must not override."""


class Rank(base.Fitness):
    """DEAP compares these in order: violation, risk, objective."""

    weights = (-1.0, -1.0, -1.0)


class Individual:
    __slots__ = ("fitness", "genes", "scores")

    def __init__(self, genes: NDArray[np.float64], scores: list[float], toll: float) -> None:
        self.genes, self.scores = genes, scores
        self.rank(toll)

    def rank(self, toll: float) -> None:
        """While the toll is finite, a broken limit is only a cost."""
        violation, risk, objective, _ = self.scores
        soft = (0, 0, objective + toll * (violation + risk)) if toll < inf else None
        self.fitness = Rank(soft or (violation, risk, objective))


def budget(judge: Judge, earlier: Found | None = None) -> tuple[int, int]:
    """Return the size of the population and the number of generations."""
    settings, effort = judge.horizon.site.settings.optimizer, judge.evaluator.effort
    usual = int(np.clip(effort**0.5 / 2, 12, 250))
    size = settings.population or usual
    generations = effort // size if settings.generations is None else settings.generations
    if earlier:  # the settings are meant for the first evaluator, and this one may be far slower
        size = min(size, usual)
        generations = min(generations, effort // size)
    return size, generations


def evolve(
    encoding: Encoding,
    judge: Judge,
    rng: np.random.Generator,
    earlier: Found | None = None,
    leaders: Genes | None = None,
) -> Found:
    """Each child competes with its own parent only, which keeps several ideas alive."""
    size, generations = budget(judge, earlier)
    if earlier and earlier.population is not None:
        seeds = earlier.population[np.linspace(0, len(earlier.population) - 1, size).astype(int)]
    else:
        seeds = encoding.seeds(size * min(4, generations + 1), rng).clip(0, 1)
    if leaders is not None:
        seeds[: len(leaders)] = leaders
    tolls = [toll * judge.bill for toll in _TOLLS if not earlier] + [inf] * _STRICT_STAGES
    population = tools.selBest(_judged(seeds, judge(encoding.decode(seeds)), inf), size)
    champions, deap = [population[0]], seeded_deap(rng)
    for toll, stage in zip(tolls, np.array_split(range(generations), len(tolls)), strict=True):
        population[-1] = champions[-1]
        for individual in population:
            individual.rank(toll)
        for generation in stage:
            mates = deap.selTournament(population, size, tournsize=2)
            genes = encoding.vary(_genes(population), _genes(mates), rng).clip(0, 1)
            population = _survivors(population, genes, encoding.decode(genes), judge, toll)
            champions.append(min(champions[-1], *population, key=_strictly))
            # Selection tightens as the budget runs out: copies of the best replace the worst.
            if culled := int(size * _CULL * generation / generations):
                population = tools.selBest(population, size)
                population[-culled:] = population[:culled]
    population = sorted([champions[-1], *population], key=_strictly)[:size]

    # Should the winner fail its check, so would its siblings: offer more distant relatives.
    others = [population[int(size * share)] for share in (0, 0.03, 0.2, 0.5, 0.85)]
    others += [champions[int(len(champions) * share)] for share in (0.4, 0.15, 0)]
    plans = encoding.decode(_genes(list(dict.fromkeys(others))))
    return Found(
        finalists=[plans.plan(number) for number in range(plans.size)],
        convergence=[champion.scores[2] for champion in champions],
        evaluations=len(seeds) + size * generations,
        population=_genes(population),
    )


def _genes(individuals: Sequence[Individual]) -> Genes:
    return np.array([individual.genes for individual in individuals])


def _strictly(individual: Individual) -> list[float]:
    return individual.scores


def _judged(genes: Genes, scores: Scores, toll: float) -> list[Individual]:
    rows = np.column_stack(scores[:4]).tolist()
    return [Individual(own, row, toll) for own, row in zip(genes, rows, strict=True)]


def _survivors(
    parents: list[Individual], genes: Genes, plans: Plans, judge: Judge, toll: float
) -> list[Individual]:
    """Try every child on the expected day. Only those that may win there run the whole ensemble."""
    scores = judge(plans, expected_only=True)

    violation, risk, _, expected = np.array([parent.scores for parent in parents]).T
    dearer = scores.objective - expected - _SCREEN_SLACK * judge.bill
    if toll < inf:
        may_win = dearer < toll * (violation + risk - scores.violation)
    else:
        may_win = (scores.violation <= violation) & ((violation + risk > 0) | (dearer < 0))
    if judge.evaluator.members > 1:
        scores = judge(plans.take(may_win))
    else:
        scores = Scores._make([*(part[may_win] for part in scores[:-1]), scores.outcomes])

    survivors = list(parents)
    for place, child in zip(
        may_win.nonzero()[0], _judged(genes[may_win], scores, toll), strict=True
    ):
        if child.fitness >= parents[place].fitness:
            survivors[place] = child
    return survivors
