"""What every layout is read into: cells of text under headings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from ..errors import InputError
from .request import Ints

MAX_ROWS = 10_000_000
"""Nineteen years of one-minute rows."""
MAX_COLUMNS = 5000
"""A wider file is more likely damaged than an export of that many tags."""
MAX_CELLS = 60_000_000
"""Bounds the memory that rows and columns take together."""
_BLOCK = 500

Cells = NDArray[Any]
"""Text, in NumPy's compact StringDType."""


class Grid(NamedTuple):
    """The filled rows of a file, before any is known to be a title, a heading or data."""

    cells: Cells
    lines: Ints


class Distinct(NamedTuple):
    """Texts as the different ones, which are often few, and each text's place among them."""

    codes: Ints
    texts: list[str]

    @classmethod
    def of(cls, texts: Cells | list[str]) -> Self:
        codes, distinct = pd.factorize(np.asarray(texts, dtype=object))
        return cls(codes.astype(np.int64), list(distinct))


@dataclass(frozen=True, eq=False)
class TextTable:
    """A file's data rows as text, of shape (rows, columns), with a heading for each column."""

    layout: str
    names: list[str]
    cells: Cells
    lines: Ints
    """Each row's number in the file."""
    titles: list[list[str]] = field(default_factory=list)
    """The rows above the data."""
    separator: str = ","
    main_tag: str | None = None
    """The series to read if the scenario names none."""

    @cached_property
    def samples(self) -> list[list[str]]:
        """Some filled cells of each column, from top to bottom."""
        filled = (column[column != ""] for column in self.cells.T)
        return [column[:: len(column) // 200 + 1].tolist() for column in filled]

    def distinct(self, column: int, rows: Ints | slice = slice(None)) -> Distinct:
        return Distinct.of(self.cells[:, column][rows])


def table_of(layout: str, names: list[str], rows: Iterable[Sequence[str]], path: Path) -> TextTable:
    """Return the table of a document whose structure already tells headings from data."""
    return TextTable(layout, names, *grid_of(enumerate(rows, 1), path))


def grid_of(rows: Iterable[tuple[int, Sequence[str]]], path: Path) -> Grid:
    """Pack numbered rows of any length, a block at a time, to keep memory low."""
    blocks: list[Cells] = []
    lines: list[int] = []
    width = 1
    filled = (row for row in rows if row[1])
    while block := list(islice(filled, _BLOCK)):
        width = max(width, *(len(row) for _, row in block))
        lines += [line for line, _ in block]
        check_size(len(lines), width, path)
        padded = [
            row if len(row) == width else [*row, *[""] * (width - len(row))] for _, row in block
        ]
        blocks.append(np.strings.strip(np.array(padded, dtype=StringDType())))
    cells = np.zeros((len(lines), width), dtype=StringDType())
    for number, packed in enumerate(blocks):
        cells[number * _BLOCK : number * _BLOCK + len(packed), : packed.shape[1]] = packed
    used = (cells != "").any(axis=1)
    if not used.any():
        raise InputError(f"{path}: the file holds no data. Export it again.")
    return Grid(cells if used.all() else cells[used], np.array(lines, dtype=np.int64)[used])


def check_size(rows: int, columns: int, path: Path) -> None:
    """Raise InputError before a table of this shape would exhaust the memory."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{path}: the table is beyond the limit of {MAX_COLUMNS:,} columns, {MAX_ROWS:,} rows "
            f"or {MAX_CELLS:,} cells. Export a shorter period or fewer columns."
        )


def number_text(number: float) -> str:
    """Spell a stored number so that its point cannot be taken for a thousands mark."""
    text = repr(number).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
