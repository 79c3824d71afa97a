"""Levenberg-Marquardt over the genes that change a plan smoothly, with limits as a penalty.

SciPy's has no bounds, and asks for one point at a time where an evaluator wants a whole batch.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..encodings.operators import Genes
from ..problem.candidates import Plans
from ..problem.ranking import Judge, Scores
from .result import SearchResult

_DAMPINGS = 4.0 ** np.arange(-1, 5)  # in units of the steepest slope, so 1 moves a gene by about 1
_LEAST_GAIN = 1e-4  # of the bill
# The penalty for a limit that is broken by a metre for an hour, in bills. A light one shows which
# way the limits run, and a heavy one then brings the plan back inside them.
_PENALTIES = (100.0, 1000.0, 10_000.0)
_CLEARANCE = 0.002  # metre hours by which a step aims past a limit
_WAY_BACK = 0.5 ** np.arange(7)
_MOST_STEPS = 20  # with each penalty


class SmoothEncoding(Protocol):
    """An encoding in which a small change of some genes changes the cost only a little."""

    floor: float
    """Below this, a smooth gene makes a jump."""
    differences: NDArray[np.float64]
    """[gene]: the step over which its slope is taken."""

    def decode(self, genes: Genes) -> Plans: ...

    def smooth(self, genes: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Tell which of a candidate's genes have a slope."""
        ...


def descend(encoding: SmoothEncoding, judge: Judge, starts: Genes) -> SearchResult:
    """Go downhill from the best of these candidates."""
    tried = _Tried(encoding, judge)
    tried.judge(starts)
    genes, values = tried.best()
    convergence = [tried.best_objective]
    for penalty in _PENALTIES:
        for _ in range(_MOST_STEPS):
            free = np.flatnonzero(encoding.smooth(genes))
            if not free.size or (len(convergence) > 1 and tried.count > judge.evaluator.effort):
                break
            sizes = encoding.differences[free]
            nudges = np.where(genes[free] + sizes > 1, -sizes, sizes)
            slopes = tried.judge(genes + np.eye(len(genes))[free] * nudges[:, None]) - values
            trials = _trials(genes, free, encoding.floor, values, slopes.T / nudges, penalty)
            outcomes = tried.judge(trials)
            convergence.append(tried.best_objective)
            chosen = np.argmin(merits := _merit(outcomes, penalty))
            gain = _merit(values, penalty) - merits[chosen]
            if gain > 0:
                genes, values = trials[chosen], outcomes[chosen]
            if gain < _LEAST_GAIN:
                break
        if not values[1:].any():  # no limit holds it back, so a heavier penalty changes nothing
            break
        # An empty tank has no slope to climb out by. So try the way back to the best plan too.
        trials = np.vstack([genes, genes + _WAY_BACK[:, None] * (tried.best()[0] - genes)])
        outcomes = tried.judge(trials)
        chosen = np.argmin(_merit(outcomes, _PENALTIES[-1]))
        genes, values = trials[chosen], outcomes[chosen]
    best = tried.best()[0][None]
    return SearchResult([encoding.decode(best).plan(0)], convergence, tried.count, best)


def _merit(values: NDArray[np.float64], penalty: float) -> NDArray[np.float64]:
    broken = values[..., 1:] + _CLEARANCE * (values[..., 1:] > 0)
    return values[..., 0] + penalty * (broken**2).sum(axis=-1) / 2


def _trials(
    genes: NDArray[np.float64],
    free: NDArray[np.intp],
    floor: float,
    values: NDArray[np.float64],
    slopes: NDArray[np.float64],
    penalty: float,
) -> Genes:
    """A step for each damping, and jumps past the floor for the genes that press on it hardest."""
    steps = _steps(genes[free], floor, values, slopes, penalty)
    trials = np.tile(genes, (len(steps), 1))
    trials[:, free] = (genes[free] + steps).clip(floor, 1)
    order = free[np.argsort(steps[-1].round(6), kind="stable")]
    pressing = order[np.isin(order, free[steps[-1] < 0]) & (genes[order] <= floor)]
    counts = 2 ** np.arange(len(pressing).bit_length())
    jumps = np.tile(genes, (len(counts), 1))
    for jump, count in zip(jumps, counts, strict=True):
        jump[pressing[:count]] = 0
    return np.unique(np.vstack([trials, jumps]), axis=0)


def _steps(
    genes: NDArray[np.float64],
    floor: float,
    values: NDArray[np.float64],
    slopes: NDArray[np.float64],
    penalty: float,
) -> NDArray[np.float64]:
    """Solve (J'J + damping I) step = -gradient for each damping. `slopes` is [value, gene]."""
    broken = values[1:] > 0
    jacobian = slopes[1:][broken] * penalty**0.5
    gradient = slopes[0] + jacobian.T @ ((values[1:][broken] + _CLEARANCE) * penalty**0.5)
    steps = np.zeros((len(_DAMPINGS), len(genes)))
    for step, damping in zip(steps, _DAMPINGS * max(np.abs(slopes[0]).max(), 1e-6), strict=True):
        moving = np.ones(len(genes), np.bool_)
        for _ in range(3):  # a gene at its bound cannot help, so the others must do more
            own = jacobian[:, moving]
            step[moving] = np.linalg.solve(
                own.T @ own + damping * np.eye(moving.sum()), -gradient[moving]
            )
            moving &= ~np.where(step > 0, genes >= 1, genes <= floor)
    return steps


class _Tried:
    """Counts the candidates, and keeps the best by the judge's own ranking."""

    def __init__(self, encoding: SmoothEncoding, judge: Judge) -> None:
        self._encoding, self._judge, self.count = encoding, judge, 0
        self._best: list[tuple[list[float], NDArray[np.float64], NDArray[np.float64]]] = []

    def judge(self, genes: Genes) -> NDArray[np.float64]:
        """Return [candidate, value]: the objective in bills, then each limit's shortfall."""
        scores: Scores = self._judge(self._encoding.decode(genes))
        shortfalls = np.column_stack([scores.shortfalls, scores.risk]) / 60
        values = np.column_stack([scores.objective / self._judge.bill, shortfalls])
        ranks = np.column_stack(scores[:3]).tolist()
        rivals = [*self._best, *zip(ranks, genes, values, strict=True)]
        self._best = [min(rivals, key=lambda rival: rival[0])]
        self.count += len(genes)
        return values

    def best(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return self._best[0][1:]

    @property
    def best_objective(self) -> float:
        return self._best[0][0][2]
