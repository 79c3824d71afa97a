"""Hand the pumps of a network without tanks to the PLC, running as they do in the .inp."""

import math
from contextlib import closing
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..controller.plan import MINUTES_PER_DAY
from ..twin.case import Case
from ..twin.plant import Plant
from ..twin.scenario.inputs import Charges
from ..twin.scenario.records import Records
from ..twin.scenario.search import WELL_FIELDS
from ..twin.site import Site
from .draft import Draft
from .plan_table import clock_text
from .prose import listing

_STEP = 15  # minutes
_USUAL_PRESSURE = {"m": 20, "psi": 30}


def add_well_fields(draft: Draft, site: Site, start: datetime) -> None:
    """`site` commands nothing yet. `start` is a local time at which the .inp's own run begins."""
    network, unit = site.network, site.units.pressure
    speeds, lowest = _own_day(site, start)
    draft.put(
        ("pumps",), {}, "the planner may switch these; in the baseline they run as in the .inp"
    )
    for pump, row in zip(network.pumps, speeds, strict=True):
        draft.put(("pumps", network.link_ids[pump]), _block(row) if pump in site.free_links else {})
    if controlled := [network.link_ids[p] for p in network.pumps if p in site.free_links]:
        draft.notes.append(
            f"The controls of {listing(controlled)} became timetables: what they do on the .inp's "
            "first day, to the quarter hour."
        )
    usual, lowest = _USUAL_PRESSURE[unit.name], lowest / unit.size
    limit = math.floor(lowest) if 1 <= lowest < usual else usual
    draft.put(("limits", "min_pressure"), limit, f"{unit.name}, at every node with demand")
    draft.put(("plc", "standby"), True, "an idle pump starts where the pressure is below that")
    draft.put(("optimizer", "method"), WELL_FIELDS, "for a network without tanks")
    draft.notes.append(
        "There is no tank, so pumps are switched off until the pressure is at its limit. Set "
        f"`limits.min_pressure` to yours before you trust a saving: {limit} {unit.name} is a "
        f"guess. The lowest in the .inp's own day is {lowest:.1f} {unit.name}."
    )


def _own_day(site: Site, start: datetime) -> tuple[NDArray[np.float64], float]:
    """Return [pump, step from midnight]: its speed, or 0. And the lowest pressure of the day."""
    unread = {"demand": [], "suction": {}, "prices": Charges(), "records": Records(), "events": []}
    forecast = site.settings.forecast.model_copy(update={"demand": []})
    period = {"start": start, "days": 1, "timezone": "UTC", "forecast": forecast}
    case = Case(site.scenario.with_settings(**unread, **period))
    day, pumps = case.boundary.conditions(0, MINUTES_PER_DAY), site.network.pumps
    speeds, lowest = np.zeros((len(pumps), MINUTES_PER_DAY // _STEP)), math.inf
    steps = case.clock.clock_minutes(0, MINUTES_PER_DAY)[::_STEP] // _STEP
    with closing(Plant(case.boundary)) as plant:
        for step in steps:
            plant.hydraulics.impose(day.loads[plant.minute], day.heads[plant.minute])
            solution = plant.solve()
            states = map(plant.hydraulics.link_state, pumps)
            speeds[:, step] = [on * (speed or 0) for on, speed in states]
            lowest = min(lowest, plant.advance(solution, _STEP).min_pressure)
    return speeds.round(4), lowest


def _block(speeds: NDArray[np.float64]) -> dict[str, Any]:
    used = np.unique(speeds[speeds > 0]).tolist()
    if len(used) > 1:
        return {"speeds": speeds.tolist()}
    runs = _STEP * np.flatnonzero(np.diff(speeds > 0, prepend=False, append=False)).reshape(-1, 2)
    block = {"timetable": [f"{clock_text(on)}-{clock_text(off)}" for on, off in runs]}
    return block | ({"setting": used[0]} if used not in ([], [1]) else {})
