"""Propose limits for each tank that the model's own controls keep."""

from collections.abc import Iterator
from contextlib import closing, suppress
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ...twin.errors import SimulationError
from ...twin.inputs.boundary import Boundary
from ...twin.model.network import Network
from ...twin.model.site import Site
from ...twin.plant.plant import Plant
from .controls import is_always_on
from .draft import Draft
from .duties import level_duties

_STEP = 15  # minutes
_DAYS = 7
_MARGIN = 0.05  # of a tank's range, for the PLC's one-minute scan and for other days
_LEAST_ROOM = 0.25  # of a tank's range, between its limits


def add_limits(draft: Draft, boundary: Boundary) -> None:
    """Write `limits` for every tank. The boundary's site must leave all links to the .inp."""
    site = boundary.site
    days = site.clock.days if boundary.demand or boundary.suction else _DAYS
    lowest, highest = _levels_reached(boundary, days)
    for duty in level_duties(site.network):
        lowest[duty.tank] = min(lowest[duty.tank], duty.on)
        highest[duty.tank] = max(highest[duty.tank], duty.off)

    for number, tank in enumerate(site.tanks):
        height = tank.max_level - tank.min_level
        high = min(highest[number] + _MARGIN * height, tank.max_level)
        below_brim = min(0.05, height / 10) if _has_a_stop(draft, site.network, tank.id) else 0
        high = max(high, tank.max_level - below_brim)
        low = max(
            min(lowest[number] - _MARGIN * height, high - _LEAST_ROOM * height), tank.min_level
        )
        least, most = (_shown(site, number, level) for level in (tank.min_level, tank.max_level))
        limits = [
            max(floor(100 * _shown(site, number, low)) / 100, least),
            min(ceil(100 * _shown(site, number, high)) / 100, most),
        ]
        key = ("tanks", tank.id)
        draft.put((*key, "limits"), limits, f"it holds from {least:g} to {most:g}")
        draft.offer(
            (*key, "initial_level"), _shown(site, number, tank.initial_level), "as in the .inp"
        )
    draft.notes.append(
        "Each lower limit is just under the lowest level that the model's own controls reach, "
        "unless that leaves less than a quarter of the tank to work with. Set your "
        "own `limits`, also for pressure and starts, before you trust a saving."
    )


def _has_a_stop(draft: Draft, network: Network, tank: str) -> bool:
    """Whether the model's own controls can shut off all that fills a tank.

    If not, they would take it past any limit short of its brim, once a plan had nearly filled it.
    """
    listed = draft.tree.get("pumps", {}) | draft.tree.get("valves", {})
    own = [name for name, keys in listed.items() if keys.get("tank") == tank]
    return bool(own) and not any(is_always_on(network, network.link_ids.index(n)) for n in own)


def _shown(site: Site, tank: int, level: float) -> float:
    return round(float(site.storage.shown_level(tank, level)), 4)


def _levels_reached(boundary: Boundary, days: int) -> NDArray[np.float64]:
    """[(lowest, highest), tank], m, under the model's own controls.

    It stops early once a whole day has brought nothing new, or where EPANET cannot go on.
    """
    heights = np.array([tank.max_level - tank.min_level for tank in boundary.site.tanks])
    with closing(Plant(boundary)) as plant:
        extremes = np.array([plant.levels, plant.levels])
        with suppress(SimulationError):
            for _ in range(days):
                before, levels = extremes, [*extremes, *_next_day(plant, boundary)]
                extremes = np.array([np.min(levels, axis=0), np.max(levels, axis=0)])
                if (abs(extremes - before) < _MARGIN / 5 * heights).all():
                    break
    return extremes


def _next_day(plant: Plant, boundary: Boundary) -> Iterator[NDArray[np.float64]]:
    conditions = boundary.conditions(plant.minute, plant.minute + MINUTES_PER_DAY)
    for minute in range(0, MINUTES_PER_DAY, _STEP):
        loads, heads = (values[minute : minute + _STEP].mean(axis=0) for values in conditions[:2])
        if np.isnan(loads).any() or np.isnan(heads).any():  # a day of 23 hours ends the series
            return
        plant.hydraulics.impose(loads, heads)
        plant.advance(plant.solve(), _STEP)
        yield plant.levels
