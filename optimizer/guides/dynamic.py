"""Dynamic programming over one tank's volume: the cheapest way from any level to the end.

Time is cut into steps, and the tank's range into evenly spaced levels. In each step the pumps run
in one way, an *option*, whose inflow and power `table_options` reads from the operating table.
`cost_to_go` then works back from the end, by Bellman's equation:

    cost[step, level] = the least, over the options, of
        the step's bill + a penalty beyond the limits + cost[step + 1, the level reached]
"""

from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.inputs.boundary import Conditions
from ..evaluators.table import MARGIN, PART_BITS, SPEED_BITS, SPEED_STEPS, Cells, OperatingTable
from ..evaluators.tabulated import find_row, read_cell
from ..jit import compiled, inner

MOST_OPTIONS = 256
_SPEED_STRIDES = (1, 3, 5)  # every step of a drive's speed is an option or, if too many, every nth
_OUT_OF_BOUNDS = 10.0  # kWh at the dearest price for each m3 beyond a limit: far above any lift


class Options(NamedTuple):
    """What each way to run the pumps gives. Steps with equal demand and heads share a *state*."""

    inflow: NDArray[np.float64]
    """[state, level, option], m3/s into the tank. With several tanks, a last axis for them."""
    power: NDArray[np.float64]
    """[state, level, option, metered link], kW."""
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
    """[step, metered link], per kWh."""
    floor: NDArray[np.float64]
    """[step], m3: the least volume to end it with."""
    options: Options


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


def table_options(
    table: OperatingTable, levels: NDArray[np.float64], conditions: Conditions, minutes: int
) -> Options:
    """Read the table at each row of `levels`, [level, tank], in steps of so many minutes."""
    tanks, metered = len(table.site.tanks), len(table.site.links.metered)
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
    power = outputs[..., tanks : tanks + metered]
    # Where no option holds the pressure, the best one has to do.
    margin = outputs[..., MARGIN]
    least_margin = np.minimum(margin.max(axis=2, keepdims=True), 0)
    return Options(inflow.copy(), power.copy(), margin >= least_margin, state_of_step.ravel())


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
    """The best that can be done from each step and level on. Each table is [step, level]."""

    costs: NDArray[np.float64]
    """To the end, penalties included. It has one more step: the end itself."""
    penalties: NDArray[np.float64]
    """The part of those costs that stands for water below the floor or above the top."""
    reached: NDArray[np.float64]
    """The volume at which the best option ends the step."""


def cost_to_go(
    stages: Stages, final: NDArray[np.float64], final_penalty: NDArray[np.float64] | float = 0.0
) -> Policy:
    """Work back from the cost of ending at each level, of which `final_penalty` is no money."""
    costs = np.full((len(stages.seconds) + 1, len(final)), np.inf)
    policy = Policy(costs, np.zeros_like(costs), np.empty_like(costs[1:]))
    policy.costs[-1], policy.penalties[-1] = final, final_penalty
    _work_back(stages, penalty_per_m3(stages.prices), policy)
    return policy


def penalty_per_m3(prices: NDArray[np.float64]) -> float:
    """What `cost_to_go` charges for each m3 beyond a limit, at these prices of a kWh."""
    return _OUT_OF_BOUNDS * max(float(np.abs(prices).max()), 1e-3)


@compiled
def _work_back(stages: Stages, per_m3: float, policy: Policy) -> None:
    """Fill the policy from its last step to its first. Its costs must start out infinite."""
    volumes, options = stages.volumes, stages.options
    bottom, top, spacing = volumes[0], volumes[-1], volumes[1] - volumes[0]
    for step in range(len(stages.seconds) - 1, -1, -1):
        state, seconds = options.state[step], stages.seconds[step]
        floor = max(stages.floor[step], bottom)
        for level in range(len(volumes)):
            for option in range(options.inflow.shape[2]):
                if not options.allowed[state, level, option]:
                    continue
                volume = volumes[level] + options.inflow[state, level, option] * seconds
                beyond_limits = max(floor - volume, volume - top, 0.0)
                penalty = per_m3 * beyond_limits

                cost = penalty
                for link in range(stages.prices.shape[1]):
                    power = options.power[state, level, option, link]
                    cost += power * stages.prices[step, link] * seconds / 3600

                reached = min(max(volume, bottom), top)
                position = (reached - bottom) / spacing
                cost += _between(policy.costs, step + 1, position)
                if cost < policy.costs[step, level]:
                    later_penalty = _between(policy.penalties, step + 1, position)
                    policy.costs[step, level] = cost
                    policy.penalties[step, level] = penalty + later_penalty
                    policy.reached[step, level] = reached


@inner
def _between(table: NDArray[np.float64], step: int, position: float) -> float:
    """Interpolate a step's row at a position that counts its levels."""
    below = min(int(position), table.shape[1] - 2)
    lower, upper = table[step, below], table[step, below + 1]
    return lower + (position - below) * (upper - lower)
