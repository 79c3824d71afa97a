from typing import Annotated

import typer

from .options import Changes, Days, Method, Out, Overwrite, Scenario


def run(
    scenario: Scenario = "zone",
    days: Days = None,
    method: Method = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
    best_fixed: Annotated[
        bool, typer.Option("--best-fixed", help="Also find the best single curve for all days.")
    ] = False,
) -> None:
    """Run the fixed settings and daily planning in closed loop, and compare them."""
    from ..runs import load_case, run_case
    from ..terminal import progress_bars, show_run

    case = load_case(scenario, changes or (), days, method)
    with progress_bars() as progress:
        result = run_case(case, out, overwrite, best_fixed, progress)
    show_run(result.folder)
