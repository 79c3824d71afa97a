"""The binary genetic algorithm that the cascade is compared with: a bit for each pump."""

from types import SimpleNamespace

import numpy as np
from deap import base

from ...search.seeded import seeded_deap
from .bench import Bench, Trial, best

_INDIVIDUALS_PER_PUMP, _MOST_GENERATIONS, _PATIENCE = 3, 7000, 20
_ELITE, _NEWCOMERS, _CROSSOVER, _MUTATION = 0.07, 0.15, 0.85, 0.06

Bits = list[bool]


def evolve(
    bench: Bench, rng: np.random.Generator, population: int | None, generations: int | None
) -> list[Trial]:
    """Return the best trial of each generation. It ends once that has long stayed the same."""
    deap, edges = seeded_deap(rng), np.cumsum([0, *bench.banks.sizes])
    pumps = int(edges[-1])
    size = population or max(_INDIVIDUALS_PER_PUMP * pumps, 4)
    elite, newcomers = max(round(_ELITE * size), 1), round(_NEWCOMERS * size)

    def trial(bits: Bits) -> Trial:
        return bench([tuple(np.add.reduceat(np.array(bits, np.int64), edges[:-1]).tolist())])[0]

    def at_random(count: int) -> list[Bits]:
        return (rng.random((count, pumps)) < 0.5).tolist()

    people, leaders = at_random(size), []
    for _ in range(1 + (_MOST_GENERATIONS if generations is None else generations)):
        people.sort(key=lambda bits: trial(bits).rank)
        leaders.append(best([*leaders[-1:], trial(people[0])]))
        if len(leaders) > _PATIENCE and leaders[-1] is leaders[-1 - _PATIENCE]:
            break
        children = _breed(deap, people, size - elite - newcomers)
        people = people[:elite] + children + at_random(newcomers)
    return leaders


def _breed(deap: SimpleNamespace, ranked: list[Bits], count: int) -> list[Bits]:
    """The roulette goes by rank, as power cannot say how good an infeasible combination is."""
    wheel = [
        SimpleNamespace(bits=bits, fitness=_Share((len(ranked) - place,)))
        for place, bits in enumerate(ranked)
    ]
    children = [list(slot.bits) for slot in deap.selRoulette(wheel, count)]
    for first, second in zip(children[::2], children[1::2], strict=False):
        if len(first) > 1 and deap.random.random() < _CROSSOVER:
            deap.cxOnePoint(first, second)
    for child in children:
        if deap.random.random() < _MUTATION:
            child[deap.random.randrange(len(child))] ^= True
    return children


class _Share(base.Fitness):
    weights = (1.0,)
