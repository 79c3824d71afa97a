"""The run's minutes, and what they read on a local clock."""

from bisect import bisect_right
from datetime import UTC, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...controller.plan import MINUTES_PER_DAY

# Forecasts look this far before the run and after it.
_MARGIN_DAYS = 400


class Clock:
    """Minute 0 is the run's start. A day runs from that time of day to the same time next day."""

    def __init__(self, start: datetime, days: int, timezone: str) -> None:
        self.zone = ZoneInfo(timezone)
        local = start.astimezone(self.zone) if start.tzinfo else start.replace(tzinfo=self.zone)
        self.start = local
        self.epoch = int(local.timestamp())
        self.days = days
        self.day_starts = [0, *(self.minute_of(local + timedelta(d)) for d in range(1, days + 1))]
        """The first minute of each day, and the run's end."""
        self.minutes = self.day_starts[-1]

    def minute_of(self, moment: datetime) -> int:
        """Return the run's minute at a moment; one without an offset is local time."""
        aware = moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
        return (int(aware.timestamp()) - self.epoch) // 60

    def time(self, minute: int) -> datetime:
        return datetime.fromtimestamp(self.epoch + 60 * minute, self.zone)

    def stamp(self, minute: int) -> str:
        """ISO 8601, with the offset."""
        return self.time(minute).isoformat()

    def day_of(self, minute: int) -> int:
        return bisect_right(self.day_starts, minute) - 1

    def edges(self, first: int, last: int) -> NDArray[np.int64]:
        """The UTC seconds around each of the minutes from `first` up to `last`."""
        return self.epoch + 60 * np.arange(first, last + 1, dtype=np.int64)

    def wall(self, minutes: ArrayLike) -> NDArray[np.int64]:
        """Minutes on the local clock since 1970, which jump when the clocks change."""
        changes, offsets = self._offsets
        own = np.asarray(minutes, dtype=np.int64)
        return self.epoch // 60 + own + offsets[np.searchsorted(changes, own, "right")]

    def clock_minutes(self, first: int, last: int) -> NDArray[np.int64]:
        """Minutes since local midnight, for each of the minutes from `first` up to `last`."""
        return self.wall(np.arange(first, last)) % MINUTES_PER_DAY

    def next_time_of_day(self, minute: int, clock_minute: int) -> int:
        """Return the first minute after `minute` at which a day reaches a local time."""
        midnight = datetime.combine(self.time(minute).date(), datetime.min.time())
        times = (midnight + timedelta(day, minutes=clock_minute) for day in range(3))
        return next(m for m in map(self.minute_of, times) if m > minute)

    def next_change(self, minute: int) -> float:
        """Return the first minute after `minute` at which the clocks change, or infinity."""
        changes, _ = self._offsets
        return float(min(changes[changes > minute], default=np.inf))

    @cached_property
    def _offsets(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The minutes at which the UTC offset changes, and the offset before and after each."""

        def offset(minute: int) -> int:
            moment = datetime.fromtimestamp(0, UTC) + timedelta(seconds=self.epoch + 60 * minute)
            return (moment.astimezone(self.zone).utcoffset() or timedelta()) // timedelta(minutes=1)

        margin = _MARGIN_DAYS * MINUTES_PER_DAY
        changes, offsets = [], [offset(-margin)]
        for day in range(-margin, self.minutes + margin, MINUTES_PER_DAY):
            if offset(day + MINUTES_PER_DAY) != offsets[-1]:
                minutes = range(day, day + MINUTES_PER_DAY + 1)
                same = bisect_right(minutes, False, key=lambda m: offset(m) != offsets[-1])
                changes.append(minutes[same])
                offsets.append(offset(minutes[same]))
        return np.array(changes, dtype=np.int64), np.array(offsets, dtype=np.int64)


def weekday(wall: NDArray[np.int64]) -> NDArray[np.int64]:
    """Monday is 0. The first of January 1970 was a Thursday."""
    return (wall // MINUTES_PER_DAY + 3) % 7
