"""The arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or the name of a built-in.")
]
ScenarioOrDefault = Annotated[
    str | None,
    typer.Argument(metavar="[SCENARIO]", help="A YAML file, or a built-in. Default: zone."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a scenario key, like plc.stagger_minutes=2."
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for the results. Default: a new one in runs/."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in --out.")]
Days = Annotated[int | None, typer.Option(metavar="N", help="How many days to run.")]
Method = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The search, such as curve or key-parameter; or none."),
]
Resume = Annotated[bool, typer.Option("--resume", help="Go on with what was stopped in --out.")]
AllowCode = Annotated[
    bool,
    typer.Option("--allow-code", help="Agree to run the Python files that the scenario names."),
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=256, metavar="N", help="Local processes. Default: one a core."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
