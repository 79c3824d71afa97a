"""One planning problem: a stretch of time, as the planner expects it."""

from datetime import timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ...twin.inputs.boundary import Conditions
from ...twin.scenario.optimizer import TIMETABLE_METHODS
from ...twin.sim.planning import Situation
from ..forecast.forecaster import SLOT, Forecaster, Outlook

AFTERMATH = 2 * MINUTES_PER_DAY
"""Minutes after the horizon over which the water left in store is valued."""

# Where demand is known exactly, this much is still varied, to cover the planner's own errors.
_LEAST_SPREAD = 0.02
# Worn pumps and a biased meter together upset a tank's balance about as this much demand does.
_STRESS = 0.25
_USUAL_STARTS = 10  # a day; without a limit, more are avoided but are no violation
_SPARE_START_FROM = 3  # of a lower limit, one start is too much to give up


class Horizon:
    """The minutes from a situation up to `last`, with the days that a plan has to stand."""

    def __init__(self, situation: Situation, outlook: Outlook, last: int) -> None:
        self.situation, self.outlook = situation, outlook
        self.site = site = situation.known.site
        self.first = first = situation.plant.minute
        self.last = last
        self.minutes = last - first
        self.clock_minutes = site.clock.clock_minutes(first, last + 1)

        self.expected = self._steadied(self.outlook.expected.conditions(first, last))
        variants = [self._steadied(b.conditions(first, last)) for b in self.outlook.demand_variants]
        self.members = [self.expected, *(variants or self._even_variants())]
        """The expected day, then the days that a plan has to stand as well."""
        self.likely = len(self.members)
        """How many of them are likely. The rest only test that the pumps do not begin to cycle."""
        # A timetable would meet the interlocks on such days whatever it did.
        banded = site.settings.optimizer.method not in TIMETABLE_METHODS
        if banded and self.likely > 1 and site.settings.limits.max_starts_per_day is not None:
            self.members += self._scaled(_STRESS)
        boundaries = (self.outlook.expected, *self.outlook.demand_variants)
        self.reserve_levels = np.array([b.reserve_levels(first, last + 1) for b in boundaries])
        """[member, minute, tank], or one member for all."""

    @classmethod
    def next_day(cls, situation: Situation, forecaster: Forecaster) -> Self:
        site, first = situation.known.site, situation.plant.minute
        last = site.clock.minute_of(site.clock.time(first) + timedelta(days=1))
        reach = last + AFTERMATH + int(site.storage.reserve_minutes.max(initial=0))
        return cls(situation, forecaster.outlook(situation.known, first, reach), last)

    @property
    def peak_price(self) -> tuple[float, float]:
        """The peak so far in kW, and this horizon's share of the price of each kW above it."""
        if (meter := self.situation.peak_meter) is None:
            return 0.0, 0.0
        return meter.peak, meter.price * min(self.minutes / (meter.period_end - self.first), 1)

    def bill(self, power: float) -> float:
        """The rough size of its bill at a mean power in kW, whatever the prices' signs."""
        price = float(np.abs(self.expected.prices).mean()) or 1e-6
        return max(power, 0.25) * price * self.minutes / 60

    def max_starts(self) -> NDArray[np.int64]:
        """[member, actuator]. The real day will be none of these, so a start is kept to spare."""
        most = np.tile(self.site.service.max_starts, (len(self.members), 1))
        if self.site.settings.limits.max_starts_per_day is None:
            most[1:] = _USUAL_STARTS
        elif self.outlook.demand_variants:
            most[1 : self.likely] -= self.site.service.max_starts >= _SPARE_START_FROM
        return most

    def _even_variants(self) -> list[Conditions]:
        spread = self.site.settings.forecast.spread
        if spread is None:
            # With a fixed end level and known demand, any spread only buys water that is not used.
            spread = 0 if np.isfinite(self.site.storage.end_levels).any() else _LEAST_SPREAD
        return self._scaled(spread)

    def _scaled(self, spread: float) -> list[Conditions]:
        loads = self.expected.loads
        return [
            self.expected._replace(loads=np.where(loads > 0, loads * factor, loads))
            for factor in ((1 + spread, 1 - spread) if spread else ())
        ]

    def _steadied(self, conditions: Conditions) -> Conditions:
        """Hold loads and heads at their mean through each quarter hour, to save solves."""
        starts = np.union1d(0, np.flatnonzero(self.clock_minutes[:-1] % SLOT == 0))
        lengths = np.diff(starts, append=self.minutes)

        def steady(values: NDArray[np.float64]) -> NDArray[np.float64]:
            means = np.add.reduceat(values, starts) / lengths[:, None]
            return np.repeat(means.round(9), lengths, axis=0)

        return conditions._replace(loads=steady(conditions.loads), heads=steady(conditions.heads))
