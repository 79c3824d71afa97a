"""A plan's day in EPANET, under the PLC's own scan."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from ....controller.plan import Plan
from ....twin.errors import SimulationError
from ....twin.model.storage import LEVEL_TOLERANCE
from ....twin.plant.monitor import END_LEVEL_TOLERANCE
from ...evaluators.epanet import COARSE, EpanetEvaluator, PlantPool, SolvedStep
from ...problem.candidates import Tally
from ...problem.ranking import INHERENT
from .predictor import Predictor, Trajectories
from .survey import Array

_TALLIED = {
    "reserve": Tally.RESERVE,
    "pressure or flow": Tally.PRESSURE,
    "starts": Tally.EXCESS_STARTS,
    **INHERENT,
}
_NOISE = 0.01  # in any of those tallies


class CheckedTimetable(NamedTuple):
    """A plan as EPANET has run it."""

    plan: Plan
    trajectory: Trajectories
    shortfalls: dict[str, float]
    """By limit, each in its own unit. 0: it holds."""
    day: list[SolvedStep]


class Checker:
    """Runs plans on the shared EPANET evaluator, and puts the result in the predictor's terms."""

    def __init__(self, predictor: Predictor, pool: PlantPool) -> None:
        self._predictor = predictor
        self._evaluator = EpanetEvaluator(predictor.steps.horizon, pool, COARSE)

    def __call__(self, plan: Plan) -> CheckedTimetable:
        predictor, steps = self._predictor, self._predictor.steps
        site, (rollout, solves) = steps.horizon.site, self._evaluator.follow(plan)
        if sum(solve.minutes for solve in solves) < steps.horizon.minutes:
            raise SimulationError("EPANET cannot solve the coming day")
        minutes, flows, inflows = map(np.array, zip(*(step[:3] for step in solves), strict=True))
        passed = np.repeat(flows[:, : len(site.actuators)], minutes, axis=0)
        flows = steps.means(passed * predictor.model.survey.direction)
        volumes = self._by_minute(minutes, inflows)

        on = steps.means((passed != 0).astype(np.float64)).T > 0.5
        trajectory = Trajectories(
            on=on[None],
            flows=flows[None],
            volumes=volumes[None, steps.edges],
            cost=np.array([rollout.tally[Tally.COST]]),
            unmet=np.array([rollout.tally[Tally.UNSERVED]]),
        )
        shortfalls = {name: max(rollout.tally[item] - _NOISE, 0) for name, item in _TALLIED.items()}
        shortfalls["level"] = self._level_shortfall(volumes)
        shortfalls["end level"] = self._end_shortfall(volumes[steps.edges])
        shortfalls["minimum running time"] = self._cut_short(passed, volumes)
        return CheckedTimetable(plan, trajectory, shortfalls, solves)

    def _by_minute(self, minutes: Array, inflows: Array) -> Array:
        """[minute, tank], m3. EPANET loses what flows into a full tank."""
        model, volumes = self._predictor.model, [self._predictor.start]
        for gain in 60 * minutes[:, None] * inflows:
            volumes.append((volumes[-1] + gain).clip(model.empty, model.full))
        times = np.append(0, minutes.cumsum())
        return make_interp_spline(times, volumes, k=1)(np.arange(times[-1] + 1))

    def _level_shortfall(self, volumes: Array) -> float:
        """Minutes outside the limits, but for those that a tank needs to get back in."""
        site = self._predictor.model.site
        low = site.storage.volumes(site.storage.limits[0] - LEVEL_TOLERANCE)
        high = site.storage.volumes(site.storage.limits[1] + LEVEL_TOLERANCE)
        outside = np.maximum(low - volumes, volumes - high).round(6) > 0
        return float((outside & np.logical_or.accumulate(~outside)).sum())

    def _end_shortfall(self, volumes: Array) -> float:
        """The m3 by which tanks with an end level are below it as a day ends."""
        storage = self._predictor.model.site.storage
        least = storage.volumes(storage.initial_levels - END_LEVEL_TOLERANCE)
        short = (least - volumes[1:][self._predictor.steps.new_day[1:]]).clip(min=0)
        return float(short[:, np.isfinite(storage.end_levels)].sum())

    def _cut_short(self, passed: Array, volumes: Array) -> float:
        """Count the runs that a tank's upper limit cuts short: no timer holds that stop back."""
        model, horizon = self._predictor.model, self._predictor.steps.horizon
        memory, count = horizon.situation.memory, 0
        for unit in np.flatnonzero(model.site.plc.wiring.tank >= 0).tolist():
            running, tank = np.append(memory.running[unit], passed[:, unit] != 0), model.tank[unit]
            switched_at = np.flatnonzero(np.diff(running))
            lasted = np.diff(switched_at, prepend=memory.changed_at[unit] - horizon.first)
            stopped, too_soon = running[switched_at], lasted < model.site.plc.wiring.min_run[unit]
            full = volumes[switched_at, tank] >= model.high[tank] * (1 - 1e-3)
            count += (stopped & too_soon & full).sum()
        return float(count)
