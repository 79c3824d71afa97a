"""What the scenario's `instruments` show of a minute: flows, pressures and chlorine, with noise."""

from collections.abc import Mapping
from math import hypot
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.early_warnings import Outflow
from ...controller.plan import MINUTES_PER_DAY
from ..inputs.boundary import Boundary
from ..model.instruments import Instruments
from ..model.site import Site
from ..model.topology import components
from ..plant.plant import Interval
from ..plant.quality import Sampled
from ..scenario.mismatch import Mismatch
from ..scenario.settings import Settings

LEAST_PRESSURE = 0.1
"""m. No pressure at a consumer is too little, whatever the limits are."""

_HIGH_FLOW = 0.35  # of the day's mean demand, above the usual outflow
_WEEKS = 3  # that the usual demand is the mean of
_STREAM = 18_001  # keeps this noise apart from the other draws of the same seed


class Measured(NamedTuple):
    """One minute, in SI units. The arrays follow the lists of `Instruments`."""

    link_flows: NDArray[np.float64]
    tank_flows: NDArray[np.float64]
    pressures: NDArray[np.float64]
    chlorine: NDArray[np.float64]
    """mg/L."""
    supply: float
    outflow: Outflow
    pressure_margin: float
    """m above its limit, at the gauge that is worst off."""


class Gauges:
    """Reads the instruments. A minute's noise depends on the seed and that minute alone."""

    def __init__(self, instruments: Instruments, truth: Boundary, noisy: bool = True) -> None:
        """Of `truth`, only earlier days are used: they say what is usual."""
        self._instruments, self._truth, self._noisy = instruments, truth, noisy
        site, nodes = truth.site, instruments.pressures
        self._ground = site.network.elevations[nodes]
        limits = np.full(len(site.network.node_ids), -np.inf)
        limits[site.network.consumers] = LEAST_PRESSURE
        limits[site.service.pressure_nodes] = site.service.pressure_limits
        self._limits = limits[nodes]
        self._served, self._lifts = _drawn_from_tanks(site)
        self._day, self._usual, self._margin = range(0), np.zeros(0), 0.0

    def read(
        self,
        minute: int,
        interval: Interval,
        heads: NDArray[np.float64],
        quality: Mapping[str, Sampled],
        burst_flow: float = 0.0,
    ) -> Measured:
        """`burst_flow`, in m3/s, is the part of the leakage that is not usual."""
        instruments = self._instruments
        random = np.random.default_rng([self._truth.site.settings.seed, _STREAM, minute])

        def shown(true: NDArray[np.float64], noise: float) -> NDArray[np.float64]:
            # An instrument has a cut-off, so that a pump at rest reads exactly 0.
            return true + random.normal(0, noise * self._noisy, len(true)) * (abs(true) > 1e-6)

        outflow = interval.supply - float(interval.inflow.sum())
        supply, outflow = shown(np.array([interval.supply, outflow]), instruments.flow_noise)
        usual = self._usual_demand(minute) + max(interval.leakage - burst_flow, 0)
        most_drawn = self._served * (usual + self._margin) + self._lifts @ interval.flow
        true_pressures = heads[instruments.pressures] - self._ground
        pressures = shown(true_pressures.clip(min=0), instruments.pressure_noise)
        chlorine = np.zeros(len(instruments.chlorine))
        if "chlorine" in quality:
            chlorine = quality["chlorine"].tanks[instruments.chlorine]
        return Measured(
            link_flows=shown(interval.flow[instruments.link_flows], instruments.flow_noise),
            tank_flows=shown(interval.inflow[instruments.tank_flows], instruments.flow_noise),
            pressures=pressures,
            chlorine=shown(chlorine, instruments.chlorine_noise).clip(min=0),
            supply=supply,
            outflow=Outflow(outflow, usual, self._margin, most_drawn.tolist()),
            pressure_margin=float((pressures - self._limits).min(initial=np.inf)),
        )

    def _usual_demand(self, minute: int) -> float:
        if minute not in self._day:
            clock = self._truth.site.clock
            first, last = clock.day_starts[clock.day_of(minute) :][:2]
            self._day, self._usual = range(first, last), usual_demand(self._truth, first, last)
            by_default = _HIGH_FLOW * float(self._usual.mean()) + 4 * self._instruments.flow_noise
            self._margin = self._instruments.high_flow or max(by_default, 1e-3)
        return float(self._usual[minute - self._day.start])


def _drawn_from_tanks(site: Site) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Return what draws on each tank's pressure zone, which reaches as far as the next pumps.

    [tank]: its share of all demand. [tank, metered link]: whether that pumps water out of it.
    """
    network = site.network
    zones = components(network, np.delete(network.link_ends, network.pumps, axis=0))
    own = zones[[tank.node for tank in site.tanks]]
    demands = np.zeros(zones.max() + 1)
    for demand in network.demands:
        demands[zones[demand.node]] += max(demand.base, 0)
    inlets, outlets = zones[network.link_ends[site.links.metered]].T
    return demands[own] / (demands.sum() or 1), (own[:, None] == inlets) & (inlets != outlets)


def usual_demand(truth: Boundary, first: int, last: int) -> NDArray[np.float64]:
    """[minute], m3/s: as on this weekday in the weeks before, or the day before, or in the .inp."""
    usual = truth.model_loads(first, last).clip(min=0).sum(axis=1)
    if not truth.demand:
        return usual
    for days in ([1], [7 * week for week in range(1, _WEEKS + 1)]):
        shifts = (MINUTES_PER_DAY * day for day in days)
        earlier = np.ma.masked_invalid(
            [truth.conditions(first - s, last - s).demand for s in shifts]
        )
        mean = earlier.mean(axis=0)
        usual = np.where(np.ma.getmaskarray(mean), usual, np.ma.getdata(mean))
    return usual


def with_level_noise(settings: Settings) -> Mismatch:
    """Return the scenario's mismatch, with the noise of the level transmitters added to it."""
    if not settings.instruments:
        return settings.mismatch
    noise = hypot(settings.mismatch.level_noise, settings.instruments.noise.level)
    return settings.mismatch.model_copy(update={"level_noise": noise})
