"""`pumptwin validate`. The work is in `studies.validation`."""

from typing import Annotated

import typer

from .options import Changes, Days, Out, Overwrite, Scenario


def validate(
    scenario: Scenario,
    recorded_states: Annotated[
        bool,
        typer.Option("--recorded-states", help="Switch the pumps as recorded, not by the PLC."),
    ] = False,
    continuous: Annotated[
        bool, typer.Option("--continuous", help="Do not restart each day at the recorded levels.")
    ] = False,
    days: Days = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Replay a recorded period, and show how far the model is from the plant."""
    from ..report.terminal import progress_bars
    from ..runs.batch import load_case
    from ..studies import validation
    from ..studies.study import show_study

    case = load_case(scenario, changes or (), days)
    with progress_bars() as progress:
        study = validation.validate(case, out, overwrite, recorded_states, not continuous, progress)
    show_study(study, case)
