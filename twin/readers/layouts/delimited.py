"""CSV, TSV and other text tables."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..spelling.dates import is_numeric_stamp, is_stamp
from ..table import TextTable, check_size, grid_of
from .headings import HEAD_ROWS, no_dates, split_headings

# On a tie the first wins: commas and spaces also occur inside cells.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_ONE_CELL = re.compile(r'"((?:[^"]|"")*+)"[;,\s]*')


def read_delimited(text: str, path: Path) -> TextTable:
    """Return a text's table, split at the separator that leaves dates in cells of their own."""
    check_size(text.count("\n"), 1, path)
    lines = _unwrapped(text.split("\n"))
    head = list(islice(filter(str.strip, lines), HEAD_ROWS))
    separator = _separator(head)
    if separator == " " and any("  " in line.strip() for line in head[-3:]):
        lines = [re.sub(r" {2,}", "\t", line.strip()) for line in lines]  # aligned columns
        separator = "\t"
    grid = grid_of(_rows(lines, separator, path), path)
    table = split_headings(grid, f"text separated by {_SEPARATORS[separator]}", path)
    if table is None:
        raise no_dates(path, grid)
    _check_widths(table, separator, path)
    return replace(table, separator=separator)


def _unwrapped(lines: list[str]) -> list[str]:
    """A spreadsheet that expects another separator saves each whole line as one quoted cell."""
    head = list(islice(filter(str.strip, lines), HEAD_ROWS))
    if 2 * sum(bool(_ONE_CELL.fullmatch(line)) for line in head) <= len(head):
        return lines
    cells = zip(map(_ONE_CELL.fullmatch, lines), lines, strict=True)
    return [cell[1].replace('""', '"') if cell else line for cell, line in cells]


def _separator(head: list[str]) -> str:
    def dated_rows(separator: str) -> int:
        rows = (next(csv.reader([line[:2000]], delimiter=separator)) for line in head)
        cells = ([cell.strip(' "') for cell in row[:60]] for row in rows if len(row) > 1)
        return sum(any(is_stamp(cell) or is_numeric_stamp(cell) for cell in row) for row in cells)

    scores = {separator: dated_rows(separator) for separator in _SEPARATORS if separator != " "}
    best = max(scores.values())
    if not best:
        commonest = max(scores, key=lambda separator: sum(separator in line for line in head))
        return " " if dated_rows(" ") else commonest
    return next(separator for separator, score in scores.items() if score > best / 2)


def _rows(lines: list[str], separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in row):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {line}: a cell does not end. Close or remove its quotation mark."
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """A heading or a remark may take two lines, but never holds further rows of data."""
    parts = (part for line in cell.split("\n")[1:] for part in line.split(separator))
    return any(is_stamp(part.strip(' "')) for part in parts)


def _check_widths(table: TextTable, separator: str, path: Path) -> None:
    """Refuse `12,5` in a comma-separated file, where it would silently read as 12."""
    named = [index for row in table.titles for index, cell in enumerate(row) if cell]
    if separator != "," or not any(named) or max(named) + 1 >= len(table.names):
        return
    if (spilled := np.strings.isdigit(table.cells[:, max(named) + 1])).any():
        raise InputError(
            f"{path}, line {table.lines[spilled][0]}: the row has more cells than there are "
            "headings. If its numbers hold commas, save the file with semicolons between cells."
        )
