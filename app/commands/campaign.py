"""`pumptwin campaign` and `pumptwin compare`. The work is in `campaigns`."""

from functools import partial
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
    seeds: Annotated[
        int | None,
        typer.Option(
            min=1, max=1000, metavar="N", help="Seeds for each. Default: 3; 1 for --trade-off."
        ),
    ] = None,
    days: Days = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    allow_code: AllowCode = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    trade_off: Annotated[
        bool,
        typer.Option("--trade-off", help="Show the saving against starts and against peak power."),
    ] = False,
) -> None:
    """Run several methods and seeds in closed loop, and show them side by side."""
    from ...twin.errors import InputError
    from ...twin.scenario.optimizer import FIXED, NO_METHOD
    from ..campaigns.campaign import CampaignOptions, run_campaign
    from ..campaigns.members import comparison_members
    from ..campaigns.restraints import first_round, second_round
    from ..runs.batch import load_case

    options = CampaignOptions(out, overwrite, resume, workers, scheduler)
    names = ",".join(methods).replace(" ", "").split(",") if methods else []
    if trade_off:
        if len(names) > 1:
            raise InputError("--trade-off is for one method at a time. Give --method one name.")
        method = names[0] if names else None
        case = load_case(scenario, changes or (), days, method, allow_code=allow_code)
        members = first_round(case, seeds or 1)
        passed = run_campaign(
            "trade-off", case, members, options, partial(second_round, case, members)
        )
    else:
        case = load_case(scenario, changes or (), days, allow_code=allow_code)
        usual, own = ["curve", "fourier", "key-parameter"], case.settings.optimizer.method
        if not case.site.plc.curve_tanks and own != NO_METHOD:  # no curve could be planned
            usual = [own, FIXED]
        members = comparison_members(case.scenario, list(dict.fromkeys(names or usual)), seeds or 3)
        passed = run_campaign("compare", case, members, options)
    if not passed:
        raise typer.Exit(1)
