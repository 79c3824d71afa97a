"""A quick stand-in for EPANET, near a combination that it has solved. It only says what to try.

The pipes are linearized at that solution, like resistors in a circuit, and reduced to what the
pumps see of them. A *port* is a pair of nodes that pumps join. If the ports' flows change by `q`,
their lifts change by `impedance @ q`. The pumps keep their own curves, so a combination's steady
state is a small set of equations, one for each port, which Newton's method solves.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from ....twin.model.network import LinkType
from ....twin.model.pump_law import Duty, Floats
from ....twin.plant.hydraulics import Hydraulics, Solution
from .combinations import WHOLE_LIMIT, Combination, SteadyState, shortfall_of
from .epanet_solver import EpanetSolver

_NEWTON_STEPS = 5
# Without its pumps a district would have no fixed head. So the linear network gets a bypass across
# each port, in m2/s, and the pumps' equations take its flow off again.
_BYPASS = 0.01
_BYPASS_LEFT = 1e-6  # the share of it that stays, for a district in which no pump runs
_LOSS_EXPONENT = 1.85  # of the flow, in Hazen and Williams's head loss
_LEAST_LOSS = 1e-4  # m
_SLOWEST = 0.15  # m/s; a stiller pipe would seem to have no resistance
_FRICTION, _GRAVITY = 0.025, 9.81  # Darcy's factor for such a pipe; m/s2


class _Limits(NamedTuple):
    """Limits as linear in the ports' flows."""

    slack: Floats
    """[limit], m, at EPANET's solution."""
    response: Floats
    """[limit, port]: m more for each m3/s more."""


class LinearizedSolver:
    """Estimates the combinations near the one that `exact` has just solved.

    Its plant must still hold that `solution`. Every limit is tightened by `caution`, in m.
    """

    def __init__(self, exact: EpanetSolver, solution: Solution, caution: float) -> None:
        site, banks, hydraulics = exact.site, exact.banks, exact.plant.hydraulics
        self.banks, self._exact, self._caution = banks, exact, caution
        self._estimated: dict[Combination, SteadyState] = {}
        self._price_weights = exact.hour.weights[banks.leads]
        self._max_flows = site.service.max_flows[banks.leads]

        links = [site.links.of_actuators[unit] for unit in banks.leads]
        ports, self._port_of_bank = np.unique(
            site.network.link_ends[links], axis=0, return_inverse=True
        )
        suction, discharge = ports.T
        self._sum_by_port = np.eye(len(ports))[self._port_of_bank]
        """[bank, port]."""
        self._lifts = hydraulics.heads[discharge] - hydraulics.heads[suction]
        self._flows = [solution.flow[units].sum() for units in banks.units] @ self._sum_by_port

        conductances = _conductances(hydraulics)
        head_response = _head_response(hydraulics, conductances, ports)
        self._impedance = head_response[discharge] - head_response[suction]
        """[port, port]: m more lift at the first for each m3/s more through the second."""

        watched = [_tightest(_Limits(exact.margins(), head_response))]
        if site.service.max_velocity < np.inf:
            watched.append(_tightest(_velocity_limits(hydraulics, conductances, head_response)))
        self._limits = _Limits(
            slack=np.concatenate([limits.slack for limits in watched]),
            response=np.vstack([limits.response for limits in watched]),
        )

    def __call__(self, combinations: Sequence[Combination]) -> list[SteadyState]:
        if new := [each for each in combinations if each not in self._estimated]:
            self._estimated |= zip(new, self._estimate(new), strict=True)
        return [self._estimated[combination] for combination in combinations]

    def _estimate(self, combinations: list[Combination]) -> list[SteadyState]:
        counts = np.array(combinations)
        duty, added_flow = self._balance(counts)
        network_slack = self._limits.slack + added_flow @ self._limits.response.T
        share_of_max_flow = ((counts > 0) * duty.flow / self._max_flows).max(axis=1)
        slack = np.column_stack([network_slack, WHOLE_LIMIT * (1 - share_of_max_flow)])
        slack = (slack - self._caution).astype(np.float32)
        shortfalls = shortfall_of(slack)
        strained = (counts * ~duty.on_curve).sum(axis=1).tolist()
        power = (counts * duty.power) @ self._price_weights

        states = []
        for row, combination in enumerate(combinations):
            shortfall = shortfalls[row]
            if known := self._exact.solved.get(combination):
                shortfall = max(shortfall, known.shortfall)  # what EPANET refused stays refused
            states.append(
                SteadyState(combination, shortfall, strained[row], power[row], slack[row])
            )
        return states

    def _balance(self, counts: NDArray[np.int64]) -> tuple[Duty, Floats]:
        """Find the lifts at which the pumps give the flows that cause those lifts.

        `counts` is [combination, bank]. Return as `_pumped` does.
        """
        ports = len(self._lifts)
        added_lift = np.zeros((len(counts), ports))
        duty, added_flow = self._pumped(counts, added_lift)
        for _ in range(_NEWTON_STEPS):
            mismatch = added_lift - added_flow @ self._impedance.T
            flow_by_lift = (counts * duty.slope) @ self._sum_by_port + _BYPASS * (1 - _BYPASS_LEFT)
            jacobian = np.eye(ports) - self._impedance * flow_by_lift[:, None, :]
            added_lift -= np.linalg.solve(jacobian, mismatch[..., None])[..., 0]
            duty, added_flow = self._pumped(counts, added_lift)
        return duty, added_flow

    def _pumped(self, counts: NDArray[np.int64], added_lift: Floats) -> tuple[Duty, Floats]:
        """Return a pump's duty, [combination, bank], and the m3/s more, [combination, port]."""
        duty = self._exact.pump_table.at((self._lifts + added_lift)[:, self._port_of_bank])
        flows = (counts * duty.flow) @ self._sum_by_port
        return duty, flows - self._flows + _BYPASS * added_lift


def _velocity_limits(
    hydraulics: Hydraulics, conductances: Floats, head_response: Floats
) -> _Limits:
    """One for each pipe, scaled to metres of pressure."""
    network = hydraulics.network
    pipes = np.flatnonzero(network.is_pipe)
    flows, areas = hydraulics.flows()[pipes], np.pi / 4 * network.bores[pipes] ** 2
    metres_per_flow = WHOLE_LIMIT / hydraulics.site.service.max_velocity / areas
    # Slack grows as the head rises at the end towards which the water flows.
    slack_per_head = np.copysign(metres_per_flow * conductances[pipes], flows)
    start, end = network.link_ends[pipes].T
    return _Limits(
        slack=WHOLE_LIMIT - metres_per_flow * abs(flows),
        response=slack_per_head[:, None] * (head_response[end] - head_response[start]),
    )


def _tightest(limits: _Limits) -> _Limits:
    """Group the limits by the two ports that move each most, and keep each group's tightest."""
    tightest_first = np.argsort(limits.slack)[: np.isfinite(limits.slack).sum()]
    pulls = abs(limits.response[tightest_first])
    strongest = pulls.argmax(axis=1)
    pulls[np.arange(len(pulls)), strongest] = -1
    second = pulls.argmax(axis=1)
    _, first_of_group = np.unique(strongest * pulls.shape[1] + second, return_index=True)
    kept = tightest_first[first_of_group]
    return _Limits(limits.slack[kept], limits.response[kept])


def _conductances(hydraulics: Hydraulics) -> Floats:
    """[link]: m3/s more for each m more of head loss. The planned pumps have none."""
    network, is_pipe = hydraulics.network, hydraulics.network.is_pipe
    flows = abs(hydraulics.flows())
    start_heads, end_heads = hydraulics.heads[network.link_ends].T
    losses = abs(end_heads - start_heads).clip(min=_LEAST_LOSS)
    conductances = flows / (_LOSS_EXPONENT * losses)

    bores, lengths = network.bores[is_pipe], network.lengths[is_pipe]
    still = flows[is_pipe] < _SLOWEST * np.pi / 4 * bores**2
    at_slowest = _GRAVITY * np.pi / 4 * bores**3 / (_FRICTION * lengths * _SLOWEST)
    conductances[is_pipe] = np.where(still, at_slowest, conductances[is_pipe])

    conductances[hydraulics.closed_links()] = 0
    conductances[[actuator.link for actuator in hydraulics.site.actuators if actuator.is_pump]] = 0
    return conductances


def _regulation(hydraulics: Hydraulics) -> tuple[list[int], list[int]]:
    """Return the valves that hold a flow or a pressure now, and the nodes whose head is fixed."""
    network = hydraulics.network
    valves, fixed_nodes = [], [*network.reservoirs]
    for link in np.flatnonzero(~network.is_pipe).tolist():
        kind, (upstream, downstream) = network.link_types[link], network.link_ends[link]
        if kind in (LinkType.PRV, LinkType.PSV, LinkType.FCV) and hydraulics.is_regulating(link):
            valves.append(link)
            if kind != LinkType.FCV:
                fixed_nodes.append(downstream if kind == LinkType.PRV else upstream)
    return valves, fixed_nodes


def _head_response(
    hydraulics: Hydraulics, conductances: Floats, ports: NDArray[np.int64]
) -> Floats:
    """[node, port]: how many m the head rises for each m3/s more through the port."""
    nodes = len(hydraulics.heads)
    regulating, fixed_nodes = _regulation(hydraulics)
    conductances = conductances.copy()
    conductances[regulating] = 0

    def incidence(pairs: NDArray[np.int64]) -> sparse.csr_array:
        """[pair, node]: -1 where it starts and 1 where it ends, unless the head there is fixed."""
        signs = np.tile([-1.0, 1.0], len(pairs)) * ~np.isin(pairs.ravel(), fixed_nodes)
        rows = np.arange(len(pairs)).repeat(2)
        return sparse.csr_array((signs, (rows, pairs.ravel())), shape=(len(pairs), nodes))

    # Continuity at each node: matrix @ change of heads = change of inflows.
    links, pumps = incidence(hydraulics.network.link_ends), incidence(ports)
    matrix = links.T * conductances @ links + _BYPASS * pumps.T @ pumps
    matrix += 1e-12 * sparse.eye_array(nodes)  # for the fixed nodes, and those that are cut off
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=1)
    return np.ascontiguousarray(factors.solve(pumps.T.toarray()))
