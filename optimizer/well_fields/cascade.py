"""Local searches over the whole network: switch pumps off one by one, then exchange them."""

from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from .bench import Bench, Combination, Trial, best

_MOST_SWITCHES = 3  # in one exchange: enough to trade a large pump for two small ones
_TIGHTEST = 24  # limits that an exchange is screened against
_TRIES, _TRIES_IF_LARGE = 150, 12  # exchanges in a row that may fail before the search ends


def cascade(bench: Bench, combination: Combination) -> Trial:
    """Switch off the pump that saves most within the limits, until none can go.

    With fewer pumps on, the rest are only needed more. So one that had to stay is not tried again.
    """
    current = bench(combination)
    banks = list(range(len(combination)))
    while True:
        trials = {
            bank: bench(_switched(current.combination, bank, -1))
            for bank in banks
            if current.combination[bank]
        }
        banks = [bank for bank, trial in trials.items() if trial.shortfall <= current.shortfall]
        if (found := best([current, *trials.values()])) is current:
            return current
        current = found


def restore(bench: Bench, combination: Combination) -> Trial:
    """While a limit is broken, switch on the pump that helps most."""
    current, sizes = bench(combination), bench.banks.sizes
    while current.shortfall:
        idle = (bank for bank, size in enumerate(sizes) if current.combination[bank] < size)
        trials = [bench(_switched(current.combination, bank, 1)) for bank in idle]
        if (found := best([current, *trials])) is current:
            break
        current = found
    return current


def exchange(bench: Bench, combination: Combination) -> Trial:
    """Switch up to three pumps at once, on or off, for as long as that does better.

    There are too many such exchanges to solve. So each single switch is solved, their effects on
    power and on the limits are added up, and EPANET tries the exchanges that promise most.
    """
    current, sizes = bench(combination), bench.banks.sizes
    tries = _TRIES_IF_LARGE if bench.site.network.is_large else _TRIES
    while current.slack.size:
        singles = [
            bench(_switched(current.combination, bank, step))
            for bank, size in enumerate(sizes)
            for step in (-1, 1)
            if 0 <= current.combination[bank] + step <= size
        ]
        found = best([current, *singles])
        for promising in _promising(current, singles, sizes, tries):
            if (trial := bench(promising)).rank < found.rank:
                found = trial
                break
        if found is current:
            break
        current = found
    return current


def _promising(
    current: Trial, singles: list[Trial], sizes: Combination, count: int
) -> list[Combination]:
    """Return the exchanges that should keep the limits for least power, then the near misses."""
    solved = [current, *(trial for trial in singles if trial.slack.size)]
    steps = np.array([trial.combination for trial in solved]) - current.combination
    powers = np.array([trial.power for trial in solved]) - current.power
    effects = np.array([trial.slack for trial in solved]) - current.slack
    tightest = np.argsort(current.slack + effects.min(axis=0), kind="stable")[:_TIGHTEST]

    bundles = _bundles(len(solved))
    power = powers[bundles].sum(axis=1)
    slack = current.slack[tightest] + sum(effects[:, tightest][part] for part in bundles.T)
    shortfall = -slack.clip(max=0).sum(axis=1)
    dearer = (power >= 0) & (current.shortfall == current.strained == 0)
    found: dict[Combination, None] = {}
    for bundle in bundles[np.lexsort([power, shortfall, dearer])]:
        counts = steps[bundle].sum(axis=0) + current.combination
        if (counts >= 0).all() and (counts <= sizes).all():
            found[tuple(counts.tolist())] = None
        if len(found) == count:
            break
    return list(found)


@cache
def _bundles(switches: int) -> NDArray[np.int16]:
    """[bundle, part]: every choice of two or three switches. Switch 0 is none."""
    every = np.array([*combinations_with_replacement(range(switches), _MOST_SWITCHES)], np.int16)
    return every[(every > 0).sum(axis=1) > 1]


def _switched(combination: Combination, bank: int, step: int) -> Combination:
    return (*combination[:bank], combination[bank] + step, *combination[bank + 1 :])
