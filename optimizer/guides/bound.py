"""The least that a run could have cost with perfect foresight.

It keeps the limits on level and reserve, as widely as the monitor does, and those on pressure,
power and the sources' flows and volumes. It pays for energy, fees, peaks and water, and on one tank
for starts. It drops the bands, and the limits on starts, running times, changes of flow and
turnover. So no real control reaches it.
"""

from contextlib import closing
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from ...twin.inputs.case import Case
from ...twin.model.site import Site
from ...twin.model.storage import LEVEL_TOLERANCE
from ...twin.plant.monitor import END_LEVEL_TOLERANCE
from ...twin.scenario.mismatch import Mismatch
from ...twin.sim.billing import Billing
from ..evaluators.table import OperatingTable, why_no_table
from ..problem.purchases import greatest_rates, purchase_prices
from .ceilings import Ceiling, CeilingRows, ceilings_of, shadow_prices
from .dynamic import (
    Options,
    Stages,
    combinations,
    cost_to_go,
    out_of_range,
    penalty_per_m3,
    start_costs,
    step_means,
    table_options,
)

_STEP, _LEVELS = 5, 221
_MOST_CELLS = 60_000
_RELAXED_STEP = 15
_MOST_SHARES = 400_000
_TABLE_ERROR = 0.002  # of the bill: the most that the operating table has been seen to miss by
_NO_WAY = "no plan can keep the limits"


class Bound(NamedTuple):
    """What no feasible plan's adjusted cost is below."""

    adjusted_cost: float | None
    method: str
    """How it was found, or why none is known."""

    @classmethod
    def unknown(cls, reason: str) -> "Bound":
        """No bound, for a reason that completes the sentence."""
        return cls(None, f"No bound is known: {reason}.")


class _Relaxed(NamedTuple):
    """The linear relaxation's cost, and the prices that stand for its ceilings."""

    cost: float
    surcharges: NDArray[np.float64]
    """[step of the relaxation, purchase], per kWh or m3."""
    refund: float


def lower_bound(case: Case, water_prices: NDArray[np.float64]) -> Bound:
    """`water_prices`, by tank, are what the adjusted cost charges for each m3 taken out."""
    if case.settings.events or case.settings.mismatch != Mismatch():
        return Bound(None, "No bound is known for a run with events or mismatch.")
    if case.site.plc.driven.size:  # the table's steps of speed would pass over the cheapest
        return Bound(None, "No bound is known for pumps of variable speed.")
    if cause := why_no_table(case.boundary) or ("" if case.site.tanks else "there is no tank"):
        return Bound.unknown(cause)
    with closing(OperatingTable(case.boundary)) as table:
        return _on_table(case, table, water_prices)


def _on_table(case: Case, table: OperatingTable, water_prices: NDArray[np.float64]) -> Bound:
    tanks = len(case.site.tanks)
    if not (options := combinations(table)):
        return Bound.unknown("the network has too many states to tabulate")
    edges = np.append(np.arange(0, case.clock.minutes, _RELAXED_STEP), case.clock.minutes)
    nothing_taken = np.zeros(len(case.site.sources.names))
    ceilings = ceilings_of(case.boundary, Billing(case.site).peaks_at(0), nothing_taken, edges)
    can_relax = len(options) * 2**tanks * len(edges) <= _MOST_SHARES
    if tanks > 1 and not can_relax:
        return Bound.unknown("there are too many tanks and days to relax")

    relaxed = _Relaxed(0.0, np.zeros((len(edges) - 1, table.purchases)), 0.0)
    if tanks > 1 or (ceilings and can_relax):
        relaxed = _by_relaxation(case, table, water_prices, ceilings)
    if relaxed is None:
        return Bound.unknown(_NO_WAY)
    method, cost = "linear relaxation", relaxed.cost
    if tanks == 1:
        cost = _by_dynamic_programming(case, table, water_prices[0], relaxed.surcharges)
        if cost is None:
            return Bound.unknown(_NO_WAY)
        method, cost = "dynamic programming", cost - relaxed.refund
    cost += sum(each.price * each.most[0] for each in ceilings if np.isfinite(each.price))
    fees = sum(meter.daily_fee for meter in case.site.meters.all) * case.clock.days
    return Bound(float(cost - _TABLE_ERROR * abs(cost) + fees), method)


def _widest_levels(site: Site) -> NDArray[np.float64]:
    """[(low, high), tank]: as far as a level may go before it counts as a violation."""
    low = np.minimum(site.storage.limits[0] - LEVEL_TOLERANCE, site.storage.initial_levels)
    high = np.maximum(site.storage.limits[1] + LEVEL_TOLERANCE, site.storage.initial_levels)
    return np.array([site.storage.within_tanks(low), site.storage.within_tanks(high)])


def _end_volumes(site: Site) -> NDArray[np.float64]:
    """[tank]: the least that it may end the run with."""
    least = np.maximum(site.storage.end_levels - END_LEVEL_TOLERANCE, _widest_levels(site)[0])
    return site.storage.volumes(least)


def _by_dynamic_programming(
    case: Case, table: OperatingTable, water_price: float, surcharges: NDArray[np.float64]
) -> float | None:
    """Return None if even the best course falls short of a limit by more than the grid blurs."""
    site, [tank] = case.site, case.site.tanks
    initial = tank.volume(site.storage.initial_levels[0])
    low, high = (tank.volume(level) for level in _widest_levels(site)[:, 0])
    # On a grid coarser than a step's demand, interpolation would blur the costs upwards.
    draw = case.boundary.conditions(0, case.clock.day_starts[1]).demand.mean() * 60 * _STEP
    most = _MOST_CELLS // len(combinations(table) or [0])
    volumes = np.linspace(low, high, int(np.clip(2 * (high - low) / (draw or 1), _LEVELS, most)))
    levels = tank.level(volumes)
    costs, penalties = (initial - volumes) * water_price, np.zeros(len(volumes))
    cheapest_penalty = np.inf
    surcharges = surcharges.repeat(_RELAXED_STEP // _STEP, axis=0)
    for first, last in reversed(list(pairwise(case.clock.day_starts))):
        conditions = case.boundary.conditions(first, last)
        prices = purchase_prices(site, step_means(conditions.prices, _STEP))
        prices += surcharges[first // _STEP :][: len(prices)]
        reserve = case.boundary.reserve_levels(first, last)[::_STEP, 0] - LEVEL_TOLERANCE
        floor = np.interp(reserve, levels, volumes)
        # A reserve that cannot be kept is dropped, which leaves a bound for the other limits.
        if floor.max() >= volumes[-1] or (first == 0 and floor[0] > initial):
            floor[:] = volumes[0]
        if last == case.clock.minutes:
            floor[-1] = max(floor[-1], _end_volumes(site)[0])
        options = _with_spill(table_options(table, levels[:, None], conditions, _STEP))
        greatest = step_means(greatest_rates(case.boundary, first, last), _STEP)
        starts = np.pad(start_costs(table), [(0, 0), (0, 1)])  # shutting the inlet is free
        seconds, barred = np.full(len(prices), 60.0 * _STEP), out_of_range(site, options, greatest)
        stages = Stages(volumes, seconds, prices, floor, options, starts, barred)
        policy = cost_to_go(stages, costs, penalties)
        costs, penalties = policy.costs[0], policy.penalties[0]
        cheapest_penalty = min(cheapest_penalty, penalty_per_m3(prices))
    # Any pumps may be running as the run begins.
    cost, penalty = min(
        (np.interp(initial, volumes, own), np.interp(initial, volumes, owed))
        for own, owed in zip(costs, penalties, strict=True)
    )
    if penalty / cheapest_penalty > volumes[1] - volumes[0]:
        return None
    return float(cost - penalty)


def _with_spill(options: Options) -> Options:
    """Let a tank that fills with no pump running shut its inlet, as EPANET's do when full."""
    if (options.inflow[:, :, 0] <= 0).all():
        return options
    shut = options.inflow[:, :, :1].clip(max=0)
    return options._replace(
        inflow=np.concatenate([options.inflow, shut], axis=2),
        bought=np.concatenate([options.bought, options.bought[:, :, :1]], axis=2),
        allowed=np.concatenate([options.allowed, options.allowed[:, :, :1]], axis=2),
    )


def _by_relaxation(
    case: Case, table: OperatingTable, water_prices: NDArray[np.float64], ceilings: list[Ceiling]
) -> _Relaxed | None:
    """Share each step among pump combinations, each at any corner of the tanks' limits."""
    site, tanks = case.site, len(case.site.tanks)
    conditions = case.boundary.conditions(0, case.clock.minutes)
    corners = np.array(list(product(*_widest_levels(site).T)))
    options = table_options(table, corners, conditions, _RELAXED_STEP)
    steps, seconds = len(options.state), 60 * _RELAXED_STEP
    prices = purchase_prices(site, step_means(conditions.prices, _RELAXED_STEP))
    bought = options.bought[options.state].reshape(steps, -1, table.purchases)
    cost = np.einsum("sop,sp->so", bought, prices) * seconds / 3600
    gains = options.inflow[options.state].reshape(steps, -1, tanks) * seconds

    # Variables: each step's shares, each step's closing volumes, and the ceilings' excesses.
    initial = site.storage.volumes(site.storage.initial_levels)
    filling = sparse.block_diag([gain.T for gain in gains])
    carry = sparse.eye(steps * tanks) - sparse.eye(steps * tanks, k=-tanks)
    whole = sparse.kron(sparse.eye(steps), np.ones((1, gains.shape[1])))
    limits, excess = CeilingRows.of(ceilings, bought), np.array([each.price for each in ceilings])
    low, high = (np.tile(site.storage.volumes(limit), (steps, 1)) for limit in _widest_levels(site))
    low[-1] = _end_volumes(site)
    worth = np.zeros((steps, tanks))
    worth[-1] = -water_prices
    is_limit = np.isinf(excess)
    most = [options.allowed[options.state].ravel(), high.ravel(), np.where(is_limit, 0, np.inf)]
    result = linprog(
        np.concatenate([cost.ravel(), worth.ravel(), np.where(is_limit, 0, excess)]),
        # The balance is no equation, as water may be spilt.
        A_ub=sparse.bmat([[-filling, carry, None], [limits.by_share, None, -limits.by_excess]]),
        b_ub=np.concatenate([initial, np.zeros((steps - 1) * tanks), limits.most]),
        A_eq=sparse.hstack([whole, sparse.csr_matrix((steps, steps * tanks + len(ceilings)))]),
        b_eq=np.ones(steps),
        bounds=np.column_stack(
            [np.r_[np.zeros(cost.size), low.ravel(), np.zeros(len(excess))], np.concatenate(most)]
        ),
    )
    if not result.success:
        return None
    savings = -result.ineqlin.marginals[steps * tanks :]
    costs, refund = shadow_prices(ceilings, savings, prices.shape)
    return _Relaxed(float(result.fun + initial @ water_prices), costs * 3600 / seconds, refund)
