"""`pumptwin check`, for a scenario or a bare .inp. The work is in `studies.check`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Changes


def check(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A YAML file, a built-in, or an .inp file.")
    ],
    changes: Changes = None,
) -> None:
    """Show how a scenario's files are read: columns, units, zone, span, gaps and repairs."""
    from ..runs.batch import load_case
    from ..studies.check import show_check

    if scenario.lower().endswith(".inp"):
        from ..init.scenario import Inputs, draft_scenario

        _, case = draft_scenario(Inputs(scenario, changes=changes or ()), Path(scenario).absolute())
    else:
        case = load_case(scenario, changes or ())
    show_check(case)
