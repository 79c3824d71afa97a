"""Trigger levels that follow the tariff, as reviewed in section 2.8 of Wikström (2025).

Each scheme gives a pump's on and off level as shares of its tank's range, by quarter hour.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from ...controller.plan import MINUTES_PER_DAY
from ..problem.candidates import Plans
from ..problem.horizon import Horizon
from ..problem.ranking import Judge
from .bands import LEAST_DEADBAND, CurveFrame
from .encoding import Encoding
from .operators import Genes

_SLOT = 15
_SHORTEST_PERIOD = 120  # minutes
_INSIDE = 0.04  # of the range: the schemes' lowest and highest level stay clear of the interlocks

Shares = NDArray[np.float64]


class Periods(NamedTuple):
    """By quarter hour of the local day."""

    peak: NDArray[np.bool_]
    progress: Shares
    """How much of its period has passed by its end."""

    @classmethod
    def of(cls, horizon: Horizon) -> "Periods":
        """Peak is where the price is above the day's mean, for long enough to matter."""
        slots, prices = horizon.clock_minutes[:-1] // _SLOT, horizon.expected.prices.mean(axis=1)
        by_slot = np.full(MINUTES_PER_DAY // _SLOT, prices.mean())
        by_slot[slots] = prices
        dear = by_slot > prices.mean() + 1e-12
        peak = median_filter(dear, 2 * _SHORTEST_PERIOD // _SLOT - 1, mode="wrap")
        changes = np.flatnonzero(peak != np.roll(peak, 1)) if peak.any() else np.array([0])
        edges = np.concatenate([changes - len(peak), changes, changes + len(peak)])
        after = np.searchsorted(edges, np.arange(len(peak)), "right")
        begin, end = edges[after - 1], edges[after]
        return cls(peak, (np.arange(len(peak)) + 1 - begin) / (end - begin))


class Scheme(NamedTuple):
    """One way in which the on and off levels follow the tariff periods."""

    genes: int
    """For each pump."""
    levels: Callable[..., tuple[Shares, Shares]]
    """Takes the periods and each gene as [candidate, pump, 1]; returns the on and off levels."""


def _fixed(_: Periods, first: Shares, second: Shares) -> tuple[Shares, Shares]:
    return np.minimum(first, second), np.maximum(first, second)


def _reduced(periods: Periods, on: Shares, off: Shares) -> tuple[Shares, Shares]:
    """Off-peak the tank is kept nearly full, and at peak nearly empty."""
    return np.where(periods.peak, 0, on), np.where(periods.peak, off, 1)


def _linear(periods: Periods, on: Shares, off: Shares) -> tuple[Shares, Shares]:
    return _power_law(periods, on, off, np.array(0.5), np.array(0.5))


def _power_law(
    periods: Periods, on: Shares, off: Shares, rise: Shares, fall: Shares
) -> tuple[Shares, Shares]:
    """The free level reaches its value only as the period ends. Exponents go from 0.1 to 10."""
    rising, falling = (periods.progress ** (100 ** (gene - 0.5)) for gene in (rise, fall))
    return _reduced(periods, on * rising, 1 - (1 - off) * falling)


def _extra_slots(
    periods: Periods, on: Shares, off: Shares, before_peak: Shares, before_off_peak: Shares
) -> tuple[Shares, Shares]:
    """The whole range is used, but for a slot before each change of tariff."""
    filling, draining = periods.progress > 1 - before_peak, periods.progress > 1 - before_off_peak
    return _reduced(periods, np.where(filling, on, 0), np.where(draining, off, 1))


SCHEMES = {
    "ftl": Scheme(2, _fixed),
    "rftl": Scheme(2, _reduced),
    "vtl-linear": Scheme(2, _linear),
    "vtl": Scheme(4, _power_law),
    "rflat": Scheme(4, _extra_slots),
}


class TriggerLevels(Encoding):
    """The setpoint stays at the lower limit, so a band is minus its level's height above that."""

    def __init__(self, scheme: Scheme, judge: Judge) -> None:
        self._scheme, self._periods = scheme, Periods.of(judge.horizon)
        self._frame = frame = CurveFrame(judge.horizon.site)
        # The papers have one pump a tank. With more, the scenario's lead pump stays the first in.
        start, _ = frame.bands_of(frame.site.plc.baseline)
        same_tank = frame.tank_of[:, None] == frame.tank_of
        later = ((start[:, None] < start) & same_tank).sum(axis=1) / same_tank.sum(axis=1)
        self._bottom = (_INSIDE * (1 + 2 * later))[:, None]

    def decode(self, genes: Genes) -> Plans:
        frame = self._frame
        by_pump = genes.reshape(len(genes), len(frame.units), -1, 1).transpose(2, 0, 1, 3)
        on, off = (
            frame.reach[:, None] * (self._bottom + share * (1 - _INSIDE - self._bottom))
            for share in self._scheme.levels(self._periods, *by_pump)
        )
        tables = np.broadcast_to(frame.low, (len(genes), len(frame.tanks), frame.points))
        plans = frame.plans(tables, -on, -np.maximum(off, on + LEAST_DEADBAND))
        plans.speeds[:, frame.units] = frame.site.plc.drives.usual[frame.units, None]  # no PI loop
        return plans

    def seeds(self, count: int, rng: np.random.Generator) -> Genes:
        return rng.random((count, len(self._frame.units) * self._scheme.genes))
