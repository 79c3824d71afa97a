"""Local searches over the whole network: switch pumps off one by one, then exchange them."""

from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from .combinations import Combination, Solver, SteadyState, best

_TIGHTEST = 16  # limits that an exchange is screened against
_TRIES = 60  # exchanges of each size that are solved in one step


def cascade(solver: Solver, start: Combination) -> SteadyState:
    """Switch off the pump that saves most within the limits, until none can go.

    If the start breaks a limit, the pumps that help most are switched on first.
    """
    [current] = solver([start])
    while current.shortfall:
        if (found := best([current, *_singles(solver, current, 1)])) is current:
            break
        current = found
    while (found := best([current, *_singles(solver, current, -1)])) is not current:
        current = found
    return current


def exchange(solver: Solver, start: Combination) -> SteadyState:
    """Switch two or three pumps at once, on or off, for as long as that does better.

    There are too many such exchanges to solve. So the effects of single switches on power and on
    the limits are added up, and only the exchanges that promise most are solved.
    """
    [current] = solver([start])
    while current.slack.size:
        singles = _singles(solver, current, -1) + _singles(solver, current, 1)
        for size in (2, 3):
            promising = _promising(current, singles, solver.banks.sizes, size)
            if (found := best([current, *singles, *solver(promising)])) is not current:
                current = found
                break
        else:
            break
    return current


def _singles(solver: Solver, current: SteadyState, step: int) -> list[SteadyState]:
    """Solve each way to run one pump more, or with a step of -1 one fewer."""
    counts = current.combination
    return solver(
        [
            (*counts[:bank], counts[bank] + step, *counts[bank + 1 :])
            for bank, size in enumerate(solver.banks.sizes)
            if 0 <= counts[bank] + step <= size
        ]
    )


def _promising(
    current: SteadyState, singles: list[SteadyState], sizes: Combination, switches: int
) -> list[Combination]:
    """Return the exchanges that should keep the limits for least power, then the near misses."""
    if not (solved := [state for state in singles if state.slack.size]):
        return []
    # What each single switch changes: [single, bank], [single] and [single, limit].
    steps = np.array([state.combination for state in solved]) - current.combination
    powers = np.array([state.power for state in solved]) - current.power
    effects = np.array([state.slack for state in solved]) - current.slack
    tightest = np.argsort(current.slack + effects.min(axis=0), kind="stable")[:_TIGHTEST]

    # A bundle is several of them at once, and is taken to have the sum of their effects.
    bundles = _bundles(len(solved), switches)
    power = powers[bundles].sum(axis=1)
    slack = current.slack[tightest] + sum(effects[:, tightest][part] for part in bundles.T)
    shortfall = -slack.clip(max=0).sum(axis=1)
    dearer = (power >= 0) & (current.shortfall == current.strained == 0)
    order = np.lexsort([power, shortfall, dearer])[: 10 * _TRIES]
    moves = steps[bundles[order]].sum(axis=1)
    counts = moves + current.combination
    within_banks = ((counts >= 0) & (counts <= sizes)).all(axis=1)
    none_cancel = abs(moves).sum(axis=1) == switches
    return list(map(tuple, counts[within_banks & none_cancel][:_TRIES].tolist()))


@cache
def _bundles(singles: int, switches: int) -> NDArray[np.uint16]:
    """[bundle, switch]: every way to pick so many of the singles, the same one twice too."""
    return np.array([*combinations_with_replacement(range(singles), switches)], np.uint16)
