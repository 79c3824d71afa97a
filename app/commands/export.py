"""`pumptwin export`. The work is in `app.export`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Changes, Overwrite, Scenario


def export(
    scenario: Scenario,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put the files.")] = Path("plc"),
    plan: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Carry the table from this folder of a plan or a run."),
    ] = None,
    day: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Which day's plan of that run. Default: the last."),
    ] = None,
    partial: Annotated[
        bool,
        typer.Option(
            "--partial", help="Leave out what cannot be exported, and name it in the code."
        ),
    ] = False,
    changes: Changes = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the PLC as Structured Text and PLCopen XML, with an I/O list and test vectors."""
    from ..export.files import FILES, export_plc
    from ..report.terminal import say

    done = export_plc(
        scenario,
        out,
        plan=plan,
        day=day,
        partial=partial,
        changes=changes or (),
        overwrite=overwrite,
    )
    say(f"Wrote the PLC to {done.folder}: {', '.join(FILES)}.")
    for note in done.notes:
        say(f"- {note}")
