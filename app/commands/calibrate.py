"""`pumptwin calibrate`. The work is in `studies.calibration`."""

import typer

from .options import Changes, Days, Out, Overwrite, Scenario


def calibrate(
    scenario: Scenario,
    days: Days = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit the pumps' head and efficiency curves to the records, and write a new .inp."""
    from ..report.terminal import say
    from ..runs.batch import load_case
    from ..studies import calibration
    from ..studies.study import show_study

    case = load_case(scenario, changes or (), days)
    study = calibration.calibrate(case, out, overwrite)
    show_study(study, case)
    if not study.summary["pumps"]:
        raise typer.Exit(1)
    model = study.folder / calibration.MODEL
    say(f"Model:  {model}. To use it, name it under `network`.")
