"""The binary genetic algorithm that the cascade is compared with: a bit for each pump."""

import numpy as np
from deap import algorithms, base, tools

from ...search.individuals import PumpBits
from ...search.randomness import seeded_random
from ...search.toolbox import Toolbox
from .combinations import SteadyState, best
from .epanet_solver import EpanetSolver

_INDIVIDUALS_PER_PUMP, _MOST_GENERATIONS, _PATIENCE = 3, 7000, 20
_ELITE, _NEWCOMERS, _CROSSOVER, _MUTATION = 0.07, 0.15, 0.85, 0.06

Bits = list[bool]


def evolve(
    solver: EpanetSolver, rng: np.random.Generator, population: int | None, generations: int | None
) -> list[SteadyState]:
    """Return the best of each generation. It ends once that has long stayed the same."""
    pumps = int(sum(solver.banks.sizes))
    size = population or max(_INDIVIDUALS_PER_PUMP * pumps, 4)
    elite, newcomers = max(round(_ELITE * size), 1), round(_NEWCOMERS * size)
    toolbox = _toolbox(solver, rng)

    people, leaders = toolbox.population(n=size), []
    for _ in range(1 + (_MOST_GENERATIONS if generations is None else generations)):
        people.sort(key=lambda bits: toolbox.evaluate(bits).rank)
        leaders.append(best([*leaders[-1:], toolbox.evaluate(people[0])]))
        if len(leaders) > _PATIENCE and leaders[-1] is leaders[-1 - _PATIENCE]:
            break
        # The roulette goes by rank, as power cannot say how good an infeasible combination is.
        for place, bits in enumerate(people):
            bits.fitness.values = (size - place,)
        children = toolbox.vary(toolbox.select(people, size - elite - newcomers))
        people = people[:elite] + children + toolbox.population(n=newcomers)
    return leaders


def _toolbox(solver: EpanetSolver, rng: np.random.Generator) -> Toolbox:
    edges = np.cumsum([0, *solver.banks.sizes])
    pumps = int(edges[-1])

    def evaluate(bits: Bits) -> SteadyState:
        running_by_bank = np.add.reduceat(np.array(bits, np.int64), edges[:-1])
        return solver([tuple(running_by_bank.tolist())])[0]

    def flip_one_bit(bits: Bits) -> tuple[Bits]:
        bits[rng.integers(pumps)] ^= True
        return (bits,)

    toolbox: Toolbox = base.Toolbox()
    toolbox.register("individual", lambda: PumpBits((rng.random(pumps) < 0.5).tolist()))
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("clone", PumpBits)  # a deep copy of plain bits is only slower
    toolbox.register("mate", tools.cxOnePoint)
    toolbox.register("mutate", flip_one_bit)
    toolbox.register("select", tools.selRoulette)
    toolbox.register("evaluate", evaluate)
    crossover = _CROSSOVER if pumps > 1 else 0
    toolbox.register("vary", algorithms.varAnd, toolbox=toolbox, cxpb=crossover, mutpb=_MUTATION)
    toolbox.decorate("select", seeded_random(rng))
    toolbox.decorate("vary", seeded_random(rng))
    return toolbox
