"""Hand the pumps of a network without tanks to the PLC, running as they do in the .inp."""

import math
from contextlib import closing
from datetime import datetime

from ...controller.plan import MINUTES_PER_DAY
from ...twin.inputs.case import Case
from ...twin.model.site import Site
from ...twin.plant.plant import Plant
from ...twin.scenario.inputs import Charges
from ...twin.scenario.optimizer import WELL_FIELDS
from ...twin.scenario.records import Records
from .draft import Draft

_STEP = 15  # minutes
_USUAL_PRESSURE = {"m": 20, "psi": 30}


def add_well_fields(draft: Draft, site: Site, start: datetime) -> None:
    """`site` commands nothing yet. `start` is a local time at which the .inp's own run begins."""
    network, unit = site.network, site.units.pressure
    lowest = _lowest_pressure(site, start)
    draft.put(
        ("pumps",), {}, "the planner may switch these; in the baseline they run as in the .inp"
    )
    for pump in network.pumps:
        draft.put(("pumps", network.link_ids[pump]), {})
    usual, lowest = _USUAL_PRESSURE[unit.name], lowest / unit.size
    limit = math.floor(lowest) if 1 <= lowest < usual else usual
    draft.put(("limits", "min_pressure"), limit, f"{unit.name}, at every node with demand")
    # Below the limit, a standby would start pumps on the baseline arm that the .inp leaves off.
    standby = bool(lowest >= limit)
    draft.put(("plc", "standby"), standby, "true starts an idle pump at a pressure below that")
    draft.put(("optimizer", "method"), WELL_FIELDS, "for a network without tanks")
    draft.notes.append(
        "There is no tank, so pumps are switched off until the pressure is at its limit. Set "
        f"`limits.min_pressure` to yours before you trust a saving: {limit} {unit.name} is a "
        f"guess. The lowest in the .inp's own day is {lowest:.1f} {unit.name}."
    )


def _lowest_pressure(site: Site, start: datetime) -> float:
    """Return the lowest pressure at a consumer in the .inp's own first day, in m."""
    unread = {"demand": [], "suction": {}, "prices": Charges(), "records": Records(), "events": []}
    forecast = site.settings.forecast.model_copy(update={"demand": []})
    period = {"start": start, "days": 1, "timezone": "UTC", "forecast": forecast}
    case = Case(site.scenario.with_settings(**unread, **period))
    day, lowest = case.boundary.conditions(0, MINUTES_PER_DAY), math.inf
    with closing(Plant(case.boundary)) as plant:
        while plant.minute < MINUTES_PER_DAY:
            plant.hydraulics.impose(day.loads[plant.minute], day.heads[plant.minute])
            lowest = min(lowest, plant.advance(plant.solve(), _STEP).min_pressure)
    return lowest
