"""Markets number the hours or periods of a day from 1, and some days have more or fewer."""

import re
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from ..request import DAY, HOUR, Floats, Ints, Mask, SeriesRequest
from ..spelling.names import has_word, words_of
from ..table import TextTable
from .offsets import utc_offsets

_PERIOD = re.compile(r"period|per[ií]odo|interval|halfhour|quarter|viertelstunde|timeblock")
_SHORT = "sp tp isp ptu mtu hh block slot"
_HALF_HOURLY = re.compile(r"(settlement|trading)period|halfhour|^(sp|tp|hh)$")
_WHOLE_DAYS = (46, 48, 50, 92, 96, 100)
_NUMBER = re.compile(r"(?:H[EQ]? ?)?(\d{1,3})(?::00|\.0)?( ?[ABXabx*]|\s*DST)?")


class Numbering(NamedTuple):
    """The columns that number a day's intervals. With both, `period` counts within the hour."""

    hour: int | None
    period: int | None


class NumberedPeriods(NamedTuple):
    """Each row's place in its day."""

    numbers: Floats
    """From 1. NaN where a row has none."""
    seconds: int
    """The length of one period."""


def period_column(table: TextTable, date: int) -> int | None:
    """Find a column like `Settlement Period`, or one after the `date` that counts a whole day."""
    for index, name in enumerate(table.names):
        headed = _PERIOD.search("".join(words_of(name))) or has_word(name, _SHORT)
        numbers = set(numbers_in(table, index)) if headed or index == date + 1 else set()
        if len(numbers) < 2 or not {min(numbers) + 1, max(numbers) - 1} & numbers:
            continue
        if headed or any(numbers == set(range(1, count + 1)) for count in _WHOLE_DAYS):
            return index
    return None


def numbers_in(table: TextTable, column: int) -> list[int]:
    """Return the different numbers in a column of hours or periods, or none if it is not one."""
    sample = table.samples[column]
    if 2 * sum(not _NUMBER.fullmatch(cell) for cell in sample) > len(sample):
        return []
    entries = table.distinct(column).texts
    if any(re.match(r"\d\d?[:.,]\d", entry) and not _NUMBER.fullmatch(entry) for entry in entries):
        return []
    return [int(match[1]) for match in map(_NUMBER.fullmatch, entries) if match]


def read_periods(
    table: TextTable, numbering: Numbering, dated: Mask, request: SeriesRequest
) -> NumberedPeriods:
    """Read the `dated` rows' numbers, and settle how long a period is from the highest of them."""
    if numbering.period is None:
        assert numbering.hour is not None
        hours = _numbers(table, numbering.hour, dated)
        hours[:-1][(hours[:-1] == 25) & (hours[1:] == 3)] = 2  # CAISO's name for the repeated hour
        return NumberedPeriods(hours, HOUR)
    numbers, heading = _numbers(table, numbering.period, dated), table.names[numbering.period]
    numbers += 0 in numbers
    most = int(np.nanmax(numbers, initial=0))
    if numbering.hour is not None and most in (2, 4, 6, 12):
        hours = _numbers(table, numbering.hour, dated)
        return NumberedPeriods((hours - (0 not in hours)) * most + numbers, HOUR // most)
    if most <= 50 and _HALF_HOURLY.search("".join(words_of(heading))) and most not in (24, 25):
        return NumberedPeriods(numbers, HOUR // 2)
    for in_hour in (1, 2, 4, 6, 12):
        if most in (23 * in_hour, 24 * in_hour, 25 * in_hour):
            return NumberedPeriods(numbers, HOUR // in_hour)
    raise request.error(
        f"column '{heading}' numbers the periods of a day up to {most}, which does not tell how "
        "long one is. Export whole days, or add a column with each period's time."
    )


def elapsed_ends(wall: Floats, periods: NumberedPeriods, zone: tzinfo) -> Floats:
    """Return the UTC ends of the periods on days when the clocks change, and NaN on other days.

    `wall` is midnight plus the periods' length times their number. Most markets count on through
    such a day, to hour 23 or 25. The American ones go by the clock, and skip or repeat an hour:
    their days stay NaN too.
    """
    ends = np.full(len(wall), np.nan)
    midnights = (wall - periods.numbers * periods.seconds).astype(np.int64)
    days = np.unique(midnights)
    before, after = (_midnight_offsets(days + shift, zone) for shift in (0, DAY))
    changes = before != after
    for day, offset, gain in zip(
        days[changes], before[changes], (before - after)[changes], strict=True
    ):
        rows = midnights == day
        numbers = periods.numbers[rows]
        different, last = len(np.unique(numbers)), numbers.max() * periods.seconds
        repeats = gain > 0 and different < len(numbers)
        # A lost row is no skipped hour: that is the third, or by some counts the second.
        skips = gain < 0 and periods.seconds == HOUR and last > 3 * HOUR and 3 not in numbers
        if last > DAY or not (repeats or last == DAY or (skips and last != DAY + gain)):
            ends[rows] = wall[rows] - offset
    return ends


def _midnight_offsets(midnights: Ints, zone: tzinfo) -> Ints:
    """Return the offsets in force as each day begins."""
    return utc_offsets(midnights - utc_offsets(midnights - DAY, zone) - 1, zone)


def _numbers(table: TextTable, column: int, dated: Mask) -> Floats:
    codes, entries = table.distinct(column)
    matches = map(_NUMBER.fullmatch, entries)
    numbers = np.array([int(match[1]) if match else np.nan for match in matches], float)
    return np.where(dated, numbers[codes], np.nan)
