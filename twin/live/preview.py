"""The rest of the day, as the model predicts it from the measured state."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ...controller.plc import Plc
from ..inputs.boundary import Boundary
from ..inputs.case import Case
from ..model.network import Tank
from ..plant.monitor import VIOLATIONS
from ..results.store import Samples
from ..scenario.events.base import Incident
from ..scenario.events.mains import FireFlow, PipeClosure
from ..scenario.events.market import PriceChange
from ..scenario.events.pumps import PumpTrip
from ..sim.listener import Frame
from ..sim.loop import Loop, Start
from ..sim.planning import Situation
from ..tags.dictionary import TagDictionary, violation_tag
from .right_of_way import give_way

Forecast = Callable[[Situation], Boundary]
"""Gives the demand, heads and prices that are expected for at least the next day."""

RECENT_MINUTES = 10
"""How far back a prediction looks at what was measured."""
_OUTFLOW_MINUTES = 3  # for which the outflow has to be above the expected one
_NOTABLE = 0.25  # of the expected outflow; less is within a forecast's ordinary error
_LEAST_FLOW = 1e-3  # m3/s


@dataclass(frozen=True)
class Preview:
    """What the model expects of the rest of the day."""

    samples: Samples
    """Every recorded tag, from the present minute to the end of the day."""
    unexplained: float = 0.0
    """m3/s that leave the zone beyond what is expected. The prediction takes that to last."""

    @property
    def cost(self) -> float:
        return float(self.samples["Energy.Cost"].sum())

    @property
    def violations(self) -> dict[str, int]:
        """Minutes, by kind."""
        return {kind: int(self.samples[violation_tag(kind)].sum()) for kind in VIOLATIONS}


def outset(loop: Loop, truth: Boundary, plc: Plc) -> Start:
    """Return where a prediction begins: the loop as the control room knows it, with this PLC.

    Trips last, and so does a price that is not the published one.
    """
    site, minute, situation = loop.site, loop.minute, loop.situation()
    assumed: list[Incident] = []
    for number in sorted(loop.schedule.effects.tripped):
        name = site.network.link_ids[site.links.metered[number]]
        if site.links.draws_power[number]:
            assumed.append(PumpTrip(type="pump_trip", pump=name))
        else:
            assumed.append(PipeClosure(type="pipe_closure", pipe=name))
    onward = {"at": site.clock.time(minute + 1), "duration": None}  # this minute's price is known
    for event in loop.schedule.in_force.values():
        if isinstance(event, PriceChange) and event.notice is None:
            assumed.append(event.model_copy(update=onward))
    # A burst must not be learnt as demand as well as be added as an unexplained outflow.
    known = replace(situation.known, demand=truth.known_at(minute).demand)
    return Start(replace(situation, known=known), plc, assumed, deepcopy(loop.schedule.measures))


def predict(
    case: Case, tags: TagDictionary, forecast: Forecast, start: Start, recent: Samples
) -> Preview:
    """Run a copy of the PLC on to the end of the day. Its modes and trips stay as they are.

    `recent` holds the last minutes as the control room saw them.
    """
    first, clock, rows = start.situation.plant.minute, case.clock, []
    boundary = forecast(start.situation)
    with Loop(case, boundary=boundary, start=start._replace(plc=deepcopy(start.plc))) as trial:
        trial.advance(1)
        draws = _unexplained(case, recent, trial.frame) if trial.frame else {}
    hydrants = [
        FireFlow(type="fire_flow", node=node, flow=flow / case.site.units.flow.size)
        for node, flow in draws.items()
    ]
    start = start._replace(assumed=[*start.assumed, *hydrants])
    with Loop(case, boundary=boundary, start=start) as loop:
        for _ in range(first, clock.day_starts[clock.day_of(first) + 1]):
            give_way()
            loop.advance(1)
            if loop.frame:
                rows.append(tags.sample(loop.frame))
    return Preview(Samples(first, np.array(rows), tags.tags), sum(draws.values()))


def _unexplained(case: Case, recent: Samples, coming: Frame) -> dict[str, float]:
    """Return the m3/s that leave beyond the model's outflow, by the junction to draw them from.

    Nobody knows where they leave. They are put beside the tanks that lose more than they should.
    """
    site, expected = case.site, coming.interval
    outflows = recent.si("Zone.Outflow")[-_OUTFLOW_MINUTES:]
    if not outflows.size:
        return {}
    # Demand moves in steps, so each reading is held against the demand of its own minute.
    leakage = max(expected.supply - float(expected.inflow.sum()) - coming.demand, 0)
    usual = leakage + case.boundary.conditions(coming.minute - outflows.size, coming.minute).demand
    if not (outflows - usual > np.maximum(_NOTABLE * usual, _LEAST_FLOW)).all():
        return {}  # also if it is not metered, or was not received
    excess = float((outflows - usual).mean())
    network, losses = site.network, {}
    for tank, inflow in zip(site.tanks, expected.inflow.tolist(), strict=True):
        ends = network.link_ends[(network.link_ends == tank.node).any(axis=1)]
        beside = ends[ends < network.junction_count]
        if beside.size and (loss := inflow - _measured_inflow(tank, recent)) > 0:
            losses[int(beside[0])] = losses.get(int(beside[0]), 0.0) + loss
    if not losses:
        for demand in network.demands:
            losses[demand.node] = losses.get(demand.node, 0.0) + max(demand.base, 0)
    total = sum(losses.values())
    shares = {node: loss / total for node, loss in losses.items() if loss > 0}
    return {network.node_ids[node]: excess * share for node, share in shares.items()}


def _measured_inflow(tank: Tank, recent: Samples) -> float:
    """m3/s: by the tank's flow meter, or else by its level. NaN if it has neither."""
    if np.isfinite(metered := recent.si(f"Tanks.{tank.id}.Inflow")[-1]):
        return float(metered)
    levels = recent.si(f"Tanks.{tank.id}.Level")
    return (tank.volume(levels[-1]) - tank.volume(levels[0])) / (60 * max(len(levels) - 1, 1))
