"""Places in the network as an operator names them, and how far apart they are."""

from collections.abc import Collection

import numpy as np

from ..errors import suggest
from ..scenario.events.base import Incident, Part
from .network import Network

PIPE_PREFIX = "pipe "
"""A junction and a pipe may have the same ID. With this before it, the pipe is meant."""


def nodes_at(network: Network, place: str) -> set[int]:
    """Return the node with this ID and the ends of the link with it. ValueError if neither is."""
    nodes = {network.node_index[place]} if place in network.node_index else set()
    if (link := network.link_index.get(place.removeprefix(PIPE_PREFIX))) is not None:
        nodes.update(network.link_ends[link].tolist())
    if not nodes:
        hint = suggest(place, [*network.node_ids, *network.link_ids])
        raise ValueError(f"The network has no '{place}'. {hint}")
    return nodes


def nodes_struck(network: Network, event: Incident) -> set[int]:
    """Return the nodes that an event names, and the ends of the links that it names."""
    nodes: set[int] = set()
    for _, part, name in event.targets():
        if part in (Part.PUMP, Part.PIPE):
            nodes.update(network.link_ends[network.link_index[name]].tolist())
        else:
            nodes.add(network.node_index[name])
    return nodes


def links_to_isolate(network: Network, place: str) -> list[int]:
    """Return a pipe, or all that meet at a junction. Raise ValueError if they cannot be shut."""
    nodes_at(network, place)
    node = network.node_index.get(place, network.junction_count)
    if node < network.junction_count:
        links = np.flatnonzero((network.link_ends == node).any(axis=1)).tolist()
    elif (link := network.link_index.get(place.removeprefix(PIPE_PREFIX))) is not None:
        links = [link]
    else:
        raise ValueError(f"{place} is a tank or a source. Isolate a pipe that leads to it.")
    if not all(map(network.can_shut, links)):
        raise ValueError(f"{place} cannot be isolated: a pump or a check valve is in the way.")
    return links


def pipes_away(network: Network, start: Collection[int], reach: int) -> dict[int, int]:
    """Return the fewest links to each node that is at most `reach` links from `start`."""
    distances = dict.fromkeys(start, 0)
    for distance in range(1, reach + 1):
        touching, known = np.isin(network.link_ends, [*distances]).any(axis=1), len(distances)
        for node in network.link_ends[touching].ravel().tolist():
            distances.setdefault(node, distance)
        if len(distances) == known:
            break
    return distances
