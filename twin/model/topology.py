"""The network as a graph: what is connected to what, and what lies nearest."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from ..epanet.codes import LinkType
from .network import Network

_ONE_WAY = (LinkType.CHECK_VALVE_PIPE, LinkType.PUMP, LinkType.PRV, LinkType.PSV)
_REGULATING = (LinkType.CHECK_VALVE_PIPE, LinkType.PRV, LinkType.PSV, LinkType.FCV)


def live_links(network: Network, commanded: Iterable[int] = ()) -> set[int]:
    """Return the links that are open at the start, or that something can open."""
    opened = {control.link for control in network.controls if control.opens}
    opened |= {pump for pump, pattern in network.speed_patterns.items() if pattern}
    return opened.union(np.flatnonzero(network.initial_status > 0).tolist(), commanded).union(
        *network.rule_links
    )


def components(network: Network, pairs: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return a label for each node, the same for nodes that the pairs of nodes join."""
    return connected_components(_graph(network, pairs), directed=False)[1]


def nearest(
    network: Network, start: int, targets: Collection[int], downstream: bool = True
) -> int | None:
    """Return the target that is the fewest links from a node, the way water flows or against it.

    The way leads through no pump.
    """
    links = sorted(live_links(network).difference(network.pumps))
    _, pairs = _ways(network, links)
    graph = _graph(network, pairs if downstream else pairs[:, ::-1])
    order = breadth_first_order(graph, start, return_predecessors=False)
    return next((int(node) for node in order if node in targets), None)


def resistances(network: Network, links: list[int], starts: list[int]) -> NDArray[np.float64]:
    """[start, node]: along the easiest way through these links, or infinity if there is none."""
    ways, pairs = _ways(network, links)
    return dijkstra(_graph(network, pairs, _friction(network)[ways]), indices=starts)


class Paths(NamedTuple):
    """The easiest ways from some nodes to all. Each table is [start, node], infinite for none."""

    valves: NDArray[np.float64]
    """How many valves, check valves and switched pipes lie on the way."""
    resistance: NDArray[np.float64]
    """A measure that rises with the friction on the way."""


def gravity_paths(
    network: Network, live: Collection[int], switched: Collection[int], starts: list[int]
) -> Paths:
    """Follow water through the `live` links, but through no pump, tank or reservoir."""
    size = len(network.node_ids)
    ways, pairs = _ways(network, sorted(set(live).difference(network.pumps)))
    # Water leaves a store from a twin node that nothing leads to, so that no way passes through.
    pairs[:, 0] += np.where(pairs[:, 0] >= network.junction_count, size, 0)
    origins = [node + size if node >= network.junction_count else node for node in starts]
    is_valve = np.isin(network.link_types, _REGULATING)
    is_valve[list(switched)] = True
    friction = _friction(network)[ways]
    friction = friction / (4 * friction.sum() or 1) + 1e-12  # so all of it weighs less than a valve
    weights = is_valve[ways] + friction
    by_weight = np.argsort(weights, kind="stable")
    # Of parallel links only the easiest counts, where SciPy would add them up.
    _, firsts = np.unique(pairs[by_weight] @ [2 * size, 1], return_index=True)
    ends = pairs[by_weight[firsts]].astype(np.int32).T
    graph = csr_array((weights[by_weight[firsts]], (ends[0], ends[1])), shape=(2 * size, 2 * size))
    distance = dijkstra(graph, indices=origins)[:, :size]
    distance[range(len(starts)), starts] = 0
    return Paths(np.floor(distance), distance)


def bypasses(network: Network, switched: Collection[int]) -> dict[int, list[int]]:
    """Return each switched pipe or valve that lies beside pumps, and those pumps."""
    fixed = sorted(live_links(network).difference(network.pumps, switched))
    zones = components(network, network.link_ends[fixed])
    sides = [frozenset(pair) for pair in zones[network.link_ends].tolist()]
    beside = {
        link: [pump for pump in network.pumps if sides[pump] == sides[link]]
        for link in switched
        if len(sides[link]) == 2
    }
    return {link: pumps for link, pumps in beside.items() if pumps}


def spread(network: Network, links: list[int], labels: NDArray[np.int64]) -> NDArray[np.int64]:
    """Give each node with a negative label that of the nearest labelled one, if links join them."""
    graph, known = _graph(network, network.link_ends[links]), np.flatnonzero(labels >= 0)
    *_, origins = dijkstra(graph, False, known, return_predecessors=True, min_only=True)
    return np.where(origins >= 0, labels[origins.clip(min=0)], labels)


def _friction(network: Network) -> NDArray[np.float64]:
    """[link]: as in Hazen-Williams, its length over its bore to the power of 4.87."""
    return network.lengths / np.where(network.bores > 0, network.bores, 1.0) ** 4.87


def _ways(network: Network, links: list[int]) -> tuple[list[int], NDArray[np.int64]]:
    """Return each link, and its nodes from and to, once for each way that water can take it."""
    two_way = [link for link in links if network.link_types[link] not in _ONE_WAY]
    return links + two_way, np.vstack([network.link_ends[links], network.link_ends[two_way, ::-1]])


def _graph(
    network: Network, pairs: NDArray[np.int64], weights: NDArray[np.float64] | None = None
) -> csr_array:
    size, ends = len(network.node_ids), pairs.astype(np.int32).T
    if weights is None:
        return csr_array((np.ones(len(pairs)), (ends[0], ends[1])), shape=(size, size))
    # SciPy adds parallel links up, so they go in as inverses. It takes a weight of 0 for no link.
    graph = csr_array((1 / weights.clip(min=1e-6), (ends[0], ends[1])), shape=(size, size))
    graph.data = 1 / graph.data
    return graph
