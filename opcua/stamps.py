"""The source timestamps of a run's minutes: simulated time, or the time they were served."""

from array import array
from bisect import bisect_left
from datetime import UTC, datetime
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..twin.model.clock import Clock


class Stamps(Protocol):
    """Which clock the values' timestamps are by: the run's, or the computer's."""

    def note(self, minute: int) -> datetime:
        """Return the stamp of values that are published now."""
        ...

    def seconds(self, minutes: int) -> NDArray[np.float64]:
        """Return the stamps of the run's first minutes, in seconds since 1970."""
        ...


class SimulatedTime:
    """Stamps each value with its minute of the run, in UTC."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def note(self, minute: int) -> datetime:
        return self._clock.time(minute).astimezone(UTC)

    def seconds(self, minutes: int) -> NDArray[np.float64]:
        return self._clock.edges(0, minutes - 1).astype(np.float64)


class WallTime:
    """Minutes that were not published lie evenly between those that were."""

    def __init__(self) -> None:
        self._minutes, self._seconds = array("q"), array("d")

    def note(self, minute: int) -> datetime:
        now = datetime.now(UTC)
        if not self._minutes or minute != self._minutes[-1]:
            kept = bisect_left(self._minutes, minute)  # a rewind forgets the rest
            self._minutes[kept:] = array("q", [minute])
            self._seconds[kept:] = array("d", [now.timestamp()])
        return now

    def seconds(self, minutes: int) -> NDArray[np.float64]:
        every = np.arange(minutes)
        # What ran before this server started is dated back from its start, in real time.
        earlier = 60 * np.maximum(self._minutes[0] - every, 0)
        return np.interp(every, self._minutes, self._seconds) - earlier
