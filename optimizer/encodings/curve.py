"""`curve`: every point of the setpoint table is free, and so is each pump's pair of bands."""

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ..guides.worth import STEP
from ..problem.candidates import Plans
from ..problem.ranking import Judge
from .bands import CurveFrame
from .encoding import Encoding
from .operators import Genes, log_uniform, nudge

_CLEARANCE = 0.05  # of a tank's range


class FreeCurve(Encoding):
    """Genes: each tank's table as shares of its range, then the bands of `CurveFrame`."""

    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self.frame = frame = CurveFrame(judge.horizon.site)
        self._shape = (len(frame.tanks), frame.points)
        self._table_genes = len(frame.tanks) * frame.points

    def decode(self, genes: Genes) -> Plans:
        frame, shares = self.frame, genes[:, : self._table_genes].reshape(-1, *self._shape)
        tables = frame.low + shares * (frame.high - frame.low)
        start, stop = frame.bands(genes[:, self._table_genes :])
        # A pump that its band calls for while the upper interlock stops it would cycle. So the
        # lead pump's start level keeps some way below that limit, and above the lower one.
        own = frame.tank_of == np.arange(len(frame.tanks))[:, None]
        lead = np.where(own, start[:, None], np.inf).min(axis=2, keepdims=True)
        highest = frame.high - _CLEARANCE * (frame.high - frame.low)
        return frame.plans(tables.clip(frame.low + lead, highest + lead), start, stop)

    def seeds(self, count: int, rng: np.random.Generator) -> Genes:
        """The fixed plan, the plan in force, and variations on the cheapest course of levels."""
        frame, horizon = self.frame, self._judge.horizon
        tables, bands = self._guided_tables(count, rng), frame.ladders(count, rng)
        for row, plan in enumerate((horizon.site.plc.baseline, horizon.situation.plan)):
            tables[row], bands[row] = frame.tables_of(plan), frame.band_genes(*frame.bands_of(plan))
        shares = (tables - frame.low) / (frame.high - frame.low)
        return np.hstack([shares.reshape(count, -1), bands])

    def _guided_tables(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
        """The setpoint has to lead the level, and to stand off it by more where it moves fast."""
        frame, horizon = self.frame, self._judge.horizon
        ideal = self._judge.worth.ideal_levels[frame.tanks]
        times = np.arange(frame.points) * MINUTES_PER_DAY / frame.points
        since_start = (times - horizon.clock_minutes[0]) % MINUTES_PER_DAY
        grid = STEP * np.arange(ideal.shape[1])

        def ahead(minutes: NDArray[np.float64]) -> NDArray[np.float64]:
            return np.stack(
                [np.interp(since_start + minutes, grid, tank) for tank in ideal], axis=1
            )

        lead = rng.uniform(0, 60, (count, 1))
        levels, rise = ahead(lead), ahead(lead + 30) - ahead(lead - 30)
        tables = levels + rise * log_uniform(0.1, 3, (count, 1, 1), rng)
        # Pulled in from the limits, where the interlocks would take over.
        middle, squeeze = (frame.low + frame.high) / 2, rng.uniform(0.6, 1, (count, 1, 1))
        return middle + (tables.clip(frame.low, frame.high) - middle) * squeeze**0.5

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        count, (tanks, points) = len(genes), self._shape
        tables = genes[:, : self._table_genes].reshape(count, tanks, points)
        bands = genes[:, self._table_genes :]

        # One stretch of one tank's table is raised or lowered, moved in time, or smoothed.
        centre = rng.integers(0, points, (count, 1, 1))
        distance = np.abs((np.arange(points) - centre + points / 2) % points - points / 2)
        reach = log_uniform(0.5, points / 3, (count, 1, 1), rng)
        one_tank = np.arange(tanks)[:, None] == rng.integers(0, tanks, (count, 1, 1))
        inside = one_tank & (distance < reach)
        step = rng.normal(size=(count, 1, 1)) * log_uniform(0.004, 0.4, (count, 1, 1), rng)
        earlier, later = np.roll(tables, -1, axis=2), np.roll(tables, 1, axis=2)
        shift = rng.uniform(-1, 1, (count, 1, 1))
        kind = rng.random((count, 1, 1))
        change = np.select(
            [kind < 0.25, kind < 0.45, kind < 0.58, kind < 0.7],
            [
                step * (1 - distance / reach),
                step,
                np.abs(shift) * (np.where(shift > 0, later, earlier) - tables),
                np.abs(shift) * ((earlier + later) / 2 - tables),
            ],
        )
        bands = np.where(kind[:, 0] >= 0.7, nudge(bands, rng), bands)
        return np.hstack([(tables + inside * change).reshape(count, -1), bands])
