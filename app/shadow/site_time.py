"""What time it is at a site, by the source timestamps of its values."""

from collections.abc import Sequence
from math import isfinite
from typing import NamedTuple

# All in seconds.
_SKEW = 120  # between two clocks that are both right
_LATEST = 20 * 60  # for so long, a level from a slow outstation is waited for
_DAY = 86_400


class SiteTime(NamedTuple):
    """Both are in seconds since 1970."""

    now: float
    settled: float
    """Values before this are taken to have come in."""

    def is_ahead(self, stamp: float) -> bool:
        """Whether a timestamp comes from a wrong clock, as from one on local time."""
        return stamp > self.now + _LATEST


def site_time(stamps: Sequence[float], is_level: Sequence[bool], here: float) -> SiteTime | None:
    """Take the stamps of the present values, and this computer's time. None if there are none.

    Levels always move. So if one was stamped just now, the site is real, and has no future values.
    Any other site, such as a simulated one, is as far as its newest value.
    """
    times = sorted(filter(isfinite, stamps))
    levels = [time for time, own in zip(stamps, is_level, strict=True) if own and isfinite(time)]
    if any(abs(time - here) <= _SKEW for time in levels):
        now = max(time for time in times if time <= here + _SKEW)
        return SiteTime(now, max(min(*levels, now), now - _LATEST))
    if len(times) > 1 and times[-1] > max(times[-2], here) + _DAY:
        times.pop()  # one that alone lies days ahead
    return SiteTime(times[-1], times[-1]) if times else None
