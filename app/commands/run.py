"""`pumptwin run`, and `pumptwin report`, which writes a folder's results again from its record."""

from pathlib import Path
from typing import Annotated

import typer

from .options import AllowCode, Changes, Days, Method, Out, Overwrite, Resume, ScenarioOrDefault


def run(
    scenario: ScenarioOrDefault = None,
    days: Days = None,
    method: Method = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    allow_code: AllowCode = False,
    best_fixed: Annotated[
        bool, typer.Option("--best-fixed", help="Also find the best single curve for all days.")
    ] = False,
) -> None:
    """Run the fixed settings and daily planning in closed loop, and compare them."""
    from ..report.run import show_run, show_verdicts
    from ..report.terminal import progress_bars
    from ..runs.batch import load_case, run_case

    resumed = out if resume else None
    case = load_case(scenario, changes or (), days, method, allow_code=allow_code, resumed=resumed)
    with progress_bars() as progress:
        result = run_case(case, out, overwrite, best_fixed, resume, progress)
    show_run(result.folder)
    if not show_verdicts(result.summary.get("expectations", [])):
        raise typer.Exit(1)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of earlier results.")],
) -> None:
    """Rebuild a folder's exports and report from its record."""
    from ...twin.errors import InputError
    from ...twin.results.store import FILE_NAME, RunStore
    from ..campaigns.report import export_campaign
    from ..campaigns.store import CAMPAIGN_FILE, CampaignStore
    from ..report.run import show_run, show_verdicts
    from ..runs.exports import export_plan, export_run

    if (folder / "shadow.sqlite").exists():
        from ..shadow.exports import rebuild_shadow

        rebuild_shadow(folder)
        return
    if (folder / CAMPAIGN_FILE).exists():
        with CampaignStore.open(folder / CAMPAIGN_FILE) as store:
            export_campaign(store, folder)
        return
    with RunStore.open(folder / FILE_NAME) as store:
        if not store.arms():
            raise InputError(f"{folder} holds no minute yet. Go on with run --resume.")
        export = export_plan if store.get("prediction") else export_run
        summary = export(store, folder)
    show_run(folder)
    show_verdicts(summary.get("expectations", []))
