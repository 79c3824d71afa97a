"""Tell a grid's titles and headings from its data."""

import re
from collections.abc import Callable
from pathlib import Path

from ...errors import InputError
from ..spelling.dates import is_numeric_stamp, is_stamp
from ..spelling.numerals import is_number
from ..spelling.unit_names import is_unit
from ..table import Grid, TextTable
from .reshape import with_a_row_an_hour, with_joined_dates

HEAD_ROWS = 300
"""The data must begin within this many filled rows."""


def split_headings(grid: Grid, layout: str, path: Path) -> TextTable | None:
    """Return the table in a grid, or None if it holds no dates. `layout` is its kind, in words."""
    if table := _split(with_a_row_an_hour(grid, path) or grid, layout):
        return table
    joined = with_joined_dates(grid, path)
    return joined and _split(with_a_row_an_hour(joined, path) or joined, layout)


def _split(grid: Grid, layout: str) -> TextTable | None:
    head: list[list[str]] = grid.cells[:HEAD_ROWS].tolist()
    starts = [found for test in (is_stamp, is_numeric_stamp) if (found := _first_row(head, test))]
    if not starts:
        return None
    # Numbers are stamps only where the text dates are too few to be more than titles.
    first, _ = starts[-1] if starts[0][1] < min(3, starts[-1][1]) else starts[0]
    titles = head[:first]
    return TextTable(
        layout, _names(titles, head[first:]), grid.cells[first:], grid.lines[first:], titles
    )


def no_dates(path: Path, grid: Grid) -> InputError:
    """Return the error for a file without dates, with one of its lines as an example."""
    row = min(1, len(grid.lines) - 1)
    text = " ".join(grid.cells[row].tolist()).strip()[:60]
    return InputError(
        f"{path}: no column of dates was found; line {grid.lines[row]} reads '{text}'. "
        "Each row needs a date and time, like 2024-01-31 13:00, and a value."
    )


def _first_row(head: list[list[str]], is_time: Callable[[str], bool]) -> tuple[int, int] | None:
    """Return the first row of data and the number of stamps in the fullest column of them."""
    columns = ([is_time(cell) for cell in column] for column in zip(*head, strict=True))
    column, dated = max(enumerate(columns), key=lambda item: sum(item[1]))
    for index, row in enumerate(head):
        others = [cell for at, cell in enumerate(row) if cell and at != column]
        # A title may hold a date too, but it has no number and no row like it below.
        run = all(dated[index : index + 3]) and (others or index + 1 < len(head))
        if dated[index] and (run or any(map(is_number, others))):
            return index, sum(dated)
    return None


def _names(titles: list[list[str]], data: list[list[str]]) -> list[str]:
    used = [index for index, column in enumerate(zip(*data, strict=True)) if any(column)]
    rows = [row for row in titles if not all(re.fullmatch(r"[-=_ ]*", cell) for cell in row)]
    headings = [row for row in rows if any(row[index] for index in used[1:])]
    names = headings[-1] if headings else [""] * len(data[0])
    if len(headings) > 1 and _is_unit_row([names[index] for index in used[1:]]):
        units = (f"({unit.strip('()[]')})" if unit else "" for unit in names)
        names = [f"{name} {unit}" for name, unit in zip(headings[-2], units, strict=True)]
    return [" ".join(name.split()) or f"column {n}" for n, name in enumerate(names, 1)]


def _is_unit_row(cells: list[str]) -> bool:
    signs = not {"%", "$", "£", "€", "°C", "°F"}.isdisjoint(cells)
    return signs or any(map(is_unit, cells)) or all(cell[0] in "([" for cell in cells if cell)
