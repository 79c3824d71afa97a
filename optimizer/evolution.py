"""The evolutionary search that most methods share: DEAP selects, whole populations are judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from deap import base, tools
from numpy.typing import NDArray

from ..controller.plan import Plan
from .candidates import Plans
from .judge import Judge

Genes = NDArray[np.float64]
"""[candidate, gene], each between 0 and 1."""

FINALISTS = 6


class Encoding(Protocol):
    """A way to write plans as genes."""

    def seeds(self, count: int, rng: np.random.Generator) -> Genes:
        """Return a first population."""
        ...

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes: ...

    def decode(self, genes: Genes) -> Plans: ...


@dataclass(frozen=True)
class Found:
    finalists: list[Plan]
    """Best first."""
    convergence: list[float]
    """The best objective after each generation."""
    ranked_by_cost: bool = True
    """False if the method has an objective of its own, which the final check must not override."""


class Rank(base.Fitness):
    """DEAP compares these in order: violation, risk, objective."""

    weights = (-1.0, -1.0, -1.0)


class Individual:
    __slots__ = ("fitness", "genes")

    def __init__(self, genes: NDArray[np.float64], values: Sequence[float]) -> None:
        self.genes, self.fitness = genes, Rank(values)


def evolve(encoding: Encoding, judge: Judge, rng: np.random.Generator) -> Found:
    """Each child competes with its own parent only, which keeps several ideas alive."""
    settings, effort = judge.horizon.site.settings.optimizer, judge.evaluator.effort
    size = settings.population or int(np.clip(effort**0.5 / 2, 12, 100))
    generations = effort // size if settings.generations is None else settings.generations

    def born(genes: Genes) -> list[Individual]:
        genes = genes.clip(0, 1)
        ranks = np.column_stack(judge(encoding.decode(genes))[:3]).tolist()
        return [Individual(row, rank) for row, rank in zip(genes, ranks, strict=True)]

    population = tools.selBest(born(encoding.seeds(size * min(4, generations + 1), rng)), size)
    champions = [population[0]]
    for generation in range(generations):
        parents = np.array([individual.genes for individual in population])
        mates = np.array([i.genes for i in tools.selTournament(population, size, tournsize=3)])
        children = born(_vary(encoding, parents, mates, rng))
        population = [
            child if child.fitness >= parent.fitness else parent
            for parent, child in zip(population, children, strict=True)
        ]
        # Selection tightens as the budget runs out: copies of the best replace the worst.
        culled = int(size * CULL * generation / generations)
        population = tools.selBest(population, size)
        population[size - culled :] = population[:culled]
        champions.append(population[0])

    # Earlier champions differ more from the winner than its siblings do, should it fail the check.
    earlier = [champions[int(len(champions) * share)] for share in (0.6, 0.35, 0.2, 0.1, 0)]
    finalists = list(dict.fromkeys([*population[:3], *earlier]))[: FINALISTS + 2]
    plans = encoding.decode(np.array([individual.genes for individual in finalists]))
    return Found(
        [plans.plan(number) for number in range(plans.size)],
        [champion.fitness.values[2] for champion in champions],
    )


CULL = 0.1
P_DIFF = 0.3
P_CROSS = 0.15


def _vary(encoding: Encoding, parents: Genes, mates: Genes, rng: np.random.Generator) -> Genes:
    count, length = parents.shape
    first, second = parents[rng.permutation(count)], parents[rng.permutation(count)]
    scale = rng.uniform(0.1, 0.7, (count, 1))
    differential = parents + scale * (mates - parents + first - second)
    cuts = np.sort(rng.integers(0, length + 1, (count, 2)), axis=1)
    between = (cuts[:, :1] <= np.arange(length)) & (np.arange(length) < cuts[:, 1:])
    crossed = np.where(between, mates, parents)
    choice = rng.random((count, 1))
    return np.select(
        [choice < P_DIFF, choice < P_DIFF + P_CROSS],
        [differential, crossed],
        encoding.mutate(parents, rng),
    )
