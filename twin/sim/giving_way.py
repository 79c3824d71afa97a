"""Which key of the scenario a meter, a source or a tank has broken, and why the PLC let it."""

import numpy as np
from numpy.typing import NDArray

from ...controller.plc import Plc
from ...controller.scan import NO_TANK
from ..model.site import Site
from ..plant.supply_monitor import SUPPLY_VIOLATIONS
from .listener import Frame

_KEYS = {
    "power_cap": "meters.{}.max_power",
    "daily_volume": "sources.{}.max_daily_m3",
    "source_ramp": "sources.{}.max_ramp",
    "source_changes": "sources.{}.max_changes_per_day",
    "turnover": "tanks.{}.min_turnover",
}


def explain(kind: str, name: str, site: Site, frame: Frame) -> str:
    """Return a sentence or two on a limit that is broken in this minute."""
    key, links = _KEYS.get(kind, "").format(name), None
    if kind in ("power_cap", "load_shed"):
        links = site.meters.members[site.meters.names.index(name)] * site.links.draws_power > 0
    elif kind in ("daily_volume", "source_flow"):
        source, terms = site.sources.names.index(name), site.sources.terms
        too_little = frame.interval.source_flow[source] <= terms.max_flow[source]
        key = key or f"sources.{name}.{'min_flow' if too_little else 'max_flow'}"
        links = None if key.endswith(".min_flow") else terms.members[source]
    limit = f"`{key}`" if key else f"The call on {name} to shed load"
    what = f"{SUPPLY_VIOLATIONS[kind]}: {name}."
    if links is None:
        return f"{what} {limit} is not kept."
    if short := _short_supply(site, frame.plc, links):
        return f"{what} {limit} gave way to supply, as {short}."
    outside = np.flatnonzero(links & frame.running)
    if not links.any() or (outside := outside[outside >= len(site.actuators)]).size:
        return f"{what} {limit} is not kept, as the PLC does not run {_named(site, outside)}."
    return f"{what} {limit} is not kept."


def _short_supply(site: Site, plc: Plc, links: NDArray[np.bool_]) -> str | None:
    """Say what the PLC runs some of these links for, in spite of their limit."""
    needed = np.flatnonzero(plc.memory.needed & links[: len(site.actuators)])
    if not (plc.limiter and needed.size):
        return None
    tank = int(plc.limiter.ratings.tank[needed].max())
    if tank == NO_TANK:
        return "a consumer lacked pressure"
    return f"tank {site.tanks[tank].id} was at its lower limit"


def _named(site: Site, links: NDArray[np.intp]) -> str:
    names = [site.network.link_ids[site.links.metered[link]] for link in links]
    return ", ".join(names) or "any pump or valve that draws from it"
