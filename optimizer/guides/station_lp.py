"""The cheapest levels on the station model, by linear programming.

The unknowns are each station's share of each stage in each of its states, and each tank's volume
at the stage's end. A second day follows the horizon, so that the water left has a price.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from ..evaluators.station_model import StationSums
from ..evaluators.station_rows import StationRows
from ..evaluators.station_survey import MARGIN, UNBALANCED, UNSERVED
from .ceilings import Ceiling, CeilingRows

_SHORT = 20.0  # kWh at the dearest price for each m3 beyond a limit, an hour: far above any lift
_OVER = 0.3  # of that, for each kW or m3/h over a limit and each hour: supply comes first
_NEGLIGIBLE = 1e-4  # of a tank's volume in a stage: weaker coupling only slows the solver


class Stages(NamedTuple):
    """The programme's time steps. Every array's first axis is the stage."""

    period: NDArray[np.int64]
    """Which of the model's periods it is like."""
    hours: NDArray[np.float64]
    demand: NDArray[np.float64]
    """m3/s."""
    prices: NDArray[np.float64]
    """[stage, purchase], per kWh or m3."""
    least: NDArray[np.float64]
    most: NDArray[np.float64]
    """[stage, tank]: m3 at its end. They give way, at a high price."""
    least_shares: NDArray[np.float64]
    most_shares: NDArray[np.float64]
    """[stage, row]."""
    reluctance: NDArray[np.float64]
    """[stage, row]: a small cost for the whole stage, which decides between rows that are alike."""


class Tanks(NamedTuple):
    """By tank."""

    volume: NDArray[np.float64]
    """m3 at the start."""
    area: NDArray[np.float64]
    """m2, the mean."""
    centres: NDArray[np.float64]
    """[period, tank]: m3 at the model's levels."""
    final_price: NDArray[np.float64]
    """What a m3 is worth after the last stage."""


class Programme(NamedTuple):
    """The solution. Every array's first axis is the stage."""

    shares: NDArray[np.float64]
    """[stage, row]."""
    volumes: NDArray[np.float64]
    """[stage, tank], m3 at its end."""
    water_prices: NDArray[np.float64]
    """[stage, tank]: what one more m3 at its start would save."""


def cheapest(
    model: StationSums, rows: StationRows, stages: Stages, tanks: Tanks, ceilings: Sequence[Ceiling]
) -> Programme | None:
    """Solve the programme, or return None if the solver finds no solution."""
    count, size = stages.least.shape
    seconds = 3600 * stages.hours[:, None]
    change, by_volume = model.change[stages.period], model.by_level[stages.period]
    by_volume = by_volume / tanks.area[:, None]
    extra = (stages.demand - model.demand[stages.period])[:, None]
    base = model.base[stages.period] + extra * model.by_demand[stages.period]
    limits = CeilingRows.of(ceilings, change[:, :, size:UNSERVED], base[:, size:UNSERVED])
    base -= np.einsum("st,sto->so", tanks.centres[stages.period], by_volume)

    # A stage's flows go by its mean volumes, so `mean` takes half of each end's.
    earlier = sparse.eye(count * size, k=-size, format="csr")
    same = sparse.eye(count * size, format="csr")
    mean = (same + earlier) / 2
    start = np.zeros(count * size)
    start[:size] = tanks.volume
    coupling = by_volume[:, :, :size] * seconds[:, None]
    coupling = _by_stage(np.where(np.abs(coupling) > _NEGLIGIBLE, coupling, 0))
    dropped = by_volume[:, :, :size] * seconds[:, None]
    dropped = np.where(np.abs(dropped) > _NEGLIGIBLE, 0, dropped)
    gains = base[:, :size] * seconds + np.einsum(
        "st,sto->so", tanks.centres[stages.period], dropped
    )

    # The columns: shares; volumes within the limits, below them and above them; spill; excesses.
    kept = same - earlier - coupling @ mean
    filling = _by_stage(change[:, :, :size] * seconds[:, None])
    balance = sparse.hstack(
        [-filling, kept, -kept, kept, same, _blank(count * size, len(ceilings))]
    )
    in_station = rows.station == np.unique(rows.station)[:, None]
    whole = sparse.kron(sparse.eye(count), in_station.astype(np.float64))
    wholes = count * len(in_station)
    whole = sparse.hstack([whole, _blank(wholes, 4 * count * size + len(ceilings))])
    between = _blank(len(limits.most), 4 * count * size)

    rates = stages.prices * stages.hours[:, None]
    penalty = _SHORT * max(float(np.abs(stages.prices).max()), 1e-6)
    share_costs = np.einsum("srl,sl->sr", change[:, :, size:UNSERVED], rates)
    share_costs += _harm(model, stages) * penalty + stages.reluctance
    volume_costs = mean.T @ np.einsum("stl,sl->st", by_volume[:, :, size:UNSERVED], rates).ravel()
    volume_costs[-size:] -= tanks.final_price
    outside = np.full(count * size, penalty)
    spill = np.tile(np.abs(tanks.final_price), count) + 1e-4 * penalty
    over = [min(each.price, _OVER * penalty * 24) for each in ceilings]

    free = np.full(3 * count * size + len(ceilings), np.inf)
    result = linprog(
        np.concatenate(
            [
                share_costs.ravel(),
                volume_costs,
                outside - volume_costs,
                outside + volume_costs,
                spill,
                over,
            ]
        ),
        A_ub=sparse.hstack([limits.by_share, between, -limits.by_excess]),
        b_ub=limits.most,
        A_eq=sparse.vstack([balance, whole]),
        b_eq=np.concatenate([gains.ravel() + start + coupling @ start / 2, np.ones(wholes)]),
        bounds=np.column_stack(
            [
                np.concatenate(
                    [stages.least_shares.ravel(), stages.least.ravel(), np.zeros(len(free))]
                ),
                np.concatenate([stages.most_shares.ravel(), stages.most.ravel(), free]),
            ]
        ),
    )
    if not result.success:
        return None
    shares, rest = np.split(result.x, [share_costs.size])
    within, below, above, _ = rest[: 4 * count * size].reshape(4, count, size)
    water_prices = -result.eqlin.marginals[: count * size].reshape(count, size)
    return Programme(shares.reshape(count, -1), within - below + above, water_prices)


def _harm(model: StationSums, stages: Stages) -> NDArray[np.float64]:
    """[stage, row]: unserved water, low pressure and failed solves, all counted as m3."""
    outputs = model.base[stages.period, None] + model.change[stages.period]
    whole_demand = stages.demand[:, None]
    harm = outputs[..., UNSERVED].clip(min=0) + whole_demand * outputs[..., UNBALANCED].clip(0, 1)
    harm += whole_demand * (-outputs[..., MARGIN] / 10).clip(0, 1)
    return harm * 3600 * stages.hours[:, None]


def _blank(rows: int, columns: int) -> sparse.csr_array:
    return sparse.csr_array((rows, columns))


def _by_stage(effects: NDArray[np.float64]) -> sparse.csr_array:
    """Turn [stage, cause, tank] into a matrix with a row for each stage and tank."""
    return sparse.csr_array(sparse.block_diag([sparse.csr_array(each.T) for each in effects]))
