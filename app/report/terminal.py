"""What commands show in the terminal. Users' text is never read as markup."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskID,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)
from rich.table import Table

from ...twin.results.accounts import summarize
from ...twin.results.store import FILE_NAME, RunStore
from . import findings


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


@contextmanager
def progress_bars() -> Iterator[Callable[[str, float], None]]:
    """A bar for each stage, on stderr. They vanish when the work is done."""
    screen = console(stderr=True)
    name = TextColumn("{task.description}", markup=False)
    columns = (name, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=screen, transient=True, disable=not screen.is_terminal) as bars:

        def show(stage: str, share: float) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=1.0)
            bars.update(tasks[stage], completed=share)

        yield show


def show_table(rows: Sequence[Sequence[Any]]) -> None:
    """Print rows under their header row."""
    table, screen, needed = Table(box=box.SIMPLE_HEAD), console(), 1
    for column, (name, *cells) in enumerate(zip(*rows, strict=True)):
        # Headings and sentences may wrap, but no word or figure is ever cut.
        words = " ".join(map(str, [name, *cells])).split()
        least = max(map(len, [*words, *(str(cell) for cell in cells if len(str(cell)) < 25), ""]))
        table.add_column(str(name), justify="right" if column else "left", min_width=least)
        needed += least + 3
    for row in rows[1:]:
        table.add_row(*map(str, row))
    screen.width = max(screen.width, needed)
    screen.print(table)


def show_verdicts(verdicts: Sequence[dict[str, Any]]) -> bool:
    """Print what failed and a count. Return whether all passed."""
    failed = [verdict for verdict in verdicts if verdict["failure"]]
    skipped = sum(bool(verdict["skipped"]) for verdict in verdicts)
    screen = console()
    for verdict in failed:
        screen.print(
            f"Failed: {verdict['name']}. {verdict['failure']}", style="red", soft_wrap=True
        )
    if verdicts:
        met = len(verdicts) - len(failed) - skipped
        screen.print(f"Expectations: {met} met, {len(failed)} failed, {skipped} not judged.")
    return not failed


def show_run(folder: Path, prefix: str = "") -> None:
    screen = console()
    with RunStore.open(folder / FILE_NAME) as store:
        summary = summarize(store)
        caveats = findings.caveats(store, summary)
    show_table(findings.figures(summary))
    screen.print(f"{prefix}{findings.headline(summary)}.", style="bold")
    for line in findings.best_possible(summary):
        screen.print(line)
    for text, serious in caveats:
        screen.print(
            f"Warning: {text}" if serious else f"Note: {text}", style="red" if serious else "dim"
        )
    screen.print(f"Report: {folder / 'report.html'}", soft_wrap=True)
