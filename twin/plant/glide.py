"""Some minutes of the plant between two solutions, worked out without EPANET."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.network import Tank
from .hydraulics import Solution

_LEAST_SHARE = 0.05  # pump curves and head losses bend, however little an inflow changes


class Anchor(NamedTuple):
    """A solution, with the levels that it was solved for and the heads that it gave, in m."""

    solution: Solution
    levels: NDArray[np.float64]
    heads: NDArray[np.float64]


class Walls:
    """Turns the water that tanks gain into their levels."""

    def __init__(self, tanks: Sequence[Tank]) -> None:
        self._curves = {n: tank.curve for n, tank in enumerate(tanks) if tank.curve.shape[1] > 2}
        spans = np.array([np.ptp(tank.curve, axis=1) for tank in tanks]).reshape(-1, 2)
        self._rise = spans[:, 0] / np.maximum(spans[:, 1], 1e-12)
        """[tank], m for each m3, where the walls are straight."""

    def levels_after(
        self, levels: NDArray[np.float64], gains: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """[row, tank], m, after gains of [row, tank] m3. With no gain a level stays exactly."""
        after = levels + gains * self._rise
        for number, (heights, volumes) in self._curves.items():
            if gains[:, number].any():
                held = np.interp(levels[number], heights, volumes)
                after[:, number] = np.interp(held + gains[:, number], volumes, heights)
        return after


class Glide:
    """The minutes from one anchor to another, whose levels the first one's inflows would lead to.

    Each minute's solution lies between the two, as far along as the levels have come.
    """

    def __init__(self, walls: Walls, near: Anchor, far: Anchor, minutes: int) -> None:
        self._walls, self._near, self._far = walls, near, far
        self._head_change = far.heads - near.heads
        way = far.levels - near.levels
        shares = np.arange(minutes + 1) / minutes
        # The inflows depend on the shares, and the shares on the levels that the inflows give.
        if way.any():
            shares = (self._levels_at(shares) - near.levels) @ way / (way @ way)
        self._shares = shares
        self.levels = self._levels_at(shares)
        """[minute, tank], m, at each minute's start, and at the end of the last."""

        # Keeping the first solution throughout would be wrong by the drift. A glide is wrong by
        # about the share of that by which the inflow has changed.
        drift = abs(self.levels[-1] - far.levels)
        change = (2 * drift / np.maximum(abs(way), 1e-12)).clip(_LEAST_SHARE, 1)
        self.error = float(drift @ change) / max(len(way), 1)
        """m: an estimate of how wrong a level is at the end, as a mean over the tanks."""

    @cached_property
    def solutions(self) -> list[Solution]:
        """[minute]: the solution at the start of each."""
        ends = zip(self._near.solution, self._far.solution, strict=True)
        columns = [_between(first, last, self._shares) for first, last in ends]
        return [Solution._make(row) for row in zip(*columns, strict=True)]

    def heads(self, minute: int) -> NDArray[np.float64]:
        """[node], m, at the start of one of its minutes."""
        return self._near.heads + self._shares[minute] * self._head_change

    def _levels_at(self, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """Like EPANET, keep each inflow for its whole minute."""
        first, last = self._near.solution.inflow, self._far.solution.inflow
        inflows = first + shares[:, None] * (last - first)
        gains = 60 * (inflows.cumsum(axis=0) - inflows)
        return self._walls.levels_after(self._near.levels, gains)


def _between(first: Any, last: Any, shares: NDArray[np.float64]) -> list[Any]:
    """Return a number, or an array, for each share of the way from one to the other."""
    if isinstance(first, np.ndarray):
        return list(first + shares[:, None] * (last - first))
    if first == last:  # as are the caution, and an infinite margin where there is no limit
        return [first] * len(shares)
    return (first + shares * (last - first)).tolist()
