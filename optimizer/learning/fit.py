"""The correction that explains a record best: heads and demand from the water, then efficiencies.

Each fit sets out from the last correction. That stays as it is unless the record speaks clearly
against it, so a right model is never changed.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ...twin.inputs.boundary import Boundary
from ...twin.inputs.measurements import Floats
from ...twin.model.correction import Correction
from ...twin.model.network import Network
from ...twin.model.topology import components, live_links
from .comparison import Comparison, Modelled
from .regression import Misfit, is_better, robust_step

BOUNDS = {"head": (0.7, 1.3), "efficiency": (0.6, 1.3), "demand": (0.7, 1.5)}
"""The least and the greatest share of each kind. Beyond them the model needs mending."""

_METER_ERROR = 0.01  # of the flow or power that an instrument usually shows
_TRICKLE, _LEAST_POWER = 1e-4, 0.01  # m3/s and kW
_DEADBAND = 0.005  # a share that has moved by less stays as it was
_PROBE = 0.03
_TRIALS = 4
_MOST_DEMANDS = 8  # with more loads than this, those of one series share a bias
# The standard deviations of a day's change. What is common carries a finding over to a pump that
# has not run.
_ALL_PUMPS, _STATION, _PUMP = 0.04, 0.06, 0.05
_ALL_DEMAND, _ONE_DEMAND = 0.1, 0.03


def find_pump_stations(network: Network) -> list[list[int]]:
    """Return the pumps in groups that lift between the same two zones."""
    pipework = sorted(live_links(network).difference(network.pumps))
    zones, stations = components(network, network.link_ends[pipework]), {}
    for pump in network.pumps:
        stations.setdefault(tuple(zones[network.link_ends[pump]]), []).append(pump)
    return [*stations.values()]


def demand_groups(boundary: Boundary) -> list[list[int]]:
    """Return the loads that share a bias. Inflows have none."""
    drawn = [number for number, load in enumerate(boundary.loads) if load.base > 0]
    groups: dict[int, list[int]] = {}
    for number in drawn:
        key = number if len(drawn) <= _MOST_DEMANDS else boundary.loads[number].group
        groups.setdefault(key, []).append(number)
    return [*groups.values()]


def fit(comparison: Comparison, before: Correction) -> tuple[Correction, Modelled]:
    """Return the correction, and what its heads and demand make of the stretches."""
    correction, modelled = _WaterFit(comparison, before).run()
    return _fit_power(comparison, correction, modelled)


class _WaterFit:
    """Gauss-Newton on each pump's head and then each demand group's bias, with one Jacobian."""

    def __init__(self, comparison: Comparison, before: Correction) -> None:
        self._comparison, self._before, self._measured = comparison, before, comparison.water
        self._network = comparison.known.site.network
        self._pumps, self._groups = self._network.pumps, demand_groups(comparison.known)
        heads = [before.head.get(pump, 1.0) for pump in self._pumps]
        self._start = np.array(heads + [before.demand.get(g[0], 1.0) for g in self._groups])
        bounds = [BOUNDS["head"]] * len(self._pumps) + [BOUNDS["demand"]] * len(self._groups)
        self._bounds = np.array(bounds).reshape(-1, 2).T

    def run(self) -> tuple[Correction, Modelled]:
        first = self._comparison.model(self._before)
        floors = self._floors(first.water)
        misfit = at_first = Misfit(self._measured - first.water, floors)
        if (misfit.typical() <= 1).all():
            return self._before, first

        slopes, prior = self._slopes(first.water), self._prior()
        shares, modelled, determined = self._start, first, 0.0
        for _ in range(_TRIALS):
            change, determined = robust_step(misfit, slopes, prior, shares - self._start)
            moved = _settled((shares + change).clip(*self._bounds), self._start)
            if abs(moved - shares).max(initial=0) < _DEADBAND / 2:
                break
            shares, modelled = moved, self._comparison.model(self._correction(moved))
            misfit = Misfit(self._measured - modelled.water, floors)
        if is_better(misfit, at_first, determined):
            return self._correction(shares), modelled
        return self._before, first

    def _correction(self, shares: Floats) -> Correction:
        heads, biases = np.split(shares, [len(self._pumps)])
        loads = [(load, b) for group, b in zip(self._groups, biases, strict=True) for load in group]
        head = _unlike_the_model(zip(self._pumps, heads, strict=True))
        return replace(self._before, head=head, demand=_unlike_the_model(loads))

    def _floors(self, modelled: Floats) -> Floats:
        """A meter counts only while something flows. A tank's level adds its own scatter."""
        meters = len(self._comparison.flow_meters)
        sizes = np.fmax(abs(self._measured), abs(modelled))
        self._measured[:, :meters][sizes[:, :meters] < _TRICKLE] = np.nan
        floors = np.tile(_floors(sizes, _TRICKLE), (len(sizes), 1))
        scatter = np.nan_to_num([each.inflow_errors for each in self._comparison.stretches])
        floors[:, meters:] = np.hypot(floors[:, meters:], scatter)
        return floors

    def _slopes(self, modelled: Floats) -> Floats:
        """[stretch, instrument, parameter]. A pump's head counts only where it ran."""
        slopes = np.zeros((*modelled.shape, len(self._start)))
        rows = [*map(self._comparison.running, self._pumps), *[None] * len(self._groups)]
        for number, only in enumerate(rows):
            if only != []:
                shares = self._start.copy()
                shares[number] += _PROBE
                probed = self._comparison.model(self._correction(shares), only)
                slopes[..., number] = np.nan_to_num(probed.water - modelled) / _PROBE
        return slopes

    def _prior(self) -> Floats:
        pumps = len(self._pumps)
        prior = np.zeros((len(self._start),) * 2)
        prior[:pumps, :pumps] = _pump_prior(self._network)
        prior[pumps:, pumps:] = _ALL_DEMAND**2 + _ONE_DEMAND**2 * np.eye(len(self._groups))
        return prior


def _fit_power(
    comparison: Comparison, before: Correction, modelled: Modelled
) -> tuple[Correction, Modelled]:
    """A pump's power goes with the inverse of its efficiency, so this fit needs no solve."""
    site = comparison.known.site
    pumps = site.network.pumps
    columns = [site.links.metered.index(pump) for pump in pumps]
    members = np.array([np.isin(pumps, meter) for meter in comparison.power_meters])
    if not members.size:
        return before, modelled
    slopes = modelled.power[:, None, columns] * members
    expected, measured = slopes.sum(axis=2), np.array([s.power for s in comparison.stretches])
    # Where only one of the two has a pump at work, its efficiency is not what is wrong.
    errors = np.where(np.minimum(measured, expected) > _LEAST_POWER, measured - expected, np.nan)
    misfit = Misfit(errors, np.tile(_floors(expected, _LEAST_POWER), (len(errors), 1)))
    if (misfit.typical() <= 1).all():
        return before, modelled

    slopes, start = np.nan_to_num(slopes), np.array([before.efficiency.get(p, 1.0) for p in pumps])
    more, determined = robust_step(misfit, slopes, _pump_prior(site.network), np.zeros(len(pumps)))
    shares = _settled((start / (1 + more).clip(min=0.1)).clip(*BOUNDS["efficiency"]), start)
    left = misfit._replace(errors=errors - slopes @ (start / shares - 1))
    if not is_better(left, misfit, determined):
        return before, modelled
    power = modelled.power.copy()
    power[:, columns] *= start / shares
    efficiency = _unlike_the_model(zip(pumps, shares, strict=True))
    return replace(before, efficiency=efficiency), modelled._replace(power=power)


def _pump_prior(network: Network) -> Floats:
    """[pump, pump]: the covariance of a day's change in head, or in efficiency."""
    members = np.array([np.isin(network.pumps, own) for own in find_pump_stations(network)], float)
    members = members.reshape(-1, len(network.pumps))
    return _ALL_PUMPS**2 + _STATION**2 * members.T @ members + _PUMP**2 * np.eye(len(network.pumps))


def _floors(sizes: Floats, least: float) -> Floats:
    """[instrument]: a meter's error, from what it shows in each stretch."""
    return _METER_ERROR * np.nan_to_num(sizes).max(axis=0) + least


def _settled(shares: Floats, before: Floats) -> Floats:
    """Leave as they were the shares that have hardly moved, and make 1 of those that nearly are."""
    shares = np.where(abs(shares - 1) < _DEADBAND, 1, shares.round(3))
    return np.where(abs(shares - before) < _DEADBAND, before, shares)


def _unlike_the_model(shares: Iterable[tuple[int, float]]) -> Mapping[int, float]:
    return {key: float(share) for key, share in shares if share != 1}
