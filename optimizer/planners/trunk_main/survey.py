"""Capacities taken from the EPANET model, as a linear fit to some hundred of its steady states.

An inlet passes less while its neighbours draw on the same main, or as its tank fills. And where
several tanks float on one zone, only heads can tell how they share its water.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from ....twin.inputs.boundary import Conditions
from ....twin.plant.plant import Plant, PlantState
from .streams import Streams

Array = NDArray[np.float64]

_STATES_PER_TERM = 16
_DEMAND_SPREAD = 0.2
_PRIOR_WEIGHT = 0.03
_SELDOM = 0.05
_DRY = -10.0  # m; a node that is cut off has any pressure below zero
_TRICKLE = 1e-5  # m3/s


class LinearFit(NamedTuple):
    """Outputs as linear in the actuators, the tanks' volumes, and the loads and heads."""

    by_actuator: Array
    by_volume: Array
    by_condition: Array
    constant: Array

    @classmethod
    def through(cls, actuators: Array, volumes: Array, conditions: Array, outputs: Array) -> Self:
        terms = np.hstack([actuators, volumes, conditions])
        centre, scale = terms.mean(axis=0), terms.std(axis=0)
        scale[scale < 1e-9] = np.inf  # what never varied explains nothing
        slopes = np.linalg.lstsq((terms - centre) / scale, outputs, rcond=1e-4)[0] / scale[:, None]
        parts = np.split(slopes, np.cumsum([actuators.shape[1], volumes.shape[1]]))
        return cls(parts[0], parts[1], parts[2], outputs.mean(axis=0) - centre @ slopes)

    def __call__(self, actuators: NDArray, volumes: Array, conditions: Array) -> Array:
        steady = conditions @ self.by_condition + self.constant
        return actuators @ self.by_actuator + volumes @ self.by_volume + steady

    def times(self, matrix: Array) -> Self:
        return self._make(part @ matrix for part in self)


class _States(NamedTuple):
    """A row for each steady state."""

    on: Array
    volumes: Array
    conditions: Array
    flows: Array
    power: Array
    margins: Array


class CapacitySurvey:
    """What EPANET's steady states, at random switchings, levels and demands, say of a network."""

    def __init__(self, plant: Plant, streams: Streams, day: Conditions) -> None:
        states, units = _solve_states(plant, streams, day), streams.switched
        switched = states.flows[:, :units]
        self.direction = np.where(switched.sum(axis=0) < 0, -1.0, 1.0)
        """[actuator]: -1 if the .inp draws it against its flow."""
        switched = switched * self.direction
        self.ever_flows = np.append(states.flows.max(axis=0), -states.flows.min(axis=0)) > _TRICKLE
        """For each stream forwards, and then for each backwards."""
        self.usual = states._make(values.mean(axis=0) for values in states)
        self.loads = states.conditions[:, : day.loads.shape[1]]
        self.throughput = np.abs(states.flows).mean(axis=0) @ np.abs(streams.incidence)
        """[node], m3/s: the mean of all that its streams bring and take."""

        self.capacity = _while_flowing(states, switched, switched)
        """Of each actuator when on, by which are on."""
        self.power = _while_flowing(states, switched, states.power[:, :units])
        """Likewise, kW."""
        terms = (switched, states.volumes, states.conditions)
        self.flows = LinearFit.through(*terms, states.flows)
        """Of every stream, by the actuators' flows."""
        self.other_power = LinearFit.through(*terms, states.power[:, units:])
        """Of the pumps that the .inp commands, likewise."""
        self.inflow = self.flows.times(streams.incidence[:, : streams.tanks])

        given = np.isfinite(streams.capacity[:units])
        passed = np.maximum(switched.sum(axis=0), _TRICKLE)
        kw_per_flow = states.power[:, :units].sum(axis=0) / passed
        for fit, factor in ((self.capacity, 1.0), (self.power, kw_per_flow[given])):
            for part in fit:
                part[..., given] = 0
            fit.constant[given] = streams.capacity[:units][given] * factor

        supply = -self.usual.flows @ streams.incidence[:, streams.tanks : streams.stores]
        self.specific_energy = float(self.usual.power.sum() / max(supply.sum(), _TRICKLE) / 3600)
        """kWh for each m3 that the sources give."""
        spent = (kw_per_flow + self.other_power.by_actuator.sum(axis=1)) / 3600
        self.stored_energy = _stored_energy(self.inflow.by_actuator, spent, self.specific_energy)
        """[tank]: the kWh that it takes to put a m3 there."""

        weakest = _weak_points(states.margins)
        self.margins = LinearFit.through(*terms, states.margins[:, weakest])
        """m of pressure to spare at the nodes that can fall short, by the actuators' flows."""
        errors = self.margins(*terms) - states.margins[:, weakest]
        self.margins.constant[:] -= errors.std(axis=0)


def _stored_energy(effects: Array, spent: Array, usual: float) -> Array:
    """An actuator spends on its water what that is worth more where it ends than where it was.

    What this leaves open, as between tanks that are always filled together, is `usual`.
    """
    prior = _PRIOR_WEIGHT * np.eye(effects.shape[1])
    return nnls(np.vstack([effects, prior]), np.append(spent, prior.diagonal() * usual))[0]


def _weak_points(margins: Array) -> NDArray[np.intp]:
    """The nodes that are the worst in some state that falls short, unless nothing helps them."""
    helped = np.where((margins > 0).mean(axis=0) > _SELDOM, margins, np.inf)
    return np.unique(helped.argmin(axis=1)[helped.min(axis=1) < 0])


def _while_flowing(states: _States, flows: Array, outputs: Array) -> LinearFit:
    """Fit each actuator's output to the states in which water passes it."""
    fits = []
    for flowing, output in zip(flows.T > _TRICKLE, outputs.T, strict=True):
        rows = flowing if flowing.any() else ~flowing
        terms = (states.on[rows], states.volumes[rows], states.conditions[rows])
        fits.append(LinearFit.through(*terms, output[rows, None]))
    return LinearFit(*(np.concatenate(parts, axis=-1) for parts in zip(*fits, strict=True)))


def _solve_states(plant: Plant, streams: Streams, day: Conditions) -> _States:
    site, hydraulics = plant.site, plant.hydraulics
    rng = np.random.default_rng(0)  # the model of a network is the same whatever the run's seed
    terms = streams.switched + streams.tanks + day.loads.shape[1] + day.heads.shape[1]
    low, high = site.storage.limits
    nodes = np.append(site.service.pressure_nodes, site.network.consumers)
    least_heads = site.network.elevations[nodes]
    least_heads[: len(site.service.pressure_limits)] += site.service.pressure_limits
    rows = []
    for _ in range(_STATES_PER_TERM * (terms + 10)):
        on = rng.random(streams.switched) < rng.uniform(0.2, 0.8)
        levels = low + (high - low) * rng.uniform(0.2, 0.9, streams.tanks)
        minute = rng.integers(len(day.loads))
        loads = day.loads[minute] * (1 + _DEMAND_SPREAD * rng.uniform(-1, 1, day.loads.shape[1]))
        plant.restore(PlantState(0, levels, {}))
        hydraulics.impose(loads, day.heads[minute])
        hydraulics.switchgear.command(on)
        solution = hydraulics.solve_as_modelled()
        if not solution.unbalanced:
            flows = hydraulics.flows(streams.links)
            conditions = np.concatenate([loads, day.heads[minute]])
            margins = (hydraulics.heads[nodes] - least_heads).clip(min=_DRY)
            rows.append(
                (on, site.storage.volumes(levels), conditions, flows, solution.power, margins)
            )
    if len(rows) < 2 * terms:
        cause = "EPANET can seldom balance this model once its pumps and valves are switched, so "
        cause += "no capacities can be taken from it. Use another method."
        raise site.scenario.error(("optimizer", "method"), cause)
    return _States(*(np.array(column, np.float64) for column in zip(*rows, strict=True)))
