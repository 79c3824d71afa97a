"""The guide for any number of tanks: a linear programme over stations, corrected by EPANET.

The station model is made around the fixed settings' day, and then again around each day that the
programme finds. Each time, the programme may move less far from that day.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ...twin.model.storage import LEVEL_TOLERANCE
from ...twin.scenario.optimizer import TIMETABLE_METHODS
from ..evaluators.station_model import StationModel, Trajectory
from ..evaluators.station_rows import StationRows
from ..evaluators.station_survey import StationSurvey
from ..evaluators.terms import LEVEL_CUSHION, Terms
from ..problem.effort import Effort
from ..problem.guide import STEP, Guide, WaterWorth
from ..problem.horizon import Horizon
from ..problem.purchases import purchase_prices
from .ceilings import ceilings_of
from .station_lp import Programme, Stages, Tanks, cheapest

_NARROWING = 0.7  # each time, of how far a station's share of a stage may move
_AGREEMENT = 0.04  # of a tank's range: how far the programme's levels may be out
_HALF_DEADBAND = 0.06  # of a tank's range: under bands, its level swings so far below the guide's
_HEADROOM = 0.03  # of a tank's range, below its upper limit
# A m3 more than the guide leaves is worth this much less, and one less costs this much more.
_DOUBT = 0.15
_VALVE_INERTIA = 0.02  # of the bill, for moving a valve all day
_MOST_HALF_HOUR_TANKS = 8
_NEARLY_FULL = 0.1  # of a tank's range: one that was full is taken to stay so from here up


class StationGuide(NamedTuple):
    """A guide, and the model around its own day."""

    guide: Guide
    model: StationModel


def guide_by_stations(
    horizon: Horizon,
    survey: StationSurvey,
    fixed: Trajectory,
    refill: NDArray[np.float64],
    effort: Effort,
    is_rough: bool,
) -> StationGuide:
    """Set out from the fixed settings' day. `refill` is by tank, in kWh for each m3.

    A rough guide rests on the first model alone. That will do where a table judges the search.
    """
    period_minutes, steps = effort.surveys(survey.solves)
    programme = _TwoDays(horizon, survey.rows, refill)
    most_work = survey.work + effort.guide_work
    model = StationModel(survey, horizon, fixed, period_minutes)
    guide, trajectory = programme.solve(model, fixed, 1.0)
    if programme.give_up_ends(guide.levels[:, -1], fixed.levels[-1]):
        guide, trajectory = programme.solve(model, fixed, 1.0)
    for step in range(1, steps + 1):
        if is_rough or survey.work + model.whole_work / 2 > most_work:
            break
        model = StationModel(survey, horizon, trajectory, period_minutes)
        if step == steps or survey.work > most_work or programme.holds(model, trajectory):
            break
        guide, trajectory = programme.solve(model, trajectory, _NARROWING**step)
    return StationGuide(guide, model)


class _TwoDays:
    """The programme for a horizon and the day after it."""

    def __init__(self, horizon: Horizon, rows: StationRows, refill: NDArray[np.float64]) -> None:
        self._horizon, self._rows, self._refill = horizon, rows, refill
        self._site = site = horizon.site
        is_timetable = site.settings.optimizer.method in TIMETABLE_METHODS
        cushion = LEVEL_CUSHION + (0 if is_timetable else _HALF_DEADBAND)
        terms = Terms.of(horizon, wary=True, level_cushion=cushion)
        self._area, self._end_levels = terms.area, site.storage.end_levels
        low, high = site.storage.limits
        self._floor = np.maximum(terms.floor, [tank.min_level for tank in site.tanks])
        # A tank that no pump stops for just shuts its inlet. Any other needs some headroom.
        interlocked = np.isin(range(len(high)), site.plc.wiring.tank)
        may_fill = (high >= rows.brim - LEVEL_TOLERANCE) & ~interlocked
        self._top = np.where(may_fill, high, high - _HEADROOM * (high - low))

        expected, tomorrow = (
            horizon.outlook.expected,
            (horizon.last, horizon.last + MINUTES_PER_DAY),
        )
        after = expected.conditions(*tomorrow)
        self._prices = np.vstack([horizon.expected.prices, after.prices])
        self._demand = np.concatenate([horizon.expected.demand, after.demand])
        self._reserve = expected.reserve_levels(horizon.first, tomorrow[1] + 1)

        clock = site.clock.clock_minutes(horizon.first, horizon.last)
        changes = np.diff(horizon.expected.prices, axis=0).any(axis=1) & (clock[1:] % 60 != 0)
        length = 30 if changes.any() and len(site.tanks) <= _MOST_HALF_HOUR_TANKS else 60
        edges = np.union1d([0, horizon.minutes], np.flatnonzero(clock % length == 0))
        self._today = len(edges) - 1
        """How many stages the horizon has."""
        if not np.isfinite(site.storage.end_levels).all():
            edges = np.append(edges, horizon.minutes + np.arange(60, MINUTES_PER_DAY + 1, 60))
        self._edges = edges
        now = horizon.situation
        self._ceilings = ceilings_of(now.known, now.peaks, now.usage.volume, horizon.first + edges)

    def solve(
        self, model: StationModel, last: Trajectory, reach: float
    ) -> tuple[Guide, Trajectory]:
        """Find a day whose shares are within `reach` of the `last`. Failing that, keep that one."""
        horizon, site, sums = self._horizon, self._site, model.sums_through(last)
        tanks = Tanks(
            volume=site.storage.volumes(horizon.situation.plant.levels),
            area=self._area,
            centres=self._volumes(sums.levels),
            final_price=self._final_prices(),
        )
        powers = slice(len(site.tanks), len(site.tanks) + len(site.links.metered))
        mean_power = float(sums.base[:, powers].sum(axis=1).mean())
        bill = horizon.bill(max(mean_power, float(sums.change[..., powers].max()) / 4))

        stages = self._stages(sums.period, last, reach, bill)
        programme = cheapest(sums, self._rows, stages, tanks, self._ceilings)
        if programme is None:
            levels = np.vstack([last.levels, last.levels[-1:]])
            return Guide(levels[::STEP].T, self._worth(levels[-1], tanks.final_price), bill), last

        minutes, volumes = (
            np.arange(horizon.minutes + 1),
            np.vstack([tanks.volume, programme.volumes]),
        )
        levels = np.column_stack(
            [
                tank.level(np.interp(minutes, self._edges, held))
                for tank, held in zip(site.tanks, volumes.T, strict=True)
            ]
        )
        prices = programme.water_prices[min(self._today, len(programme.water_prices) - 1)]
        # A limit that cannot be kept puts its penalty into a price.
        worth = self._worth(levels[-1], prices.clip(*self._plausible_prices()))
        running = self._timetable(programme)
        brim, ranges = self._rows.brim, np.ptp(site.storage.limits, axis=0)
        slack = np.where(last.levels >= brim, _NEARLY_FULL * ranges, 1e-3)
        full = levels[:-1] >= brim - slack
        found = Trajectory(running, np.where(full, brim + 1e-6, levels[:-1]), last.other_links)
        return Guide(levels[::STEP].T, worth, bill, running), found

    def give_up_ends(self, reached: NDArray[np.float64], fixed: NDArray[np.float64]) -> bool:
        """Ask only for the `fixed` end level of each tank that has no pump and fell short.

        Else the tanks that draw from it would go short too. Return whether there was any.
        """
        has_pumps = np.isin(range(len(fixed)), self._site.plc.wiring.tank)
        given_up = ~has_pumps & (np.maximum(reached, fixed) < self._end_levels - LEVEL_TOLERANCE)
        self._end_levels = np.where(given_up, fixed, self._end_levels)
        return bool(given_up.any())

    def holds(self, model: StationModel, trajectory: Trajectory) -> bool:
        """Whether a model that is made around the programme's day gives that day's levels."""
        site = self._site
        rises = model.along(trajectory)[:, : len(site.tanks)] * 60 / self._area
        levels = site.storage.within_tanks(trajectory.levels[0] + rises.cumsum(axis=0))
        error = np.abs(levels - trajectory.levels)[self._edges[1 : self._today] - 1].max(axis=0)
        return bool((error < _AGREEMENT * np.ptp(site.storage.limits, axis=0)).all())

    def _final_prices(self) -> NDArray[np.float64]:
        """[tank]: what a m3 is worth after the last stage. Above a fixed end level, nothing."""
        mean_cost = self._refill * self._prices.mean() + self._water_costs()[0]
        return mean_cost * (self._edges[-1] > self._horizon.minutes)

    def _water_costs(self) -> tuple[float, float]:
        """What a m3 costs at the cheapest source, and at the dearest."""
        costs = self._site.sources.terms.cost
        return (costs.min(), costs.max()) if costs.size else (0.0, 0.0)

    def _plausible_prices(self) -> NDArray[np.float64]:
        """[(least, most), tank]: what a m3 can be worth, if it is pumped at all."""
        peaks = sum(each.price for each in self._ceilings if np.isfinite(each.price))
        per_kwh = [self._prices.min(), self._prices.max() + peaks * 60 / self._edges[-1]]
        least, most = np.sort(np.outer(per_kwh, self._refill), axis=0)
        return np.array([least, most + self._water_costs()[1]])

    def _volumes(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        """[time, tank]: m to m3."""
        tanks = enumerate(self._site.tanks)
        return np.array([np.interp(levels[:, n], *tank.curve) for n, tank in tanks]).T

    def _stages(
        self, periods: NDArray[np.int64], last: Trajectory, reach: float, bill: float
    ) -> Stages:
        horizon, edges, today = self._horizon, self._edges, self._today
        lengths = np.diff(edges)
        least = np.maximum(self._floor, self._reserve[edges[1:]])
        least[today - 1] = np.maximum(least[today - 1], self._end_levels)
        most = np.maximum(self._top, least)

        in_force = np.zeros((horizon.minutes, len(self._rows.station)))
        np.put_along_axis(in_force, self._rows.in_force(last.running, last.levels), 1, axis=1)
        shares = np.add.reduceat(in_force, edges[:today]) / lengths[:today, None]
        least_shares, most_shares = np.zeros((2, len(lengths), shares.shape[1]))
        most_shares[:] = 1
        if reach < 1:
            least_shares[:today], most_shares[:today] = (shares - reach).clip(0), shares + reach
        # When a tank is full or empty is not for the programme to choose.
        inlets = slice(self._rows.open_row[0], None)
        like_today = np.searchsorted(edges[1:], edges[:-1] % horizon.minutes, "right")
        least_shares[:, inlets], most_shares[:, inlets] = 0, shares[like_today, inlets] + 1e-9
        tripped = (self._rows.running & horizon.situation.memory.tripped).any(axis=1)
        least_shares[:, tripped] = most_shares[:, tripped] = 0
        prices = np.add.reduceat(self._prices[: edges[-1]], edges[:-1]) / lengths[:, None]
        moved = self._valves_moved(shares)[like_today] * lengths[:, None] / horizon.minutes
        return Stages(
            period=periods[(edges[:-1] + lengths // 2) % horizon.minutes],
            hours=lengths / 60,
            demand=np.add.reduceat(self._demand[: edges[-1]], edges[:-1]) / lengths,
            prices=purchase_prices(self._site, prices),
            least=self._volumes(least),
            most=self._volumes(most),
            least_shares=least_shares,
            most_shares=most_shares,
            reluctance=_VALVE_INERTIA * bill * moved,
        )

    def _valves_moved(self, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """[stage, row]: how many valves a row has otherwise than these `shares` have them.

        A valve is free to move, so the programme would move it for any error of the model.
        """
        rows = self._rows
        is_open = rows.running[:, [not actuator.is_pump for actuator in self._site.actuators]]
        differ = (is_open[:, None] != is_open).sum(axis=2)
        return shares @ (differ * (rows.station[:, None] == rows.station))

    def _worth(self, ends: NDArray[np.float64], prices: NDArray[np.float64]) -> WaterWorth:
        """Each m3 has its tank's price at the guide's own end level, and is worth less above it."""
        site = self._site
        prices = np.where(np.isfinite(site.storage.end_levels), 0, prices)
        ends = site.storage.within_tanks(ends)
        levels = np.array(
            [[t.min_level for t in site.tanks], ends, [t.max_level for t in site.tanks]]
        )
        gains = self._volumes(levels) - site.storage.volumes(ends)
        return WaterWorth(levels.T, (gains * prices - _DOUBT * np.abs(gains * prices)).T)

    def _timetable(self, programme: Programme) -> NDArray[np.bool_]:
        """[minute, actuator]. Each stage begins in the state that the last ended in, if it can."""
        rows = self._rows
        running = np.zeros((self._horizon.minutes, rows.running.shape[1]), np.bool_)
        now = self._horizon.situation
        present = rows.in_force(now.memory.running[None], now.plant.levels[None])[0]
        following = np.vstack([programme.shares[1:], programme.shares[-1:]])
        for stage, (first, last) in enumerate(pairwise(self._edges[: self._today + 1])):
            shares = programme.shares[stage]
            for station in range(len(rows.units)):
                used = np.flatnonzero((rows.station == station) & (shares * (last - first) > 0.5))
                # The state that the next stage has most of comes last.
                used = sorted(used, key=lambda r: (r != present[station], following[stage, r]))
                bounds = np.rint(first + (last - first) * np.cumsum(shares[used])).astype(int)
                for row, begin, end in zip(
                    used, [first, *bounds], [*bounds[:-1], last], strict=False
                ):
                    running[begin:end] |= rows.running[row]
                    present[station] = row
        return running
