"""`curve`: every point of the setpoint table is free, and so is each pump's pair of bands."""

import numpy as np

from ..problem.candidates import Plans
from ..problem.ranking import Judge
from .bands import CurveFrame
from .encoding import Encoding
from .guided_curves import along_duties, along_levels
from .operators import Genes, borrow, log_uniform, nudge

_CLEARANCE = 0.035  # of a tank's range


class FreeCurve(Encoding):
    """Genes: each tank's table as shares of its range, then the bands of `CurveFrame`."""

    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self.frame = frame = CurveFrame(judge.horizon.site)
        self._shape = (len(frame.tanks), frame.points)
        self._table_genes = len(frame.tanks) * frame.points
        of_tables = np.arange(len(frame.tanks)).repeat(frame.points)
        self._tank_of_gene = np.concatenate([of_tables, frame.tank_of, frame.tank_of])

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
        frame, horizon, guide = self.frame, self._judge.horizon, self._judge.guide
        clock_minute = int(horizon.clock_minutes[0])
        tables, bands = along_levels(frame, guide, clock_minute, count, rng)
        if guide.running is not None:
            by_duty = along_duties(frame, guide, guide.running, clock_minute, count, rng)
            tables[count // 3 :], bands[count // 3 :] = (part[count // 3 :] for part in by_duty)
        for row, plan in enumerate((horizon.site.plc.baseline, horizon.situation.plan)):
            tables[row], bands[row] = frame.tables_of(plan), frame.band_genes(*frame.bands_of(plan))
        shares = (tables - frame.low) / (frame.high - frame.low)
        return np.hstack([shares.reshape(count, -1), bands])

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        """Change a stretch of one table or a band, or take a tank over from another candidate."""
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
        children = np.hstack([(tables + inside * change).reshape(count, -1), bands])
        return children if tanks == 1 else borrow(genes, children, self._tank_of_gene, rng)
