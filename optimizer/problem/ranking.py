"""Rank plans: first by the limits that they break, and only then by cost.

No penalty is weighed against money, so nothing needs retuning when prices move or turn negative.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...twin.model.site import Site
from ..guides.worth import WaterWorth
from .candidates import Evaluator, Outcomes, Plans, Tally
from .horizon import Horizon

# Tie-breakers, as shares of the horizon's power bill.
_PER_START, _PER_UNLIMITED_START = 3e-4, 1.5e-3
_PER_BEND = 3e-4  # for each change of the setpoint's hourly slope by the tank's whole range

_WILD = 1e12  # stands for a tally that a model beyond all reason has made no number

INHERENT = {"supply": Tally.UNSERVED, "overflow": Tally.SPILL, "hydraulics": Tally.UNBALANCED}
"""What some models suffer under any control."""
LIMITS = ("level", "reserve", "pressure or flow", "starts", "end level", *INHERENT)


def allowance(site: Site, fixed: ArrayLike) -> NDArray[np.float64]:
    """A plan may have as much of an inherent fault as the fixed settings have, if those are real.

    Without bands or controls they may be a placeholder timetable, which runs the tanks dry.
    """
    return np.where(
        bool(site.plc.curve_tanks or site.plc.baseline.local), np.multiply(fixed, 1.02), 0.0
    )


class Scores(NamedTuple):
    """By candidate. Lower is better, in the order of the first three."""

    violation: NDArray[np.float64]
    """On the expected day. Zero is feasible."""
    risk: NDArray[np.float64]
    """The mean violation on the ensemble's other days."""
    objective: NDArray[np.float64]
    """The mean cost, less what the water left is worth, plus the tie-breakers."""
    expected_objective: NDArray[np.float64]
    cost: NDArray[np.float64]
    """These two on the expected day."""
    second: NDArray[np.float64]
    """The second objective on the expected day."""
    shortfalls: NDArray[np.float64]
    """[candidate, limit] on the expected day, in the order of LIMITS."""
    outcomes: Outcomes


class Judge:
    def __init__(self, horizon: Horizon, evaluator: Evaluator, worth: WaterWorth) -> None:
        self.horizon, self.evaluator, self.worth = horizon, evaluator, worth
        site = horizon.site
        unlimited = site.settings.limits.max_starts_per_day is None
        self._per_start = _PER_UNLIMITED_START if unlimited else _PER_START
        self._hourly_demand = max(float(horizon.expected.demand.mean()) * 3600, 1e-9)
        self._ranges = site.storage.limits[1] - site.storage.limits[0]
        self._end_floor = np.full(len(site.tanks), -np.inf)
        if site.settings.limits.end_level == "initial":
            self._end_floor = np.minimum(
                site.storage.initial_levels + evaluator.cushion, site.storage.limits[1]
            )

        plans = Plans.of([site.plc.baseline])
        outcomes = evaluator.evaluate(plans)
        self._allowance = allowance(site, outcomes.tally[0][:, [*INHERENT.values()]]) + 0.01
        power = max(worth.full_power, 1.0) / 4
        self.bill = (
            power * float(np.abs(horizon.expected.prices).mean() or 1e-6) * horizon.minutes / 60
        )
        """The rough size of the horizon's bill, whatever the prices' signs."""
        self.baseline = self._score(plans, outcomes)

    def __call__(self, plans: Plans, expected_only: bool = False) -> Scores:
        return self._score(plans, self.evaluator.evaluate(plans, expected_only))

    def _score(self, plans: Plans, outcomes: Outcomes) -> Scores:
        np.nan_to_num(outcomes.tally, copy=False, nan=_WILD, posinf=_WILD, neginf=_WILD)
        limits = [
            outcomes(Tally.LEVEL),
            outcomes(Tally.RESERVE) / 1000,
            outcomes(Tally.PRESSURE),
            outcomes(Tally.EXCESS_STARTS),
            60 * (self._end_floor - outcomes.end_levels).clip(min=0).sum(axis=2),
        ]
        allowed = self._allowance[: outcomes.tally.shape[1]]
        inherent = (outcomes.tally[..., [*INHERENT.values()]] - allowed).clip(min=0)
        shortfalls = np.dstack([*limits, inherent])
        likely = self.horizon.likely
        violation = shortfalls.sum(axis=2)
        violation[:, likely:] = outcomes(Tally.EXCESS_STARTS)[:, likely:]

        peak, price = self.horizon.peak_price
        cost = outcomes(Tally.COST) + price * (outcomes(Tally.PEAK) - peak).clip(min=0)
        net = cost - self.worth.of(outcomes.end_levels)
        net += self.bill * self._per_start * outcomes(Tally.STARTS) * 1440 / self.horizon.minutes
        net += self.bill * _PER_BEND * self._bends(plans)[:, None]
        return Scores(
            violation=violation[:, 0],
            risk=violation[:, 1:].sum(axis=1) / violation.shape[1],
            objective=net[:, :likely].mean(axis=1),
            expected_objective=net[:, 0],
            cost=cost[:, 0],
            second=self._second(outcomes),
            shortfalls=shortfalls[:, 0],
            outcomes=outcomes,
        )

    def _second(self, outcomes: Outcomes) -> NDArray[np.float64]:
        """Starts, or else water age in hours.

        If such days went on, the age at the taps, weighted by demand, would come to all the water
        held divided by the mean demand (Little's law). One day's own figure would instead reward
        leaving old water in the tanks for tomorrow.
        """
        horizon = self.horizon
        if horizon.site.settings.optimizer.second_objective == "starts":
            return outcomes(Tally.STARTS)[:, 0]
        held = outcomes(Tally.STORED)[:, 0] / horizon.minutes + horizon.site.network.pipe_volume
        return held / self._hourly_demand

    def _bends(self, plans: Plans) -> NDArray[np.float64]:
        tanks = self.horizon.site.plc.curve_tanks
        tables = plans.setpoints[:, tanks]
        bends = np.abs(np.roll(tables, 1, axis=2) - 2 * tables + np.roll(tables, -1, axis=2))
        per_hour = tables.shape[2] / 24
        return (bends.sum(axis=2) * per_hour / self._ranges[tanks]).sum(axis=1) / max(len(tanks), 1)
