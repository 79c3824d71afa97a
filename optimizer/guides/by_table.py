"""The guide for one tank: dynamic programming on the operating table."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...twin.inputs.boundary import Boundary
from ..evaluators.table import OperatingTable
from ..problem.guide import STEP, Guide, WaterWorth
from ..problem.horizon import AFTERMATH, Horizon
from ..problem.purchases import Peak, greatest_rates, peaks_between, purchase_prices, supplies
from .dynamic import (
    Stages,
    cost_to_go,
    out_of_range,
    start_costs,
    step_means,
    table_options,
)

_LEVELS = 45
_MOST_PEAKS_TRIED = 8


def guide_by_table(horizon: Horizon, table: OperatingTable) -> Guide:
    """The water left is worth what it saves over two more days, averaged over the price guesses."""
    site, outlook, [tank] = horizon.site, horizon.outlook, horizon.site.tanks
    end_level, today = site.storage.end_levels[0], horizon.minutes // STEP
    has_aftermath = not np.isfinite(end_level)  # else the limit takes a value's place
    span = horizon.first, horizon.last + AFTERMATH * has_aftermath
    least, most = map(tank.volume, site.storage.limits[:, 0])
    volumes = np.linspace(least, most, _LEVELS)
    levels, volume = tank.level(volumes), tank.volume(horizon.situation.plant.levels[0])

    def prices_of(boundary: Boundary) -> NDArray[np.float64]:
        return purchase_prices(site, step_means(boundary.conditions(*span).prices, STEP))

    options = table_options(table, levels[:, None], outlook.expected.conditions(*span), STEP)
    greatest = step_means(greatest_rates(horizon.situation.known, *span), STEP)
    stages = Stages(
        volumes,
        seconds=np.full(len(greatest), 60.0 * STEP),
        prices=prices_of(outlook.expected),
        floor=np.interp(outlook.expected.reserve_levels(*span)[::STEP, 0], levels, volumes),
        options=options,
        start_costs=start_costs(table),
        barred=out_of_range(site, options, greatest),
    )
    if not has_aftermath:
        stages.floor[-1] = tank.volume(end_level)
    rates = options.bought.max(axis=1)[options.state] @ supplies(site).T
    far_off = _far_off_costs(_part(stages, today, None)) if has_aftermath else np.zeros(_LEVELS)
    peaks = peaks_between(horizon.situation.peaks, *span)
    stages = _under_best_peaks(stages, peaks, rates, volume, far_off)

    final = np.zeros(_LEVELS)
    if has_aftermath:
        guesses = [*map(prices_of, outlook.price_variants)] or [stages.prices]
        afters = [_part(stages._replace(prices=prices), today, None) for prices in guesses]
        # The last day's pumps may as well be the ones that suit the next.
        later = [cost_to_go(after, _far_off_costs(after)).costs[0].min(axis=0) for after in afters]
        final = np.mean(later, axis=0)
        stages = _part(stages, 0, today)

    course = _course(stages, final, volume)[: today + 1]
    power = options.bought[options.state[:today], ..., : len(site.links.metered)].sum(axis=3)
    bill = horizon.bill(float(power.max(axis=2).mean()) / 4)
    return Guide(tank.level(course)[None], WaterWorth(levels[None], -final[None]), bill)


def _part(stages: Stages, first: int, last: int | None) -> Stages:
    steps = slice(first, last)
    return stages._replace(
        seconds=stages.seconds[steps],
        prices=stages.prices[steps],
        floor=stages.floor[steps],
        options=stages.options._replace(state=stages.options.state[steps]),
        barred=stages.barred[steps],
    )


def _far_off_costs(stages: Stages) -> NDArray[np.float64]:
    """[level]: far enough ahead, water is simply worth what it takes at the mean prices."""
    inflow, bought = stages.options.inflow, stages.options.bought
    added = inflow - inflow.min(axis=2, keepdims=True)
    spent = (bought - bought.min(axis=2, keepdims=True)) @ stages.prices.mean(axis=0)
    return -stages.volumes * spent.sum() / max(added.sum() * 3600, 1e-9)


def _under_best_peaks(
    stages: Stages,
    peaks: Sequence[Peak],
    rates: NDArray[np.float64],
    volume: float,
    final: NDArray[np.float64],
) -> Stages:
    """Bar the options that are not worth the peak that they set. `rates`: [step, option, supply].

    Each peak in turn, the dearest first, gets the height at which all costs least.
    """
    for peak in sorted(peaks, key=lambda each: -each.price):
        counts = step_means(peak.counts[:, None].astype(np.float64), STEP) > 0
        power = np.where(counts, rates[..., peak.meter], 0.0)
        heights = np.unique(power.max(axis=0).clip(min=peak.reached))
        heights = heights[:: -(len(heights) // _MOST_PEAKS_TRIED + 1)]
        trials = [stages._replace(barred=stages.barred | (power > height)) for height in heights]
        costs = [
            np.interp(volume, stages.volumes, cost_to_go(trial, final).costs[0, 0])
            for trial in trials
        ]
        stages = trials[np.argmin(costs + peak.price * heights)]
    return stages


def _course(stages: Stages, final: NDArray[np.float64], volume: float) -> NDArray[np.float64]:
    """[step], m3: the cheapest way on from a volume."""
    policy, course, before = cost_to_go(stages, final), [volume], 0
    for reached, option in zip(policy.reached[:-1], policy.option[:-1], strict=True):
        nearest = np.abs(stages.volumes - course[-1]).argmin()
        course.append(float(np.interp(course[-1], stages.volumes, reached[before])))
        before = option[before, nearest]
    return np.array(course)
