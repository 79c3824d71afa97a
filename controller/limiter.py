"""The PLC's load limiter: its ratings, corrected by what the meters really show."""

from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .scan import Drives, Memory
from .shedding import Draw, Ratings, rated_load, throttle

_MARGIN = 1.01  # a load that has outgrown its rating is taken to go on growing
_FADING = 1e-3  # of the excess over the ratings, for each minute that something runs


class Limiter:
    """All arrays are by limit, in kW or m3/s. Set `limits` before each scan."""

    def __init__(self, ratings: Ratings) -> None:
        self.ratings, self.draw = ratings, Draw.blank(ratings)
        count = len(ratings.members)
        self.limits = np.full(count, np.inf)
        self.starved = False
        """Some consumer has too little pressure."""
        self._excess = np.ones(count)
        self._others = np.zeros(count)

    def copy(self) -> Self:
        other = copy(self)
        other.draw = Draw.blank(self.ratings)
        return other

    def allowed(self, limits: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return what these limits leave for the actuators, in the terms of their ratings."""
        return (limits - self._others) / self._excess

    def throttle(self, drives: Drives, memory: Memory, speeds: NDArray[np.float64]) -> None:
        """Lower `speeds` as far as this minute's limits ask."""
        throttle(self.allowed(self.limits), self.ratings, drives, memory, self.draw, speeds)

    def read(
        self,
        total: NDArray[np.float64],
        own: NDArray[np.float64],
        drives: Drives,
        memory: Memory,
        speeds: NDArray[np.float64],
    ) -> None:
        """Take the last minute's readings: all of each limit's load, and the actuators' part."""
        arguments = self.ratings, drives, memory, self.draw, speeds
        rated = np.array([rated_load(limit, *arguments) for limit in range(len(total))])
        measured = np.divide(own, rated, out=np.zeros_like(own), where=rated > 0)
        faded = self._excess - _FADING * (self._excess - 1) * (rated > 0)
        self._excess = np.maximum(faded, _MARGIN * measured)
        self._others = total - own
