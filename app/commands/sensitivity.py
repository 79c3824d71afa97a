from .options import Changes, Days, Out, Overwrite, Scenario


def sensitivity(
    scenario: Scenario,
    days: Days = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Show run time against cost error for the hydraulic, reporting and interpolation steps."""
    from ..runs.batch import load_case
    from ..studies import sensitivity as time_steps
    from ..studies.study import show_study
    from ..terminal import progress_bars

    case = load_case(scenario, changes or (), days)
    with progress_bars() as progress:
        study = time_steps.sensitivity(case, out, overwrite, progress)
    show_study(study)
