"""What every curve method shares: levels and per-pump bands as genes."""

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import Plan, resample
from ...twin.model.site import Site
from ..problem.candidates import Plans
from .operators import Genes, log_uniform

LEAST_DEADBAND = 0.04  # m, so that a ripple on the level signal starts no pump
# In tank ranges. At the top, a pump never starts by its band: the setpoint cannot be that far off.
_LOWEST_START, _HIGHEST_START, _WIDEST_DEADBAND = -0.25, 1.05, 1.3
_PLAIN_BAND = 0.15


class CurveFrame:
    """Turns tables and bands into plans. Timetabled pumps keep the scenario's timetable."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.tanks = site.plc.curve_tanks
        self.units = [n for n, a in enumerate(site.actuators) if a.takes_bands]
        self.points = site.settings.optimizer.points or site.plc.baseline.setpoints.shape[1]
        self.low, self.high = site.storage.limits[:, self.tanks, None]
        """[curve tank, 1]."""
        self.tank_of = np.array([self.tanks.index(site.actuators[n].tank) for n in self.units])
        self.reach = (self.high - self.low)[self.tank_of, 0]
        """[unit]: its tank's range."""
        self._step = 0.01 * site.units.length.size  # what an operator can type
        self._other_tables = np.array(
            [resample(t, self.points) for t in site.plc.baseline.setpoints]
        )

    def tables_of(self, plan: Plan) -> NDArray[np.float64]:
        """Return a plan's setpoints, [curve tank, point]."""
        return np.array([resample(plan.setpoints[tank], self.points) for tank in self.tanks])

    def bands_of(self, plan: Plan) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return start and stop, by unit. One that the plan leaves to the .inp gets plain bands."""
        start, stop = plan.start[self.units, 0], plan.stop[self.units, 0]
        banded, plain = np.isfinite(start), _PLAIN_BAND * self.reach
        return np.where(banded, start, plain), np.where(banded, stop, -plain)

    def band_genes(self, start: NDArray[np.float64], stop: NDArray[np.float64]) -> Genes:
        """[..., unit] twice, to [..., gene]."""
        starts = (start / self.reach - _LOWEST_START) / (_HIGHEST_START - _LOWEST_START)
        widths = (start - stop - LEAST_DEADBAND) / (self.reach * _WIDEST_DEADBAND)
        return np.concatenate([starts, widths], axis=-1).clip(0, 1)

    def bands(self, genes: Genes) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return start and stop in m, each [candidate, unit]."""
        starts, widths = np.split(genes, 2, axis=1)
        start = self.reach * (_LOWEST_START + starts * (_HIGHEST_START - _LOWEST_START))
        return start, start - LEAST_DEADBAND - widths * self.reach * _WIDEST_DEADBAND

    def plans(
        self, tables: NDArray[np.float64], start: NDArray[np.float64], stop: NDArray[np.float64]
    ) -> Plans:
        """Take tables, [candidate, curve tank, point], and bands, [candidate, unit, slot], in m.

        Bands that hold all day may leave out their last axis.
        """
        baseline, count = self.site.plc.baseline, len(tables)
        setpoints = np.repeat(self._other_tables[None], count, axis=0)
        datums = self.site.storage.datums[self.tanks, None]
        setpoints[:, self.tanks] = (self._round(tables + datums) - datums).clip(self.low, self.high)

        def merged(own: NDArray[np.float64], others: NDArray[np.float64]) -> NDArray[np.float64]:
            own = self._round(np.atleast_3d(own))
            slots = max(own.shape[2], others.shape[1])
            bands = np.broadcast_to(others, (count, len(others), slots)).copy()
            bands[:, self.units] = np.repeat(own, slots // own.shape[2], axis=2)
            return bands

        start, stop = merged(start, baseline.start), merged(stop, baseline.stop)
        return Plans.like(baseline, count, setpoints=setpoints, start=start, stop=stop)

    def _round(self, metres: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.rint(metres / self._step) * self._step

    def ladders(self, count: int, rng: np.random.Generator) -> Genes:
        """Return band genes that call a tank's pumps one after another, at various spacings."""
        start, _ = self.bands_of(self.site.plc.baseline)
        shuffled = start + self.reach * rng.normal(0, 0.1, (count, len(start))) * (
            rng.random((count, 1)) < 0.3
        )
        same_tank = self.tank_of[:, None] == self.tank_of
        place = ((shuffled[:, :, None] > shuffled[:, None, :]) & same_tank).sum(axis=2)
        spacing = self.reach * log_uniform(0.01, 0.15, (count, 1), rng)
        width = self.reach * log_uniform(0.02, 0.3, (count, 1), rng)
        middle = spacing * (place - rng.uniform(0, 0.3, (count, 1)) * same_tank.sum(axis=1))
        return self.band_genes(middle + width / 2, middle - width / 2)
