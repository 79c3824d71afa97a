"""The network as a graph: what is connected to what, and what lies nearest."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from .epanet.codes import LinkType
from .network import Network

_ONE_WAY = (LinkType.CHECK_VALVE_PIPE, LinkType.PUMP, LinkType.PRV, LinkType.PSV)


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
    """[start, node]: along the easiest way through these links, or infinity if there is none.

    A pipe counts as in Hazen-Williams, by its length over its bore to the power of 4.87.
    """
    ways, pairs = _ways(network, links)
    bores = np.where(network.bores > 0, network.bores, 1.0)
    return dijkstra(_graph(network, pairs, (network.lengths / bores**4.87)[ways]), indices=starts)


def spread(network: Network, links: list[int], labels: NDArray[np.int64]) -> NDArray[np.int64]:
    """Give each node with a negative label that of the nearest labelled one, if links join them."""
    graph, known = _graph(network, network.link_ends[links]), np.flatnonzero(labels >= 0)
    *_, origins = dijkstra(graph, False, known, return_predecessors=True, min_only=True)
    return np.where(origins >= 0, labels[origins.clip(min=0)], labels)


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
