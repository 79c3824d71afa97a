"""Demand from SCADA's mass balance: inflow, less outflow, less the gain in storage.

The flow meters cut the network into zones. Each zone without a source of its own has a balance.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..model.site import Site
from ..model.topology import components, live_links
from ..readers import Reading, SeriesSource
from ..readers.request import SeriesRequest
from ..readers.values.gaps import check_cover, fill_gaps, list_gaps
from ..scenario.inputs import MassBalance
from ..series import Series
from .records import Floats, Instants, Logbook, Record

# If more of the water than this has to be made up for, the meters do not close the zone.
_MOST_DEFICIT = 0.25


@dataclass(frozen=True)
class Zone:
    """Nodes that meters close off, so that their demand is what flows in and is not stored."""

    nodes: set[int]
    inflows: list[Record]
    outflows: list[Record]
    levels: list[Record]

    @property
    def formula(self) -> str:
        terms = [" + ".join(f"flow {record.name}" for record in self.inflows)]
        terms += [f"flow {record.name}" for record in self.outflows]
        return " - ".join(terms + [f"gain in {record.name}" for record in self.levels]).strip()


def find_zones(logbook: Logbook) -> tuple[list[Zone], list[str]]:
    """Return the zones that have a balance, and a sentence on each that has consumers but none."""
    site, network, meters = logbook.site, logbook.site.network, logbook.of("flows")
    metered = {link for meter in meters for link in meter.members}
    live = live_links(network, [*site.links.of_actuators, *_switched(logbook)])
    pairs = [network.link_ends[sorted(live - metered)]]
    for meter in meters:  # a shared meter cannot tell its links' ends apart
        pairs += [np.column_stack(ends) for ends in pairwise(network.link_ends[[*meter.members]])]
    labels = components(network, np.vstack(pairs))
    sides = {meter: labels[network.link_ends[meter.members[0]]] for meter in meters}
    levels = {record.members[0]: record for record in logbook.of("levels")}
    sources = [*network.reservoirs, *(d.node for d in network.demands if d.base < 0)]

    zones, open_zones = [], []
    for label in dict.fromkeys(labels[network.consumers].tolist()):
        consumers = network.consumers[labels[network.consumers] == label]
        tanks = [n for n, tank in enumerate(site.tanks) if labels[tank.node] == label]
        inflows = [meter for meter, (a, b) in sides.items() if a != label == b]
        outflows = [meter for meter, (a, b) in sides.items() if a == label != b]
        if fed := [node for node in sources if labels[node] == label]:
            why = f"source {network.node_ids[fed[0]]} reaches them past no flow meter"
            unmetered = (live - metered).intersection(network.pumps)
            if pumps := sorted(p for p in unmetered if labels[network.link_ends[p, 1]] == label):
                why += f" (there is none for {', '.join(network.link_ids[p] for p in pumps)})"
        elif unlogged := [site.tanks[n].id for n in tanks if n not in levels]:
            why = f"the level of tank {', '.join(unlogged)} is not recorded"
        elif not (inflows or outflows or tanks):
            why = "nothing in the .inp supplies them"
        else:
            zones.append(Zone({*consumers.tolist()}, inflows, outflows, [levels[n] for n in tanks]))
            continue
        first = network.node_ids[consumers[0]]
        open_zones.append(f"{len(consumers):,} consumers around {first} have no balance: {why}.")
    return zones, open_zones


def _switched(logbook: Logbook) -> list[int]:
    """A link that is shut in the .inp carries water all the same if SCADA saw it run."""
    seen = (record for record in logbook.of("running") if np.nanmax(record.series.values) > 0)
    return [link for record in seen for link in record.members]


def zone_demand(
    site: Site, zone: Zone, rule: MassBalance, key: str, span: tuple[int, int] | None
) -> Reading:
    """Inflow less outflow less the gain in the tanks, in m3/s. `span` must be free of gaps."""
    records = [*zone.inflows, *zone.outflows, *zone.levels]
    step = max(60 * rule.step, *(r.reading.step for r in records if not r.source.on_change), 0)
    first = max(int(record.series.edges[0]) for record in records)
    last = min(int(record.series.edges[-1]) for record in records)
    edges = np.arange(first + (site.clock.epoch - first) % step, last + 1, step, dtype=np.int64)
    flows = _net_flows(site, zone, edges) if len(edges) > 1 else np.empty(0)
    if np.isnan(flows).all():
        raise _error(site, f"the records in '{zone.formula}' cover no time together. Check them.")
    if (deficit := -np.nansum(flows.clip(max=0))) > _MOST_DEFICIT * np.nansum(flows.clip(min=0)):
        raise _error(
            site,
            f"'{zone.formula}' is below zero {np.mean(flows < 0):.0%} of the time. Check the "
            "units, the meters' directions and the tanks' sizes, or set a longer demand.step.",
        )

    gaps = {"interpolate_gaps": rule.interpolate_gaps, "copy_gaps": rule.copy_gaps}
    source = SeriesSource(file=records[0].source.file, **gaps)
    request = SeriesRequest(source, "flow", site.settings.timezone, "demand", span)
    if deficit:
        what = "below zero became zero, and the water came off the following ones"
        request.report("value", what, edges[:-1][flows < 0])
    series = Series(edges, _without_negatives(flows), np.zeros(len(flows), np.bool_))
    series = fill_gaps(series, step, request)
    series = replace(series, known_from=_known_from(zone, series.edges[1:]))
    check_cover(series, request)
    return replace(
        records[0].reading,
        series=series,
        repairs=[repair.replace("demand", key, 1) for repair in request.repairs],
        layout="mass balance",
        column=zone.formula,
        unit=site.units.flow.name,
        step=step,
        gaps=list_gaps(series),
    )


def _net_flows(site: Site, zone: Zone, edges: Instants) -> Floats:
    flows = np.zeros(len(edges) - 1)
    for sign, meters in ((1, zone.inflows), (-1, zone.outflows)):
        for meter in meters:
            flows += sign * meter.series.means(edges)
    for record in zone.levels:
        levels, (heights, held) = record.at(edges), site.tanks[record.members[0]].curve
        # A gauge may read past the model's brim or floor; that water is there all the same.
        beyond = levels - levels.clip(heights[0], heights[-1])
        volumes = np.interp(levels, heights, held) + beyond * np.ptp(held) / np.ptp(heights)
        flows -= np.diff(volumes) / np.diff(edges)
    return flows


def _known_from(zone: Zone, ends: Instants) -> Instants:
    """When the balance up to each end can be drawn: once all readings that it rests on are in."""
    known = ends
    for record in (*zone.inflows, *zone.outflows, *zone.levels):
        series = record.series
        after = np.searchsorted(series.edges, ends)
        # A level between two stamps lies on the line to the later one.
        last = after if record.kind == "levels" else after - 1
        known = np.maximum(known, series.settled_from()[last.clip(max=len(series.values) - 1)])
    return known


def _without_negatives(flows: Floats) -> Floats:
    """Carry each deficit forward. Clipping alone would add water."""
    total = np.maximum.accumulate(np.concatenate([[0], np.nancumsum(flows)]))
    return np.where(np.isnan(flows), np.nan, np.diff(total))


def _error(site: Site, cause: str) -> InputError:
    return site.scenario.error(("demand",), cause)
