"""What the day has taken so far from each source and each tank.

The plant runs `count_change` as it is, and a planner can compile it with Numba.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .sources import SourceTerms

_LEAST_STEP = 0.05  # of the flow; one pump taking over from its twin changes nothing


class Usage(NamedTuple):
    """A day is one of the run's: it begins at the time of day at which the run did."""

    volume: NDArray[np.float64]
    """[source], m3 today."""
    changes: NDArray[np.int64]
    """[source]: how often starts and stops have changed its flow today."""
    flow: NDArray[np.float64]
    """[source], m3/s in the last minute. NaN before the first."""
    steady_until: NDArray[np.float64]
    """[source]: the minute of the run from which its `max_ramp` allows the next change."""
    turnover: NDArray[np.float64]
    """[tank], m3 that have flowed out of it today."""

    @classmethod
    def at_start(cls, sources: int, tanks: int) -> "Usage":
        return cls(
            np.zeros(sources),
            np.zeros(sources, np.int64),
            np.full(sources, np.nan),
            np.zeros(sources),
            np.zeros(tanks),
        )

    def copy(self) -> "Usage":
        return self._make(array.copy() for array in self)

    def new_day(self) -> None:
        self.volume[:] = self.changes[:] = self.turnover[:] = 0


def count_change(
    minute: int, source: int, flow: float, switches: int, terms: SourceTerms, usage: Usage
) -> tuple[bool, bool]:
    """Note a source's flow in m3/s, after so many of its pumps and valves have switched.

    Return whether that changed the flow too fast, and whether too often. One pump's step is never
    too fast in itself, as a pump without a drive can take no smaller one.
    """
    before, usage.flow[source] = usage.flow[source], flow
    step = abs(flow - before)
    if not (switches and step > _LEAST_STEP * max(flow, before)):
        return False, False
    usage.changes[source] += 1
    too_soon = minute < usage.steady_until[source]
    too_much = switches > 1 and step > 60 * terms.max_ramp[source]
    usage.steady_until[source] = minute + step / terms.max_ramp[source]
    return too_soon or too_much, usage.changes[source] > terms.max_changes[source]
