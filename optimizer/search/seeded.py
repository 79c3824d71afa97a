"""DEAP's operators on a generator of their own.

They draw from Python's global `random`, and so may any other thread, such as a server's or a
cluster worker's. Then one seed would not give one result.
"""

import random
from types import FunctionType, ModuleType, SimpleNamespace

import numpy as np
from deap import algorithms
from deap.tools import crossover, emo, selection


def seeded_deap(rng: np.random.Generator) -> SimpleNamespace:
    """Return DEAP's selections, crossovers and `varAnd`, and their generator as `random`."""
    generator = random.Random(int(rng.integers(2**63)))
    modules = (algorithms, crossover, emo, selection)
    functions = {name: f for module in modules for name, f in _rebound(module, generator).items()}
    return SimpleNamespace(random=generator, **functions)


def _rebound(module: ModuleType, generator: random.Random) -> dict[str, FunctionType]:
    scope = vars(module) | {"random": generator}
    functions = {
        name: FunctionType(value.__code__, scope, name, value.__defaults__, value.__closure__)
        for name, value in vars(module).items()
        if isinstance(value, FunctionType) and value.__module__ == module.__name__
    }
    scope |= functions  # they call each other
    return functions
