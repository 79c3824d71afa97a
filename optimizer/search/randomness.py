"""One seed, one result, although DEAP draws from Python's global `random`."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_LOCK = threading.RLock()


@contextmanager
def seeded_random(rng: np.random.Generator) -> Iterator[None]:
    """Seed `random` from a search's own generator, and put its state back afterwards.

    Put it around each DEAP call that draws: `toolbox.decorate("select", seeded_random(rng))`.
    Searches in other threads then wait their turn, and what any other code draws between two calls
    does not matter. Only a thread that draws from `random` during a call can change the result.
    """
    with _LOCK:
        state = random.getstate()
        random.seed(int(rng.integers(2**63)))
        try:
            yield
        finally:
            random.setstate(state)
