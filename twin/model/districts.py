"""The pumping stations of a network without tanks, and the pressure that each looks after."""

import numpy as np
from numpy.typing import NDArray

from .site import Site
from .topology import components, live_links, resistances

_HEADER = 50.0  # m; pumps whose outlets are joined by pipes no longer than this form one station


def pumps_by_header(site: Site) -> list[list[int]]:
    """Group the commanded pumps by the header that they deliver to."""
    network = site.network
    serves = np.isin(network.link_ends, network.consumers).any(axis=1)
    short = network.is_pipe & ~serves & (network.lengths <= _HEADER)
    headers = components(network, network.link_ends[short])
    stations: dict[int, list[int]] = {}
    for unit, actuator in enumerate(site.actuators):
        if actuator.is_pump:
            header = int(headers[network.link_ends[actuator.link, 1]])
            stations.setdefault(header, []).append(unit)
    return list(stations.values())


class Districts:
    """Each node with a pressure limit belongs to the station that reaches it most easily."""

    def __init__(self, site: Site) -> None:
        network, stations = site.network, pumps_by_header(site)
        outlets = [
            int(network.link_ends[site.links.of_actuators[pumps[0]], 1]) for pumps in stations
        ]
        links = sorted(live_links(network, site.links.of_actuators))
        reach = resistances(network, links, outlets)[:, site.service.pressure_nodes]
        owners = np.where(np.isfinite(reach).any(axis=0), reach.argmin(axis=0), -1)
        order = np.argsort(owners, kind="stable")[(owners < 0).sum() :]
        self._nodes = site.service.pressure_nodes[order]
        self._least_heads = network.elevations[self._nodes] + site.service.planned_pressures[order]
        districts, self._firsts = np.unique(owners[order], return_index=True)
        self.helpers: list[list[list[int]]] = []
        """[district]: the stations that reach it, the nearest first, each as its pumps."""
        for district in districts:
            easiest = reach[:, owners == district].min(axis=1)
            easiest[district] = 0
            nearest = np.argsort(easiest, kind="stable")[: np.isfinite(easiest).sum()]
            self.helpers.append([stations[station] for station in nearest])

    def margins(self, heads: NDArray[np.float64]) -> NDArray[np.float64]:
        """[district]: m above the planned pressure, at its worst node."""
        return np.minimum.reduceat(heads[self._nodes] - self._least_heads, self._firsts)
