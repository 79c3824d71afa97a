"""What every study ends in: a headline, tables and notes, in the terminal and on one page."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...twin.inputs.case import Case
from ...twin.readers import Reading
from ..report.charts import Figure
from ..report.html import REPORT_FILE, write_page
from ..report.page import Caveat, Chart, Page, Section, Table, input_lines
from ..report.terminal import show_page
from ..report.wording import period
from ..runs.exports import write_json

FORMAT = 1
_MOST_NOTES = 12  # in the terminal; the page has them all
_MOST_OPEN_CHARTS = 12


@dataclass(frozen=True)
class Study:
    """What a study found, and the folder that its files go to."""

    folder: Path
    headline: str
    method: str
    """How it was found, in a few sentences."""
    tables: list[Table]
    notes: list[str]
    charts: list[tuple[str, Figure]]
    """Each with its title."""
    summary: dict[str, Any]
    """The figures, for the JSON file."""


def input_notes(case: Case, readings: Iterable[Reading]) -> list[str]:
    """What is doubtful in the model, and what was repaired in these readings. Each stands once."""
    notes = ["The data are synthetic."] if case.settings.synthetic else []
    repairs = (repair for reading in readings for repair in reading.repairs)
    return list(dict.fromkeys([*case.warnings, *notes, *case.notes, *repairs]))


def write_study(study: Study, case: Case, json_name: str) -> None:
    """Write the study's figures as JSON, and its page."""
    hashes = {Path(file).name: digest for file, digest in case.hashes().items()}
    frame = {"format": FORMAT, "start": case.clock.stamp(0), "days": case.clock.days}
    content = (
        frame | study.summary | {"headline": study.headline, "notes": study.notes, "inputs": hashes}
    )
    write_json(study.folder / json_name, content)
    write_page(_page(study, case), study.folder)


def show_study(study: Study, case: Case) -> None:
    """Print the first screen of the study's page."""
    show_page(_page(study, case), study.folder / REPORT_FILE, _MOST_NOTES)


def _page(study: Study, case: Case) -> Page:
    sections = [Section("Record", lines=input_lines(case.hashes()))]
    if study.charts:
        charts = [
            Chart(figure, title, folded=place >= _MOST_OPEN_CHARTS)
            for place, (title, figure) in enumerate(study.charts)
        ]
        sections.insert(0, Section("Charts", "Drag to zoom, and double-click to go back.", charts))
    caveats = [Caveat(note, serious=note in case.warnings) for note in study.notes]
    return Page(
        title=case.settings.title or case.scenario.path.stem,
        about=period(case.clock),
        headline=study.headline,
        lead=[study.method],
        tables=study.tables,
        caveats=sorted(caveats, key=lambda caveat: not caveat.serious),
        sections=sections,
    )
