"""A timetable run through the expected day, with the PLC's scan and EPANET but no standby."""

from copy import copy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....controller.plan import RUN, Plan
from ....controller.scan import scan
from ....twin.plant.plant import Interval, Plant, PlantState
from ...forecast.forecaster import SLOT
from ...problem.horizon import Horizon
from .hours import speeds_at
from .indices import entropy, resilience


class PredictedStep(NamedTuple):
    """Some minutes in which nothing changes."""

    minute: int
    minutes: int
    pumps: int
    power: float
    min_pressure: float
    resilience: float
    entropy: float


@dataclass
class PredictedDay:
    cost: float = 0.0
    steps: list[PredictedStep] = field(default_factory=list)
    states: dict[int, PlantState] = field(default_factory=dict)
    """The plant at the start of each step, by minute."""
    breaches: dict[str, str] = field(default_factory=dict)
    """For each limit that is broken, where and when that first happens."""

    @property
    def outlay(self) -> tuple[float, float]:
        """Energy decides where power is free, or earns money."""
        return max(self.cost, 0), sum(step.power * step.minutes for step in self.steps)


def predict(plant: Plant, horizon: Horizon, plan: Plan) -> PredictedDay:
    site, day, hydraulics = horizon.site, horizon.expected, plant.hydraulics
    running, settled = _scanned(horizon, plan)
    memory = horizon.situation.memory
    local = np.flatnonzero(np.isin(memory.duty, plan.local) & ~memory.tripped).tolist()
    switched = np.append(True, (running[1:] != running[:-1]).any(axis=1))
    edges = np.flatnonzero(switched | (horizon.clock_minutes[:-1] % SLOT == 0)).tolist()
    result, peaks = PredictedDay(), list(map(copy, horizon.situation.peaks))
    plant.restore(horizon.situation.plant)
    for row, end in pairwise([*edges, horizon.minutes]):
        minute = horizon.first + row
        hydraulics.impose(day.loads[row], day.heads[row])
        hydraulics.set_speeds(speeds_at(horizon, horizon.clock_minutes[row]))
        hydraulics.command(running[row], local)
        solution = plant.solve()
        for unit, speed in hydraulics.local_speeds().items():
            running[row:end, unit] = speed > 0
        result.states[minute] = plant.state()
        indices = resilience(hydraulics), entropy(hydraulics)
        interval = plant.advance(solution, end - row)
        pumps = int(running[row] @ site.links.draws_power[: len(site.actuators)].astype(np.int64))
        power = float(interval.power.sum())
        result.steps.append(
            PredictedStep(minute, end - row, pumps, power, interval.min_pressure, *indices)
        )
        result.cost += float(day.prices[row:end].sum(axis=0) @ interval.power) / 60
        for peak in peaks:
            last = min(horizon.first + end, site.clock.minutes)
            counted = site.meters.members[peak.meter] @ interval.power * peak.in_force(minute, last)
            for n, kw in enumerate(counted.tolist(), row):
                result.cost += peak.read(horizon.first + n, horizon.clock_minutes[n], kw)
        if row >= settled:
            for kind, where in _breaches(plant, interval, running[row]).items():
                result.breaches.setdefault(kind, f"{where}at {site.clock.time(minute):%H:%M}")
    if overworked := _overworked(horizon, running):
        result.breaches["starts"] = f"pump {overworked[0]}"
    return result


def _scanned(horizon: Horizon, plan: Plan) -> tuple[NDArray[np.bool_], int]:
    """Return [minute, actuator], and the row from which the timers first let the plan be."""
    memory, no_tanks = horizon.situation.memory.copy(), np.empty(0)
    running = np.empty((horizon.minutes, len(memory.running)), np.bool_)
    waiting, quiet, before = [], False, np.empty(0)
    for row, clock_minute in enumerate(horizon.clock_minutes[:-1].tolist()):
        start, stop = plan.bands_at(clock_minute)
        if not (quiet and np.array_equal(start, before)):
            wiring = horizon.site.plc.wiring
            quiet = scan(horizon.first + row, no_tanks, no_tanks, start, stop, wiring, memory)
        running[row], before = memory.running, start
        waiting.append(((start[memory.duty] == RUN) & ~memory.running & ~memory.tripped).any())
    return running, int(np.argmin(waiting))


def _breaches(plant: Plant, interval: Interval, running: NDArray[np.bool_]) -> dict[str, str]:
    site, hydraulics, found = plant.site, plant.hydraulics, {}
    network, limited = site.network, site.service.pressure_nodes
    if interval.pressure_margin < 0:
        margins = (hydraulics.heads - network.elevations)[limited] - site.service.pressure_limits
        found["pressure"] = f"node {network.node_ids[limited[margins.argmin()]]} "
    if interval.max_velocity > site.service.max_velocity:
        found["velocity"] = f"pipe {network.link_ids[hydraulics.velocities().argmax()]} "
    if site.flow_margin(interval.flow, running) < 0:
        found["pump flow"] = ""
    if interval.unserved > 0 or interval.unbalanced:
        found["supply"] = ""
    return found


def _overworked(horizon: Horizon, running: NDArray[np.bool_]) -> list[str]:
    site, situation = horizon.site, horizon.situation
    started = running & ~np.vstack([situation.memory.running, running[:-1]])
    midnight = site.clock.next_time_of_day(horizon.first, 0) - horizon.first
    today, tomorrow = started[:midnight].sum(axis=0), started[midnight:].sum(axis=0)
    starts = np.maximum(today + situation.starts_today * (today > 0), tomorrow)
    return [site.actuators[unit].id for unit in np.flatnonzero(starts > site.service.max_starts)]
