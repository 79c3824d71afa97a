"""The sources of water: where each one's flow is measured, what it costs, and its limits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import suggest
from ..scenario import Scenario
from ..scenario.events.base import Part
from ..scenario.supply import SourceSettings
from ..units import UNITS
from .event_targets import parts_by_id
from .network import Network
from .topology import components, live_links


class SourceTerms(NamedTuple):
    """By source, in SI units. A limit that is not set is infinite, or 0 for `min_flow`."""

    cost: NDArray[np.float64]
    """For each m3."""
    max_daily: NDArray[np.float64]
    """m3 on one day of the run."""
    min_flow: NDArray[np.float64]
    may_stop: NDArray[np.bool_]
    """No flow at all is allowed too."""
    max_flow: NDArray[np.float64]
    max_ramp: NDArray[np.float64]
    """m3/s for each minute: a change of the flow by some step is followed by step / this."""
    max_changes: NDArray[np.float64]
    """A day."""
    members: NDArray[np.bool_]
    """[source, metered link]: the pumps and valves that draw from it."""


class Sources:
    """The scenario's `sources`, in their order. `Solution.source_flow` holds their flows."""

    def __init__(self, scenario: Scenario, network: Network, metered: list[int]) -> None:
        """`metered` are the links whose flow and power are recorded."""
        blocks = scenario.settings.sources
        self.names = list(blocks)
        signs = [_gauges(scenario, network, name, block) for name, block in blocks.items()]
        _refuse_overlaps(scenario, network, signs)
        self.links = sorted({link for own in signs for link in own})
        """The links of the network through which water leaves a source."""
        self._signs = np.zeros((len(blocks), len(self.links)))
        members = np.zeros((len(blocks), len(metered)), np.bool_)
        for number, (block, own) in enumerate(zip(blocks.values(), signs, strict=True)):
            self._signs[number] = [own.get(link, 0) for link in self.links]
            drawing = _drawing_from(network, block.reservoir, metered) if block.reservoir else own
            members[number] = [link in drawing for link in metered]
        self.terms = _terms(scenario, members)
        _refuse_idle_keys(scenario, members)

    def flows(self, link_flows: NDArray[np.float64]) -> NDArray[np.float64]:
        """[source], from the flows in `links`. Water that runs back into one is not credited."""
        return (self._signs @ link_flows).clip(min=0)


def _terms(scenario: Scenario, members: NDArray[np.bool_]) -> SourceTerms:
    blocks, flow = scenario.settings.sources.values(), UNITS[scenario.settings.units].flow.size

    def column(key: str, unset: float = np.inf) -> NDArray[np.float64]:
        values = (getattr(block, key) for block in blocks)
        return np.array([unset if value is None else value for value in values], np.float64)

    return SourceTerms(
        cost=column("cost"),
        max_daily=column("max_daily_m3"),
        min_flow=column("min_flow", unset=0) * flow,
        may_stop=column("may_stop") > 0,
        max_flow=column("max_flow") * flow,
        max_ramp=column("max_ramp") * flow / 60,
        max_changes=column("max_changes_per_day"),
        members=members,
    )


def _gauges(
    scenario: Scenario, network: Network, name: str, block: SourceSettings
) -> dict[int, int]:
    """Return the links that carry a source's water: 1 if it leaves in their direction, else -1."""

    def find(key: str, part: Part, wanted: str) -> int:
        known = parts_by_id(network, part)
        if wanted not in known:
            cause = f"{network.inp.name} has no {key.removesuffix('s')} '{wanted}'."
            raise scenario.error(("sources", name, key), f"{cause} {suggest(wanted, known)}")
        return known[wanted]

    if block.reservoir is not None:
        at_it = network.link_ends == find("reservoir", Part.RESERVOIR, block.reservoir)
        links = np.flatnonzero(at_it.any(axis=1)).tolist()
        return {link: 1 if at_it[link, 0] else -1 for link in links}
    pumps = [find("pumps", Part.PUMP, pump) for pump in block.pumps]
    valves = [find("valves", Part.PIPE, valve) for valve in block.valves]
    return dict.fromkeys(pumps + valves, 1)


def _drawing_from(network: Network, reservoir: str, metered: list[int]) -> set[int]:
    """Return the metered links that the reservoir's water reaches first, through plain pipes."""
    node = network.node_index[reservoir]
    pipes = network.link_ends[sorted(live_links(network).difference(metered))]
    other_stores = (pipes >= network.junction_count) & (pipes != node)
    zones = components(network, pipes[~other_stores.any(axis=1)])
    return {link for link in metered if zones[network.link_ends[link, 0]] == zones[node]}


def _refuse_overlaps(scenario: Scenario, network: Network, signs: list[dict[int, int]]) -> None:
    owners: dict[tuple[int, int], str] = {}
    for name, own in zip(scenario.settings.sources, signs, strict=True):
        for link, sign in own.items():
            if (first := owners.setdefault((link, sign), name)) != name:
                cause = f"'{network.link_ids[link]}' carries the water of the source '{first}' too."
                raise scenario.error(("sources", name), f"{cause} Keep it in one source.")


def _refuse_idle_keys(scenario: Scenario, members: NDArray[np.bool_]) -> None:
    for (name, block), own in zip(scenario.settings.sources.items(), members, strict=True):
        for key in ("max_ramp", "max_changes_per_day"):
            if getattr(block, key) is not None and not own.any():
                cause = "this limits starts and stops, and no pump or listed valve draws from here."
                fix = "List the source's valve under the scenario's `valves`, or remove the key."
                raise scenario.error(("sources", name, key), f"{cause} {fix}")
