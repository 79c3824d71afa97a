"""`pumptwin tags`: what `serve` would offer, as files for setting up a SCADA system."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Changes, Overwrite, Scenario

Aliases = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Your own SCADA names: CSV with the columns tag and alias."),
]
_TABLE, _NODESET, _MODBUS = "tags.csv", "pumptwin.NodeSet2.xml", "modbus.csv"


def tags(
    scenario: Scenario = "zone",
    changes: Changes = None,
    aliases: Aliases = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put them.")] = Path("tags"),
    overwrite: Overwrite = False,
) -> None:
    """Write the OPC UA tags as a CSV list and as NodeSet2 XML, and their Modbus addresses."""
    import asyncio

    from ...modbus.addresses import place_rows, site_places
    from ...opcua.catalogue import Catalogue
    from ...opcua.server import build_server
    from ...opcua.tag_list import tag_rows, with_aliases, write_nodeset
    from ..runs.batch import load_case
    from ..runs.exports import write_table
    from ..runs.folder import prepare_folder

    case = load_case(scenario, changes or ())
    catalogue = with_aliases(Catalogue.of(case), aliases)
    nodes = asyncio.run(build_server(catalogue))
    inputs = [*case.files, *filter(None, [aliases])]
    folder = prepare_folder(out, "tags", overwrite, inputs, (_TABLE, _NODESET, _MODBUS))
    write_table(folder / _TABLE, tag_rows(catalogue))
    asyncio.run(write_nodeset(nodes, folder / _NODESET))
    print(f"Wrote {len(catalogue.tags)} tags to {folder / _TABLE} and {folder / _NODESET}.")
    write_table(folder / _MODBUS, place_rows(site_places(case)))
    print(f"Their Modbus addresses are in {folder / _MODBUS}.")
