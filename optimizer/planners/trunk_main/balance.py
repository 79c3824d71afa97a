"""Junction flows, balanced by linear programming.

A junction with a free pipe to a tank or a source balances whatever is switched. The others form
bottlenecks. Each has a linear program for each combination of its switches, solved when first met.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

from .streams import Streams
from .survey import Array, CapacitySurvey

# Each further part of an inlet's capacity earns less, so that a shortage is shared.
_PARTS = 10
_EARNINGS = np.linspace(2, 1, _PARTS)
_SHORTAGE = 1e3


def balance(incidence: Array, capacities: Array, limits: Array, demand: Array) -> Array:
    """Pass as much as the junctions allow through the switched streams, in many cases at once.

    `incidence` is [stream, junction], switched streams first. `capacities` is [case, switched
    stream], 0 where off. The others carry up to their `limits`, either way. `demand` is
    [case, junction]. Return [case, switched stream + 1]: the flows, and last the demand not met.
    """
    (cases, switched), junctions = capacities.shape, incidence.shape[1]
    unmet = np.eye(junctions)
    columns = np.vstack(
        [np.repeat(incidence[:switched], _PARTS, axis=0), incidence[switched:], unmet, -unmet]
    )
    # The slight preference leaves one optimum, whichever cases are solved together.
    earnings = np.outer(1 + 1e-3 * np.sqrt(np.arange(switched)), _EARNINGS).ravel()
    costs = np.concatenate([-earnings, np.zeros(len(limits)), np.full(2 * junctions, _SHORTAGE)])
    bounds = np.zeros((cases, len(columns), 2))
    bounds[:, : len(earnings), 1] = np.repeat(capacities / _PARTS, _PARTS, axis=1)
    bounds[:, len(earnings) : -2 * junctions] = np.column_stack([-limits, limits])
    bounds[:, -2 * junctions :, 1] = np.inf
    solved = linprog(
        np.tile(costs, cases),
        A_eq=sparse.kron(sparse.eye(cases), sparse.csr_array(columns.T)),
        b_eq=demand.ravel(),
        bounds=bounds.reshape(-1, 2),
    ).x.reshape(cases, -1)
    flows = solved[:, : len(earnings)].reshape(cases, switched, _PARTS).sum(axis=2)
    return np.column_stack([flows, solved[:, -2 * junctions :].sum(axis=1)]).round(9)


class Bottleneck:
    """Junctions whose flows have to balance among themselves, and the actuators at them."""

    def __init__(
        self, junctions: NDArray[np.intp], streams: Streams, survey: CapacitySurvey
    ) -> None:
        touching = np.flatnonzero(streams.incidence[:, junctions].any(axis=1))
        self.units = touching[touching < streams.switched]
        self._incidence = streams.incidence[np.ix_(touching, junctions)]
        self._incidence[: len(self.units)] *= survey.direction[self.units, None]
        self._limits = streams.capacity[touching[len(self.units) :]]
        self._survey, self._shares = survey, streams.shares[:, junctions]
        demands = survey.loads @ self._shares
        self._extremes = demands[demands.sum(axis=1).argsort()[[0, -1]]]
        self._solved: dict[bytes, Array] = {}

    def flows(self, on: NDArray[np.bool_], loads: Array) -> tuple[Array, Array]:
        """Return the flows of its actuators, [candidate, unit], and the demand not met."""
        keys = [row.tobytes() for row in on[:, self.units]]
        if new := [key for key in dict.fromkeys(keys) if key not in self._solved]:
            self._solve(new)
        # Between two balanced flows lies another, so the least and the most demand are enough.
        at_least, at_most = np.array([self._solved[key] for key in keys]).swapaxes(0, 1)
        place = np.interp((loads @ self._shares).sum(), self._extremes.sum(axis=1), [0, 1])
        solved = at_least + place * (at_most - at_least)
        return solved[:, :-1], solved[:, -1]

    def _solve(self, keys: list[bytes]) -> None:
        usual = self._survey.usual
        on = np.tile(usual.on, (len(keys), 1))
        on[:, self.units] = [np.frombuffer(key, np.bool_) for key in keys]
        capacities = self._survey.capacity(on, usual.volumes, usual.conditions).clip(min=0) * on
        twice = np.repeat(capacities[:, self.units], 2, axis=0)
        demand = np.tile(self._extremes, (len(keys), 1))
        solved = balance(self._incidence, twice, self._limits, demand)
        self._solved |= zip(keys, solved.reshape(len(keys), 2, -1), strict=True)


def find_bottlenecks(streams: Streams, survey: CapacitySurvey) -> list[Bottleneck]:
    """The groups of junctions at actuators that no free pipe joins to a tank or a source."""

    def groups(joining: NDArray[np.bool_]) -> NDArray[np.int32]:
        touches = np.abs(streams.incidence[joining])
        return connected_components(touches.T @ touches, directed=False)[1]

    free = np.isinf(streams.capacity) & (np.arange(len(streams.links)) >= streams.switched)
    reach = groups(free)
    binding = ~np.isin(reach, reach[: streams.stores])
    labels = groups(binding[streams.ends[:, 0]] & binding[streams.ends[:, 1]])
    members = (np.flatnonzero(labels == label) for label in np.unique(labels[binding]))
    bottlenecks = (Bottleneck(junctions, streams, survey) for junctions in members)
    return [bottleneck for bottleneck in bottlenecks if bottleneck.units.size]
