"""A plan's expected day, as the shared EPANET evaluator runs it: with the scan, but no standby."""

from bisect import bisect_right
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....controller.plan import RUN, Plan
from ....twin.errors import SimulationError
from ....twin.plant.hydraulics import Solution
from ....twin.plant.plant import Interval, Plant, PlantState
from ...evaluators.epanet import EpanetEvaluator, PlantPool
from ...problem.horizon import Horizon
from .indices import entropy, resilience


class PredictedStep(NamedTuple):
    """Some minutes in which nothing changes. Power is in kW, and pressure in m."""

    minute: int
    minutes: int
    pumps: int
    power: float
    min_pressure: float
    resilience: float
    entropy: float


@dataclass(frozen=True)
class PredictedDay:
    """What a plan would cost, how the network would fare, and which limits would be broken."""

    cost: float
    steps: list[PredictedStep]
    states: list[PlantState]
    """[step]: the plant at its start."""
    breaches: dict[str, str]
    """For each limit that is broken, where and when that first happens."""

    @property
    def outlay(self) -> tuple[float, float]:
        """Energy decides where power is free, or earns money."""
        return max(self.cost, 0), sum(step.power * step.minutes for step in self.steps)

    def state_at(self, minute: int) -> PlantState:
        """The plant at any minute of the day. With no tank, it changes only between steps."""
        step = bisect_right(self.states, minute, key=lambda state: state.minute) - 1
        return self.states[step]._replace(minute=minute)


class _Seen(NamedTuple):
    """What the evaluator does not keep of a step."""

    state: PlantState
    indices: tuple[float, float]
    interval: Interval
    breaches: dict[str, str]


def predict(pool: PlantPool, horizon: Horizon, plan: Plan) -> PredictedDay:
    """Run a plan through the horizon. Raise SimulationError if EPANET cannot get to its end."""
    site, seen = horizon.site, list[_Seen]()

    def advance(plant: Plant, solution: Solution, minutes: int) -> Interval:
        state, indices = plant.state(), (resilience(plant.hydraulics), entropy(plant.hydraulics))
        interval = plant.advance(solution, minutes)
        seen.append(_Seen(state, indices, interval, _network_breaches(plant, interval)))
        return interval

    _, solved = EpanetEvaluator(horizon, pool).follow(plan, advance)
    lengths = [step.minutes for step in solved]
    if sum(lengths) < horizon.minutes:
        raise SimulationError("EPANET cannot solve the coming day")
    running = np.repeat([step.running for step in solved], lengths, axis=0)
    power = np.repeat([each.interval.power for each in seen], lengths, axis=0)

    is_pump = site.links.draws_power[: len(site.actuators)]
    settled = horizon.first + _minutes_held_back(horizon, plan, running)
    steps, breaches = [], {}
    for step, (state, indices, interval, broken) in zip(solved, seen, strict=True):
        pumps, kw = int((step.running & is_pump).sum()), float(interval.power.sum())
        steps.append(
            PredictedStep(state.minute, step.minutes, pumps, kw, interval.min_pressure, *indices)
        )
        if site.flow_margin(interval.flow, step.running) < 0:
            broken["pump flow"] = ""
        if state.minute >= settled:
            for kind, where in broken.items():
                breaches.setdefault(kind, f"{where}at {site.clock.time(state.minute):%H:%M}")
    if overworked := _overworked(horizon, running):
        breaches["starts"] = f"pump {overworked[0]}"
    return PredictedDay(_cost(horizon, power), steps, [each.state for each in seen], breaches)


def _cost(horizon: Horizon, power: NDArray[np.float64]) -> float:
    """The bill for `power`, [minute, metered link] in kW, with what it adds to the peak charges."""
    cost = float((horizon.expected.prices * power).sum()) / 60
    site, first = horizon.site, horizon.first
    last = min(horizon.last, site.clock.minutes)
    for peak in map(copy, horizon.situation.peaks):
        on_its_meter = power[: last - first] @ site.meters.members[peak.meter]
        for row, kw in enumerate((on_its_meter * peak.in_force(first, last)).tolist()):
            cost += peak.read(first + row, horizon.clock_minutes[row], kw)
    return cost


def _minutes_held_back(horizon: Horizon, plan: Plan, running: NDArray[np.bool_]) -> int:
    """For how long the timers keep a pump of the plan from starting. No plan can help that."""
    memory = horizon.situation.memory
    for row, clock_minute in enumerate(horizon.clock_minutes[:-1].tolist()):
        wanted = plan.bands_at(clock_minute)[0][memory.duty] == RUN
        if not (wanted & ~running[row] & ~memory.tripped).any():
            return row
    return 0


def _network_breaches(plant: Plant, interval: Interval) -> dict[str, str]:
    """The limits that the step just taken broke, each with its worst place."""
    site, hydraulics, found = plant.site, plant.hydraulics, {}
    network, limited = site.network, site.service.pressure_nodes
    if interval.pressure_margin < 0:
        margins = (hydraulics.heads - network.elevations)[limited] - site.service.pressure_limits
        found["pressure"] = f"node {network.node_ids[limited[margins.argmin()]]} "
    if interval.max_velocity > site.service.max_velocity:
        found["velocity"] = f"pipe {network.link_ids[hydraulics.velocities().argmax()]} "
    if interval.unserved > 0 or interval.unbalanced:
        found["supply"] = ""
    return found


def _overworked(horizon: Horizon, running: NDArray[np.bool_]) -> list[str]:
    """The pumps that would start too often, today or tomorrow. `running` is [minute, actuator]."""
    site, situation = horizon.site, horizon.situation
    started = running & ~np.vstack([situation.memory.running, running[:-1]])
    midnight = site.clock.next_time_of_day(horizon.first, 0) - horizon.first
    today, tomorrow = started[:midnight].sum(axis=0), started[midnight:].sum(axis=0)
    starts = np.maximum(today + situation.starts_today * (today > 0), tomorrow)
    return [site.actuators[unit].id for unit in np.flatnonzero(starts > site.service.max_starts)]
