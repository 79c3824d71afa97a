"""Operating points from the records: each running pump's lift, beside what its meters showed."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...twin.inputs.case import Case
from ...twin.inputs.records import Floats, Instants, Record
from ...twin.model.pump_law import PumpLaw
from ...twin.model.topology import nearest
from ...twin.plant.plant import Plant

Mask = NDArray[np.bool_]

# With more of the lift than this lost between gauge and pump, a fit would describe the pipes.
_MOST_LOSS = 0.05


class UnsupportedError(Exception):
    """Why the records cannot support a fit, and what would."""


class Meter(NamedTuple):
    """What one flow or power meter read at each of a station's points, in m3/s or kW."""

    pumps: Mask
    """[pump]: which of the station's it measures together."""
    values: Floats


@dataclass(frozen=True)
class MeteredStation:
    """Pumps that share meters, at the steady moments when any of them ran."""

    names: list[str]
    curves: list[PumpLaw]
    instants: Instants
    running: Mask
    """[point, pump], as are speed and lift."""
    speed: Floats
    lift: Floats
    flows: list[Meter]
    power: list[Meter]
    gauges: str

    def __getitem__(self, points: Mask) -> Self:
        return replace(
            self,
            instants=self.instants[points],
            running=self.running[points],
            speed=self.speed[points],
            lift=self.lift[points],
            flows=[Meter(pumps, values[points]) for pumps, values in self.flows],
            power=[Meter(pumps, values[points]) for pumps, values in self.power],
        )


def pumps_by_meter(case: Case) -> list[list[int]]:
    """Return the pumps that have a flow meter, grouped by the meters that they share."""
    pumps, groups = set(case.site.network.pumps), list[set[int]]()
    flows = [set(r.members) for r in case.logbook.of("flows") if pumps.issuperset(r.members)]
    metered = set[int]().union(*flows)
    power = [set(r.members) for r in case.logbook.of("power") if metered.issuperset(r.members)]
    for members in flows + power:
        joined = members.union(*(group for group in groups if group & members))
        groups = [group for group in groups if not group & members] + [joined]
    return sorted(map(sorted, groups))


def operating_points(case: Case, plant: Plant, pumps: list[int]) -> MeteredStation:
    """Gather these pumps' steady moments from the records, or raise UnsupportedError."""
    network, logbook = case.site.network, case.logbook
    names = [network.link_ids[pump] for pump in pumps]
    curves = [network.pump_laws[pump] for pump in pumps]
    for name, law in zip(names, curves, strict=True):
        if not law.has_head_curve:
            raise UnsupportedError(f"{name} has no head curve in the .inp.")
    flows, power = (
        [record for record in logbook.of(kind) if set(record.members) <= set(pumps)]
        for kind in ("flows", "power")
    )
    instants = flows[0].measured()[0]
    states = logbook.states(instants)
    if unknown := [name for name, pump in zip(names, pumps, strict=True) if pump not in states]:
        raise UnsupportedError(f"add {', '.join(unknown)} under records.running.")
    state = np.column_stack([states[pump] for pump in pumps])
    # Around a switch, the meters and the state need not show the same moment.
    unchanged = (np.diff(state, axis=0, prepend=state[:1], append=state[-1:]) == 0).all(axis=1)
    usable = unchanged[:-1] & unchanged[1:] & (state == 1).any(axis=1)
    if not usable.any():
        raise UnsupportedError("it never ran steadily in this period.")

    instants = instants[usable]
    speeds = _speeds(case, instants)
    station = MeteredStation(
        names=names,
        curves=curves,
        instants=instants,
        running=state[usable] == 1,
        speed=np.column_stack([speeds[pump] for pump in pumps]),
        lift=np.zeros((len(instants), len(pumps))),
        flows=[Meter(np.isin(pumps, r.members), _measured(r, instants)) for r in flows],
        power=[Meter(np.isin(pumps, r.members), _measured(r, instants)) for r in power],
        gauges="",
    )
    station = _with_lifts(case, plant, pumps, station)
    plausible = (station.lift > 0) & (station.speed > 0.1)
    sound = (station.running & ~plausible).sum(axis=1) == 0
    for members, values in station.flows:
        sound &= (values > 0) | ~station.running[:, members].any(axis=1)
    if not sound.any():
        raise UnsupportedError("flow and lift are never both above zero. Check their columns.")
    resting = {
        key: np.where(station.running, getattr(station, key), 1) for key in ("lift", "speed")
    }
    return replace(station, **resting)[sound]


def _measured(record: Record, instants: Instants) -> Floats:
    """Return a record's values without those that fill a gap."""
    series = record.series
    place = (np.searchsorted(series.edges, instants, "right") - 1).clip(0, len(series.values) - 1)
    return np.where(series.filled[place], np.nan, record.at(instants))


def _speeds(case: Case, instants: Instants) -> dict[int, Floats]:
    """Each pump's speed while it runs: as recorded, else as the scenario or the .inp has it."""
    network = case.site.network
    fixed = {pump: network.initial_setting[pump] for pump in network.pumps}
    fixed |= {c.link: c.setting for c in network.controls if c.link in fixed and c.setting}
    fixed |= {a.link: a.setting for a in case.site.actuators if a.is_pump}
    speeds = {pump: np.full(len(instants), speed or 1.0) for pump, speed in fixed.items()}
    seconds = case.boundary.model_seconds(0, case.clock.minutes)[
        (instants - case.clock.epoch) // 60
    ]
    for pump in case.site.links.other_pumps:
        if pattern := network.speed_patterns[pump]:
            patterned = network.pattern_at(pattern, seconds)
            speeds[pump] = np.where(patterned > 0, patterned, 1.0)
    return speeds | case.logbook.speeds(instants)


def _known_heads(case: Case, instants: Instants) -> dict[int, Floats]:
    """Return the head by node, wherever there is a gauge or a reservoir."""
    site, network = case.site, case.site.network
    heads = {node: np.full(len(instants), network.elevations[node]) for node in network.reservoirs}
    if moving := case.boundary.moving_reservoirs:
        minutes = (instants - case.clock.epoch) // 60
        heads |= zip(
            moving, case.boundary.conditions(0, case.clock.minutes).heads[minutes].T, strict=True
        )
    for record in case.logbook.of("levels") + case.logbook.of("pressures"):
        node = site.tanks[record.members[0]].node if record.kind == "levels" else record.members[0]
        heads[node] = network.elevations[node] + _measured(record, instants)
    return heads


def _with_lifts(
    case: Case, plant: Plant, pumps: list[int], station: MeteredStation
) -> MeteredStation:
    """Take the lift between the nearest gauges, and add what the model loses on the way there."""
    network, heads = case.site.network, _known_heads(case, station.instants)
    gauges = []
    for name, (inlet, outlet) in zip(station.names, network.link_ends[pumps], strict=True):
        before, after = nearest(network, inlet, heads, False), nearest(network, outlet, heads)
        if before is None or after is None:
            missing = network.node_ids[inlet if before is None else outlet]
            raise UnsupportedError(
                f"the lift of {name} is unknown. Add {missing} under records.pressures."
            )
        gauges.append((before, after))
    losses = _losses(case, plant, pumps, np.array(gauges), station)
    lift = np.column_stack([heads[after] - heads[before] for before, after in gauges]) + losses
    for n, (pump, nodes) in enumerate(zip(pumps, gauges, strict=True)):
        points = station.running[:, n] & np.isfinite(lift[:, n])
        if points.any() and np.median(abs(losses[points, n] / lift[points, n])) > _MOST_LOSS:
            far, near = (
                " and ".join(network.node_ids[node] for node in pair)
                for pair in (nodes, network.link_ends[pump])
            )
            raise UnsupportedError(
                f"the nearest known heads, at {far}, are too far from {station.names[n]} to give "
                f"its lift. Record the pressure at {near}."
            )
    pairs = dict.fromkeys(f"{network.node_ids[a]} to {network.node_ids[b]}" for a, b in gauges)
    return replace(station, lift=lift, gauges=", ".join(pairs))


def _losses(
    case: Case, plant: Plant, pumps: list[int], gauges: NDArray[np.int64], station: MeteredStation
) -> Floats:
    """[point, pump]: solve each combination of running pumps once, and scale to the real flow."""
    network, hydraulics = case.site.network, plant.hydraulics
    states = case.logbook.states(station.instants)
    combinations = np.nan_to_num(np.column_stack(list(states.values())))
    distinct, which = np.unique(combinations, axis=0, return_inverse=True)
    day = case.boundary.conditions(0, case.clock.day_starts[1])
    speeds = _speeds(case, station.instants)
    recorded = np.sum([values.clip(min=0) for _, values in station.flows], axis=0)
    losses = np.zeros_like(station.lift)
    for number, combination in enumerate(distinct):
        points = which.ravel() == number
        hydraulics.restart(case.site.storage.initial_levels)
        hydraulics.impose(day.loads.mean(axis=0), day.heads.mean(axis=0))
        for link, on in zip(states, combination, strict=True):
            speed = np.nan_to_num(speeds[link][points]).mean() if link in speeds else None
            hydraulics.switchgear.set_link(link, bool(on), speed)
        hydraulics.solve()
        heads, ends = hydraulics.heads, network.link_ends[pumps]
        loss = np.diff(heads[ends]).ravel() - np.diff(heads[gauges]).ravel()
        flow = hydraulics.flows(pumps).sum()
        ratio = (
            np.nan_to_num(recorded[points] / flow, nan=1) if flow > 1e-6 else np.ones(points.sum())
        )
        losses[points] = np.outer(ratio.clip(max=2) ** 2, loss)
    return losses
