"""What `static/schematic/` draws: a model's sources, stations, zones and tanks."""

import re

import numpy as np

from ..controller.scan import NO_TANK
from ..twin.epanet.codes import LinkType
from ..twin.model.site import Site
from ..twin.model.zones import Feed, Zone, find_zones
from .views import Json


def describe(site: Site) -> Json:
    """`owner` is how a part's tags begin, and `facts` are its design data, as labels and texts."""
    zones, feeds = find_zones(site.network, site.links)
    sources = sum(zone.is_source for zone in zones)
    return {
        "zones": [_zone(site, zone, place - sources + 1) for place, zone in enumerate(zones)],
        "stations": [_station(site, feed) for feed in feeds],
    }


def _zone(site: Site, zone: Zone, number: int) -> Json:
    network, nodes = site.network, set(zone.nodes.tolist())
    reservoirs = [node for node in network.reservoirs if node in nodes]
    consumers = np.intersect1d(zone.nodes, network.consumers)
    if zone.is_source:
        name = _name([network.node_ids[node] for node in reservoirs])
        facts = [("Head", _span(site, network.elevations[reservoirs]))]
    else:
        name, facts = f"Zone {number}", [("Junctions with demand", f"{len(consumers):,}")]
        if len(consumers):
            facts.append(("Their ground", _span(site, network.elevations[consumers])))
    gauges = site.instruments.pressures if site.instruments else []
    return {
        "kind": "source" if zone.is_source else "zone",
        "id": name,
        "stage": zone.stage,
        "reservoirs": [network.node_ids[node] for node in reservoirs],
        "tanks": [_tank(site, n) for n, tank in enumerate(site.tanks) if tank.node in nodes],
        "gauges": [network.node_ids[node] for node in gauges if node in nodes],
        "facts": facts,
    }


def _tank(site: Site, number: int) -> Json:
    tank, storage = site.tanks[number], site.storage
    low, high = (storage.shown_level(number, level) for level in storage.limits[:, number])
    held = tank.volume(tank.max_level) - tank.volume(tank.min_level)
    return {
        "kind": "tank",
        "id": tank.id,
        "owner": f"Tanks.{tank.id}",
        "range": [storage.shown_level(number, h) for h in (tank.min_level, tank.max_level)],
        "limits": [low, high],
        "initial": storage.shown_level(number, storage.initial_levels[number]),
        "facts": [
            ("Holds", f"{held:,.0f} m³"),
            ("Floor", _span(site, np.array([tank.elevation]))),
            ("Limits", f"{low:.2f} to {high:.2f} {site.units.length.name}"),
        ],
    }


def _station(site: Site, feed: Feed) -> Json:
    network = site.network
    is_main = all(network.is_pipe[link] and link not in site.links.metered for link in feed.links)
    links = [] if is_main else [_link(site, link) for link in feed.links]
    return {
        "id": _name([link["id"] for link in links]) if links else "Main",
        "from": feed.upstream,
        "to": feed.downstream,
        "links": links,
    }


def _link(site: Site, link: int) -> Json:
    network, metered, flow = site.network, site.links.metered, site.units.flow
    inlet, outlet = (network.node_ids[node] for node in network.link_ends[link])
    number = metered.index(link) if link in metered else None
    commanded = number is not None and number < len(site.actuators)
    tank = site.actuators[number].tank if number is not None and commanded else NO_TANK
    kind = network.link_types[link]
    facts = [("From", inlet), ("To", outlet), ("Run by", "the PLC" if commanded else "itself")]
    if tank != NO_TANK:
        facts.append(("Fills", site.tanks[tank].id))
    if link in network.pump_ratings:
        most_flow, most_head = network.pump_ratings[link]
        facts.append(("Most flow", f"{most_flow / flow.size:,.0f} {flow.name}"))
        facts.append(("Most head", _span(site, np.array([most_head]))))
    if kind > LinkType.PUMP:
        facts.append(("Type", kind.name))
    return {
        "kind": "pump" if kind == LinkType.PUMP else "valve",
        "id": network.link_ids[link],
        "owner": None if number is None else site.links.owners[number],
        "outlet": outlet,
        "facts": facts,
    }


def _span(site: Site, heights: np.ndarray) -> str:
    """Such as `12 to 48 m`."""
    unit = site.units.length
    ends = dict.fromkeys(f"{end / unit.size:,.0f}" for end in (heights.min(), heights.max()))
    return f"{' to '.join(ends)} {unit.name}"


def _name(ids: list[str]) -> str:
    """`PU1, PU2, PU3` becomes `PU1-3`. IDs that are no such row become the first and a count."""
    if len(ids) == 1:
        return ids[0]
    if numbered := re.fullmatch(r"(.*?)([1-9]\d*)", min(ids, key=lambda id: (len(id), id))):
        stem, first = numbered[1], int(numbered[2])
        if set(ids) == {f"{stem}{first + step}" for step in range(len(ids))}:
            return f"{stem}{first}\N{EN DASH}{first + len(ids) - 1}"
    return f"{ids[0]} +{len(ids) - 1}"
