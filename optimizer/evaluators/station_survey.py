"""EPANET's steady states of a network, station by station."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.errors import SimulationError
from ...twin.inputs.boundary import Boundary
from ...twin.model.controls import LinkState
from ...twin.model.stations import find_stations
from ...twin.plant.hydraulics import Hydraulics
from ..problem.effort import solving_work
from ..problem.purchases import purchases
from .station_rows import EMPTY, FULL, StationRows

UNSERVED, UNBALANCED, MARGIN = range(-3, 0)
"""A solve's last outputs: m3/s, 0 or 1, and m above the pressure limits. Before them stand each
tank's inflow in m3/s and each purchase."""
MARGINS = (-50.0, 20.0)
"""m: the margin is cut to this range. A node that is cut off has minus millions."""

_LEVEL_STEP = 0.15  # of a tank's range
_NEAR_AN_END = 0.35  # of its range; further from the brim or the bottom, that state is not surveyed
_MOST_TRIALS = 50  # a state that takes more is as good as unbalanced
_DEMAND_STEP = 0.1


class OperatingPoint(NamedTuple):
    """All that a steady state depends on, but for the actuators."""

    levels: NDArray[np.float64]
    """[tank], m, below its brim."""
    loads: NDArray[np.float64]
    heads: NDArray[np.float64]
    other_links: dict[int, LinkState]
    """The states of the links that only the .inp switches."""


class Sensitivities(NamedTuple):
    """The outputs at an operating point, and how each thing alone changes them."""

    base: NDArray[np.float64]
    """[output]."""
    change: NDArray[np.float64]
    """[row, output]."""
    by_level: NDArray[np.float64]
    """[tank, output], for each m."""
    by_demand: NDArray[np.float64]
    """[output], for each m3/s."""


class StationSurvey:
    """Solves steady states, in an EPANET project of its own."""

    def __init__(self, boundary: Boundary) -> None:
        self._site = site = boundary.site
        # The pump that starts at the smallest error leads. One without bands comes last.
        start = site.plc.baseline.start[:, 0]
        duty_order = np.argsort(np.where(np.isfinite(start), start, np.inf), kind="stable").tolist()
        self.stations = find_stations(site.network, site.links, duty_order)
        self.rows = StationRows.of(self.stations, site.tanks, len(site.actuators))
        self.solves = len(self.rows.station) - len(self.stations) - 3 * len(site.tanks) // 2 + 2
        """About what `sensitivities` takes. It grows with stations plus tanks."""
        self._hydraulics = Hydraulics(boundary, own_controls=False)
        self._hydraulics.limit_trials(_MOST_TRIALS)
        self.restart(site.storage.initial_levels)

    def close(self) -> None:
        """Release EPANET."""
        self._hydraulics.close()

    @property
    def work(self) -> float:
        """The `solving_work` of all that it has solved."""
        return solving_work(self._hydraulics)

    def restart(self, levels: NDArray[np.float64]) -> None:
        """Forget the last flows, from which EPANET would set out, so that results repeat."""
        self._start_afresh(levels)
        self._last_usual: NDArray[np.int64] | None = None

    def outputs(
        self, point: OperatingPoint, states: NDArray[np.int64], fallback: NDArray[np.float64]
    ) -> list[NDArray[np.float64]]:
        """Solve each of these joint states, [state, station]."""
        self._impose(point)
        return [self._solve(state, point.levels, fallback) for state in states]

    def sensitivities(self, point: OperatingPoint, states: NDArray[np.int64]) -> Sensitivities:
        """Change one thing at a time, from the first of these joint states that EPANET balances.

        Any error of that state would be in every change, and so many times in their sum.
        """
        rows, levels, loads = self.rows, point.levels, point.loads
        self._impose(point)
        usual, base = states[0], self._solve(states[0], levels, None)
        for state in (*states[1:], self._last_usual):
            if base[UNBALANCED] and state is not None:
                usual, base = state, self._solve(state, levels, None)
        if not base[UNBALANCED]:
            self._last_usual = usual

        def with_row(row: int) -> NDArray[np.int64]:
            return np.where(np.arange(len(usual)) == rows.station[row], row, usual)

        low, high = self._site.storage.limits
        near = _NEAR_AN_END * (high - low)
        skipped = [
            *usual,
            *rows.open_row[levels < rows.brim - near] + FULL,
            *rows.open_row[levels > rows.bottom + near] + EMPTY,
        ]
        change = np.zeros((len(rows.station), len(base)))
        for row in np.setdiff1d(np.arange(len(change)), skipped):
            change[row] = self._solve(with_row(row), levels, base) - base

        steps = _LEVEL_STEP * (high - low) * np.where(levels < (low + high) / 2, 1, -1)
        by_level = np.zeros((len(levels), len(base)))
        for tank, (row, moved) in enumerate(
            zip(rows.open_row, levels + np.diag(steps), strict=True)
        ):
            before = base + change[row]
            by_level[tank] = (self._solve(with_row(row), moved, before) - before) / steps[tank]

        more = _DEMAND_STEP * loads.clip(min=0)
        self._impose(point._replace(loads=loads + more))
        by_demand = (self._solve(usual, levels, base) - base) / (more.sum() or np.inf)
        by_level[:, UNBALANCED] = by_demand[UNBALANCED] = 0
        if base[UNBALANCED]:  # a difference from such a solution is no slope
            by_level[:], by_demand[:] = 0, 0
        return Sensitivities(base, change, by_level, by_demand)

    def _start_afresh(self, levels: NDArray[np.float64]) -> None:
        self._hydraulics.restart(levels)
        self._levels = levels

    def _impose(self, point: OperatingPoint) -> None:
        self._point = point
        for link, state in point.other_links.items():
            self._hydraulics.switchgear.set_link(link, *state)
        self._hydraulics.impose(point.loads, point.heads)

    def _solve(
        self,
        state: NDArray[np.int64],
        levels: NDArray[np.float64],
        fallback: NDArray[np.float64] | None,
    ) -> NDArray[np.float64]:
        """Return the outputs. Where EPANET finds none, they are the fallback's, as unbalanced."""
        site, running = self._site, np.asarray(self.rows.running[state].any(axis=0))
        ends = self.rows.ends(state)
        levels = np.select([ends == FULL, ends == EMPTY], [np.inf, -np.inf], levels)
        if not np.array_equal(levels, self._levels):
            self._hydraulics.set_levels(levels)
            self._levels = levels
        self._hydraulics.switchgear.command(running)
        try:
            solution = self._hydraulics.solve()
        except SimulationError:
            solution = None
        if unbalanced := solution is None or solution.unbalanced:
            # Its flows may be so wild that no later solve could set out from them.
            self._start_afresh(self._point.levels)
            self._impose(self._point)
        if solution is None or (unbalanced and fallback is not None):
            size = len(site.tanks) + len(site.links.metered) + len(site.sources.names) + 3
            outputs = np.zeros(size) if fallback is None else fallback.copy()
            outputs[UNBALANCED] = 1
            return outputs
        margin = min(solution.pressure_margin, site.flow_margin(solution.flow, running))
        margin = min(max(margin, MARGINS[0]), MARGINS[1])
        rest = [solution.unserved, unbalanced, margin]
        bought = purchases(solution.power, solution.source_flow)
        return np.concatenate([solution.inflow, bought, rest])
