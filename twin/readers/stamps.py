"""Read a table's stamps as the clock on the wall showed them."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from .date_order import order_in, settle_order
from .dates import RANGE, STAMP, parse_clock, parse_date
from .publishers import publisher_of
from .request import DAY, Floats, Ints, Mask, Request
from .source import DateOrder
from .table import Distinct, Table
from .time_columns import TimeColumns, stamp_texts


@dataclass(frozen=True)
class Stamps:
    wall: Floats
    """Seconds since 1970 by the stamp's own clock. NaN where a row has no stamp."""
    offset: Floats
    """Seconds ahead of UTC. NaN where the stamp does not say."""

    def __getitem__(self, rows: Ints | Mask) -> Self:
        return type(self)(self.wall[rows], self.offset[rows])


def read_stamps(
    table: Table, columns: TimeColumns, request: Request
) -> tuple[Stamps, Stamps | None]:
    """Return each row's stamp and, if the file gives it, the end of the row's interval."""
    texts = stamp_texts(table, columns.stamps)
    dates, rests = _split(texts)
    stated = order_in(columns.stamps.heading(table)) or publisher_of(table).date_order
    order = settle_order(dates.texts, stated, len(rests.texts) > 2, request)
    stamps = _parse(dates, rests, order)
    _check_unread(texts, stamps, table, request)
    _check_hour_numbers(rests.texts, columns, request)
    if columns.ends:
        return stamps, _parse(*_split(stamp_texts(table, columns.ends)), order)
    if any(map(RANGE.search, rests.texts)):
        ends = [_end_of(text) for text in texts]
        return stamps, _parse(*_split(ends), order)
    return stamps, None


def _split(texts: list[str]) -> tuple[Distinct, Distinct]:
    dates, rests = [], []
    for match in map(STAMP.fullmatch, texts):
        dates.append(match[1] if match else "")
        rests.append(match[2] if match else "")
    return Distinct.of(dates), Distinct.of(rests)


def _parse(dates: Distinct, rests: Distinct, order: DateOrder) -> Stamps:
    days = np.array([parse_date(text, order) if text else None for text in dates.texts], float)
    clocks = [parse_clock(RANGE.split(text)[0]) or (None, None) for text in rests.texts]
    seconds, offsets = np.array(clocks, float)[rests.codes].T
    return Stamps(days[dates.codes] * DAY + seconds, offsets)


def _end_of(text: str) -> str:
    start, *ends = RANGE.split(text)
    if not ends or not (match := STAMP.fullmatch(start)):
        return ""
    return ends[0] if STAMP.fullmatch(ends[0]) else f"{match[1]} {ends[0]}"


def _check_unread(texts: list[str], stamps: Stamps, table: Table, request: Request) -> None:
    """Pass over totals, footers and repeated headings, but not over a mistyped date."""
    for row in np.flatnonzero(np.isnan(stamps.wall)):
        if re.match(r"\d+[-/.]\d+[-/.]\d", texts[row]) or STAMP.fullmatch(texts[row]):
            order = request.source.date_order
            fix = f"Correct it, or {'change' if order else 'set'} {request.key}.date_order."
            raise request.error(
                f"'{texts[row][:60]}' is not a date and time. {fix}", table.lines[row]
            )


def _check_hour_numbers(clocks: list[str], columns: TimeColumns, request: Request) -> None:
    hours = {int(text) for text in clocks if re.fullmatch(r"\d\d?", text)}
    if 24 in hours and 0 not in hours and not (request.source.stamp or columns.marks_end):
        raise request.error(
            f"the hours are numbered 1 to 24. Set {request.key}.stamp to end if hour 1 runs from "
            "midnight to 01:00, or to start if it begins at 01:00."
        )
