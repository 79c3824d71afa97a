"""Pumping stations: the actuators whose flows depend on each other, and their ways to run.

Take the pumps and the commanded valves out of a network, and what stays connected is a zone. Links
between the same two zones, and for the same tank, form a station. A model by stations grows with
their number, where one by pumps would grow with the product of their states.
"""

from collections.abc import Hashable, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .links import Links
from .network import Network
from .topology import components, live_links

_MOST_STATES = 16  # stations that affect each other are joined up to this size
_FEW_STATES = 8  # with more ways to run than this, pumps with one curve count as identical
_MOST_UNITS = 10


class Station(NamedTuple):
    """Actuators that are modelled together."""

    units: list[int]
    states: NDArray[np.bool_]
    """[state, unit of the station]: the ways to run that differ. In the first, all rest."""
    state_of: NDArray[np.int64]
    """[the units' states, as the bits of a number]: the state that stands for it."""


def find_stations(network: Network, links: Links, duty_order: Sequence[int]) -> list[Station]:
    """Group the actuators. `duty_order` lists them, those that are called first at the front."""
    pipework = live_links(network).difference(network.pumps, links.commanded)
    zones = components(network, network.link_ends[sorted(pipework)])
    with_store = set(zones[network.junction_count :].tolist())
    sides = [tuple(pair) for pair in zones[network.link_ends[links.of_actuators]].tolist()]

    # In a large zone, pumps that work for different tanks stand far apart.
    places = list(zip(sides, links.tanks, strict=True))
    parallel: dict[Hashable, list[int]] = {}
    for unit in duty_order:
        parallel.setdefault(places[unit], []).append(unit)
    groups = [
        units[first : first + _MOST_UNITS]
        for units in parallel.values()
        for first in range(0, len(units), _MOST_UNITS)
    ]

    def in_series(one: list[int], other: list[int]) -> bool:
        """They meet in a zone without a tank or a source, so what one adds the other takes."""
        theirs = {zone for unit in other for zone in sides[unit]}
        return any(zone in theirs - with_store for unit in one for zone in sides[unit])

    def side_by_side(one: list[int], other: list[int]) -> bool:
        return not {sides[unit][1] for unit in one}.isdisjoint(sides[unit][1] for unit in other)

    for related in (in_series, side_by_side):
        joined: list[list[int]] = []
        for group in groups:
            for other in joined:
                if related(group, other) and _ways(other + group, links.twins) <= _MOST_STATES:
                    other += group
                    break
            else:
                joined.append(list(group))
        groups = joined
    return [_station(group, _fewest_banks(group, network, links, places)) for group in groups]


def _banks(units: list[int], twins: list[list[int]]) -> list[list[int]]:
    """Return the units' places in their station, with those of identical pumps together."""
    banks = ([place for place, unit in enumerate(units) if unit in group] for group in twins)
    return [bank for bank in banks if bank]


def _ways(units: list[int], twins: list[list[int]]) -> int:
    return prod(len(bank) + 1 for bank in _banks(units, twins))


def _fewest_banks(
    units: list[int], network: Network, links: Links, places: Sequence[Hashable]
) -> list[list[int]]:
    """Return banks that leave few enough ways to run, and lump as little as they can."""
    if _ways(units, links.twins) <= _FEW_STATES:
        return _banks(units, links.twins)
    alike: dict[Hashable, list[int]] = {}
    for unit in units:
        law = network.pump_laws.get(links.of_actuators[unit])
        kind = (law.head.tobytes(), law.constant_power) if law else unit
        alike.setdefault((places[unit], kind), []).append(unit)
    if _ways(units, [*alike.values()]) <= _MOST_STATES:
        return _banks(units, [*alike.values()])
    return _banks(units, [units])  # so its pumps are taken to start in the order of their duties


def _station(units: list[int], banks: list[list[int]]) -> Station:
    # Within a bank only the number that run matters, so the first so many stand for any.
    counts = list(product(*(range(len(bank) + 1) for bank in banks)))
    states = np.zeros((len(counts), len(units)), np.bool_)
    for state, running in zip(states, counts, strict=True):
        for bank, count in zip(banks, running, strict=True):
            state[bank[:count]] = True
    state_of = [
        counts.index(tuple(sum(bits >> place & 1 for place in bank) for bank in banks))
        for bits in range(2 ** len(units))
    ]
    return Station(units, states, np.array(state_of, np.int64))
