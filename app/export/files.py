"""From a scenario to the four files of `pumptwin export`."""

from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from ...controller.export.design import Design, FollowingLink, Scale, TankPlace
from ...controller.export.interface import declare
from ...controller.export.io_list import io_rows
from ...controller.export.plcopen import plcopen_xml
from ...controller.export.structured_text import structured_text
from ...controller.export.vectors import vector_rows
from ...twin.errors import InputError
from ...twin.model.site import Site
from ...twin.paths import readable
from ...twin.scenario import load_scenario
from ...twin.sim.commissioning import commission_plc
from ..runs.exports import write_table
from ..runs.folder import prepare_folder
from .omissions import notes_on_omissions, without_inp_controls
from .stored_plan import stored_plan

FILES = ("plc.st", "plc.xml", "io.csv", "vectors.csv")
"""What an export writes: the code, the same as PLCopen XML, the I/O list and the test vectors."""


class Export(NamedTuple):
    """A finished export."""

    folder: Path
    """It holds `FILES`."""
    notes: list[str]
    """Where the table comes from, and what the code leaves to others. They head the code too."""


def export_plc(
    scenario: str | Path,
    out: Path,
    *,
    plan: Path | None = None,
    day: int | None = None,
    partial: bool = False,
    changes: Sequence[str] = (),
    overwrite: bool = False,
) -> Export:
    """Do what `pumptwin export` does. Raise InputError, and write nothing, if it cannot be done.

    `plan` is a folder of `pumptwin plan` or of a run. The code then follows its last plan, or the
    last that was made on `day`, which counts from 1. With `partial`, what cannot be exported is
    left out, and named at the head of the code.
    """
    site = Site(load_scenario(scenario, changes))
    design = design_for(site, plan, day, partial)
    interface, vectors = declare(design), vector_rows(design)
    xml = plcopen_xml(design, interface, version("pumptwin"), datetime.now(UTC))
    folder = prepare_folder(out, "plc", overwrite, [site.scenario.path], FILES)
    (folder / "plc.st").write_text(structured_text(design, interface), encoding="utf-8")
    (folder / "plc.xml").write_text(xml, encoding="utf-8")
    write_table(folder / "io.csv", io_rows(interface))
    write_table(folder / "vectors.csv", vectors)
    return Export(folder, design.notes)


def design_for(
    site: Site, plan: Path | None = None, day: int | None = None, partial: bool = False
) -> Design:
    """Return a site's PLC as it is exported. The tanks that the scenario lists come first."""
    table, notes = site.plc.baseline, ["Its table and bands are the scenario's fixed settings."]
    if plan:
        table, notes = stored_plan(site, plan, day)
    elif day is not None:
        raise InputError("--day picks one of a run's plans. Add --plan with the run's folder.")
    site, table = without_inp_controls(site, table, partial)
    notes += notes_on_omissions(site, partial)
    plc, network = commission_plc(site), site.network
    plc.plan = table

    tank_ids, order = [tank.id for tank in site.tanks], site.storage.scenario_order
    datum = "sea level" if site.settings.datum == "elevation" else "each tank's floor"
    if order:
        notes.append(f"Levels are in {site.units.length.name} above {datum}.")
    return Design(
        title=site.settings.title or readable(site.scenario.path.stem),
        notes=notes,
        plc=plc,
        tanks=[TankPlace(f"Tanks.{tank_ids[n]}", n, site.storage.datums[n]) for n in order],
        actuators=site.links.owners[: len(site.actuators)],
        followers=[
            FollowingLink(network.link_ids[companion.link], companion.units, companion.opens)
            for companion in site.links.companions
        ],
        length=Scale(*site.units.length),
        flow=Scale(*site.units.flow),
    )
