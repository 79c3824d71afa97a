"""What the water left at the horizon's end is worth, and the levels that would cost least.

With one tank both come from the operating table. With several, each tank is taken alone, with a
steady draw and the energy that it takes to refill it, as the accounts have it.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...twin.inputs.boundary import Boundary, Conditions
from ...twin.plant.hydraulics import Solution
from ..evaluators.epanet import COARSE, EpanetEvaluator, PlantPool
from ..evaluators.table import OperatingTable
from ..problem.horizon import AFTERMATH, Horizon
from .dynamic import Options, Stages, combinations, cost_to_go, step_means, table_options

STEP = 15
_LEVELS = 45

OptionsFor = Callable[[NDArray[np.float64], Conditions], Options]


class WaterWorth:
    def __init__(
        self,
        horizon: Horizon,
        table: OperatingTable | None,
        pool: PlantPool,
        refill: NDArray[np.float64],
    ) -> None:
        """`refill` is by tank, in kWh for each m3."""
        self._horizon, self._site = horizon, horizon.site
        self._levels: list[NDArray[np.float64]] = []
        self._worth: list[NDArray[np.float64]] = []
        self.ideal_levels = np.empty((len(self._site.tanks), horizon.minutes // STEP + 1))
        """[tank, quarter hour]: the cheapest course, if pumps could start at will."""
        with pool.borrow() as plant:
            site, expected = horizon.site, horizon.expected
            plant.restore(horizon.situation.plant._replace(levels=site.storage.limits.mean(axis=0)))
            plant.hydraulics.impose(expected.loads.mean(axis=0), expected.heads.mean(axis=0))
            plant.hydraulics.command(np.ones(len(site.actuators), np.bool_))
            all_on = plant.solve()
        self.full_power = float(all_on.power.sum())
        if table and len(self._site.tanks) == 1 and combinations(table):
            self._solve(0, lambda levels, c: table_options(table, levels[:, None], c, STEP))
        else:
            for tank, options_for in enumerate(_rough_options(horizon, pool, all_on, refill)):
                self._solve(tank, options_for)

    def of(self, end_levels: NDArray[np.float64]) -> NDArray[np.float64]:
        """What levels, [..., tank], save later, against those that the horizon starts with."""
        total = np.zeros(end_levels.shape[:-1])
        if self._site.settings.limits.end_level == "initial":
            return total  # the limit takes the place of a value
        for tank, now in enumerate(self._horizon.situation.plant.levels):
            curve = (self._levels[tank], self._worth[tank])
            total += np.interp(end_levels[..., tank], *curve) - np.interp(now, *curve)
        return total

    def value_at(self, prices: NDArray[np.float64]) -> None:
        """Make every m3 in a tank worth the same instead: `prices`, by tank."""
        self._worth = [
            price * np.interp(levels, *tank.curve)
            for price, levels, tank in zip(prices, self._levels, self._site.tanks, strict=True)
        ]

    def _solve(self, number: int, options_for: OptionsFor) -> None:
        horizon, site, tank = self._horizon, self._site, self._site.tanks[number]
        low, high = map(tank.volume, site.storage.limits[:, number])
        volumes = np.linspace(low, high, _LEVELS)
        levels = tank.level(volumes)

        def stages(boundary: Boundary, first: int, last: int) -> Stages:
            conditions = boundary.conditions(first, last)
            prices = step_means(conditions.prices, STEP)
            reserve = boundary.reserve_levels(first, last)[::STEP, number]
            floor = np.interp(reserve, levels, volumes)
            seconds = np.full(len(prices), 60.0 * STEP)
            return Stages(volumes, seconds, prices, floor, options_for(levels, conditions))

        outlook, span = horizon.outlook, (horizon.last, horizon.last + AFTERMATH)
        after = stages(outlook.expected, *span)
        guesses = [step_means(b.conditions(*span).prices, STEP) for b in outlook.price_variants]
        # Far enough ahead, water is simply worth the energy that it takes at the mean price.
        kwh_per_m3 = _specific_energy(after.options)
        later = [
            cost_to_go(after._replace(prices=prices), -volumes * kwh_per_m3 * prices.mean()).costs[
                0
            ]
            for prices in guesses or [after.prices]
        ]
        final = np.mean(later, axis=0)
        self._levels.append(levels)
        self._worth.append(-final)

        today = stages(outlook.expected, horizon.first, horizon.last)
        if site.settings.limits.end_level == "initial":
            today.floor[-1], final = tank.volume(site.storage.initial_levels[number]), final * 0
        course = [tank.volume(horizon.situation.plant.levels[number])]
        for reached in cost_to_go(today, final).reached[: self.ideal_levels.shape[1] - 1]:
            course.append(float(np.interp(course[-1], volumes, reached)))
        self.ideal_levels[number] = tank.level(np.array(course))


def _specific_energy(options: Options) -> float:
    """kWh for each m3 that the options add to the tank's inflow."""
    added = options.inflow - options.inflow.min(axis=2, keepdims=True)
    return float(options.power.sum() / max(added.sum() * 3600, 1e-9))


def _rough_options(
    horizon: Horizon, pool: PlantPool, all_on: Solution, refill: NDArray[np.float64]
) -> list[OptionsFor]:
    site = horizon.site
    _, baseline = EpanetEvaluator(horizon, pool, COARSE).follow(site.plc.baseline)
    weights = [step.minutes for step in baseline] or None
    flow = np.average([s.flow for s in baseline or [all_on]], axis=0, weights=weights)
    inflow = np.average([s.inflow for s in baseline or [all_on]], axis=0, weights=weights)

    def rough(number: int) -> OptionsFor:
        tank = site.tanks[number]
        own = [unit for unit, a in enumerate(site.actuators) if a.tank == number]
        # A tank without pumps of its own is taken to fill or empty in about a day.
        capacity = 2 * (tank.volume(tank.max_level) - tank.volume(tank.min_level)) / 86_400
        draw = capacity / 2
        if own:
            draw = max(float(flow[own].sum() - inflow[number]), 0.0)
            capacity = max(float(all_on.flow[own].sum()), 1.2 * draw)
        pumped = np.linspace(0, capacity, 5)
        meters = np.isin(np.arange(len(site.links.metered)), own) if own else site.links.draws_power
        power = np.outer(pumped * 3600 * refill[number], meters / max(meters.sum(), 1))

        def options_for(levels: NDArray[np.float64], conditions: Conditions) -> Options:
            grid = (1, len(levels), 1)
            return Options(
                np.tile(pumped - draw, grid),
                np.tile(power, (*grid, 1)).astype(np.float64),
                np.ones((1, len(levels), len(pumped)), np.bool_),
                np.zeros(-(-len(conditions.prices) // STEP), np.int64),
            )

        return options_for

    return [rough(number) for number in range(len(site.tanks))]
