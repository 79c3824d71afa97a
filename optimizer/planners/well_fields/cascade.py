"""Local searches over the whole network: switch pumps off one by one, then exchange them."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .bench import Banks, Combination, Trial, best

_TIGHTEST = 16  # limits that an exchange is screened against
_TRIES = 60  # exchanges of each size that are judged in one step


class Judge(Protocol):
    """EPANET on its bench, or a sketch of it."""

    banks: Banks

    def __call__(self, combinations: Sequence[Combination]) -> list[Trial]: ...


def cascade(judge: Judge, start: Combination) -> Trial:
    """Switch off the pump that saves most within the limits, until none can go.

    If the start breaks a limit, the pumps that help most are switched on first.
    """
    [current] = judge([start])
    while (
        current.shortfall
        and (found := best([current, *_singles(judge, current, 1)])) is not current
    ):
        current = found
    while (found := best([current, *_singles(judge, current, -1)])) is not current:
        current = found
    return current


def exchange(judge: Judge, start: Combination) -> Trial:
    """Switch two or three pumps at once, on or off, for as long as that does better.

    There are too many such exchanges to judge. So the effects of single switches on power and on
    the limits are added up, and only the exchanges that promise most are judged.
    """
    [current] = judge([start])
    while current.slack.size:
        singles = _singles(judge, current, -1) + _singles(judge, current, 1)
        for size in (2, 3):
            promising = _promising(current, singles, judge.banks.sizes, size)
            if (found := best([current, *singles, *judge(promising)])) is not current:
                current = found
                break
        else:
            break
    return current


def _singles(judge: Judge, current: Trial, step: int) -> list[Trial]:
    """Judge each way to run one pump more, or with a step of -1 one fewer."""
    counts = current.combination
    return judge(
        [
            (*counts[:bank], counts[bank] + step, *counts[bank + 1 :])
            for bank, size in enumerate(judge.banks.sizes)
            if 0 <= counts[bank] + step <= size
        ]
    )


def _promising(
    current: Trial, singles: list[Trial], sizes: Combination, switches: int
) -> list[Combination]:
    """Return the exchanges that should keep the limits for least power, then the near misses."""
    if not (solved := [trial for trial in singles if trial.slack.size]):
        return []
    steps = np.array([trial.combination for trial in solved]) - current.combination
    powers = np.array([trial.power for trial in solved]) - current.power
    effects = np.array([trial.slack for trial in solved]) - current.slack
    tightest = np.argsort(current.slack + effects.min(axis=0), kind="stable")[:_TIGHTEST]

    bundles = _bundles(len(solved), switches)
    power = powers[bundles].sum(axis=1)
    slack = current.slack[tightest] + sum(effects[:, tightest][part] for part in bundles.T)
    shortfall = -slack.clip(max=0).sum(axis=1)
    dearer = (power >= 0) & (current.shortfall == current.strained == 0)
    order = np.lexsort([power, shortfall, dearer])[: 10 * _TRIES]
    moves = steps[bundles[order]].sum(axis=1)
    counts = moves + current.combination
    possible = ((counts >= 0) & (counts <= sizes)).all(axis=1) & (abs(moves).sum(1) == switches)
    return list(map(tuple, counts[possible][:_TRIES].tolist()))


@cache
def _bundles(singles: int, switches: int) -> NDArray[np.uint16]:
    return np.array([*combinations_with_replacement(range(singles), switches)], np.uint16)
