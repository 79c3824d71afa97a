"""What the twin's PLC does and the exported code cannot.

Each is refused by name. A `partial` export leaves it out instead, and names it in the code.
"""

import numpy as np

from ...controller.plan import REST, RUN, Plan
from ...twin.model.site import Site
from ...twin.scenario.events.market import LoadShed
from ...twin.sim.commissioning import commission_districts
from ..report.wording import listing

_KEPT_BY_SHEDDING = {"meters": ("max_power",), "sources": ("max_daily_m3", "max_flow")}


def without_inp_controls(site: Site, plan: Plan, partial: bool) -> tuple[Site, Plan]:
    """Return a site and its plan without the links that the plan leaves to the .inp."""
    is_left = ((plan.start == REST) & (plan.stop == RUN)).any(axis=1)  # in any part of the day
    local = [site.actuators[unit] for unit in np.flatnonzero(is_left)]
    if local and not partial:
        names = listing([f"{link.section[:-1]} {link.id}" for link in local])
        cause = (
            f"the .inp's own status, controls or pattern run {names}, which cannot be exported. "
            "Add --partial to export the rest, give each `start` and `stop` or a `timetable`, "
            "or export a plan that commands it, with --plan."
        )
        raise site.scenario.error((local[0].section, local[0].id), cause)
    kept = np.flatnonzero(~is_left).tolist()
    if not kept:
        cause = "there is no pump or valve for a PLC to run, so nothing to export. List one, with"
        raise site.scenario.error(("pumps",), f"{cause} `start` and `stop` or a `timetable`.")
    if not local:
        return site, plan

    commanded = [site.actuators[unit] for unit in kept]
    blocks = {
        section: {link.id: link.settings for link in commanded if link.section == section}
        for section in ("pumps", "valves")
    }
    rest = Plan(plan.setpoints, plan.start[kept], plan.stop[kept], plan.speeds[kept])
    return Site(site.scenario.with_settings(**blocks)), rest


def notes_on_omissions(site: Site, partial: bool) -> list[str]:
    """Return what a reader of the code must know that it does not do."""
    notes = []
    if lacking := _lacking_logic(site):
        named = "; ".join(
            f"{logic} ({', '.join(map('.'.join, keys))})" for logic, keys in lacking.items()
        )
        if not partial:
            fix = "Add --partial to export the rest, with this named at the head of the code."
            first_key = next(iter(lacking.values()))[0]
            raise site.scenario.error(first_key, f"this cannot be exported: {named}. {fix}")
        notes.append(f"NOT IN THIS BLOCK, so the site must provide it: {named}.")
    if any(isinstance(event, LoadShed) for event in site.events):
        notes.append("It takes no call to shed load (the scenario's load_shed events).")
    if free := sorted({*site.links.free, *site.links.other_pumps}):
        names = listing([site.network.link_ids[link] for link in free], most=len(free))
        notes.append(f"Not in this block, and so left to the present controls: {names}.")
    return notes


def shedding_keys(site: Site) -> list[tuple[str, ...]]:
    """Return the scenario's keys of the limits for which the twin's PLC holds pumps back."""
    return [
        (block, name, key)
        for block in _KEPT_BY_SHEDDING
        for name, entry in getattr(site.settings, block).items()
        for key, limit in vars(entry).items()
        if is_shed_for(f"{block}.{name}.{key}", limit)
    ]


def is_shed_for(dotted_key: str, limit: object) -> bool:
    """Tell whether a setting is such a limit. 0 is one."""
    block, key = dotted_key.partition(".")[0], dotted_key.rpartition(".")[2]
    return key in _KEPT_BY_SHEDDING.get(block, ()) and limit not in (None, [])


def _lacking_logic(site: Site) -> dict[str, list[tuple[str, ...]]]:
    """By what the logic does: the scenario's keys that ask for it."""
    asked_by = {}
    if keys := shedding_keys(site):
        asked_by["holding pumps back for a limit on power or flow"] = keys
    if commission_districts(site):
        asked_by["standby on low pressure"] = [("plc", "standby")]
    if site.settings.own_code.controller:
        asked_by["a controller in Python"] = [("own_code", "controller")]
    return asked_by
