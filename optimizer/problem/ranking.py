"""Rank plans: first by the limits that they break, and only then by cost.

No penalty is weighed against money, so nothing needs retuning when prices move or turn negative.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...twin.model.site import Site
from ...twin.model.storage import LEVEL_TOLERANCE
from ...twin.plant.monitor import END_LEVEL_TOLERANCE
from .candidates import Evaluator, Outcomes, Plans, Tally
from .guide import Guide
from .horizon import Horizon

# Tie-breakers, as shares of the horizon's power bill.
_PER_START, _PER_UNLIMITED_START = 3e-4, 1.5e-3
_PER_BEND = 3e-4  # for each change of the setpoint's hourly slope by the tank's whole range

_GUIDE_ERROR = 0.05  # of a tank's range
_LEEWAY = 1.25  # times what the best plan so far falls short, so that others can compete on cost
_NOISE = 0.01  # m3 or minutes of an inherent fault
_SPILL_NOISE = 2e-4  # of the demand: EPANET loses a little whenever a tank just fills
_LASTING = {"level", "upper level", "reserve", "pressure or flow"}
_WILD = 1e12  # stands for a tally that a model beyond all reason has made no number

INHERENT = {"supply": Tally.UNSERVED, "overflow": Tally.SPILL, "hydraulics": Tally.UNBALANCED}
"""What some models suffer under any control."""
_OF_SUPPLY = {
    "power": (Tally.POWER_CAP, 0.1),
    "a source's daily volume": (Tally.DAILY_VOLUME, 100),
    "a source's flow": (Tally.SOURCE_FLOW, 0.1),
    "changes of a source's flow": (Tally.SOURCE_CHANGES, 1),
    "turnover": (Tally.TURNOVER, 100),
}
"""With their weights: ten minutes, one percent or one change count as much as a start too many."""
LIMITS = (
    "level",
    "upper level",
    "reserve",
    "pressure or flow",
    "starts",
    "end level",
    *INHERENT,
    *_OF_SUPPLY,
)


def allowance(site: Site, fixed: ArrayLike) -> NDArray[np.float64]:
    """A plan may have as much of an inherent fault as the fixed settings have, if those are real.

    Without bands or controls they may be a placeholder timetable, which runs the tanks dry.
    """
    return np.where(
        bool(site.plc.curve_tanks or site.plc.baseline.local), np.multiply(fixed, 1.02), 0.0
    )


class Tolerance(NamedTuple):
    """Where a plan need do no better than the fixed settings, as no plan was found that does."""

    end_levels: NDArray[np.float64]
    """[tank]: the least to end with, m, or -inf."""
    shares: NDArray[np.float64]
    """By `LIMITS`: how much of the fixed settings' shortfall a plan may have, from 0 to 1."""
    real: bool = True
    """False if the fixed settings are a placeholder, which is no measure of anything."""
    runs_dry: bool = False
    """Whether they leave demand unserved, as where a tank runs empty."""

    @classmethod
    def of(cls, horizon: Horizon, guide: Guide, fixed: Outcomes) -> "Tolerance":
        """Ease the end levels that even the guide cannot reach."""
        site, ends = horizon.site, horizon.site.storage.end_levels
        controlled = any(
            a.timetable is None or a.link in site.network.switched_links for a in site.actuators
        )
        real = controlled or bool(fixed(Tally.PEAK)[0, 0] > 0 and site.plc.curve_tanks)
        # The guide itself may miss by a little, so a tank with pumps of its own must miss by more.
        has_pumps = np.isin(range(len(ends)), site.plc.wiring.tank)
        doubt = _GUIDE_ERROR * np.ptp(site.storage.limits, axis=0) * has_pumps
        out_of_reach = guide.levels[:, -1] < ends - END_LEVEL_TOLERANCE - doubt
        eased = np.minimum(ends, fixed.end_levels[0, 0] - LEVEL_TOLERANCE)
        runs_dry = real and bool(fixed(Tally.UNSERVED)[0, 0] > _NOISE)
        return cls(
            np.where(out_of_reach & real, eased, ends), np.zeros(len(LIMITS)), real, runs_dry
        )

    @property
    def unavoidable(self) -> list[str]:
        """The limits that a plan may break."""
        return [limit for limit, share in zip(LIMITS, self.shares, strict=True) if share]

    def for_a_fast_model(self) -> "Tolerance":
        """That keeps plans off the tanks' floors, which is too much to ask where they run dry."""
        is_level = np.equal(LIMITS, "level")
        return self._replace(shares=np.maximum(self.shares, is_level & self.runs_dry))

    def widened(self, plan: NDArray[np.float64], fixed: NDArray[np.float64]) -> "Tolerance":
        """Allow a little more than the best plan falls short, but never more than the fixed do.

        Both are shortfalls by limit, beyond what is allowed so far. Without any, return itself.
        """
        both = (plan * fixed > 0) & np.not_equal(LIMITS, "end level")
        if not (self.real and both.any()):
            return self
        more = np.divide(_LEEWAY * plan, fixed, out=np.zeros_like(plan), where=both).clip(max=1)
        return self._replace(shares=self.shares + (1 - self.shares) * more)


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
    """Scores plans on one evaluator. `baseline` holds the scores of the fixed settings."""

    def __init__(
        self,
        horizon: Horizon,
        evaluator: Evaluator,
        guide: Guide,
        tolerance: Tolerance | None = None,
        fixed: Outcomes | None = None,
    ) -> None:
        """`fixed` is what the evaluator makes of the fixed settings, if that is known already."""
        self.horizon, self.evaluator, self.guide = horizon, evaluator, guide
        self.bill = guide.bill
        self.on_work: Callable[[int], None] = lambda candidates: None
        """Is told how many plans are about to be judged."""
        site = horizon.site
        unlimited = site.settings.limits.max_starts_per_day is None
        self._per_start = _PER_UNLIMITED_START if unlimited else _PER_START
        self._hourly_demand = max(float(horizon.expected.demand.mean()) * 3600, 1e-9)
        self._ranges = site.storage.limits[1] - site.storage.limits[0]
        self._worth_now = guide.worth.of(horizon.situation.plant.levels)

        plans = Plans.of([site.plc.baseline])
        fixed = fixed or evaluator.evaluate(plans)
        self.tolerance = tolerance = tolerance or Tolerance.of(horizon, guide, fixed)
        floors = tolerance.end_levels + evaluator.cushion
        self._end_floor = np.minimum(floors, site.storage.limits[1])
        inherent = np.isin(LIMITS, [*INHERENT])
        tolerated = np.maximum(tolerance.shares, inherent & tolerance.real)
        noise = _NOISE * inherent
        noise[LIMITS.index("overflow")] = _SPILL_NOISE * 60 * horizon.expected.demand.sum()
        self._allowance = self._shortfalls(fixed)[0] * tolerated + noise
        """[member, limit]."""
        lasting = not _LASTING.isdisjoint(tolerance.unavoidable)
        self._most_minutes_out = np.where(lasting, fixed(Tally.MINUTES_OUT)[0], np.inf)
        self._most_minutes_faulty = (
            fixed(Tally.MINUTES_FAULTY)[0] if tolerance.real else np.full(evaluator.members, np.inf)
        )
        self.baseline = self.score(plans, fixed)

    def __call__(self, plans: Plans, expected_only: bool = False) -> Scores:
        """Evaluate and score, on the expected day alone or on the whole ensemble."""
        self.on_work(plans.size)
        return self.score(plans, self.evaluator.evaluate(plans, expected_only))

    def _shortfalls(self, outcomes: Outcomes) -> NDArray[np.float64]:
        """[candidate, member, limit], before any allowance."""
        np.nan_to_num(outcomes.tally, copy=False, nan=_WILD, posinf=_WILD, neginf=_WILD)
        return np.dstack(
            [
                outcomes(Tally.LEVEL),
                outcomes(Tally.UPPER_LEVEL),
                outcomes(Tally.RESERVE) / 1000,
                outcomes(Tally.PRESSURE),
                outcomes(Tally.EXCESS_STARTS),
                60 * (self._end_floor - outcomes.end_levels).clip(min=0).sum(axis=2),
                *map(outcomes, INHERENT.values()),
                *(weight * outcomes(item) for item, weight in _OF_SUPPLY.values()),
            ]
        )

    def score(self, plans: Plans, outcomes: Outcomes) -> Scores:
        """Turn what an evaluator has predicted into scores."""
        members = outcomes.tally.shape[1]
        shortfalls = (self._shortfalls(outcomes) - self._allowance[:members]).clip(min=0)
        # A limit that is broken by no more must not be broken for longer either.
        longer = outcomes(Tally.MINUTES_OUT) - self._most_minutes_out[:members]
        shortfalls[..., LIMITS.index("level")] += longer.clip(min=0) / 60
        longer = outcomes(Tally.MINUTES_FAULTY) - self._most_minutes_faulty[:members]
        shortfalls[..., LIMITS.index("hydraulics")] += longer.clip(min=0) / 60
        likely = self.horizon.likely
        violation = shortfalls.sum(axis=2)
        violation[:, likely:] = shortfalls[:, likely:, LIMITS.index("starts")]

        cost = outcomes(Tally.COST)
        net = cost - self.guide.worth.of(outcomes.end_levels) + self._worth_now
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
