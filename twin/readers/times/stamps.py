"""Read a table's stamps as the clock on the wall showed them."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..layouts.markets import market_of
from ..request import DAY, Floats, Ints, Mask, SeriesRequest
from ..source import DateOrder
from ..spelling.dates import RANGE, parse_clock, parse_date, split_stamp
from ..table import Cells, Distinct, TextTable
from .date_order import order_in, settle_order
from .periods import NumberedPeriods, read_periods
from .time_columns import TimeColumns, stamp_texts


@dataclass(frozen=True)
class WrittenStamps:
    """Times as written, one for each row, before any zone is applied."""

    wall: Floats
    """Seconds since 1970 by the stamp's own clock. NaN where a row has no stamp."""
    offset: Floats
    """Seconds ahead of UTC. NaN where the stamp does not say."""
    label: Cells
    """The zone that the stamp names instead, such as `CST`, or no text."""

    def __getitem__(self, rows: Ints | Mask) -> Self:
        return type(self)(self.wall[rows], self.offset[rows], self.label[rows])

    def earlier(self, seconds: int) -> Self:
        """Return the stamps set back by their own clocks."""
        return replace(self, wall=self.wall - seconds)


class TableStamps(NamedTuple):
    """All that a table's rows say of their time."""

    stamps: WrittenStamps
    ends: WrittenStamps | None = None
    """The end of each row's interval, if the file gives it."""
    periods: NumberedPeriods | None = None
    """If the rows are numbered within their day. Each stamp is then its period's end."""


def read_stamps(table: TextTable, columns: TimeColumns, request: SeriesRequest) -> TableStamps:
    """Parse every row's stamp, or raise InputError for the first one that is mistyped."""
    numbering = columns.numbering
    texts = stamp_texts(table, columns.stamps, dates_only=bool(numbering))
    dates, rests = _split(texts)
    stated, timed = order_in(columns.stamps.heading(table)), len(rests.texts) > 2
    order = settle_order(dates.texts, stated, market_of(table), timed or bool(numbering), request)
    stamps = _parse(dates, rests, order)
    _check_unread(texts, stamps, table, request)
    if numbering:
        periods = read_periods(table, numbering, ~np.isnan(stamps.wall), request)
        wall = stamps.wall + periods.numbers * periods.seconds
        return TableStamps(replace(stamps, wall=wall), periods=periods)
    _check_hour_numbers(rests.texts, columns.marks_end or market_of(table).stamps_end, request)
    if columns.ends:
        return TableStamps(stamps, _parse(*_split(stamp_texts(table, columns.ends)), order))
    if any(map(RANGE.search, rests.texts)):
        return TableStamps(stamps, _parse(*_split([_end_of(text) for text in texts]), order))
    return TableStamps(stamps)


def _split(texts: list[str]) -> tuple[Distinct, Distinct]:
    dates, rests = [], []
    for parts in map(split_stamp, texts):
        dates.append(parts[0] if parts else "")
        rests.append(parts[1] if parts else "")
    return Distinct.of(dates), Distinct.of(rests)


def _parse(dates: Distinct, rests: Distinct, order: DateOrder) -> WrittenStamps:
    days = np.array([parse_date(text, order) if text else None for text in dates.texts], float)
    clocks = [parse_clock(RANGE.split(text)[0]) or (None, None, "") for text in rests.texts]
    seconds, offsets = np.array([clock[:2] for clock in clocks], float)[rests.codes].T
    labels = np.array([clock[2] for clock in clocks], dtype=object)[rests.codes]
    return WrittenStamps(days[dates.codes] * DAY + seconds, offsets, labels)


def _end_of(text: str) -> str:
    start, *ends = RANGE.split(text)
    if not ends or not (parts := split_stamp(start)):
        return ""
    return ends[0] if split_stamp(ends[0]) else f"{parts[0]} {ends[0]}"


def _check_unread(
    texts: list[str], stamps: WrittenStamps, table: TextTable, request: SeriesRequest
) -> None:
    """Pass over totals, footers and repeated headings, but not over a mistyped date."""
    for row in np.flatnonzero(np.isnan(stamps.wall)):
        if re.match(r"\d+[-/.]\d+[-/.]\d", texts[row]) or split_stamp(texts[row]):
            order = request.source.date_order
            fix = f"Correct it, or {'change' if order else 'set'} {request.key}.date_order."
            raise request.error(
                f"'{texts[row][:60]}' is not a date and time. {fix}", table.lines[row]
            )


def _check_hour_numbers(clocks: list[str], marks_end: bool, request: SeriesRequest) -> None:
    hours = {int(text) for text in clocks if re.fullmatch(r"\d\d?", text)}
    whole_day = 24 in hours or len(hours) == 23
    if whole_day and 0 not in hours and not (request.source.stamp or marks_end):
        raise request.ask(
            "stamp",
            ("end", "start"),
            f"the hours are numbered from 1. Set {request.key}.stamp to end if hour 1 runs from "
            "midnight to 01:00, or to start if it begins at 01:00.",
        )
