"""The runs of `compare --trade-off`: the scenario as it is, and with starts or power held down.

How hard to hold them down is not known until the scenario has run, so there are two rounds.
"""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...twin.errors import InputError
from ...twin.inputs.case import Case
from ...twin.model.meters import Meter
from ...twin.plant.load_survey import survey_loads
from ...twin.scenario.optimizer import FIXED, NO_METHOD, TRUNK_MAIN, WELL_FIELDS
from ...twin.section import listed
from ..runs.changes import as_change
from .members import Member

AS_IT_IS = "The scenario as it is"
_START_COSTS = (0.15, 0.5, 2.0)  # as shares of what planning saves for each start
_LEAST_SAVING = 0.02  # of the energy bill; where planning saves nothing, starts still get a cost
_CAPS = (0.6, 0.3, 0.0)  # of the way from the lowest cap that makes sense up to the plans' peak
_ROOM_TO_FILL = 1.3  # times the mean power: under less, pumps can hardly ever rest
_ROOM_TO_RUN = 1.05  # times a rating, so that the PLC lets the pump start


class Restraint(NamedTuple):
    """Some keys that make plans gentler, and their name in the report."""

    name: str
    changes: list[str]


def first_round(case: Case, seeds: int) -> list[Member]:
    """The scenario as it is, and with one start a day. Refuses a method that cannot trade."""
    settings = case.settings
    method = settings.optimizer.method
    if method in (NO_METHOD, FIXED, TRUNK_MAIN, WELL_FIELDS) and not settings.own_code.planner:
        raise InputError(
            f"--trade-off: the method '{method}' cannot plan for a cost of starts or a cap on "
            "power. Choose one that can, like --method curve or --method schedule."
        )
    restraints = [Restraint(AS_IT_IS, [])]
    if settings.limits.max_starts_per_day not in (0, 1):
        restraints.append(Restraint("One start a pump a day", ["limits.max_starts_per_day=1"]))
    return _members(case, restraints, seeds, before=0)


def second_round(case: Case, first: list[Member], summary: dict[str, Any]) -> list[Member]:
    """Dearer starts, lower caps, and both. `summary` is that of the scenario as it is."""
    starts, caps = _dearer_starts(case, summary), _lower_caps(case, summary)
    both = [
        Restraint(f"{cost.name}. {cap.name}", cost.changes + cap.changes)
        for cost in starts[1:2]
        for cap in caps[-2:]
    ]
    seeds = sum(member.group == AS_IT_IS for member in first)
    return _members(case, [*starts, *caps, *both], seeds, before=len(first))


def _members(case: Case, restraints: list[Restraint], seeds: int, before: int) -> list[Member]:
    members = []
    for name, changes in restraints:
        for seed in range(seeds):
            reseeded = [f"seed={case.settings.seed + seed}"] if seed else []
            members.append(Member(before + len(members) + 1, name, changes + reseeded))
    return members


def _dearer_starts(case: Case, summary: dict[str, Any]) -> list[Restraint]:
    baseline, planned = summary["baseline"], summary["optimized"]
    saved = baseline["adjusted_cost"] - planned["adjusted_cost"]
    saved = max(saved, _LEAST_SAVING * abs(baseline["bill"]["energy"]))
    pumps = [link for link in case.site.actuators if link.section == "pumps"]
    starts = sum(planned["starts"].values())
    if not (saved and starts and pumps):
        return []
    restraints = []
    for share in _START_COSTS:
        more = float(f"{share * saved / starts:.2g}")
        changes = [
            f"pumps.{pump.id}.start_cost={pump.settings.start_cost + more:g}" for pump in pumps
        ]
        restraints.append(Restraint(f"Starts cost {more:g} more", changes))
    return restraints


def _lower_caps(case: Case, summary: dict[str, Any]) -> list[Restraint]:
    """Each meter keeps room for its largest pump, and for the energy that it has to take."""
    meters, hours = case.site.meters.all, case.clock.minutes / 60
    used = [summary["optimized"]["meters"][meter.name] for meter in meters]
    peaks = np.array([own["peak_kw"] for own in used])
    means = np.array([own["energy_kwh"] for own in used]) / hours
    largest = _largest_pumps(case)
    lowest = np.maximum(_ROOM_TO_FILL * means, _ROOM_TO_RUN * largest)
    capped = np.flatnonzero((largest > 0) & (_ROOM_TO_RUN * lowest < peaks)).tolist()
    if not capped:
        return []
    restraints = {}
    for share in _CAPS:
        caps = np.ceil(lowest + share * (peaks - lowest))
        name = f"Caps of {caps[capped].sum():g} kW" + (" in all" if len(capped) > 1 else "")
        changes = chain(*(_cap(case, meters[n], float(caps[n])) for n in capped))
        restraints[name] = Restraint(name, [*changes])
    return [*restraints.values()]


def _largest_pumps(case: Case) -> np.ndarray:
    """[meter], kW: the most that any one of its listed pumps takes when it runs alone."""
    site = case.site
    count, units = len(site.meters.all), np.arange(len(site.actuators))
    is_meter = np.arange(count + len(site.sources.names)) < count
    ratings = survey_loads(case.boundary, is_meter)
    return ratings.flat_out[:count, units, ratings.bit].max(axis=1, initial=0)


def _cap(case: Case, meter: Meter, kw: float) -> list[str]:
    """Spell one more cap on a meter, and leave its contract as it is."""
    site, tree, key = case.site, case.scenario.tree, f"meters.{meter.name}"
    if meter.name in site.settings.meters:
        own = listed(tree["meters"][meter.name].get("max_power") or [])
        return [as_change(f"{key}.max_power", [*own, int(kw)] if own else int(kw))]
    taken = {pump for block in site.settings.meters.values() for pump in block.pumps}
    pumps = [site.network.link_ids[link] for link in site.network.pumps]
    changes = [
        as_change(f"{key}.pumps", [pump for pump in pumps if pump not in taken]),
        as_change(f"{key}.max_power", int(kw)),
    ]
    if taken and any(charge.reached_kw for charge in meter.peak_charges):  # it is not inherited
        changes.append(as_change(f"{key}.prices.peak_charge", tree["prices"]["peak_charge"]))
    return changes
