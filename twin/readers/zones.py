"""From the clock on the wall to UTC, through both clock changes."""

import re
from datetime import UTC, tzinfo
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from .publishers import publisher_of
from .request import DAY, Floats, Ints, Mask, Request
from .stamps import Stamps
from .table import Table

# In a heading, CET is the local time of Central Europe, summer time included.
_HEADING_ZONES = {
    r"CES?T|MES?Z": "Europe/Brussels",
    r"EES?T": "Europe/Athens",
    r"WET/WEST|WET": "Europe/Lisbon",
    r"BST": "Europe/London",
    r"UTC|GMT": "UTC",
}


def stated_zone(table: Table, heading: str, request: Request) -> str | None:
    """Return the zone that the scenario or the file gives for this series."""
    titles = [" ".join(row) for row in table.titles]
    about_time = [title for title in titles if re.search(r"(?i)time ?zone|times (are )?in", title)]
    found = next(filter(None, map(_zone_in, [heading, *about_time])), None)
    return request.source.timezone or found or publisher_of(table).timezone


def to_utc(stamps: Stamps, zone: tzinfo) -> Floats:
    """Return the rows' UTC seconds: NaN for a time that the clock skips in spring."""
    early, late = _both_passes(stamps, zone)
    doubled = np.flatnonzero(early < late)
    if 2 * np.sum(np.diff(stamps.wall) < 0) > np.sum(np.diff(stamps.wall) != 0):
        doubled = doubled[::-1]  # the newest row comes first
    nights = stamps.wall[doubled] // DAY
    for night in np.unique(nights):
        rows = doubled[nights == night]
        second = rows[_in_second_pass(stamps.wall[rows])]
        early[second] = late[second]
    return early


def ends_to_utc(ends: Stamps, starts: Ints, zone: tzinfo) -> Floats:
    """Return the first instant after each start at which the clock reaches the interval's end."""
    # An interval may end at 02:00 on the night that has no 02:00.
    before = np.add(_both_passes(Stamps(ends.wall - 1, ends.offset), zone), 1)
    options = np.vstack([*_both_passes(ends, zone), *before])
    return np.fmin.reduce(np.where(options > starts, options, np.nan))


def utc_offsets(instants: Ints, zone: tzinfo) -> Ints:
    local = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz=UTC).tz_convert(zone)
    return local.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64) - instants


def _both_passes(stamps: Stamps, zone: tzinfo) -> tuple[Floats, Floats]:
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


def _zone_in(text: str) -> str | None:
    name = re.search(r"(Africa|America|Asia|Australia|Europe|Pacific)/[\w/]+", text)
    if name and name[0] in available_timezones():
        return name[0]
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).upper()
    fixed = re.findall(r"\b(?:UTC|GMT) ?([+-](?:1[0-4]|0?\d)(?::?[0-5]\d)?)\b", text)
    if len(fixed) == 1:
        return f"UTC{fixed[0]}"
    hits = (zone for names, zone in _HEADING_ZONES.items() if re.search(rf"\b({names})\b", text))
    return next(hits, None)
