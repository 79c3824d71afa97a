"""What has changed in the plant, in words for its engineers."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from ...controller.plan import MINUTES_PER_DAY
from ...twin.inputs.boundary import Boundary
from ...twin.model.correction import Correction
from .fit import BOUNDS

_NOTABLE = 0.03  # a change in a share
_NIGHTS, _FEWEST_NIGHTS = 14, 3
_NIGHT_RISE = 0.08  # of the mean demand
_CAUSES = {
    "head": ("Look for a worn impeller or a throttled valve.", "Check the curve in the .inp."),
    "efficiency": ("Look for wear in the pump or its motor.", "Check the efficiency in the .inp."),
    "demand": ("Check the meters, and the demand in the .inp.", "Look for a leak or a slow meter."),
}
"""Where to look if a share is too low, and if it is too high."""


def describe_drift(
    known: Boundary, now: Correction, told: Correction, pumps: Collection[int]
) -> tuple[list[str], Correction]:
    """Say how a correction differs from what has been `told`, and return what is told then.

    Only these `pumps` are named: what is believed of the rest was not seen in them.
    """
    ids, sentences = known.site.network.link_ids, []

    def compare(kind: str, keys: Collection[int], subject: Callable[[list[int]], str]) -> dict:
        shares, before = getattr(now, kind), getattr(told, kind)
        moved = [key for key in keys if abs(shares.get(key, 1) - before.get(key, 1)) >= _NOTABLE]
        for alike in _alike(moved, shares):
            share, was = (np.mean([own.get(key, 1) for key in alike]) for own in (shares, before))
            sentences.append(_sentence(kind, subject(alike), float(share), float(was)))
        return {**before, **{key: shares.get(key, 1.0) for key in moved}}

    def named(links: list[int]) -> str:
        return ", ".join(ids[link] for link in links)

    drawn = [number for number, load in enumerate(known.loads) if load.base > 0]
    told = Correction(
        compare("head", pumps, lambda links: f"The head of {named(links)}"),
        compare("efficiency", pumps, lambda links: f"The efficiency of {named(links)}"),
        compare("demand", drawn, lambda loads: demand_name(known, loads)),
    )
    return sentences, told


def demand_name(boundary: Boundary, loads: list[int]) -> str:
    """Name some loads by their patterns in the .inp, unless they are all the demand."""
    if len(loads) == sum(load.base > 0 for load in boundary.loads):
        return "The demand"
    names = {number: name for name, number in boundary.site.network.pattern_ids.items()}
    patterns = dict.fromkeys(names.get(boundary.loads[n].pattern, "none") for n in loads)
    return f"The demand on pattern {', '.join(patterns)}"


def night_flow_rise(known: Boundary, minute: int) -> list[str]:
    """Say so if a demand series' lowest hour of the last day was above that of all days before.

    A leak behind the zone's meters is in the measured demand, so it shows in no bias.
    """
    clock, unit, sentences = known.site.clock, known.site.units.flow, []
    edges = clock.edges(minute - (_NIGHTS + 1) * MINUTES_PER_DAY, minute)[::60]
    for group, series in enumerate(known.demand):
        hours = series.means(edges).reshape(-1, 24)
        lowest = hours.min(axis=1)  # NaN for a day with a gap, which may hide its night
        earlier = lowest[:-1][np.isfinite(lowest[:-1])]
        if len(earlier) >= _FEWEST_NIGHTS and (
            lowest[-1] > earlier.max() + _NIGHT_RISE * np.nanmean(hours[:-1])
        ):
            name = demand_name(known, known.members(group))
            now, usual = lowest[-1] / unit.size, float(np.median(earlier)) / unit.size
            sentences.append(
                f"{name} fell no lower than {now:,.1f} {unit.name} in the last day, where "
                f"{usual:,.1f} is usual. Look for a new leak."
            )
    return sentences


def _alike(keys: list[int], shares: Mapping[int, float]) -> list[list[int]]:
    """Group those whose shares are nearly the same, so that one sentence does for them."""
    groups: list[list[int]] = []
    for key in sorted(keys, key=lambda key: shares.get(key, 1)):
        if groups and shares.get(key, 1) - shares.get(groups[-1][0], 1) < _NOTABLE:
            groups[-1].append(key)
        else:
            groups.append([key])
    return [sorted(group) for group in groups]


def _sentence(kind: str, subject: str, share: float, was: float) -> str:
    reference = "what is measured or modelled" if kind == "demand" else "the model's"
    text = f"{subject} is {share:.0%} of {reference}"
    if not BOUNDS[kind][0] < round(share, 6) < BOUNDS[kind][1]:
        text += " or further off, which is as far as plans are corrected"
    text += "." if was == 1 else f". It was {was:.0%}."
    return text if abs(share - 1) < _NOTABLE else f"{text} {_CAUSES[kind][share > 1]}"
