"""Find the columns that say when, and join them into one stamp a row."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import suggest
from .dates import RANGE, STAMP, is_numeric_stamp, is_stamp, parse_clock
from .names import find_name, has_word, words_of
from .request import DAY, Request
from .table import Table

_END = "end ending to until till bis ende slut fin fine"
_TIME = "time date datetime timestamp stamp epoch unix ts t start datum zeit tid utc"
_HOUR = "hour hours hr he time heure hora ora stunde timme uur tid zeit uhrzeit klockslag"
_CLOCK_DETAILS = "of day from start beginning delivery local utc cet cest hh mm ss hhmm"
_SPREADSHEET_1970 = 25569


class TimeColumn(NamedTuple):
    date: int
    clock: int | None = None
    """The time of day, if it has a column of its own."""

    def heading(self, table: Table) -> str:
        return " ".join(table.names[index] for index in self if index is not None)


class TimeColumns(NamedTuple):
    stamps: TimeColumn
    ends: TimeColumn | None
    marks_end: bool
    """The stamps are headed as the ends of intervals."""
    used: set[int]
    """Every column that holds times, and so no values."""
    further: tuple[TimeColumn, ...] = ()
    """In a trend export each tag has its own stamps, to the left of its values."""

    def for_column(self, index: int) -> "TimeColumns":
        own = [column for column in self.further if column.date < index]
        return self._replace(stamps=own[-1], ends=None) if own else self


def find_time_columns(table: Table, request: Request) -> TimeColumns:
    dated = _columns_of(table, is_stamp)
    numeric = _columns_of(table, is_numeric_stamp)
    named = [index for index in numeric if has_word(table.names[index], f"{_TIME} {_END}")]
    dates = dated or named or numeric[:1]
    if wanted := request.source.time_column:
        dates = _with_first(wanted, dated + numeric, table, request)
    if not dates:
        raise request.error(
            "no column holds dates throughout. Write them like 2024-01-31 13:00.", table.lines[0]
        )
    clocks = [i for i in range(len(table.names)) if i not in dates and _is_clock_column(table, i)]
    columns = [column for date in dates for column in _with_clocks(table, date, dates, clocks)]
    ends = [column for column in columns if _is_end(column.heading(table))]
    starts = [column for column in columns if column not in ends]
    used = {*dates, *named, *clocks}
    if not starts or (wanted and columns[0] in ends):
        return TimeColumns(ends[0], None, True, used)
    further = () if wanted else tuple(c for c in starts[1:] if c.date - 1 not in used)
    return TimeColumns(starts[0], ends[0] if ends else None, False, used, further)


def stamp_texts(table: Table, column: TimeColumn) -> list[str]:
    dates: list[str] = table.cells[:, column.date].tolist()
    if _mostly(table.samples[column.date], lambda text: not is_stamp(text)):
        dates = _spell_numbers(dates, dates_only=column.clock is not None)
    if column.clock is None:
        return dates
    texts, day, last = [], "", ""
    for date, clock in zip(dates, table.cells[:, column.clock].tolist(), strict=True):
        if date and date != last:  # a date is often given once, on its day's first row
            match, last = STAMP.fullmatch(date), date
            day = match[1] if match else date
        texts.append(f"{day} {_spaced(clock)}" if clock else "")
    return texts


def _with_first(wanted: str, dates: list[int], table: Table, request: Request) -> list[int]:
    names = [table.names[index] for index in dates]
    if len(hits := find_name(wanted, names)) != 1:
        raise request.error(
            f"no single column of dates is headed '{wanted}'. "
            f"Change {request.key}.time_column. {suggest(wanted, names)}"
        )
    return [dates[hits[0]], *(index for index in dates if index != dates[hits[0]])]


def _with_clocks(table: Table, date: int, dates: list[int], clocks: list[int]) -> list[TimeColumn]:
    """Pair a column of bare dates with the columns of times that belong to it."""
    matches = filter(None, map(STAMP.fullmatch, table.samples[date]))
    if any(re.search(r"[1-9]|[zZ+]", match[2].replace("12:00:00 AM", "")) for match in matches):
        return [TimeColumn(date)]
    following = min((index for index in dates if index > date), default=len(table.names))
    own = [index for index in clocks if date < index < following] or clocks[:1]
    return [TimeColumn(date, clock) for clock in own] or [TimeColumn(date)]


def _is_clock_column(table: Table, index: int) -> bool:
    words = set(words_of(table.names[index])) - set(f"{_END} {_CLOCK_DETAILS}".split())
    headed = bool(words) and words <= set(_HOUR.split())  # `Hour ending`, but not `Run hours`

    def is_clock(text: str) -> bool:
        return (headed or ":" in text) and bool(parse_clock(RANGE.split(_spaced(text))[0]))

    return _mostly(table.samples[index], is_clock)


def _is_end(heading: str) -> bool:
    return has_word(heading, _END) and not has_word(heading, "from start von")


def _spaced(clock: str) -> str:
    """In a column of times `13-14` is an interval, where in a stamp it could be an offset."""
    if "-" in clock and (
        hours := re.fullmatch(r"(\d\d?(?::\d\d)?)\s*-\s*(\d\d?(?::\d\d)?)", clock)
    ):
        return f"{hours[1]} - {hours[2]}"
    return clock


def _spell_numbers(cells: list[str], dates_only: bool) -> list[str]:
    """Spell Unix times as UTC, and a spreadsheet's day numbers as the local times they are."""
    numbers = np.array([float(c.replace(",", ".")) if is_numeric_stamp(c) else 0 for c in cells])
    unix = np.where(numbers > 1e11, numbers / 1000, numbers)
    seconds = np.where(numbers > 1e6, unix, (numbers - _SPREADSHEET_1970) * DAY)
    instants = seconds.round().astype(np.int64).astype("datetime64[s]")
    texts = np.datetime_as_string(instants, "D" if dates_only else "s").tolist()
    return [
        text + "Z" * (number > 1e6) if number else cell
        for cell, text, number in zip(cells, texts, numbers.tolist(), strict=True)
    ]


def _columns_of(table: Table, test: Callable[[str], bool]) -> list[int]:
    return [index for index, sample in enumerate(table.samples) if _mostly(sample, test)]


def _mostly(sample: list[str], test: Callable[[str], bool]) -> bool:
    return 2 * sum(map(test, sample)) >= max(len(sample), 1)
