"""What a site's instruments have shown lately, minute by minute."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Measurements(NamedTuple):
    """Every array has a row for each minute, with NaN where nothing trustworthy was read.

    Links are numbered as in the network. Whatever has no instrument is left out.
    """

    first: int
    """The run's minute of the first row. It is negative for days before the run."""
    levels: Floats
    """[minute, tank], m above the floor."""
    speeds: Mapping[int, Floats]
    """By link: 0 while it is off or shut, else a pump's share of its rated speed, or 1."""
    flows: Mapping[tuple[int, ...], Floats]
    """By the links that a meter adds up: m3/s."""
    power: Mapping[tuple[int, ...], Floats]
    """By the pumps that a meter adds up: kW."""

    @property
    def last(self) -> int:
        """The first minute that has no row."""
        return self.first + len(self.levels)
