"""The guide for one tank: dynamic programming on the operating table."""

import numpy as np

from ...twin.inputs.boundary import Boundary
from ..evaluators.table import OperatingTable
from ..problem.guide import STEP, Guide, WaterWorth
from ..problem.horizon import AFTERMATH, Horizon
from .dynamic import Options, Stages, cost_to_go, step_means, table_options

_LEVELS = 45


def guide_by_table(horizon: Horizon, table: OperatingTable) -> Guide:
    """The water left is worth what it saves over two more days, averaged over the price guesses."""
    site, outlook = horizon.site, horizon.outlook
    [tank] = site.tanks
    low, high = map(tank.volume, site.storage.limits[:, 0])
    volumes = np.linspace(low, high, _LEVELS)
    levels = tank.level(volumes)

    def stages(boundary: Boundary, first: int, last: int) -> Stages:
        conditions = boundary.conditions(first, last)
        prices = step_means(conditions.prices, STEP)
        floor = np.interp(boundary.reserve_levels(first, last)[::STEP, 0], levels, volumes)
        options = table_options(table, levels[:, None], conditions, STEP)
        return Stages(volumes, np.full(len(prices), 60.0 * STEP), prices, floor, options)

    today = stages(outlook.expected, horizon.first, horizon.last)
    final = np.zeros(_LEVELS)
    if np.isfinite(end_level := site.storage.end_levels[0]):  # the limit takes a value's place
        today.floor[-1] = tank.volume(end_level)
    else:
        span = (horizon.last, horizon.last + AFTERMATH)
        after = stages(outlook.expected, *span)
        guesses = [step_means(b.conditions(*span).prices, STEP) for b in outlook.price_variants]
        later = []
        for prices in guesses or [after.prices]:
            # Far enough ahead, water is simply worth the energy that it takes at the mean price.
            price_per_m3 = _specific_energy(after.options) * prices.mean()
            later.append(
                cost_to_go(after._replace(prices=prices), -volumes * price_per_m3).costs[0]
            )
        final = np.mean(later, axis=0)

    course = [tank.volume(horizon.situation.plant.levels[0])]
    for reached in cost_to_go(today, final).reached[: horizon.minutes // STEP]:
        course.append(float(np.interp(course[-1], volumes, reached)))
    full_power = float(today.options.power.sum(axis=3).max(axis=2).mean())
    worth = WaterWorth(levels[None], -final[None])
    return Guide(tank.level(np.array(course))[None], worth, horizon.bill(full_power / 4))


def _specific_energy(options: Options) -> float:
    """kWh for each m3 that the options add to the tank's inflow."""
    added = options.inflow - options.inflow.min(axis=2, keepdims=True)
    return float(options.power.sum() / max(added.sum() * 3600, 1e-9))
