"""`pumptwin sensitivity`. The work is in `studies.sensitivity`."""

from .options import Changes, Days, Out, Overwrite, Scenario


def sensitivity(
    scenario: Scenario,
    days: Days = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Show run time against cost error for the hydraulic, reporting and interpolation steps."""
    from ..report.terminal import progress_bars
    from ..runs.batch import load_case
    from ..studies import sensitivity as time_steps
    from ..studies.study import show_study

    case = load_case(scenario, changes or (), days)
    with progress_bars() as progress:
        study = time_steps.sensitivity(case, out, overwrite, progress)
    show_study(study, case)
