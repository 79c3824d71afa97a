"""A quick stand-in for EPANET, near a combination that it has solved.

The pipes are linearized there and reduced to what the pumps see of them: one equation for each
pair of nodes that pumps join, a port. The pumps keep their curves. It only says what to solve next.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from ....twin.model.network import LinkType
from ....twin.model.pump_law import Duty, Floats
from ....twin.plant.hydraulics import Hydraulics, Solution
from .bench import WHOLE_LIMIT, Bench, Combination, Trial, shortfall_of

_NEWTON_STEPS = 5
_GROUND = 0.01  # m2/s across each port, taken off again later. Without it no head would be fixed
_SLOWEST = 0.15  # m/s; a stiller pipe would seem to have no resistance


class Sketch:
    def __init__(self, bench: Bench, solution: Solution, caution: float) -> None:
        """The plant must still hold `solution`. Every limit is tightened by `caution`, in m."""
        site, banks, hydraulics = bench.site, bench.banks, bench.plant.hydraulics
        self.banks, self._bench = banks, bench
        self._trials: dict[Combination, Trial] = {}
        self._caution = caution
        leads = [units[0] for units in banks.units]
        self._weights = bench.hour.weights[leads]
        self._max_flows = site.service.max_flows[leads]
        ends = site.network.link_ends[[site.links.of_actuators[unit] for unit in leads]]
        ports, self._port = np.unique(ends, axis=0, return_inverse=True)
        self._by_port = np.eye(len(ports))[self._port]
        self._lifts = np.diff(hydraulics.heads[ports]).ravel()
        self._flows = [solution.flow[units].sum() for units in banks.units] @ self._by_port

        conductances, flows = _conductances(hydraulics)
        rises = _rises(hydraulics, conductances, ports)
        self._impedance = rises[ports[:, 1]] - rises[ports[:, 0]]
        self._margins, self._responses = self._watch(rises, conductances, flows)

    def _watch(self, rises: Floats, conductances: Floats, flows: Floats) -> tuple[Floats, Floats]:
        """Return the slack of the limits worth watching, and its change with each port's flow."""
        site, network = self._bench.site, self._bench.site.network
        margins, responses = [self._bench.margins()], [rises]
        if site.service.max_velocity < np.inf:
            pipes = np.flatnonzero(network.is_pipe)
            scale = (
                WHOLE_LIMIT / site.service.max_velocity / (np.pi / 4 * network.bores[pipes] ** 2)
            )
            first, second = network.link_ends[pipes].T
            onward = np.copysign(scale * conductances[pipes], flows[pipes])
            margins.append(WHOLE_LIMIT - scale * abs(flows[pipes]))
            responses.append(onward[:, None] * (rises[second] - rises[first]))
        rows = [_tightest(*limits) for limits in zip(margins, responses, strict=True)]
        return np.vstack(rows)[:, 0], np.vstack(rows)[:, 1:]

    def __call__(self, combinations: Sequence[Combination]) -> list[Trial]:
        if new := [each for each in combinations if each not in self._trials]:
            self._trials |= zip(new, self._estimate(new), strict=True)
        return [self._trials[combination] for combination in combinations]

    def _estimate(self, combinations: list[Combination]) -> list[Trial]:
        counts, ports = np.array(combinations), len(self._lifts)

        def pumped(rise: Floats) -> tuple[Duty, Floats]:
            duty = self._bench.pump_table.at((self._lifts + rise)[:, self._port])
            return duty, (counts * duty.flow) @ self._by_port - self._flows + _GROUND * rise

        duty, fed = pumped(rise := np.zeros((len(counts), ports)))
        for _ in range(_NEWTON_STEPS):
            # A trace of the ground stays, for a district that is left without a pump.
            slopes = (counts * duty.slope) @ self._by_port + _GROUND * (1 - 1e-6)
            jacobian = np.eye(ports) - self._impedance * slopes[:, None, :]
            rise -= np.linalg.solve(jacobian, (rise - fed @ self._impedance.T)[..., None])[..., 0]
            duty, fed = pumped(rise)
        spare = 1 - ((counts > 0) * duty.flow / self._max_flows).max(axis=1)
        slack = np.column_stack([self._margins + fed @ self._responses.T, WHOLE_LIMIT * spare])
        slack = (slack - self._caution).astype(np.float32)
        strained = (counts * ~duty.on_curve).sum(axis=1)
        power = (counts * duty.power) @ self._weights
        trials = zip(
            combinations, shortfall_of(slack), strained.tolist(), power, slack, strict=True
        )
        known = self._bench.trials  # what EPANET has refused must not be proposed again
        return [
            Trial(each, max(short, known[each].shortfall if each in known else 0), *rest)
            for each, short, *rest in trials
        ]


def _tightest(margins: Floats, responses: Floats) -> Floats:
    """[limit, (margin, *responses)]: of the limits that two ports move most, the tightest."""
    order = np.argsort(margins)[: np.isfinite(margins).sum()]
    pulls = abs(responses[order])
    first = pulls.argmax(axis=1)
    pulls[np.arange(len(order)), first] = -1
    kept = order[np.unique(first * pulls.shape[1] + pulls.argmax(axis=1), return_index=True)[1]]
    return np.column_stack([margins[kept], responses[kept]])


def _conductances(hydraulics: Hydraulics) -> tuple[Floats, Floats]:
    """Return each link's change of flow with head loss, and its flow. Our own pumps have none."""
    network = hydraulics.network
    flows = hydraulics.flows()
    losses = abs(np.diff(hydraulics.heads[network.link_ends]).ravel())
    conductances = abs(flows) / (1.85 * losses.clip(min=1e-4))
    bores, lengths = network.bores[network.is_pipe], network.lengths[network.is_pipe]
    at_slowest = 9.81 * np.pi / 4 * bores**3 / (0.025 * lengths * _SLOWEST)  # Darcy, for f = 0.025
    still = abs(flows[network.is_pipe]) < _SLOWEST * np.pi / 4 * bores**2
    conductances[network.is_pipe] = np.where(still, at_slowest, conductances[network.is_pipe])
    conductances[hydraulics.closed_links()] = 0
    site = hydraulics.site
    conductances[[actuator.link for actuator in site.actuators if actuator.is_pump]] = 0
    return conductances, flows


def _rises(hydraulics: Hydraulics, conductances: Floats, ports: NDArray[np.int64]) -> Floats:
    """[node, port]: how far the head rises for each m3/s more through the port."""
    network, size = hydraulics.network, len(hydraulics.heads)
    held, conductances = [*network.reservoirs], conductances.copy()
    for valve in np.flatnonzero(~network.is_pipe).tolist():
        kind = network.link_types[valve]
        if kind in (LinkType.PRV, LinkType.PSV, LinkType.FCV) and hydraulics.is_regulating(valve):
            conductances[valve] = 0
            held += (
                []
                if kind == LinkType.FCV
                else [network.link_ends[valve, int(kind == LinkType.PRV)]]
            )

    def incidence(pairs: NDArray[np.int64]) -> sparse.csr_array:
        signs = np.tile([-1.0, 1.0], len(pairs)) * ~np.isin(pairs.ravel(), held)
        rows = np.arange(len(pairs)).repeat(2)
        return sparse.csr_array((signs, (rows, pairs.ravel())), shape=(len(pairs), size))

    links, across = incidence(network.link_ends), incidence(ports)
    matrix = links.T * conductances @ links + _GROUND * across.T @ across
    matrix += 1e-12 * sparse.eye_array(size)  # for the held nodes, and those that are cut off
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=1)
    return np.ascontiguousarray(factors.solve(across.T.toarray()))
