"""Find the columns that say when, and join them into one stamp a row."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import suggest
from ..layouts.markets import market_of
from ..request import DAY, SeriesRequest
from ..spelling.dates import RANGE, is_numeric_stamp, is_stamp, parse_clock, split_stamp
from ..spelling.names import find_name, has_word, words_of
from ..spelling.zone_names import ABBREVIATIONS
from ..table import TextTable
from .periods import Numbering, numbers_in, period_column
from .zone_columns import summer_flag_column, zone_column

_END = "end ending to until till bis ende slut fin fine"
_START = "from start von"
_TIME = "time date datetime timestamp stamp epoch unix ts t start datum zeit tid utc"
_HOUR = (
    "hour hours hr he time heure hora ora stunde timme uur tid zeit uhrzeit klockslag hourending"
)
_CLOCK_DETAILS = "of day from start beginning delivery opr operating market local hh mm ss hhmm"
_SPREADSHEET_1970 = 25569


class TimeColumn(NamedTuple):
    """Where a row's stamp stands, by the columns' places in the table."""

    date: int
    clock: int | None = None
    """The time of day, if it has a column of its own."""

    def heading(self, table: TextTable) -> str:
        """Return the headings of the date and of the time of day as one text."""
        return " ".join(table.names[index] for index in self if index is not None)


class TimeColumns(NamedTuple):
    """All of a table's columns that say when, by their parts."""

    stamps: TimeColumn
    ends: TimeColumn | None
    marks_end: bool
    """The stamps are headed as the ends of intervals."""
    used: set[int]
    """Every column that holds times, and so no values."""
    further: tuple[TimeColumn, ...] = ()
    """In a trend export each tag has its own stamps, to the left of its values."""
    numbering: Numbering | None = None
    """The hours or periods that are numbered from 1 within the stamps' days."""
    zone: int | None = None
    summer_flag: int | None = None

    def for_column(self, index: int) -> "TimeColumns":
        """Return the times that go with one column of values."""
        own = [column for column in self.further if column.date < index]
        return self._replace(stamps=own[-1], ends=None, numbering=None) if own else self


def find_time_columns(table: TextTable, request: SeriesRequest) -> TimeColumns:
    """Sort out which columns hold the stamps, the ends of intervals, periods and zones."""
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
    zone, flag = zone_column(table), summer_flag_column(table)
    others = [index for index in range(len(table.names)) if index not in (*dates, zone)]
    clocks = [index for index in others if _is_clock_column(table, index)]
    columns = [column for date in dates for column in _with_clocks(table, date, dates, clocks)]
    ends = [column for column in columns if _is_end(column.heading(table))]
    starts = [column for column in columns if column not in ends]
    marks_end = not starts or bool(wanted and columns[0] in ends)
    stamps = ends[0] if marks_end else starts[0]
    numbering = None if ends and not marks_end else _numbering(table, stamps, request)
    used = {
        *dates,
        *named,
        *clocks,
        *(i for i in (zone, flag, *(numbering or ())) if i is not None),
    }
    further = () if wanted else tuple(c for c in starts[1:] if c.date - 1 not in used)
    end = ends[0] if ends and not marks_end else None
    return TimeColumns(stamps, end, marks_end, used, further, numbering, zone, flag)


def stamp_texts(table: TextTable, column: TimeColumn, dates_only: bool = False) -> list[str]:
    """Return each row's date and time of day as one text, or only its date."""
    dates: list[str] = table.cells[:, column.date].tolist()
    if _mostly(table.samples[column.date], lambda text: not is_stamp(text)):
        dates = _spell_numbers(dates, dates_only or column.clock is not None)
    if column.clock is None and not dates_only:
        return dates
    days, day, last = [], "", ""
    for date in dates:
        if date and date != last:  # a date is often given once, on its day's first row
            parts, last = split_stamp(date), date
            day = parts[0] if parts else date
        days.append(day)
    if dates_only or column.clock is None:
        return days
    clocks = zip(days, table.cells[:, column.clock].tolist(), strict=True)
    return [f"{day} {_spaced(clock)}" if clock else "" for day, clock in clocks]


def _with_first(
    wanted: str, dates: list[int], table: TextTable, request: SeriesRequest
) -> list[int]:
    names = [table.names[index] for index in dates]
    if len(hits := find_name(wanted, names)) != 1:
        raise request.error(
            f"no single column of dates is headed '{wanted}'. "
            f"Change {request.key}.time_column. {suggest(wanted, names)}"
        )
    return [dates[hits[0]], *(index for index in dates if index != dates[hits[0]])]


def _with_clocks(
    table: TextTable, date: int, dates: list[int], clocks: list[int]
) -> list[TimeColumn]:
    """Pair a column of bare dates with the columns of times that belong to it."""
    if _has_times(table, date):
        return [TimeColumn(date)]
    following = min((index for index in dates if index > date), default=len(table.names))
    own = [index for index in clocks if date < index < following] or clocks[:1]
    return [TimeColumn(date, clock) for clock in own] or [TimeColumn(date)]


def _has_times(table: TextTable, date: int) -> bool:
    rests = (parts[1] for parts in map(split_stamp, table.samples[date]) if parts)
    return any(re.search(r"[1-9]|[zZ+]", rest.replace("12:00:00 AM", "")) for rest in rests)


def _numbering(table: TextTable, column: TimeColumn, request: SeriesRequest) -> Numbering | None:
    """Find the numbers of hours or periods that stand for times of day beside bare dates."""
    dates = table.samples[column.date]
    if _has_times(table, column.date) or not _mostly(dates, _is_day):
        return None
    hours = [] if column.clock is None else numbers_in(table, column.clock)
    period = period_column(table, column.date)
    if period is not None and column.clock is None:
        several_a_day = len(table.distinct(column.date).texts) < len(table.lines)
        return Numbering(None, period) if several_a_day else None
    if period is not None and hours:
        most = max(numbers_in(table, period))
        # Beside hours, a few numbers that keep to their hours are a tariff's periods.
        pairs = set(map(tuple, table.cells[:2000][:, [column.clock, period]].tolist()))
        if most > 25 or len(pairs) > (most - 0.5) * len({hour for hour, _ in pairs}):
            return Numbering(column.clock, period)
    ending = _is_end(column.heading(table)) or market_of(table).stamps_end or 25 in hours
    if request.source.stamp:
        ending = request.source.stamp == "end"
    return Numbering(column.clock, None) if ending and hours and 0 not in hours else None


def _is_day(text: str) -> bool:
    return is_stamp(text) or bool(re.fullmatch(r"\d{5}", text))  # a spreadsheet's day number


def _is_clock_column(table: TextTable, index: int) -> bool:
    words = set(words_of(table.names[index])) - set(f"{_END} {_CLOCK_DETAILS}".split())
    words = {word for word in words if word.upper() not in ABBREVIATIONS}
    headed = bool(words) and words <= set(_HOUR.split())  # `Hour ending`, but not `Run hours`

    def is_clock(text: str) -> bool:
        return (headed or ":" in text) and bool(parse_clock(RANGE.split(_spaced(text))[0]))

    return _mostly(table.samples[index], is_clock)


def _is_end(heading: str) -> bool:
    joined = re.search(r"(?i)(interval|period|hour)end|end(time|date)", heading)
    return bool(joined or has_word(heading, f"{_END} he")) and not has_word(heading, _START)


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


def _columns_of(table: TextTable, test: Callable[[str], bool]) -> list[int]:
    return [index for index, sample in enumerate(table.samples) if _mostly(sample, test)]


def _mostly(sample: list[str], test: Callable[[str], bool]) -> bool:
    return 2 * sum(map(test, sample)) >= max(len(sample), 1)
