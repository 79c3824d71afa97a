"""From the clock on the wall to UTC, through both clock changes."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from ..request import DAY, Floats, Ints, Mask
from .offsets import utc_offsets
from .stamps import WrittenStamps


def to_utc(stamps: WrittenStamps, zone: tzinfo, summer_flags: Mask | None = None) -> Floats:
    """Return the rows' UTC seconds: NaN for a time that the clock skips in spring.

    In the autumn hour that comes twice, the flags tell the passes apart, or else the rows' order.
    """
    early, late = _both_passes(stamps, zone)
    doubled = np.flatnonzero(early < late)
    if 2 * np.sum(np.diff(stamps.wall) < 0) > np.sum(np.diff(stamps.wall) != 0):
        doubled = doubled[::-1]  # the newest row comes first
    nights = stamps.wall[doubled] // DAY
    for night in np.unique(nights):
        rows = doubled[nights == night]
        second = rows[_in_second_pass(stamps.wall[rows])]
        if summer_flags is not None and 0 < summer_flags[rows].sum() < len(rows):
            # ERCOT flags the repeated hour alone, and others flag all of summer time.
            all_summer = summer_flags.sum() > summer_flags[doubled].sum()
            second = rows[summer_flags[rows] != all_summer]
        early[second] = late[second]
    return early


def ends_to_utc(ends: WrittenStamps, starts: Ints, zone: tzinfo) -> Floats:
    """Return the first instant after each start at which the clock reaches the interval's end."""
    # An interval may end at 02:00 on the night that has no 02:00.
    before = np.add(_both_passes(ends.earlier(1), zone), 1)
    options = np.vstack([*_both_passes(ends, zone), *before])
    return np.fmin.reduce(np.where(options > starts, options, np.nan))


def _both_passes(stamps: WrittenStamps, zone: tzinfo) -> tuple[Floats, Floats]:
    """Return the earlier and the later instant of each stamp. They differ one hour a year."""
    early = stamps.wall - stamps.offset
    late = early.copy()
    local = np.isnan(stamps.offset) & ~np.isnan(stamps.wall)
    wall = stamps.wall[local]
    # The offsets in force a day before and a day after are the only two that can apply.
    days, day = np.unique((wall // DAY).astype(np.int64) * DAY, return_inverse=True)
    options = np.array([wall - utc_offsets(days + shift, zone)[day] for shift in (-DAY, 2 * DAY)])
    near = options[0] != options[1]
    for option in options:
        shown = option[near] + utc_offsets(option[near].astype(np.int64), zone)
        option[near] = np.where(shown == wall[near], option[near], np.nan)
    early[local], late[local] = np.fmin(*options), np.fmax(*options)
    return early, late


def _in_second_pass(wall: Floats) -> Mask:
    """Tell, for one autumn night's doubled times in the file's order, which came second."""
    setbacks = np.flatnonzero(np.diff(wall) < 0)
    if len(setbacks) == 1:
        return np.arange(len(wall)) > setbacks[0]
    alike = pd.Series(wall).groupby(wall)
    return np.asarray(2 * alike.cumcount() >= alike.transform("size"))
