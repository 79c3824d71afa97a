"""What every study ends in: a headline, tables and notes, in the terminal and on one page."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...twin.inputs.case import Case
from ...twin.readers import Reading
from ..report.page import Figure, write_page
from ..report.terminal import console, show_table
from ..report.wording import period
from ..runs.exports import write_json

FORMAT = 1
_MOST_NOTES = 12  # in the terminal; the page has them all


@dataclass(frozen=True)
class Study:
    folder: Path
    headline: str
    method: str
    tables: list[list[list[str]]]
    """Each begins with its header row."""
    notes: list[str]
    summary: dict[str, Any]
    """The figures, for the JSON file."""


def input_notes(case: Case, readings: Iterable[Reading]) -> list[str]:
    notes = ["The data are synthetic."] if case.settings.synthetic else []
    repairs = (repair for reading in readings for repair in reading.repairs)
    return list(dict.fromkeys([*case.warnings, *notes, *case.notes, *repairs]))


def write_study(study: Study, case: Case, json_name: str, charts: list[tuple[str, Figure]]) -> None:
    hashes = {Path(file).name: digest for file, digest in case.hashes().items()}
    frame = {"format": FORMAT, "start": case.clock.stamp(0), "days": case.clock.days}
    content = frame | study.summary | {"notes": study.notes, "inputs": hashes}
    write_json(study.folder / json_name, content)
    write_page(
        study.folder / "report.html",
        "study.html",
        title=case.settings.title or case.scenario.path.stem,
        period=period(case.clock),
        study=study,
        charts=charts,
        hashes=hashes,
    )


def show_study(study: Study) -> None:
    screen = console()
    for table in study.tables:
        show_table(table)
    screen.print(f"{study.headline}.", style="bold", soft_wrap=True)
    for note in study.notes[:_MOST_NOTES]:
        screen.print(f"Note: {note}", soft_wrap=True)
    if more := study.notes[_MOST_NOTES:]:
        screen.print(f"The report has {len(more)} more notes.")
    screen.print(f"Report: {study.folder / 'report.html'}", soft_wrap=True)
