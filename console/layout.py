"""What stays the same through a run, for the pages to be drawn from."""

import numpy as np

from ..controller.alarms import LONGEST_SHELVING
from ..controller.guidance import GUIDANCE
from ..controller.scan import NO_TANK
from ..twin.live import Session
from ..twin.live.snapshot import source_of
from ..twin.model.site import Site
from ..twin.model.topology import nearest
from ..twin.scenario.events import EVENT_TYPES
from ..twin.users import User
from .views import Json, rounded

TREND_MINUTES = 3 * 1440
"""How far back the trends and the journal reach."""


def describe(session: Session, user: User) -> Json:
    """Every role gets this, so it holds neither events nor file names."""
    site = session.case.site
    settings, clock = site.settings, site.clock
    gauges = site.instruments.pressures if site.instruments else []
    return {
        "user": user._asdict(),
        "title": settings.title,
        "briefing": settings.exercise and settings.exercise.briefing,
        "clock": {"epoch": clock.epoch, "zone": settings.timezone, "dayStarts": clock.day_starts},
        "trendMinutes": TREND_MINUTES,
        "tags": {
            name: {"unit": tag.unit, "range": tag.range, "writable": tag.writer is not None}
            for name, tag in session.tags.items()
            if source_of(tag, user)
        },
        "tanks": [
            _tank(site, number)
            for number, tank in enumerate(site.tanks)
            if source_of(session.tags[f"Tanks.{tank.id}.Level"], user)
        ],
        "units": {quantity: unit.name for quantity, unit in site.units._asdict().items()},
        "gauges": [site.network.node_ids[node] for node in gauges],
        "guidance": {kind: texts._asdict() for kind, texts in GUIDANCE.items()},
        "longestShelving": LONGEST_SHELVING,
        "incidents": list(EVENT_TYPES),
        "crews": settings.field.crews.count,
        "stations": _stations(site),
        "maxStarts": settings.limits.max_starts_per_day,
    }


def network_map(site: Site) -> Json:
    """The nodes and links to draw, with each node's limit in the scenario's unit of pressure."""
    network, unit = site.network, site.units.pressure
    limits = np.full(len(network.node_ids), np.nan)
    limits[network.consumers] = 0
    limits[site.service.pressure_nodes] = site.service.pressure_limits / unit.size
    return {
        "nodes": network.node_ids,
        "x": rounded(network.coordinates[:, 0], 7),
        "y": rounded(network.coordinates[:, 1], 7),
        "limits": rounded(limits),
        "links": network.link_ends.tolist(),
        "linkIds": network.link_ids,
        "tanks": [tank.node for tank in site.tanks],
        "reservoirs": [*network.reservoirs],
        "stations": [network.node_index[name] for name in site.links.by_outlet],
        "unit": unit.name,
    }


def _tank(site: Site, number: int) -> Json:
    tank = site.tanks[number]
    return {
        "id": tank.id,
        "owner": f"Tanks.{tank.id}",
        "limits": [
            site.storage.shown_level(number, level) for level in site.storage.limits[:, number]
        ],
    }


def _stations(site: Site) -> list[Json]:
    """The pump stations, and then each valve as a station of its own."""
    valves = np.flatnonzero(~site.links.draws_power).tolist()
    return [_station(site, name, members) for name, members in site.links.by_outlet.items()] + [
        _station(site, None, [valve]) for valve in valves
    ]


def _station(site: Site, name: str | None, members: list[int]) -> Json:
    network = site.network
    inlet, outlet = network.link_ends[site.links.metered[members[0]]].tolist()
    tanks = [tank.node for tank in site.tanks]
    followed = [site.actuators[n].tank for n in members if n < len(site.actuators)]
    fills = next((tanks[tank] for tank in followed if tank != NO_TANK), None)
    if fills is None:
        fills = nearest(network, outlet, tanks)
    source = nearest(network, inlet, {*network.reservoirs, *tanks} - {fills}, downstream=False)

    def node_id(node: int | None) -> str | None:
        return None if node is None else network.node_ids[node]

    return {
        "id": name,
        "source": node_id(source),
        "tank": node_id(fills),
        "links": [_link(site, number) for number in members],
    }


def _link(site: Site, number: int) -> Json:
    tank = site.actuators[number].tank if number < len(site.actuators) else NO_TANK
    return {
        "id": site.network.link_ids[site.links.metered[number]],
        "owner": site.links.owners[number],
        "isPump": bool(site.links.draws_power[number]),
        "follows": None if tank == NO_TANK else site.tanks[tank].id,
    }
