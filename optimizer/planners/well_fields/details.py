"""What the report shows of a plan, as JSON values in the scenario's units."""

from typing import Any

import numpy as np

from .prediction import PredictedDay
from .search import HourlySearch, Shortlists


def describe(
    search: HourlySearch, found: Shortlists, fixed: PredictedDay, planned: PredictedDay
) -> dict[str, Any]:
    """Both days step by step, the peak hour's stages and, the first time, the areas' map."""
    site = search.horizon.site
    details = {
        "pressure_unit": site.units.pressure.name,
        "days": {"baseline": _day(search, fixed), "optimized": _day(search, planned)},
        "peak_hour": search.peak.hour.of_day,
        "stages": {
            name: {
                "pumps": sum(state.combination),
                "power": state.power,
                "feasible": not state.shortfall,
            }
            for name, state in found.stages.items()
        },
    }
    # A city's map is large, so only a plan that replaces the fixed settings carries it.
    if search.horizon.situation.plan is site.plc.baseline:
        details |= _areas(search, found)
    return details


def _day(search: HourlySearch, day: PredictedDay) -> dict[str, list[float]]:
    """A value for each step."""
    columns = dict(zip(day.steps[0]._fields, np.array(day.steps).T, strict=True))
    columns["min_pressure"] /= search.horizon.site.units.pressure.size
    return {name: values.round(4).tolist() for name, values in columns.items()}


def _areas(search: HourlySearch, found: Shortlists) -> dict[str, Any]:
    site, network = search.horizon.site, search.horizon.site.network
    outlets = [int(network.link_ends[site.links.of_actuators[s[0]], 1]) for s in search.stations]
    demands = np.zeros(len(network.node_ids))
    for load, flow in zip(search.peak.plant.boundary.loads, search.peak.hour.loads, strict=True):
        for demand in load.demands if flow > 0 else ():
            demands[demand.node] += flow * demand.base / load.base
    stations = [
        {
            "name": network.node_ids[outlet],
            "node": outlet,
            "pumps": [site.actuators[unit].id for unit in units],
            "consumers": int((found.areas[network.consumers] == number).sum()),
            "share": float(demands[found.areas == number].sum() / (demands.sum() or 1)),
        }
        for number, (outlet, units) in enumerate(zip(outlets, search.stations, strict=True))
    ]
    places = np.where(np.isnan(network.coordinates), np.array(None), network.coordinates)
    drawing = {"places": places, "links": network.link_ends, "areas": found.areas}
    return {"stations": stations, "map": {key: part.tolist() for key, part in drawing.items()}}
