"""Grids without one stamp a row, rewritten so that they have one."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..spelling.dates import is_stamp, split_stamp
from ..spelling.names import is_one_of
from ..table import Grid, grid_of

_TITLE_ROWS = 30
_DATE_PARTS = [
    "year yyyy jahr año ano anno année år jaar",
    "month mm monat mes mês mese mois månad maand",
    "day dd tag día dia giorno jour dag",
]
_OMIE = ["Year", "Month", "Day", "Period", "Portugal", "Spain"]
_HOUR_HEADING = re.compile(r"(?i)(?:he|h|hr|hour|hour ending|ora|hora)[ _]?(\d\d?)")
_CLOCK_HEADING = re.compile(r"\d\d?:\d\d(:00)?( ?- ?\d\d?:\d\d)?")

_Rows = Iterator[tuple[int, list[str]]]


def with_joined_dates(grid: Grid, path: Path) -> Grid | None:
    """Join columns of year, month and day into one of dates. None if there are no such columns."""
    head: list[list[str]] = grid.cells[:_TITLE_ROWS].tolist()
    if head[0][0].upper().startswith("MARGINALPDBC"):  # OMIE's files have no headings
        return grid_of(_joined(grid, 1, _OMIE, [0, 1, 2]), path)
    for number, row in enumerate(head):
        parts = [[i for i, name in enumerate(row) if is_one_of(name, p)] for p in _DATE_PARTS]
        if all(parts):
            return grid_of(_joined(grid, number + 1, row, [part[0] for part in parts]), path)
    return None


def _joined(grid: Grid, first: int, names: list[str], parts: list[int]) -> _Rows:
    clock = [
        index
        for words in ("hour hh stunde", "minute min")
        for index, name in enumerate(names)
        if is_one_of(name, words)
    ]
    parts = parts + clock if len(clock) == 2 else parts
    rest = [index for index in range(min(len(names), grid.cells.shape[1])) if index not in parts]
    rows = list(zip(grid.lines.tolist(), grid.cells.tolist(), strict=True))
    yield from (row for row in rows[:first] if row[1] != names)
    yield rows[first - 1][0], ["Date", *(names[index] for index in rest)]
    for line, row in rows[first:]:
        numbers = [cell.zfill(2) for index in parts for cell in row[index : index + 1]]
        stamp = f"{'-'.join(numbers[:3])} {':'.join(numbers[3:])}".strip()
        if all(map(str.isdigit, numbers)) and int(numbers[0]):
            yield line, [stamp, *(row[index] for index in rest)]


def with_a_row_an_hour(grid: Grid, path: Path) -> Grid | None:
    """Unfold a row for each day with a column for each hour. None if the grid is not like that."""
    if grid.cells.shape[1] < 24:
        return None
    head: list[list[str]] = grid.cells[:_TITLE_ROWS].tolist()
    for number, row in enumerate(head[:-1]):
        hours = {i: m[1] for i, name in enumerate(row) if (m := _HOUR_HEADING.fullmatch(name))}
        clocks = {i: name for i, name in enumerate(row) if _CLOCK_HEADING.fullmatch(name)}
        if max(len(hours), len(clocks)) < 23:
            continue
        dates = [split_stamp(cell) for below in head[number + 1 :] for cell in below]
        if any(date and re.search("[1-9]", date[1]) for date in dates):
            return None  # rows with times of day: `H1` to `H24` are then names
        titled = [cell for title in head[:number] for cell in title if is_stamp(cell)]
        day = [] if any(dates) else titled[:1]
        return grid_of(_unfolded(grid, number, hours or clocks, day), path)
    return None


def _unfolded(grid: Grid, headings: int, times: dict[int, str], day: list[str]) -> _Rows:
    rows = list(zip(grid.lines.tolist(), grid.cells.tolist(), strict=True))
    line, names = rows[headings]
    kept = [i for i, name in enumerate(names) if i not in times and not is_one_of(name, "total")]
    ending = not re.match(r"0?0(:00|$)", times[min(times)]) and "-" not in times[min(times)]
    if ending and re.match("0?0:00", times[max(times)]):
        times = times | {max(times): "24:00"}
    yield from (title for title in rows[:headings] if not any(map(is_stamp, title[1])))
    time = "Hour ending" if ending else "Hour"
    yield line, [*["Date"] * len(day), *(names[index] for index in kept), time, "Reading"]
    for line, row in rows[headings + 1 :]:
        shared = [*day, *(row[index] for index in kept)]
        for index, text in times.items():
            if row[index]:
                yield line, [*shared, text, row[index]]
