"""The objectives of a horizon's candidates, and what they pay for straining a limit."""

from typing import NamedTuple

import numpy as np

from .chlorine import ChlorineModel
from .objectives import LIMIT_WEIGHT, ObjectiveScales
from .predictor import Predictor, Trajectories
from .steps import switches
from .survey import Array

_PENALTY = 100 * LIMIT_WEIGHT
_CHLORINE_MARGIN = 1.1  # taps see their worst at night, when water stands longest in the pipes
_WORST_STEP = 0.1
_PER_METRE = 0.02  # of pressure, as a share of a tank's range
_PER_START = 0.05  # breaks ties, where switching is free
_PER_EXCESS_START = 100


class ObjectiveScores(NamedTuple):
    """What each candidate achieves, and what it pays for straining the limits."""

    objectives: Array
    """[candidate, (V, C, E)]."""
    penalty: Array
    chlorine_short: Array
    """mg/L below the limit, at the worst tap and step."""


class Scorer:
    """ObjectiveScores trajectories of one horizon. `initial` is each tank's chlorine, in mg/L."""

    def __init__(self, predictor: Predictor, chlorine: ChlorineModel, initial: Array) -> None:
        self._predictor, self._chlorine, self._initial = predictor, chlorine, initial
        model, steps = predictor.model, predictor.steps
        self.site = site = model.site
        survey = model.survey
        self.weights = np.array([*site.settings.optimizer.trunk_main.weights.model_dump().values()])
        prices = (
            steps.prices[:, site.links.draws_power] if site.links.draws_power.any() else np.zeros(1)
        )
        self._worth = survey.stored_energy * prices.mean()
        self._demand = float(steps.horizon.expected.demand.sum()) * 60
        self.scales = ObjectiveScales(
            model.low,
            model.high,
            site.storage.volumes(
                site.plc.baseline.setpoints.mean(axis=1).clip(*site.storage.limits)
            ),
            model.watched.astype(np.float64),
            3600 * chlorine.decay,
            chlorine.dose,
            bill=self._demand * survey.specific_energy * float(np.abs(prices).mean()),
        )

    def __call__(self, trajectory: Trajectories) -> ObjectiveScores:
        scales, volumes = self.scales, trajectory.volumes
        held, weakest = self._chlorine.run(trajectory, self._predictor.steps, self._initial)
        drawn = volumes[:, 0] - volumes[:, -1]
        objectives = [
            scales.volume(volumes),
            scales.chlorine(volumes, held),
            scales.electricity(trajectory.cost + drawn @ self._worth),
        ]
        strain = self._level_strain(volumes) + trajectory.unmet / max(self._demand, 1.0)
        strain += self._pressure_strain(trajectory)
        if least := self.site.settings.quality.min_chlorine or 0:
            strain += (_CHLORINE_MARGIN - weakest / least).clip(min=0).mean(axis=1)
        penalty = _PENALTY * strain + self._for_starts(trajectory)
        return ObjectiveScores(
            np.column_stack(objectives), penalty, (least - weakest.min(axis=1)).clip(min=0)
        )

    def _level_strain(self, volumes: Array) -> Array:
        """The forecast may be wrong, so the nearer half of each approach counts as outside."""
        model, floor = self._predictor.model, self._predictor.floor
        span = model.high - model.low
        margin = self.site.settings.optimizer.trunk_main.approach / 2 * span
        low = np.minimum(floor + margin, (floor + model.high) / 2)
        high = np.maximum(model.high - margin, low.max(axis=0))
        outside = np.maximum(low - volumes, (volumes - high) * model.watched).clip(min=0) / span
        return (outside[:, 1:].mean(axis=1) + _WORST_STEP * outside[:, 1:].max(axis=1)).sum(axis=1)

    def _pressure_strain(self, trajectory: Trajectories) -> Array:
        survey, steps = self._predictor.model.survey, self._predictor.steps
        margins = survey.margins(trajectory.flows, trajectory.volumes[:, :-1], steps.conditions)
        return -margins.min(axis=2, initial=0).mean(axis=1) * _PER_METRE

    def _for_starts(self, trajectory: Trajectories) -> Array:
        steps = self._predictor.steps
        situation, most = steps.horizon.situation, self.site.service.max_starts
        starts = switches(trajectory.on, situation.memory.running) & trajectory.on
        tomorrow = steps.new_day[:-1].cumsum() > steps.new_day[0]
        today = starts[..., ~tomorrow].sum(axis=2) + situation.starts_today
        excess = (today - most).clip(min=0) + (starts[..., tomorrow].sum(axis=2) - most).clip(min=0)
        return _PER_EXCESS_START * excess.sum(axis=1) + _PER_START * starts.sum(axis=(1, 2))
