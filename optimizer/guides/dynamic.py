"""Dynamic programming over one tank's volume: the cheapest way from any level to the end.

Time is cut into steps, and the tank's range into evenly spaced levels. In each step the pumps run
in one way, an *option*, whose inflow and purchases `table_options` reads from the operating table.
`cost_to_go` then works back from the end, by Bellman's equation:

    cost[step, level] = the least, over the options, of
        the step's bill + a penalty beyond the limits + cost[step + 1, the level reached]

Where starts cost money, the cost also goes by the option of the step before.
"""

from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.inputs.boundary import Conditions
from ...twin.model.site import Site
from ...twin.plant.supply_monitor import NO_FLOW, NO_POWER
from ..evaluators.table import MARGIN, PART_BITS, SPEED_BITS, SPEED_STEPS, Cells, OperatingTable
from ..evaluators.tabulated import find_row, read_cell
from ..jit import compiled, inner
from ..problem.purchases import supplies

MOST_OPTIONS = 256
_SPEED_STRIDES = (1, 3, 5)  # every step of a drive's speed is an option or, if too many, every nth
_OUT_OF_BOUNDS = 10.0  # kWh at the dearest price for each m3 beyond a limit: far above any lift
_BARRED = 0.3  # of that, for each m3 that the pumps could add: a limit on supply gives way first
_MOST_OPTIONS_WITH_STARTS = 32


class Options(NamedTuple):
    """What each way to run the pumps gives. Steps with equal demand and heads share a *state*."""

    inflow: NDArray[np.float64]
    """[state, level, option], m3/s into the tank. With several tanks, a last axis for them."""
    bought: NDArray[np.float64]
    """[state, level, option, purchase], kW or m3/h."""
    allowed: NDArray[np.bool_]
    """[state, level, option]: whether it holds the pressure, or comes closest to that."""
    state: NDArray[np.int64]
    """[step]: the state that holds."""


class Stages(NamedTuple):
    """The problem that `cost_to_go` solves: one tank through a row of time steps."""

    volumes: NDArray[np.float64]
    """[level], m3: evenly spaced from the lower limit to the upper."""
    seconds: NDArray[np.float64]
    """[step]."""
    prices: NDArray[np.float64]
    """[step, purchase], per kWh or m3."""
    floor: NDArray[np.float64]
    """[step], m3: the least volume to end it with."""
    options: Options
    start_costs: NDArray[np.float64]
    """[option before, option]. It has the first option's row alone if starts are free."""
    barred: NDArray[np.bool_]
    """[step, option]: it would break a limit of a meter or a source, so it is a last resort."""


def step_means(values: NDArray[np.float64], minutes: int) -> NDArray[np.float64]:
    """Turn [minute, column] into [step, column]. The last step may be shorter than `minutes`."""
    starts = np.arange(0, len(values), minutes)
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))[:, None]


def combinations(table: OperatingTable) -> list[int] | None:
    """Return the distinct ways to run the pumps, as a key's bits, or None if they are too many."""
    site = table.site
    left_to_the_inp = range(len(site.actuators), table.links)
    groups = site.links.twins + [[link] for link in left_to_the_inp]
    for stride in _SPEED_STRIDES:
        ways_by_group = [_ways_to_run(table, group, stride) for group in groups]
        if prod(map(len, ways_by_group)) <= MOST_OPTIONS:
            return [sum(ways) for ways in product(*ways_by_group)]  # no two groups share a bit
    return None


def _ways_to_run(table: OperatingTable, group: list[int], stride: int) -> list[int]:
    """A key's bits for identical pumps: all off, or the first few on, all at one step of speed."""
    driven = table.site.plc.driven.tolist()
    speed_steps = range(0, SPEED_STEPS + 1, stride) if group[0] in driven else [0]

    def bits(unit: int, speed_step: int) -> int:
        is_on = 1 << unit
        if unit not in driven:
            return is_on
        return is_on | speed_step << (table.first_speed_bit + SPEED_BITS * driven.index(unit))

    ways = [0]
    for count in range(1, len(group) + 1):
        ways += [sum(bits(unit, step) for unit in group[:count]) for step in speed_steps]
    return ways


def start_costs(table: OperatingTable) -> NDArray[np.float64]:
    """Return them as `Stages` holds them."""
    costs, keys = table.site.start_costs, np.array(combinations(table))
    if not costs.any() or len(keys) > _MOST_OPTIONS_WITH_STARTS:
        return np.zeros((1, len(keys)))
    running = keys[:, None] >> np.arange(len(costs)) & 1
    return (1 - running) * costs @ running.T


def out_of_range(site: Site, options: Options, greatest: NDArray[np.float64]) -> NDArray[np.bool_]:
    """[step, option]: at every level it breaks a limit. `greatest` is [step, supply]."""
    rates, terms = options.bought @ supplies(site).T, site.sources.terms
    too_much = (rates.min(axis=1)[options.state] > greatest[:, None] + NO_POWER).any(axis=2)
    flows = rates.max(axis=1)[options.state][..., len(site.meters.names) :] / 3600
    too_little = (flows < terms.min_flow) & ((flows > NO_FLOW) | ~terms.may_stop)
    return too_much | too_little.any(axis=2)


def table_options(
    table: OperatingTable, levels: NDArray[np.float64], conditions: Conditions, minutes: int
) -> Options:
    """Read the table at each row of `levels`, [level, tank], in steps of so many minutes."""
    tanks = len(table.site.tanks)
    stepped = Conditions(*(step_means(values, minutes) for values in conditions))
    loads_and_heads = np.hstack([stepped.loads, stepped.heads]).round(9)
    states, first_step, state_of_step = np.unique(
        loads_and_heads, axis=0, return_index=True, return_inverse=True
    )

    # A cell's key is its state's band of demand, above the bits of the links and the tanks.
    first_demand_bit = table.links + tanks * (1 + PART_BITS)
    demand_bits = table.demand_bands(stepped)[first_step] << first_demand_bit
    keys = demand_bits[:, None] | np.array(combinations(table))  # [state, option]
    table.fill(keys)

    outputs = np.empty((len(states), len(levels), keys.shape[1], table.cells.terms.shape[2]))
    _read_grid(table.cells, keys, np.ascontiguousarray(levels), states, outputs)
    inflow = outputs[..., 0] if tanks == 1 else outputs[..., :tanks]
    bought = outputs[..., tanks : tanks + table.purchases]
    # Where no option holds the pressure, the best one has to do.
    margin = outputs[..., MARGIN]
    least_margin = np.minimum(margin.max(axis=2, keepdims=True), 0)
    return Options(inflow.copy(), bought.copy(), margin >= least_margin, state_of_step.ravel())


@compiled
def _read_grid(
    cells: Cells,
    keys: NDArray[np.int64],
    levels: NDArray[np.float64],
    states: NDArray[np.float64],
    outputs: NDArray[np.float64],
) -> None:
    """Fill `outputs`, [state, level, option, the table's output]."""
    for state in range(len(keys)):
        for option in range(keys.shape[1]):
            row = find_row(cells, keys[state, option])
            for level in range(len(levels)):
                read_cell(cells, row, levels[level], states[state], outputs[state, level, option])


class Policy(NamedTuple):
    """The best that can be done from each step on. Each table is [step, option before, level]."""

    costs: NDArray[np.float64]
    """To the end, penalties included. It has one more step: the end itself."""
    penalties: NDArray[np.float64]
    """The part of those costs that stands for broken limits."""
    option: NDArray[np.int64]
    """The best one, as a row of `Stages.start_costs`."""
    reached: NDArray[np.float64]
    """The volume at which it ends the step."""


def cost_to_go(
    stages: Stages, final: NDArray[np.float64], final_penalty: NDArray[np.float64] | float = 0.0
) -> Policy:
    """Work back from the cost of ending at each level, of which `final_penalty` is no money."""
    shape = len(stages.seconds) + 1, len(stages.start_costs), len(stages.volumes)
    policy = Policy(
        np.full(shape, np.inf), np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape)
    )
    policy.costs[-1], policy.penalties[-1] = final, final_penalty
    per_m3 = penalty_per_m3(stages.prices)
    _work_back(stages, per_m3, _BARRED * per_m3 * float(np.ptp(stages.options.inflow)), policy)
    return policy


def penalty_per_m3(prices: NDArray[np.float64]) -> float:
    """What `cost_to_go` charges for each m3 beyond a limit, at these prices."""
    return _OUT_OF_BOUNDS * max(float(np.abs(prices).max()), 1e-3)


@compiled
def _work_back(stages: Stages, per_m3: float, per_second: float, policy: Policy) -> None:
    """Fill the policy from its last step to its first. Its costs must start out infinite."""
    volumes, options, rows = stages.volumes, stages.options, len(stages.start_costs)
    bottom, top, spacing = volumes[0], volumes[-1], volumes[1] - volumes[0]
    for step in range(len(stages.seconds) - 1, -1, -1):
        state, seconds = options.state[step], stages.seconds[step]
        floor = max(stages.floor[step], bottom)
        for level in range(len(volumes)):
            for option in range(options.inflow.shape[2]):
                if not options.allowed[state, level, option]:
                    continue
                volume = volumes[level] + options.inflow[state, level, option] * seconds
                penalty = per_m3 * max(floor - volume, volume - top, 0.0)
                penalty += per_second * seconds * stages.barred[step, option]

                cost = penalty
                for purchase in range(stages.prices.shape[1]):
                    rate = options.bought[state, level, option, purchase]
                    cost += rate * stages.prices[step, purchase] * seconds / 3600

                reached = min(max(volume, bottom), top)
                position, row = (reached - bottom) / spacing, option if option < rows else 0
                cost += _between(policy.costs[step + 1, row], position)
                for before in range(rows):
                    whole = cost + stages.start_costs[before, option]
                    if whole < policy.costs[step, before, level]:
                        later_penalty = _between(policy.penalties[step + 1, row], position)
                        policy.costs[step, before, level] = whole
                        policy.penalties[step, before, level] = penalty + later_penalty
                        policy.option[step, before, level] = row
                        policy.reached[step, before, level] = reached


@inner
def _between(by_level: NDArray[np.float64], position: float) -> float:
    """Interpolate at a position that counts the levels."""
    below = min(int(position), len(by_level) - 2)
    lower, upper = by_level[below], by_level[below + 1]
    return lower + (position - below) * (upper - lower)
