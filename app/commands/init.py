"""`pumptwin init`. The work is in `init.scenario`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Changes


def _file(text: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="FILE", help=text)


def init(
    network: Annotated[
        str, typer.Argument(metavar="NETWORK", help="An EPANET .inp file, or epyt:NAME.")
    ],
    out: Annotated[
        Path | None, _file("The scenario to write. Default: the network's name with .yaml.")
    ] = None,
    demand: Annotated[Path | None, _file("The zone's measured demand.")] = None,
    prices: Annotated[Path | None, _file("Prices of power, as downloaded.")] = None,
    records: Annotated[
        Path | None, _file("A SCADA export with levels, flows, states or pressures.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The plant's clock, such as Europe/Rome.")
    ] = None,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Give pumps without a control the proposed bands.")
    ] = False,
    changes: Changes = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
) -> None:
    """Write a scenario for your own model, with its level controls as PLC settings."""
    from ..init.scenario import Inputs, write_scenario
    from ..report.terminal import say

    out = out or Path(Path(network.rpartition(":")[2]).stem + ".yaml")
    inputs = Inputs(network, demand, prices, records, timezone, adopt, changes or ())
    for note in write_scenario(inputs, out, overwrite):
        say(f"- {note}")
    say(f"Wrote {out}. `pumptwin check` shows how its files are read.")
