"""The network as a graph: what is connected to what, and what lies nearest."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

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
    two_way = [link for link in links if network.link_types[link] not in _ONE_WAY]
    pairs = np.vstack([network.link_ends[links], network.link_ends[two_way, ::-1]])
    graph = _graph(network, pairs if downstream else pairs[:, ::-1])
    order = breadth_first_order(graph, start, return_predecessors=False)
    return next((int(node) for node in order if node in targets), None)


def _graph(network: Network, pairs: NDArray[np.int64]) -> csr_array:
    size = len(network.node_ids)
    ends = pairs.astype(np.int32).T
    return csr_array((np.ones(len(pairs)), (ends[0], ends[1])), shape=(size, size))
