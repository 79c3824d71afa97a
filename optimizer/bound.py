"""The least that a run could have cost with perfect foresight.

It keeps the limits on level, reserve and pressure, and drops those on starts and running times,
the bands and any peak charge. So no real control reaches it. Its accuracy is the operating table's.
"""

from contextlib import closing
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..twin.case import Case
from ..twin.scenario.mismatch import Mismatch
from .dynamic import Stages, combinations, cost_to_go, step_means, table_options
from .evaluators.table import OperatingTable, why_no_table

_STEP, _LEVELS = 5, 221
_MOST_CELLS = 60_000
_RELAXED_STEP = 15
_MOST_SHARES = 400_000


class Bound(NamedTuple):
    adjusted_cost: float | None
    method: str
    """How it was found, or why none is known."""


def lower_bound(case: Case, water_price: float) -> Bound:
    """`water_price` is what the adjusted cost charges for each m3 taken out of store."""
    if case.settings.events or case.settings.mismatch != Mismatch():
        return Bound(None, "No bound is known for a run with events or mismatch.")
    if case.site.driven.size:  # the table's steps of speed would pass over the cheapest
        return Bound(None, "No bound is known for pumps of variable speed.")
    if cause := why_no_table(case.boundary) or ("" if case.site.tanks else "there is no tank"):
        return Bound(None, f"No bound is known: {cause}.")
    with closing(OperatingTable(case.boundary)) as table:
        return _on_table(case, table, water_price)


def _on_table(case: Case, table: OperatingTable, water_price: float) -> Bound:
    tanks = len(case.site.tanks)
    if not (options := combinations(table)):
        return Bound(None, "No bound is known: the network has too many states to tabulate.")
    if tanks == 1:
        return Bound(_by_dynamic_programming(case, table, water_price), "dynamic programming")
    if len(options) * 2**tanks * case.clock.minutes / _RELAXED_STEP > _MOST_SHARES:
        return Bound(None, "No bound is known: there are too many tanks and days to relax.")
    if (cost := _by_relaxation(case, table, water_price)) is None:
        return Bound(None, "No bound is known: no way was found to keep the limits.")
    return Bound(cost, "linear relaxation")


def _by_dynamic_programming(case: Case, table: OperatingTable, water_price: float) -> float:
    site, [tank] = case.site, case.site.tanks
    initial = tank.volume(site.initial_levels[0])
    low, high = (tank.volume(level) for level in site.limits[:, 0])
    low, high = min(low, initial), max(high, initial)
    # On a grid coarser than a step's demand, interpolation would blur the costs upwards.
    draw = case.boundary.conditions(0, case.clock.day_starts[1]).demand.mean() * 60 * _STEP
    most = _MOST_CELLS // len(combinations(table) or [0])
    volumes = np.linspace(low, high, int(np.clip(2 * (high - low) / (draw or 1), _LEVELS, most)))
    levels = tank.level(volumes)
    costs = (initial - volumes) * water_price
    for first, last in reversed(list(pairwise(case.clock.day_starts))):
        conditions = case.boundary.conditions(first, last)
        prices = step_means(conditions.prices, _STEP)
        floor = np.interp(case.boundary.reserve_levels(first, last)[::_STEP, 0], levels, volumes)
        # A reserve that cannot be kept is dropped, or its penalty would pass for a cost.
        if floor.max() >= volumes[-1] or (first == 0 and floor[0] > initial):
            floor[:] = volumes[0]
        if last == case.clock.minutes and site.settings.limits.end_level == "initial":
            floor[-1] = initial
        options = table_options(table, levels[:, None], conditions, _STEP)
        stages = Stages(volumes, np.full(len(prices), 60.0 * _STEP), prices, floor, options)
        costs = cost_to_go(stages, costs)[0][0]
    return float(np.interp(initial, volumes, costs))


def _by_relaxation(case: Case, table: OperatingTable, water_price: float) -> float | None:
    """Share each step among pump combinations, each at any corner of the tanks' limits."""
    site, tanks = case.site, len(case.site.tanks)
    conditions = case.boundary.conditions(0, case.clock.minutes)
    corners = np.array(list(product(*site.limits.T)))
    options = table_options(table, corners, conditions, _RELAXED_STEP)
    steps, seconds = len(options.state), 60 * _RELAXED_STEP
    prices = step_means(conditions.prices, _RELAXED_STEP)
    cost = np.einsum("scol,sl->sco", options.power[options.state], prices) * seconds / 3600
    gains = options.inflow[options.state].reshape(steps, -1, tanks) * seconds

    # Variables: each step's shares, then each step's closing volumes. Water may be spilt.
    initial = site.volumes(site.initial_levels)
    carry = sparse.eye(steps * tanks) - sparse.eye(steps * tanks, k=-tanks)
    balance = sparse.hstack([-sparse.block_diag([gain.T for gain in gains]), carry])
    whole = sparse.kron(sparse.eye(steps), np.ones((1, gains.shape[1])))
    low, high = (np.tile(site.volumes(limit), (steps, 1)) for limit in site.limits)
    low, high = np.minimum(low, initial), np.maximum(high, initial)
    if site.settings.limits.end_level == "initial":
        low[-1] = initial
    worth = np.zeros((steps, tanks))
    worth[-1] = -water_price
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
    return float(result.fun + initial.sum() * water_price) if result.success else None
