"""The description of a result, as plain text and data. `html` and `terminal` render it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import NamedTuple, TypeVar

from .charts import Figure

Item = TypeVar("Item")


class Alert(str):
    """The text of a table's cell that has to stand out, as a failure does."""


@dataclass(frozen=True)
class Table:
    """Cells that are already formatted. One without rows is false, and is not shown."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    text_columns: Sequence[int] = ()
    """Which hold sentences. The first column names the row, and all others hold figures."""

    def __bool__(self) -> bool:
        return bool(self.rows)


def tabulate(
    items: Iterable[Item],
    columns: Mapping[str, Callable[[Item], str]],
    title: str = "",
    text_columns: Sequence[int] = (),
) -> Table:
    """Make a row of each item. `columns` maps each heading to what gives an item's cell."""
    rows = [[cell(item) for cell in columns.values()] for item in items]
    return Table(list(columns), rows, title, text_columns)


class Chart(NamedTuple):
    """A figure on the page. One with a title can be folded away, and is drawn once it is open."""

    figure: Figure
    title: str = ""
    folded: bool = False


class Caveat(NamedTuple):
    """Something to know before acting on a result. A serious one is a warning, any other a note."""

    text: str
    serious: bool = False


class Line(NamedTuple):
    """A short paragraph, perhaps with a command for the reader to copy."""

    text: str
    serious: bool = False
    command: str = ""


class Answer(NamedTuple):
    """A question that a manager asks, and its answer in plain words."""

    question: str
    text: str
    table: Table | None = None


@dataclass(frozen=True)
class Section:
    """A heading with what stands under it, in this order."""

    title: str
    text: str = ""
    """How to read what follows."""
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    lines: Sequence[Line] = ()


@dataclass(frozen=True)
class Page:
    """The result and its caveats first, then the evidence. Nothing in it is markup."""

    title: str
    """The scenario's."""
    about: str
    """What was done, such as the period and the method."""
    headline: str
    """The result in one sentence, without its full stop."""
    lead: Sequence[str] = ()
    """Sentences that put the headline in proportion."""
    description: str = ""
    """Small print under them, which the terminal leaves out."""
    tables: Sequence[Table] = ()
    caveats: Sequence[Caveat] = ()
    sections: Sequence[Section] = ()
    brief: Sequence[Answer] = ()
    """A first page of its own, under the headline. The terminal leaves it out."""


def input_lines(digests: Mapping[str, str]) -> list[Line]:
    """Name each input file, without its folder, beside the start of its SHA-256."""
    return [
        Line(f"{PureWindowsPath(file).name}, SHA-256 {digest[:16]}")  # takes either kind of slash
        for file, digest in digests.items()
    ]
