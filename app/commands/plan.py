"""`pumptwin plan`. The work is in `runs.batch`."""

import typer

from .options import AllowCode, Changes, Method, Out, Overwrite, Scenario


def plan(
    scenario: Scenario,
    method: Method = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
    allow_code: AllowCode = False,
) -> None:
    """Plan one day: the table to enter in SCADA, its predicted cost and a chart."""
    from ..report.run import show_run
    from ..report.terminal import progress_bars, say
    from ..runs.batch import load_case, plan_case

    case = load_case(scenario, changes or (), 1, method, planning_only=True, allow_code=allow_code)
    with progress_bars() as progress:
        result = plan_case(case, out, overwrite, progress)
    for members in result.summary["plan"].values():
        for name, block in members.items():
            say(f"{name}: " + "; ".join(f"{k} {_words(v)}" for k, v in block.items()))
    show_run(result.folder)
    say(f"Table:  {result.folder / 'plan.csv'}")
    if not result.summary["feasible"]:
        raise typer.Exit(1)


def _words(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(_words, value)) or "off all day"
    return f"{value:.3f}".removesuffix("0") if isinstance(value, float) else str(value)
