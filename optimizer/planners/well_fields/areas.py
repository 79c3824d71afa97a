"""Influence areas, and the best pumps for each if it stood alone."""

from itertools import product
from math import prod

import numpy as np
from numpy.typing import NDArray

from ....twin.model.site import Site
from ....twin.model.topology import components, live_links, spread
from .combinations import Combination
from .epanet_solver import EpanetSolver

NO_AREA = -1
_STAGNANT = 1e-6  # m3/s
_MOST_OPTIONS = 64  # for one station; a larger one only adds its pumps one after another


def influence_areas(
    site: Site, stations: list[list[int]], flows: NDArray[np.float64]
) -> NDArray[np.int64]:
    """[node]: the station that is reached by going upstream along the greatest inflow.

    Nodes that come to a reservoir instead share the number after the last station's. Those that
    nothing flows to join their nearest neighbour. `flows` is by link, in m3/s.
    """
    network = site.network
    areas = np.full(len(network.node_ids), NO_AREA)
    areas[[*network.reservoirs]] = len(stations)
    for number, units in enumerate(stations):
        areas[network.link_ends[[site.links.of_actuators[unit] for unit in units], 1]] = number

    # [link, (upstream, downstream)], and of those the one that brings most to each node.
    greatest_first = np.argsort(-abs(flows), kind="stable")[: (abs(flows) > _STAGNANT).sum()]
    ways = np.where(flows[:, None] > 0, network.link_ends, network.link_ends[:, ::-1])
    ways = ways[greatest_first]
    _, first_into_node = np.unique(ways[:, 1], return_index=True)
    feeds = ways[first_into_node]
    # Cut at the stations' outlets, the feeds form trees, each with at most one station at its root.
    trees = components(network, feeds[areas[feeds[:, 1]] == NO_AREA])
    roots = np.full(trees.max() + 1, NO_AREA)
    np.maximum.at(roots, trees, areas)
    pipework = sorted(live_links(network, site.links.of_actuators).difference(network.pumps))
    return spread(network, pipework, roots[trees])


def areas_at_peak(solver: EpanetSolver, stations: list[list[int]]) -> NDArray[np.int64]:
    """Every pump runs, so that a station which is usually idle gets an area as well."""
    solver.set_plant()
    solver.solve(solver.banks.sizes)
    flows = solver.plant.hydraulics.flows()
    return influence_areas(solver.site, stations, flows)


def area_by_area(
    solver: EpanetSolver, stations: list[list[int]], areas: NDArray[np.int64]
) -> Combination:
    """Shut the areas off from each other, and give each its cheapest pumps that hold the pressure.

    As the areas are apart, one solve tries an option in every one of them.
    """
    banks = solver.banks
    members = [[n for n, lead in enumerate(banks.leads) if lead in units] for units in stations]
    options = [_options([banks.sizes[n] for n in own]) for own in members]
    rounds = np.zeros((max(map(len, options)), len(banks.sizes)), np.int64)
    for own, choices in zip(members, options, strict=True):
        rounds[:, own] = [choices[min(n, len(choices) - 1)] for n in range(len(rounds))]

    solver.set_plant(shut=_boundaries(solver.site, areas))
    shortfalls, powers = np.full((2, len(rounds), len(stations)), np.inf)
    for number, combination in enumerate(rounds.tolist()):
        if solution := solver.solve(tuple(combination)):
            worst = np.zeros(len(stations) + 2)  # the last two: on gravity, and in no area
            np.maximum.at(worst, areas, -solver.margins())
            shortfalls[number] = worst[:-2].round(1)
            powers[number] = [(solution.power * solver.hour.weights)[s].sum() for s in stations]
    chosen = np.zeros(len(banks.sizes), np.int64)
    for station, own in enumerate(members):
        best_round = np.lexsort([powers[:, station], shortfalls[:, station]])[0]
        chosen[own] = rounds[best_round, own]
    return tuple(chosen.tolist())


def _options(sizes: list[int]) -> list[Combination]:
    """The ways in which a station with banks of these sizes can run."""
    if prod(size + 1 for size in sizes) <= _MOST_OPTIONS:
        return list(product(*(range(size + 1) for size in sizes)))[1:] or [()]
    added = np.eye(len(sizes), dtype=np.int64).repeat(sizes, axis=0)
    return list(map(tuple, added.cumsum(axis=0).tolist()))


def _boundaries(site: Site, areas: NDArray[np.int64]) -> list[int]:
    """The links between areas, but for those that EPANET cannot shut or that others switch."""
    network = site.network
    between = np.flatnonzero(np.ptp(areas[network.link_ends], axis=1)).tolist()
    return [
        link
        for link in between
        if network.can_shut(link) and link not in site.links.of_actuators + site.links.free
    ]
