"""A horizon as the arrays that compiled code can take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.scan import Drives, Wiring
from ...controller.shedding import Ratings
from ...twin.model.storage import LEVEL_TOLERANCE
from ..problem.horizon import Horizon
from ..problem.purchases import purchase_prices
from .metering import Contract, next_true

LEVEL_CUSHION = 0.04
"""Of a tank's range: what a fast model keeps clear of the lower limits, with several tanks."""
_OFF_THE_BRIM = 0.03  # m; a pump that the PLC stops any higher has spilt some water by then
OFF_THE_FLOOR = 0.02
"""m. Closer than this, EPANET supplies water that is not there."""


class Terms(NamedTuple):
    """What a horizon asks of every candidate. Minutes count from its start."""

    first: int
    """The run's minute at which it starts."""
    clock: NDArray[np.int64]
    """[minute]: the local time of day."""
    piece_end: NDArray[np.int64]
    """[minute]: the next change of the clocks, new day or end of the horizon."""
    new_day: NDArray[np.bool_]
    """[minute]: starts are counted afresh from here."""
    steady_end: NDArray[np.int64]
    """[minute]: up to where demand and heads stay the same."""
    price_sums: NDArray[np.float64]
    """[minute, purchase]: the cost of 1 kW or 1 m3/h from the start to that minute."""
    start_costs: NDArray[np.float64]
    """[actuator]."""
    contract: Contract
    floor: NDArray[np.float64]
    ceiling: NDArray[np.float64]
    """[tank]: levels beyond these count against a plan."""
    reserve: NDArray[np.float64]
    """[member, minute, tank]: levels."""
    area: NDArray[np.float64]
    """[tank]: its mean cross-section."""
    curves: NDArray[np.float64]
    """[tank, (level, volume), point], from its lowest level to its highest."""
    max_starts: NDArray[np.int64]
    """[member, actuator]."""
    pressure_cushion: float
    wary: bool
    """Keep a fast tank off its interlocks: how far it overshoots in one scan is down to luck."""
    wiring: Wiring
    drives: Drives
    driven: NDArray[np.int64]
    """The actuators whose speed can change."""
    ratings: Ratings
    allowed: NDArray[np.float64]
    """[minute, limit]: what the PLC's limiter lets the actuators take. It may have no limits."""
    new_limits: NDArray[np.bool_]
    """[minute]: they differ from the minute before."""

    @classmethod
    def of(
        cls,
        horizon: Horizon,
        pressure_cushion: float = 0.0,
        wary: bool = False,
        level_cushion: float = LEVEL_CUSHION,
    ) -> "Terms":
        """A model that may err is `wary`, and keeps cushions."""
        site, clock = horizon.site, horizon.clock_minutes
        jump = np.diff(clock) % 1440 != 1
        new_day = np.isin(np.arange(horizon.first, horizon.last + 1), site.clock.day_starts)
        ratings, allowed = _limiter_terms(horizon)
        new_limits = np.append(False, (allowed[1:] != allowed[:-1]).any(axis=1))
        kink = np.append(jump, True) | np.append(False, jump) | new_day | new_limits
        drivers = np.hstack([np.hstack([m.loads, m.heads]) for m in horizon.members])
        change = np.concatenate([[True], (np.diff(drivers, axis=0) != 0).any(axis=1), [True]])
        prices = purchase_prices(site, horizon.expected.prices)
        # EPANET's own day counts such water as unserved, so there a tank may run empty.
        dregs = OFF_THE_FLOOR if wary else -np.inf
        lowest = np.array([tank.min_level + dregs for tank in site.tanks])
        named = np.array([site.storage.is_named(tank) for tank in range(len(site.tanks))], np.bool_)
        low, high = site.storage.limits
        # The lower interlock starts every pump, so an uncertain day keeps clear of it. Levels of
        # several tanks are also predicted less well.
        cushion = np.full_like(low, -LEVEL_TOLERANCE / 2)
        if wary and horizon.outlook.demand_variants:
            cushion[:] = LEVEL_TOLERANCE
        if wary and len(site.tanks) > 1:
            cushion = np.maximum(cushion, level_cushion * (high - low))
        floor = np.minimum(low + cushion, horizon.situation.plant.levels)
        floor = np.max([floor, low - LEVEL_TOLERANCE / 2, lowest], axis=0)
        ceiling = high + LEVEL_TOLERANCE / 2
        if wary:
            brims = np.array([tank.max_level - _OFF_THE_BRIM for tank in site.tanks])
            pumped = np.isin(range(len(high)), site.plc.wiring.tank)
            ceiling = np.where(pumped, np.minimum(ceiling, brims), ceiling)
        curves = _tank_curves(horizon)
        height, room = (curves[:, :, -1] - curves[:, :, 0]).T
        return cls(
            first=horizon.first,
            clock=clock,
            piece_end=next_true(kink),
            new_day=new_day,
            steady_end=next_true(change),
            price_sums=np.vstack([np.zeros_like(prices[:1]), prices.cumsum(axis=0) / 60]),
            start_costs=site.start_costs,
            contract=Contract.of(horizon, new_day, wary),
            floor=np.where(named, floor, -np.inf),
            ceiling=np.where(named, ceiling, np.inf),
            reserve=horizon.reserve_levels,
            area=room / height,
            curves=curves,
            max_starts=horizon.max_starts(),
            pressure_cushion=pressure_cushion,
            wary=wary,
            wiring=site.plc.wiring,
            drives=site.plc.drives,
            driven=site.plc.driven,
            ratings=ratings,
            allowed=allowed,
            new_limits=new_limits,
        )


def _limiter_terms(horizon: Horizon) -> tuple[Ratings, NDArray[np.float64]]:
    """A licence is left out: a plan is to keep within it, and not wait for the PLC to step in."""
    situation, minutes = horizon.situation, horizon.minutes + 1
    if not (limiter := situation.limiter):
        return Ratings.without_limits(), np.zeros((minutes, 0))
    power = situation.known.power_caps(horizon.first, horizon.last + 1).lowest
    flow = np.tile(horizon.site.sources.terms.max_flow, (minutes, 1))
    return limiter.ratings, limiter.allowed(np.hstack([power, flow]))


def _tank_curves(horizon: Horizon) -> NDArray[np.float64]:
    tanks = horizon.site.tanks
    curves = np.empty((len(tanks), 2, max((t.curve.shape[1] for t in tanks), default=0) + 2))
    for curve, tank in zip(curves, tanks, strict=True):
        padded = np.concatenate([[tank.min_level], tank.curve[0], np.full(len(curve[0]), np.inf)])
        curve[0] = padded[: len(curve[0])].clip(tank.min_level, tank.max_level)
        for limit in (tank.min_level, tank.max_level):  # rounding must leave no piece without area
            curve[0, np.isclose(curve[0], limit, rtol=0, atol=1e-6)] = limit
        curve[1] = np.interp(curve[0], *tank.curve)
    return curves
