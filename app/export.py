"""A scenario's PLC as code for a real one, with its fixed settings or with a planned table."""

from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..controller.export.design import Design, FollowingLink, Scale, TankPlace
from ..controller.export.interface import declare
from ..controller.export.io_list import io_rows
from ..controller.export.plcopen import plcopen_xml
from ..controller.export.structured_text import structured_text
from ..controller.export.vectors import vector_rows
from ..controller.plan import REST, RUN, Plan
from ..twin.errors import InputError
from ..twin.model.site import Site
from ..twin.paths import readable
from ..twin.results.store import FILE_NAME, RunStore
from ..twin.scenario import load_scenario
from ..twin.scenario.events.market import LoadShed
from ..twin.scenario.yaml_tree import KeyPath
from ..twin.sim.commissioning import commission_districts, commission_plc
from .report.wording import listing
from .runs.exports import write_table
from .runs.folder import prepare_folder

FILES = ("plc.st", "plc.xml", "io.csv", "vectors.csv")
"""What an export writes: the code, the same as PLCopen XML, the I/O list and the test vectors."""

_KEPT_BY_SHEDDING = {"meters": ("max_power",), "sources": ("max_daily_m3", "max_flow")}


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
    last that was made on `day`, which counts from 1. With `partial`, logic that the block lacks is
    named at the head of the code instead of being refused.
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
    plc, network = commission_plc(site), site.network
    notes = ["Its table and bands are the scenario's fixed settings."]
    if plan:
        plc.plan, notes = _planned(site, plan, day)
    elif day is not None:
        raise InputError("--day picks one of a run's plans. Add --plan with the run's folder.")
    _require_commands(site, plc.plan, planned=bool(plan))
    notes += _left_out(site, partial)
    if free := sorted({*site.links.free, *site.links.other_pumps}):
        names = listing([network.link_ids[link] for link in free])
        notes.append(f"Not in the scenario, and so left to the present controls: {names}.")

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


def _left_out(site: Site, partial: bool) -> list[str]:
    """Return a note on what the twin's PLC does and the block does not, or refuse that."""
    notes = []
    if lacking := _lacking_logic(site):
        named = "; ".join(f"{logic} ({_dotted(keys)})" for logic, keys in lacking.items())
        if not partial:
            fix = "Add --partial to export the rest, with this named at the head of the code."
            first_key = next(iter(lacking.values()))[0]
            raise site.scenario.error(first_key, f"this cannot be exported: {named}. {fix}")
        notes.append(f"NOT IN THIS BLOCK, so the site must provide it: {named}.")
    if any(isinstance(event, LoadShed) for event in site.events):
        notes.append("It takes no call to shed load (the scenario's load_shed events).")
    return notes


def _lacking_logic(site: Site) -> dict[str, list[KeyPath]]:
    """By what the logic does: the scenario's keys that ask for it."""
    settings = site.settings
    asked_by: dict[str, list[KeyPath]] = {
        "holding pumps back for a limit on power or flow": [
            (block, name, key)
            for block, keys in _KEPT_BY_SHEDDING.items()
            for name, entry in getattr(settings, block).items()
            for key in keys
            if _is_set(getattr(entry, key))
        ]
    }
    if commission_districts(site):
        asked_by["standby on low pressure"] = [("plc", "standby")]
    if settings.own_code.controller:
        asked_by["a controller in Python"] = [("own_code", "controller")]
    return {logic: keys for logic, keys in asked_by.items() if keys}


def _is_set(limit: object) -> bool:
    return limit not in (None, [])  # 0 is a limit


def _dotted(keys: list[KeyPath]) -> str:
    return ", ".join(".".join(map(str, key)) for key in keys)


def _require_commands(site: Site, plan: Plan, planned: bool) -> None:
    """The block has to have something to run, and cannot leave a link to the .inp."""
    error = site.scenario.error
    if not site.actuators:
        cause = "there is no pump or valve for a PLC to run, so nothing to export. List one."
        raise error(("pumps",), cause)
    left_to_inp = ((plan.start == REST) & (plan.stop == RUN)).any(axis=1)
    if local := [site.actuators[unit] for unit in np.flatnonzero(left_to_inp)]:
        names = listing([f"{link.section[:-1]} {link.id}" for link in local])
        cause = (
            f"{'the plan' if planned else 'the scenario'} leaves {names} to the .inp's own "
            "controls, rules or patterns, which cannot be exported. Give each `start` and `stop` "
            "or a `timetable`, take it out of the scenario so that it keeps its present controls, "
            "or export a plan that commands it, with --plan."
        )
        raise error((local[0].section, local[0].id), cause)


def _planned(site: Site, folder: Path, day: int | None) -> tuple[Plan, list[str]]:
    """Return a stored plan, and what a reader of the code should know about it."""
    if not (folder / FILE_NAME).is_file():
        fix = "Give the folder that `pumptwin plan` or `pumptwin run` wrote."
        raise InputError(f"--plan {folder} is no folder with a {FILE_NAME}. {fix}")
    with RunStore.inspect(folder / FILE_NAME) as store:
        plans, clock = store.plans(), store.clock
        layout, settings = store.get("layout"), store.get("settings")
    if not plans:
        raise InputError(f"--plan {folder} holds no plan. Make one with `pumptwin plan`.")
    by_day = {clock.day_of(minute) + 1: (minute, proposal) for minute, proposal in plans}
    if day is not None and day not in by_day:
        days = listing([str(number) for number in by_day])
        raise InputError(f"--plan {folder} holds no plan of day {day}. Choose --day from {days}.")
    minute, proposal = by_day[day or max(by_day)]
    made = f"{clock.time(minute):%Y-%m-%d %H:%M}"
    if proposal.status != "feasible":
        raise InputError(
            f"--plan {folder}: the plan of {made} is {proposal.status}, so it is not exported. "
            "Choose another --day, or ease the limits and plan again."
        )
    if difference := _misfit(site, layout, proposal.plan) or _dropped_limits(site, settings):
        raise InputError(
            f"--plan {folder} was not made for this scenario: {difference}. "
            "Export the scenario that it was made for, with the same --set, or plan again."
        )
    note = (
        f"Its table and bands are the plan of {made}, for that day's levels, demand and prices. "
        "They repeat every day until others are loaded."
    )
    return proposal.plan, [note]


def _misfit(site: Site, layout: dict[str, list[dict]], plan: Plan) -> str | None:
    """Say how a site differs from the one that a plan was made for, which had this `layout`."""
    links = [link for link in layout["links"] if link["commanded"]]
    for kind, stored, own in (
        ("tanks", [tank["id"] for tank in layout["tanks"]], [tank.id for tank in site.tanks]),
        ("pumps and valves", [k["tag"] for k in links], site.links.owners[: len(site.actuators)]),
    ):
        if stored != own:
            return f"its {kind} are {listing(stored) or 'none'}, in that order"
    for number, tank in enumerate(layout["tanks"]):
        limits = np.array(tank["limits"]) * layout["length_unit"] - tank["datum"]
        if not np.allclose(limits, site.storage.limits[:, number]):
            return f"it has other limits for tank {tank['id']}"
    drives = site.plc.drives
    for unit, (link, actuator) in enumerate(zip(links, site.actuators, strict=True)):
        if link["tank"] != actuator.tank:
            return f"it has another `tank` for {actuator.id}"
        speeds = plan.speeds[unit][plan.speeds[unit] > 0]
        if not np.allclose(speeds, speeds.clip(drives.slowest[unit], drives.fastest[unit])):
            return f"it runs {actuator.id} at speeds for which that has no `drive`"
    return None


def _dropped_limits(site: Site, planned_with: dict[str, Any]) -> str | None:
    """Name the limits that a plan counts on the PLC to keep, and that a site no longer has.

    `planned_with` holds the plan's settings by dotted key.
    """
    present = {_dotted([key]) for keys in _lacking_logic(site).values() for key in keys}
    dropped = [
        key
        for key, value in planned_with.items()
        if key.rpartition(".")[2] in _KEPT_BY_SHEDDING.get(key.partition(".")[0], ())
        and _is_set(value)
        and key not in present
    ]
    return f"it counts on the PLC to keep {listing(dropped)}" if dropped else None
