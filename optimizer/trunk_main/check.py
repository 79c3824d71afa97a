"""A plan's day in EPANET, under the PLC's own scan."""

from typing import NamedTuple

import numpy as np

from ...controller.plan import Plan
from ...twin.monitor import END_LEVEL_TOLERANCE
from ..candidates import Tally
from ..evaluators.epanet import COARSE, EpanetEvaluator, PlantPool
from .model import Course, Predictor
from .survey import Array

_TALLIED = {
    "level": Tally.LEVEL,
    "reserve": Tally.RESERVE,
    "pressure or flow": Tally.PRESSURE,
    "starts": Tally.EXCESS_STARTS,
    "supply": Tally.UNSERVED,
    "overflow": Tally.SPILL,
}


class Checked(NamedTuple):
    plan: Plan
    course: Course
    shortfalls: dict[str, float]
    """By limit."""


class Checker:
    def __init__(self, predictor: Predictor, pool: PlantPool) -> None:
        self._predictor = predictor
        self._evaluator = EpanetEvaluator(predictor.steps.horizon, pool, COARSE)

    def __call__(self, plan: Plan) -> Checked:
        predictor, steps = self._predictor, self._predictor.steps
        site, (trial, solves) = steps.horizon.site, self._evaluator.follow(plan)
        minutes, flows, inflows = map(np.array, zip(*solves, strict=True))
        passed = np.repeat(flows[:, : len(site.actuators)], minutes, axis=0)
        flows = steps.means(passed * predictor.model.survey.direction)
        gains = np.repeat(60 * inflows, minutes, axis=0)
        volumes = np.vstack([predictor.start, gains]).cumsum(axis=0)

        peak, peak_price = steps.horizon.peak_price
        cost = trial.tally[Tally.COST] + peak_price * max(trial.tally[Tally.PEAK] - peak, 0)
        on = steps.means((passed != 0).astype(np.float64)).T > 0.5
        parts = (on, flows, volumes[steps.edges], cost, trial.tally[Tally.UNSERVED])
        shortfalls = {name: float(trial.tally[item]) for name, item in _TALLIED.items()}
        shortfalls["end level"] = self._end_shortfall(volumes[steps.edges])
        shortfalls["minimum running time"] = self._cut_short(passed, volumes)
        return Checked(plan, Course(*(np.array([part]) for part in parts)), shortfalls)

    def _end_shortfall(self, volumes: Array) -> float:
        site = self._predictor.model.site
        if site.settings.limits.end_level != "initial":
            return 0.0
        least = site.volumes(site.initial_levels - END_LEVEL_TOLERANCE)
        return float((least - volumes[1:][self._predictor.steps.new_day[1:]]).clip(min=0).sum())

    def _cut_short(self, passed: Array, volumes: Array) -> float:
        """Count the runs that a tank's upper limit stops before their time, as no timer holds it."""
        model, horizon = self._predictor.model, self._predictor.steps.horizon
        memory, count = horizon.situation.memory, 0
        for unit in np.flatnonzero(model.site.wiring.tank >= 0).tolist():
            running, tank = np.append(memory.running[unit], passed[:, unit] != 0), model.tank[unit]
            at = np.flatnonzero(np.diff(running))
            lasted = np.diff(at, prepend=memory.changed_at[unit] - horizon.first)
            full = volumes[at, tank] >= model.high[tank] * (1 - 1e-3)
            count += (running[at] & full & (lasted < model.site.wiring.min_run[unit])).sum()
        return float(count)
