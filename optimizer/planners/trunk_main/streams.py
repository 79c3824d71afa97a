"""The network as the planner sees it: streams between tanks, sources and junctions.

All the junctions that plain pipes join count as one.
"""

import numpy as np

from ....twin.errors import suggest
from ....twin.inputs.boundary import Boundary
from ....twin.model.network import LinkType
from ....twin.model.site import Site
from ....twin.model.topology import components, live_links

_CAPACITIES = ("optimizer", "trunk_main", "capacities")
_REGULATING = 2


class Streams:
    """Nodes are numbered tanks first, then sources. Streams are numbered actuators first."""

    def __init__(self, boundary: Boundary) -> None:
        site, network = boundary.site, boundary.site.network
        given = _given_capacities(site)
        limits = _valve_limits(site) | given
        stores = [*(tank.node for tank in site.tanks), *network.reservoirs]
        live = live_links(network, site.links.of_actuators)
        at_stores = np.flatnonzero(np.isin(network.link_ends, stores).any(axis=1)).tolist()
        others = live.intersection([*network.pumps, *limits, *at_stores])
        self.links = [*site.links.of_actuators, *sorted(others.difference(site.links.of_actuators))]

        pipes = sorted(live.difference(self.links))
        labels = components(network, network.link_ends[pipes])
        order = [*labels[stores], *np.setdiff1d(labels, labels[stores])]
        node_of = np.argsort(order)[labels]
        self.switched = len(site.actuators)
        self.tanks, self.stores, self.nodes = len(site.tanks), len(stores), len(order)
        self.ends = node_of[network.link_ends[self.links]]
        """[stream, (from, to)]."""
        self.incidence = np.diff(np.eye(self.nodes)[self.ends], axis=1)[:, 0]
        """[stream, node]: 1 where it arrives, -1 where it leaves."""
        self.capacity = np.array([limits.get(link, np.inf) for link in self.links])
        """[stream], m3/s, where the scenario or a flow control valve gives one."""

        self.shares = np.zeros((len(boundary.loads), self.nodes))
        """[load, node]: where each load is drawn."""
        for row, load in zip(self.shares, boundary.loads, strict=True):
            for demand in load.demands:
                row[node_of[demand.node]] += demand.base / load.base
        self.pipe_volume = np.bincount(
            node_of[network.link_ends.min(axis=1)],
            np.pi / 4 * network.bores**2 * network.lengths,
            self.nodes,
        )
        """[node], m3. A pipe from or to a tank counts with its junction."""

        for link, (start, end) in zip(self.links, self.ends, strict=True):
            if start == end and link in given and link not in site.links.of_actuators:
                cause = "other pipes bypass this one, so its capacity would limit nothing. "
                key = (*_CAPACITIES, network.link_ids[link])
                raise site.scenario.error(key, f"{cause}Give theirs too, or remove it.")


def _given_capacities(site: Site) -> dict[int, float]:
    network, given = site.network, site.settings.optimizer.trunk_main.capacities
    for name in given:
        if name not in network.link_index:
            cause = f"the network has no link '{name}'. {suggest(name, network.link_ids)}"
            raise site.scenario.error((*_CAPACITIES, name), cause)
    return {network.link_index[name]: flow * site.units.flow.size for name, flow in given.items()}


def _valve_limits(site: Site) -> dict[int, float]:
    network, switched = site.network, {*site.links.of_actuators, *site.links.free}
    return {
        link: network.initial_setting[link] * network.flow_unit
        for link, kind in enumerate(network.link_types)
        if kind == LinkType.FCV
        and network.initial_status[link] == _REGULATING
        and link not in switched
    }
