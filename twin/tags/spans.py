"""How far a site's gauges reach, in SI units."""

from math import floor, log10
from typing import NamedTuple, Self

import numpy as np

from ..model.site import Site

_WATER_WEIGHT = 9.81  # kN/m3


class Spans(NamedTuple):
    """Generous tops for a site's gauges: flows in m3/s, powers in kW and pressure in m."""

    flow: float
    link_flows: list[float]
    """[metered link]."""
    link_powers: list[float]
    pressure: float

    @classmethod
    def of(cls, site: Site) -> Self:
        network, ratings = site.network, site.network.pump_ratings
        demand = sum(abs(demand.base) for demand in network.demands)
        flow = max(3 * demand, sum(most for most, _ in ratings.values()), 1e-3)
        brims = [tank.elevation + tank.max_level for tank in site.tanks]
        static = float(np.ptp([*network.elevations, *brims]))
        lift = max((head for _, head in ratings.values()), default=static)
        rated = [ratings.get(link, (flow, lift)) for link in site.links.metered]
        powers = [_WATER_WEIGHT * most * head for most, head in rated]
        return cls(flow, [most for most, _ in rated], powers, static + lift / 2)


def round_up(value: float) -> float:
    """Return the next number that looks right at the end of a scale."""
    if not value > 0:
        return 1.0
    power = 10.0 ** floor(log10(value))
    return next(float(f"{step * power:g}") for step in (1, 2, 3, 5, 10) if step * power >= value)
