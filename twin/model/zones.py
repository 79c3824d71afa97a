"""The network as an operator draws it: sources, pressure zones, and what passes water between them.

Take the pumps and the valves out of a network, and what stays connected is a zone.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import LinkType
from .links import Links
from .network import Network
from .topology import bypasses, components, live_links

_REGULATING = (LinkType.PRV, LinkType.PSV, LinkType.FCV)
_MOST_ZONES = 16  # with more, those behind a valve that nobody commands are not told apart


class Zone(NamedTuple):
    """A source with its suction pipes, or a pressure zone with its tanks."""

    nodes: NDArray[np.int64]
    is_source: bool
    stage: int
    """How many stations the water passes on its shortest way here from a source."""


class Feed(NamedTuple):
    """All that passes water from one zone to another: a station, a valve or a gravity main."""

    upstream: int
    downstream: int
    """Both are places in the list of zones. They are the same for a booster within a zone."""
    links: list[int]


def find_zones(network: Network, links: Links) -> tuple[list[Zone], list[Feed]]:
    """Return the zones, stage by stage, each near the zone that feeds it, and the feeds."""
    kinds = np.array(network.link_types)
    checks = np.flatnonzero(kinds == LinkType.CHECK_VALVE_PIPE).tolist()
    switched = network.switched_links.union(links.commanded).difference(network.pumps)
    borders = {*links.metered, *bypasses(network, switched), *bypasses(network, checks)}
    valves = set(np.flatnonzero(np.isin(kinds, _REGULATING)).tolist())
    labels = _label(network, borders, valves - borders)
    if len(set(labels.tolist())) > _MOST_ZONES:
        labels = _label(network, borders, ())

    between: dict[tuple[int, int], list[int]] = {}
    for link in links.metered:
        start, end = labels[network.link_ends[link]].tolist()
        between.setdefault((start, end), []).append(link)
    commanded = {frozenset(pair) for pair in between}  # a bypass beside them is not drawn
    for link in sorted(live_links(network, links.commanded)):
        start, end = labels[network.link_ends[link]].tolist()
        if network.is_pipe[link] and network.link_ends[link, 1] in network.reservoirs:
            start, end = end, start
        if start != end and frozenset((start, end)) not in commanded:
            between.setdefault((start, end), []).append(link)

    sources = dict.fromkeys(labels[list(network.reservoirs)].tolist())
    stages = _stages(labels, sources, between)
    place = {label: number for number, label in enumerate(stages)}
    zones = [
        Zone(np.flatnonzero(labels == label), label in sources, stage)
        for label, stage in stages.items()
    ]
    return zones, [Feed(place[a], place[b], members) for (a, b), members in between.items()]


def _label(network: Network, borders: set[int], valves: Collection[int]) -> NDArray[np.int64]:
    """[node]: its zone. A valve is a border only if both its sides hold or use water."""
    stores = np.arange(network.junction_count, len(network.node_ids))
    pipework = live_links(network).difference(borders, valves)

    def join() -> NDArray[np.int64]:
        return components(network, network.link_ends[sorted(pipework)])

    labels = join()
    matter = labels[np.concatenate([network.consumers, stores])]
    pipework.update(v for v in valves if not np.isin(labels[network.link_ends[v]], matter).all())

    # A reservoir that feeds consumers or tanks by gravity is a source beside their zone.
    labels = join()
    served = labels[[*network.consumers, *(tank.node for tank in network.tanks)]]
    for node in network.reservoirs:
        if labels[node] in served:
            labels[node] = labels.max() + 1
    return labels


def _stages(
    labels: NDArray[np.int64], sources: Collection[int], pairs: Collection[tuple[int, int]]
) -> dict[int, int]:
    """Return each zone's stage, breadth first. A zone with no feed and no source is left out."""
    stages = dict.fromkeys(sources, 0)
    wanted = list(dict.fromkeys(label for pair in pairs for label in pair))
    wanted.sort(key=lambda label: any(end == label for _, end in pairs))
    wanted.append(int(np.bincount(labels).argmax()))
    queue = list(stages)
    while queue or (queue := [label for label in wanted if label not in stages][:1]):
        zone = queue.pop(0)
        stage = stages.setdefault(zone, 1)
        for start, end in pairs:
            if start == zone and end not in stages:
                stages[end] = stage + 1
                queue.append(end)
    return dict(sorted(stages.items(), key=lambda item: item[1]))
