"""Some minutes of the plant between two solutions, worked out without EPANET."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..model.network import Tank
from .hydraulics import Solution

_LEAST_SHARE = 0.05
_Value = TypeVar("_Value", float, NDArray[np.float64])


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
        self._shares = shares.tolist()
        self.levels = self._levels_at(shares)
        """[minute, tank], m, at each minute's start, and at the end of the last."""

        # Keeping the first solution throughout would be wrong by the drift. A glide is wrong by
        # about the share of that by which the inflow has changed.
        drift = abs(self.levels[-1] - far.levels)
        change = (2 * drift / np.maximum(abs(way), 1e-12)).clip(_LEAST_SHARE, 1)
        self.error = float(drift @ change) / max(len(way), 1)
        """m: an estimate of how wrong a level is at the end, as a mean over the tanks."""

    def solution(self, minute: int) -> Solution:
        """Return the solution at the start of one of its minutes, which count from 0."""
        near, far, share = self._near.solution, self._far.solution, self._shares[minute]
        return Solution(
            flow=_between(near.flow, far.flow, share),
            power=_between(near.power, far.power, share),
            inflow=_between(near.inflow, far.inflow, share),
            supply=_between(near.supply, far.supply, share),
            unserved=_between(near.unserved, far.unserved, share),
            leakage=_between(near.leakage, far.leakage, share),
            min_pressure=_between(near.min_pressure, far.min_pressure, share),
            pressure_margin=near.pressure_margin  # infinite where there is no limit
            if near.pressure_margin == far.pressure_margin
            else _between(near.pressure_margin, far.pressure_margin, share),
            max_velocity=_between(near.max_velocity, far.max_velocity, share),
            caution=near.caution,
            source_flow=_between(near.source_flow, far.source_flow, share),
        )

    def heads(self, minute: int) -> NDArray[np.float64]:
        """[node], m, at the start of one of its minutes."""
        return self._near.heads + self._shares[minute] * self._head_change

    def _levels_at(self, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """Like EPANET, keep each inflow for its whole minute."""
        first, last = self._near.solution.inflow, self._far.solution.inflow
        inflows = first + shares[:, None] * (last - first)
        gains = 60 * (inflows.cumsum(axis=0) - inflows)
        return self._walls.levels_after(self._near.levels, gains)


def _between(first: _Value, last: _Value, share: float) -> _Value:
    return first + share * (last - first)
