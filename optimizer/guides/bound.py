"""The least that a run could have cost with perfect foresight.

It keeps the limits on level and reserve, as widely as the monitor does, and on pressure. It drops
those on starts and running times, the bands and any peak charge. So no real control reaches it.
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
from ..evaluators.table import OperatingTable, why_no_table
from .dynamic import (
    Options,
    Stages,
    combinations,
    cost_to_go,
    penalty_per_m3,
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
    if tanks == 1:
        method, cost = "dynamic programming", _by_dynamic_programming(case, table, water_prices[0])
    elif len(options) * 2**tanks * case.clock.minutes / _RELAXED_STEP > _MOST_SHARES:
        return Bound.unknown("there are too many tanks and days to relax")
    else:
        method, cost = "linear relaxation", _by_relaxation(case, table, water_prices)
    return (
        Bound.unknown(_NO_WAY) if cost is None else Bound(cost - _TABLE_ERROR * abs(cost), method)
    )


def _widest_levels(site: Site) -> NDArray[np.float64]:
    """[(low, high), tank]: as far as a level may go before it counts as a violation."""
    low = np.minimum(site.storage.limits[0] - LEVEL_TOLERANCE, site.storage.initial_levels)
    high = np.maximum(site.storage.limits[1] + LEVEL_TOLERANCE, site.storage.initial_levels)
    return np.array([site.storage.within_tanks(low), site.storage.within_tanks(high)])


def _end_volumes(site: Site) -> NDArray[np.float64]:
    """[tank]: the least that it may end the run with."""
    least = np.maximum(site.storage.end_levels - END_LEVEL_TOLERANCE, _widest_levels(site)[0])
    return site.storage.volumes(least)


def _by_dynamic_programming(case: Case, table: OperatingTable, water_price: float) -> float | None:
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
    for first, last in reversed(list(pairwise(case.clock.day_starts))):
        conditions = case.boundary.conditions(first, last)
        prices = step_means(conditions.prices, _STEP)
        reserve = case.boundary.reserve_levels(first, last)[::_STEP, 0] - LEVEL_TOLERANCE
        floor = np.interp(reserve, levels, volumes)
        # A reserve that cannot be kept is dropped, which leaves a bound for the other limits.
        if floor.max() >= volumes[-1] or (first == 0 and floor[0] > initial):
            floor[:] = volumes[0]
        if last == case.clock.minutes:
            floor[-1] = max(floor[-1], _end_volumes(site)[0])
        options = _with_spill(table_options(table, levels[:, None], conditions, _STEP))
        stages = Stages(volumes, np.full(len(prices), 60.0 * _STEP), prices, floor, options)
        policy = cost_to_go(stages, costs, penalties)
        costs, penalties = policy.costs[0], policy.penalties[0]
        cheapest_penalty = min(cheapest_penalty, penalty_per_m3(prices))
    penalty = float(np.interp(initial, volumes, penalties))
    if penalty / cheapest_penalty > volumes[1] - volumes[0]:
        return None
    return float(np.interp(initial, volumes, costs)) - penalty


def _with_spill(options: Options) -> Options:
    """Let a tank that fills with no pump running shut its inlet, as EPANET's do when full."""
    if (options.inflow[:, :, 0] <= 0).all():
        return options
    shut = options.inflow[:, :, :1].clip(max=0)
    return options._replace(
        inflow=np.concatenate([options.inflow, shut], axis=2),
        power=np.concatenate([options.power, options.power[:, :, :1]], axis=2),
        allowed=np.concatenate([options.allowed, options.allowed[:, :, :1]], axis=2),
    )


def _by_relaxation(
    case: Case, table: OperatingTable, water_prices: NDArray[np.float64]
) -> float | None:
    """Share each step among pump combinations, each at any corner of the tanks' limits."""
    site, tanks = case.site, len(case.site.tanks)
    conditions = case.boundary.conditions(0, case.clock.minutes)
    corners = np.array(list(product(*_widest_levels(site).T)))
    options = table_options(table, corners, conditions, _RELAXED_STEP)
    steps, seconds = len(options.state), 60 * _RELAXED_STEP
    prices = step_means(conditions.prices, _RELAXED_STEP)
    cost = np.einsum("scol,sl->sco", options.power[options.state], prices) * seconds / 3600
    gains = options.inflow[options.state].reshape(steps, -1, tanks) * seconds

    # Variables: each step's shares, then each step's closing volumes. Water may be spilt.
    initial = site.storage.volumes(site.storage.initial_levels)
    carry = sparse.eye(steps * tanks) - sparse.eye(steps * tanks, k=-tanks)
    balance = sparse.hstack([-sparse.block_diag([gain.T for gain in gains]), carry])
    whole = sparse.kron(sparse.eye(steps), np.ones((1, gains.shape[1])))
    low, high = (np.tile(site.storage.volumes(limit), (steps, 1)) for limit in _widest_levels(site))
    low[-1] = _end_volumes(site)
    worth = np.zeros((steps, tanks))
    worth[-1] = -water_prices
    result = linprog(
        np.concatenate([cost.ravel(), worth.ravel()]),
        A_ub=balance,
        b_ub=np.concatenate([initial, np.zeros((steps - 1) * tanks)]),
        A_eq=sparse.hstack([whole, sparse.csr_matrix((steps, steps * tanks))]),
        b_eq=np.ones(steps),
        bounds=np.column_stack(
            [
                np.concatenate([np.zeros(cost.size), low.ravel()]),
                np.concatenate([options.allowed[options.state].ravel(), high.ravel()]),
            ]
        ),
    )
    return float(result.fun + initial @ water_prices) if result.success else None
