"""Dynamic programming over one tank's volume: the cheapest way from any level to the end."""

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
_OUT_OF_BOUNDS = 10.0  # kWh at the dearest price for each m3 beyond a limit: far above any lift


class Options(NamedTuple):
    """The ways to run the pumps, in each of a few operating states."""

    inflow: NDArray[np.float64]
    """[state, level, option], m3/s."""
    power: NDArray[np.float64]
    """[state, level, option, metered link], kW."""
    allowed: NDArray[np.bool_]
    """[state, level, option]."""
    state: NDArray[np.int64]
    """[step]: the state that holds."""


class Stages(NamedTuple):
    volumes: NDArray[np.float64]
    """[level]: evenly spaced from the lower limit to the upper."""
    seconds: NDArray[np.float64]
    """[step]."""
    prices: NDArray[np.float64]
    """[step, metered link]."""
    floor: NDArray[np.float64]
    """[step]: the least volume to end it with."""
    options: Options


def step_means(values: NDArray[np.float64], minutes: int) -> NDArray[np.float64]:
    starts = np.arange(0, len(values), minutes)
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))[:, None]


def combinations(table: OperatingTable) -> list[int] | None:
    """Return the distinct ways to run the pumps, as a key's bits, or None if they are too many."""
    site = table.site
    groups = site.links.twins + [[bit] for bit in range(len(site.actuators), table.links)]
    places = {int(u): table.first_speed_bit + SPEED_BITS * n for n, u in enumerate(site.plc.driven)}

    def ways(group: list[int], stride: int) -> list[int]:
        """So many of a group's pumps run, all at one speed."""
        steps = range(0, SPEED_STEPS + 1, stride) if group[0] in places else [0]
        return [0] + [
            sum(1 << unit | step << places.get(unit, 0) for unit in group[: count + 1])
            for count, step in product(range(len(group)), steps)
        ]

    for stride in (1, 3, 5):
        choices = [ways(group, stride) for group in groups]
        if prod(map(len, choices)) <= MOST_OPTIONS:
            return [sum(bits) for bits in product(*choices)]
    return None


def table_options(
    table: OperatingTable, levels: NDArray[np.float64], conditions: Conditions, minutes: int
) -> Options:
    """Read the table at each row of `levels`, [level, tank], in steps of so many minutes."""
    stepped = Conditions(*(step_means(values, minutes) for values in conditions))
    drivers = np.hstack([stepped.loads, stepped.heads]).round(9)
    drivers, first, state = np.unique(drivers, axis=0, return_index=True, return_inverse=True)
    tanks = len(table.site.tanks)
    bands = table.demand_bands(stepped)[first] << table.links + tanks * (1 + PART_BITS)
    keys = bands[:, None] | np.array(combinations(table))
    table.fill(keys)
    outputs = np.empty((len(keys), len(levels), keys.shape[1], table.cells.terms.shape[2]))
    _read_grid(table.cells, keys, np.ascontiguousarray(levels), drivers, outputs)
    margin = outputs[..., MARGIN]
    # Where no option holds the pressure, the best one has to do.
    allowed = margin >= np.minimum(margin.max(axis=2, keepdims=True), 0)
    inflow = outputs[..., 0] if tanks == 1 else outputs[..., :tanks]
    power = outputs[..., tanks : tanks + len(table.site.links.metered)]
    return Options(inflow.copy(), power.copy(), allowed, state.ravel())


@compiled
def _read_grid(
    cells: Cells,
    keys: NDArray[np.int64],
    levels: NDArray[np.float64],
    drivers: NDArray[np.float64],
    outputs: NDArray[np.float64],
) -> None:
    for state in range(len(keys)):
        for option in range(keys.shape[1]):
            row = find_row(cells, keys[state, option])
            for n in range(len(levels)):
                read_cell(cells, row, levels[n], drivers[state], outputs[state, n, option])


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
    volumes, options = stages.volumes, stages.options
    spacing = volumes[1] - volumes[0]
    for step in range(len(stages.seconds) - 1, -1, -1):
        state, seconds = options.state[step], stages.seconds[step]
        floor = max(stages.floor[step], volumes[0])
        for n in range(len(volumes)):
            for option in range(options.inflow.shape[2]):
                if not options.allowed[state, n, option]:
                    continue
                volume = volumes[n] + options.inflow[state, n, option] * seconds
                cost = penalty = per_m3 * max(floor - volume, volume - volumes[-1], 0.0)
                for link in range(stages.prices.shape[1]):
                    price = stages.prices[step, link]
                    cost += options.power[state, n, option, link] * price * seconds / 3600
                volume = min(max(volume, volumes[0]), volumes[-1])
                position = (volume - volumes[0]) / spacing
                cost += _between(policy.costs, step + 1, position)
                if cost < policy.costs[step, n]:
                    policy.costs[step, n], policy.reached[step, n] = cost, volume
                    later = _between(policy.penalties, step + 1, position)
                    policy.penalties[step, n] = penalty + later


@inner
def _between(table: NDArray[np.float64], step: int, position: float) -> float:
    """Interpolate a step's row at a position that counts its levels."""
    below = min(int(position), table.shape[1] - 2)
    return table[step, below] + (position - below) * (table[step, below + 1] - table[step, below])
