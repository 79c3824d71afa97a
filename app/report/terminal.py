"""Pages, their parts and progress in the terminal. Users' text is never read as markup."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    TaskID,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)
from rich.progress import Progress as Bars
from rich.table import Table as RichTable

from .page import Caveat, Line, Page, Table

Progress = Callable[[str, float], None]
"""Is told a stage's name and the share of it that is done."""

WATCHER: ContextVar[Progress | None] = ContextVar("watcher", default=None)
"""Is told a command's progress instead of the terminal, as when the workbench runs it."""

_MOST_FAILURES = 3
_LONGEST_UNBROKEN = 24  # characters of a cell that is kept on one line


def show_page(page: Page, report: Path, most_notes: int | None = None) -> None:
    """Print a page's first screen and the first failures in its sections, and name the rest."""
    for table in page.tables:
        show_table(table)
    failures = [line for section in page.sections for line in section.lines if line.serious]
    show_lines(failures[:_MOST_FAILURES])
    say(f"{page.headline}.", "bold")
    for sentence in page.lead:
        say(sentence)
    show_caveats(caveat for caveat in page.caveats if caveat.serious)
    notes = [caveat for caveat in page.caveats if not caveat.serious]
    shown = notes[:most_notes]
    show_caveats(shown)
    if more := len(notes) - len(shown):
        say(f"The report has {more} more notes.")
    say(f"Report: {report}")


def show_table(table: Table) -> None:
    """Print a table. Headings and sentences may wrap, but no word or figure is ever cut."""
    if not table:
        return
    drawn, screen, needed = RichTable(box=box.SIMPLE_HEAD), _console(), 1
    for column, (heading, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
        words = " ".join([heading, *cells]).split()
        short_cells = [cell for cell in cells if len(cell) <= _LONGEST_UNBROKEN]
        width = max(map(len, words + short_cells), default=0)
        is_text = column == 0 or column in table.text_columns
        drawn.add_column(heading, justify="left" if is_text else "right", min_width=width)
        needed += width + 3
    for row in table.rows:
        drawn.add_row(*row)
    if table.title:
        say(table.title)
    screen.width = max(screen.width, needed)
    screen.print(drawn)


def show_caveats(caveats: Iterable[Caveat]) -> None:
    """Print the serious ones as warnings, in red, and the others as notes."""
    for text, serious in caveats:
        if serious:
            say(f"Warning: {text}", "red")
        else:
            say(f"Note: {text}", "dim")


def show_lines(lines: Iterable[Line]) -> None:
    """Print each line, in red if it is serious, with its command under it."""
    for text, serious, command in lines:
        say(text, "red" if serious else None)
        if command:
            say(f"  {command}")


def say(text: str, style: str | None = None) -> None:
    """Print a line in one of Rich's styles. It is not broken, so that a path can be copied."""
    _console().print(text, style=style, soft_wrap=True)


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for each stage, on stderr. They vanish when the work is done."""
    if watcher := WATCHER.get():
        yield watcher
        return
    screen = _console(stderr=True)
    name = TextColumn("{task.description}", markup=False)
    columns = (name, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    tasks: dict[str, TaskID] = {}
    with Bars(*columns, console=screen, transient=True, disable=not screen.is_terminal) as bars:

        def show(stage: str, share: float) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=1.0)
            bars.update(tasks[stage], completed=share)

        yield show
