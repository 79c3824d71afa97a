"""The key-parameter encoding of one tank's curve (Wikström 2025, section 3.6.1).

Genes: the level at midnight; for each peak, the eight of `_WAVE`; the curvature of the recovery.
With one peak these are the ten of the thesis's table 3-1, in the order of its table 4-5.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

HOURS = 24.0
SEPARATION = 1.0
"""The least hours from a peak to its dip."""
_LEVEL = (0.0, 0.0)  # stands for the tank's limits


class Gene(NamedTuple):
    """One key parameter, under the thesis's name, and how it mutates."""

    name: str
    block: str
    """Genes of a block cross over together."""
    chance: float
    step: float
    """The largest mutation, in metres or hours."""
    bounds: tuple[float, float]


# Chances and steps from the thesis's table C-1, bounds from its table 3-2.
_BASE = Gene("L0", "height", 0.0, 0.1, _LEVEL)
_WAVE = (
    Gene("HP", "height", 0.6, 0.2, _LEVEL),
    Gene("TP", "time", 0.6, 0.6, (0, HOURS)),
    Gene("WP", "time", 0.7, 0.1, (0, HOURS)),
    Gene("TD", "time", 0.5, 0.1, (0, HOURS)),
    Gene("HD", "height", 0.4, 0.1, _LEVEL),
    Gene("WD", "time", 0.8, 0.1, (0, HOURS)),
    Gene("CRV1", "curvature", 0.6, 0.1, (-0.5, 2.0)),
    Gene("CRV2", "curvature", 0.5, 0.1, (-0.5, 0.5)),
)
_RECOVERY = Gene("CRV3", "curvature", 0.6, 0.1, (-0.5, 2.0))
BAND_SCALE = Gene("pt_var", "bands", 0.5, 0.1, (0.1, 2.0))


class KeyShape:
    """A day's setpoint curve with so many peaks, between the levels `low` and `high` in m."""

    def __init__(self, low: float, high: float, peaks: int = 1) -> None:
        genes = [_BASE, *_WAVE * peaks, _RECOVERY]
        self.genes = [g._replace(bounds=(low, high)) if g.bounds is _LEVEL else g for g in genes]
        self._apexes = [n for n, gene in enumerate(genes) if gene.name in ("TP", "TD")]

    def repair(self, values: NDArray[np.float64]) -> None:
        """Keep each peak and dip apart: push the later one on, or at midnight the earlier back."""
        for before, after in zip(self._apexes, self._apexes[1:], strict=False):
            values[after] = max(values[after], values[before] + SEPARATION)
        latest = HOURS
        for apex in reversed(self._apexes):
            values[apex] = min(values[apex], latest)
            latest = values[apex] - SEPARATION

    def table(self, values: NDArray[np.float64], points: int) -> NDArray[np.float64]:
        """Flat at each peak and dip for its width, and a power curve from one to the next."""
        times, levels, bends = [0.0], [values[0]], []
        for wave in values[1:-1].reshape(-1, len(_WAVE)):
            peak, peak_at, peak_width, dip_at, dip, dip_width, rise, descent = wave
            times += [peak_at - peak_width / 2, peak_at + peak_width / 2]
            times += [dip_at - dip_width / 2, dip_at + dip_width / 2]
            levels += [peak, peak, dip, dip]
            bends += [rise, 0, descent, 0]
        knots = np.maximum.accumulate(np.clip([*times, HOURS], 1e-6, HOURS))
        knots[0] = 0.0
        heights, power = np.array([*levels, values[0]]), 1 + np.array([*bends, values[-1]])
        hours = np.arange(points) * HOURS / points
        piece = np.searchsorted(knots, hours, "right") - 1
        along = (hours - knots[piece]) / (knots[piece + 1] - knots[piece])
        return heights[piece] + (heights[piece + 1] - heights[piece]) * along ** power[piece]

    def fit(self, table: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the genes that come closest to a table: the search's warm start."""
        guess, share = [table[0]], HOURS / (len(self._apexes) // 2)
        hours = np.arange(len(table)) * HOURS / len(table)
        for begin in np.arange(0, HOURS, share):
            part = (hours >= begin) & (hours < begin + share)
            levels, times = table[part], hours[part]
            peak_at, dip_at = (
                times[levels == apex].mean() for apex in (levels.max(), levels.min())
            )
            if dip_at - peak_at < SEPARATION:  # flat, or a dip before the peak
                peak_at, dip_at = begin + share / 4, begin + share * 3 / 4
            guess += [levels.max(), peak_at, 1.0, dip_at, levels.min(), 1.0, 0.0, 0.0]
        low, high = np.array([gene.bounds for gene in self.genes]).T
        start = np.clip([*guess, 0.0], low, high)

        def misfit(values: NDArray[np.float64]) -> NDArray[np.float64]:
            # The second part holds still the genes that the table does not determine.
            return np.concatenate([self.table(values, len(table)) - table, 1e-3 * (values - start)])

        values = least_squares(misfit, start, bounds=(low, high)).x
        self.repair(values)
        return values
