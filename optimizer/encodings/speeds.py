"""`variable-speed`: a speed for each pump and hour, after Coelho and Andrade-Campos."""

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY, REST, RUN, Plan
from ..evaluators.without_inp import spelt_out
from ..problem.candidates import Plans
from ..problem.ranking import Judge
from .encoding import Encoding
from .operators import Genes, log_uniform
from .schedule import share_out_starts

_OFF = 0.15  # a gene below this stops its pump; above, it spans a drive's speeds
_DIFFERENCE = 0.006  # in speed; one, two or three pumps can share it in whole thousandths
_STEADY = np.linspace(_OFF, 1, 5)


class SpeedTimetable(Encoding):
    """A gene for each actuator and slot of the day. A station's drives share their mean speed."""

    def __init__(self, judge: Judge) -> None:
        self._horizon = judge.horizon
        self._site = site = judge.horizon.site
        self._shape = units, slots = len(site.actuators), site.settings.optimizer.points or 24
        self._slowest = site.plc.drives.slowest[:, None]
        self._span = site.plc.drives.fastest[:, None] - self._slowest
        self._together = np.eye(units)
        for pumps in site.links.by_outlet.values():
            drives = np.intersect1d(pumps, site.plc.driven)
            self._together[np.ix_(drives, drives)] = 1
        self._driven = np.repeat(self._span > 0, slots, axis=1)
        self.floor = _OFF
        self.differences = np.repeat((1 - _OFF) * _DIFFERENCE / self._span.clip(0.02), slots)

    def decode(self, genes: Genes) -> Plans:
        table = genes.reshape(-1, *self._shape)
        running = table >= np.where(self._driven, _OFF, 0.5)
        shares = self._together @ (running * (table - _OFF) / (1 - _OFF))
        shares /= np.maximum(self._together @ running, 1)
        speeds = np.where(self._driven, (self._slowest + shares * self._span).round(3), np.nan)

        now = self._horizon.clock_minutes[0] * self._shape[1] // MINUTES_PER_DAY
        running = share_out_starts(np.roll(running, -now, axis=2), self._horizon)
        bands = np.where(np.roll(running, now, axis=2), RUN, REST)
        return Plans.like(
            self._site.plc.baseline, len(genes), start=bands, stop=bands, speeds=speeds
        )

    def smooth(self, genes: NDArray[np.float64]) -> NDArray[np.bool_]:
        return self._driven.ravel() & (genes >= _OFF)

    def starts(self) -> Genes:
        """The fixed timetable, the plan in force, and ever more pumps at a few steady speeds."""
        plans = (self._site.plc.baseline, self._horizon.situation.plan)
        timed = (spelt_out(plan, self._horizon) for plan in plans if np.isinf(plan.start).all())
        known = [self._write(plan) for plan in timed]
        place = np.tril(self._together).sum(axis=1)[:, None] * np.ones(self._shape)
        steady = [share * (place <= count) for count in np.unique(place) for share in _STEADY]
        return np.array([*known, *steady]).reshape(-1, place.size)

    def _write(self, plan: Plan) -> NDArray[np.float64]:
        slot = MINUTES_PER_DAY // self._shape[1]
        times = range(slot // 2, MINUTES_PER_DAY, slot)
        running = np.array([plan.bands_at(time)[0] == RUN for time in times]).T
        speeds = np.array([plan.speeds_at(time) for time in times]).T
        shares = np.nan_to_num((speeds - self._slowest) / np.maximum(self._span, 1e-9), nan=1)
        return running * (_OFF + (1 - _OFF) * shares.clip(0, 1))

    def seeds(self, count: int, rng: np.random.Generator) -> Genes:
        """Each pump has its own load, and eases off by more or less when power is dear."""
        units, slots = self._shape
        prices = self._horizon.expected.prices.mean(axis=1)
        slot = self._horizon.clock_minutes[:-1] * slots // MINUTES_PER_DAY
        excess = np.bincount(slot, prices - prices.mean(), slots)
        dearness = excess / (excess.std() or 1)
        load = rng.uniform(-0.2, 1, (count, 1, 1)) + rng.normal(0, 0.3, (count, units, 1))
        genes = (load - dearness * rng.uniform(0, 0.5, (count, 1, 1))).reshape(count, -1)
        return np.vstack([self.starts()[: count // 2], genes])[:count]

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        """A stretch speeds up or slows down, alone or at another's expense, or takes one value."""
        count, (units, slots) = len(genes), self._shape
        tables = genes.reshape(count, units, slots)

        def stretch() -> NDArray[np.bool_]:
            unit = np.arange(units)[:, None] == rng.integers(0, units, (count, 1, 1))
            return unit & (
                (np.arange(slots) - rng.integers(0, slots, (count, 1, 1))) % slots < length
            )

        length = log_uniform(1, slots, (count, 1, 1), rng) // 1
        first, second, kind = stretch(), stretch(), rng.random((count, 1, 1))
        step = rng.normal(size=kind.shape) * log_uniform(0.005, 0.5, kind.shape, rng)
        moved = tables + step * (first - 1.0 * second * (kind < 0.5))
        mean = (tables * first).sum(axis=(1, 2), keepdims=True) / length
        level = np.where(kind < 0.9, mean, np.where(rng.random(kind.shape) < 0.5, 0, kind * 10 - 9))
        mutants = np.where(kind < 0.8, moved, np.where(first, level, tables))
        return mutants.reshape(count, -1)
