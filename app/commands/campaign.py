"""`pumptwin campaign` and `pumptwin compare`. The work is in `campaigns`."""

from typing import Annotated

import typer

from .options import (
    AllowCode,
    Changes,
    Days,
    Method,
    Out,
    Overwrite,
    Resume,
    Scenario,
    Scheduler,
    Workers,
)


def campaign(
    scenario: Scenario,
    days: Days = None,
    method: Method = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    allow_code: AllowCode = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the sweeps and random draws of the scenario's campaign block, as an acceptance test."""
    from ..campaigns.campaign import CampaignOptions, run_campaign
    from ..campaigns.members import campaign_members
    from ..runs.batch import load_case

    case = load_case(scenario, changes or (), days, method, allow_code=allow_code)
    options = CampaignOptions(out, overwrite, resume, workers, scheduler)
    if not run_campaign("campaign", case, campaign_members(case.scenario), options):
        raise typer.Exit(1)


def compare(
    scenario: Scenario = "zone",
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            "--methods",
            metavar="NAME,...",
            help="Like curve,rftl,schedule:binary. Default: curve,fourier,key-parameter.",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Seeds for each.")] = 3,
    days: Days = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    allow_code: AllowCode = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run several methods and seeds in closed loop, and show them side by side."""
    from ...twin.scenario.optimizer import FIXED, NO_METHOD
    from ..campaigns.campaign import CampaignOptions, run_campaign
    from ..campaigns.members import comparison_members
    from ..runs.batch import load_case

    case = load_case(scenario, changes or (), days, allow_code=allow_code)
    usual, own = "curve,fourier,key-parameter", case.settings.optimizer.method
    if not case.site.plc.curve_tanks and own != NO_METHOD:  # no curve could be planned
        usual = f"{own},{FIXED}"
    names = ",".join(methods or [usual]).replace(" ", "").split(",")
    members = comparison_members(case.scenario, list(dict.fromkeys(names)), seeds)
    if not run_campaign(
        "compare", case, members, CampaignOptions(out, overwrite, resume, workers, scheduler)
    ):
        raise typer.Exit(1)
