"""A plan from the folder of a run, for the scenario that it was made for."""

from pathlib import Path
from typing import Any

import numpy as np

from ...controller.plan import Plan
from ...twin.errors import InputError
from ...twin.model.site import Site
from ...twin.results.store import FILE_NAME, RunStore
from ..report.wording import listing
from .omissions import is_shed_for, shedding_keys


def stored_plan(site: Site, folder: Path, day: int | None) -> tuple[Plan, list[str]]:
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
    """Name the limits that a plan counts on the PLC to keep, and that a site no longer has."""
    own = [".".join(key) for key in shedding_keys(site)]
    dropped = [key for key, limit in planned_with.items() if is_shed_for(key, limit)]
    dropped = [key for key in dropped if key not in own]
    return f"it counts on the PLC to keep {listing(dropped)}" if dropped else None
