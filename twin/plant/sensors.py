"""The level transmitters: what they show of the true levels."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from ..model.site import Site
from ..scenario.mismatch import Mismatch
from .effects import Fault


class Sensors:
    """The level transmitters: true levels in, and readings with noise, lag and faults out."""

    def __init__(self, site: Site, mismatch: Mismatch) -> None:
        self._seed = site.settings.seed
        self._noise = mismatch.level_noise * site.units.length.size
        self._random = np.random.default_rng([self._seed, 0])
        self._recent: deque[NDArray[np.float64]] = deque(maxlen=mismatch.level_delay + 1)
        self._onsets: dict[int, tuple[int, float, np.random.Generator]] = {}

    def read(
        self, minute: int, levels: NDArray[np.float64], faults: list[Fault]
    ) -> NDArray[np.float64]:
        """Call it once a minute. Each source of noise has its own stream, the same on both arms."""
        self._recent.append(levels)
        readings = self._recent[0]
        if self._noise:
            readings = readings + self._random.normal(0, self._noise, len(levels))
        for event, tank, distort in faults:
            if event not in self._onsets:
                random = np.random.default_rng([self._seed, 1 + event])
                self._onsets[event] = minute, readings[tank], random
            began, first, random = self._onsets[event]
            readings = readings.copy()
            readings[tank] = distort(readings[tank], first, minute - began, random.normal())
        return readings
