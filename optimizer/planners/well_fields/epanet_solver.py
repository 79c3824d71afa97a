"""The steady states of combinations under one hour's conditions, as EPANET solves them."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....twin.errors import SimulationError
from ....twin.model.pump_law import PumpTable
from ....twin.model.site import Site
from ....twin.plant.hydraulics import FULL_SUPPLY_PRESSURE, Solution
from ....twin.plant.plant import Plant
from .combinations import WHOLE_LIMIT, Combination, PumpBanks, SteadyState, shortfall_of
from .hours import Hour

_CLEARANCE = 0.02  # m; the plant's solver comes from other flows, and ends a hair away
_UNSOLVED = 1e6
_BLOCKS = 64


def least_heads(site: Site) -> NDArray[np.float64]:
    """[node]: the head that a plan has to keep there, or -inf."""
    pressures = np.full(len(site.network.node_ids), -np.inf)
    pressures[site.network.consumers] = FULL_SUPPLY_PRESSURE
    limited = site.service.pressure_nodes
    pressures[limited] = np.maximum(pressures[limited], site.service.planned_pressures)
    return site.network.elevations + pressures


class EpanetSolver:
    """Solves one hour. All hours share one plant, so call `set_plant` after another has used it."""

    def __init__(self, plant: Plant, banks: PumpBanks, hour: Hour) -> None:
        self.plant, self.banks, self.hour = plant, banks, hour
        self.site = site = plant.site
        self.solved: dict[Combination, SteadyState] = {}
        """All that it has been asked so far."""
        self._least_heads = least_heads(site)
        self._shut: list[int] = []

    @cached_property
    def pump_table(self) -> PumpTable:
        """The law of each bank's pumps, at this hour's speeds."""
        leads = self.banks.leads
        laws = [self.site.network.pump_laws[self.site.actuators[unit].link] for unit in leads]
        return PumpTable(laws, self.hour.speeds[leads].tolist())

    def set_plant(self, shut: Iterable[int] = ()) -> None:
        """Bring the plant to this hour, from fresh flows, so that nothing before it matters."""
        hour, self._shut = self.hour, list(shut)
        links = hour.state.links | dict.fromkeys(self._shut, (False, None))
        self.plant.restore(hour.state._replace(links=links))
        self.plant.hydraulics.impose(hour.loads, hour.heads)
        self.plant.hydraulics.switchgear.set_speeds(hour.speeds)

    def solve(self, combination: Combination) -> Solution | None:
        """Demand is met whatever the pressure, so a shortfall shows how far off it is."""
        running = self.hour.valves.copy()
        running[self.banks.running(combination)] = True
        self.plant.hydraulics.switchgear.command(running)
        try:
            solution = self.plant.hydraulics.solve_as_modelled()
            if not solution.unbalanced:
                return solution
        except SimulationError:  # with too few pumps, the equations may have no solution
            pass
        self.set_plant(self._shut)
        return None

    def margins(self) -> NDArray[np.float64]:
        """[node]: m above its least head, as last solved."""
        return self.plant.hydraulics.heads - self._least_heads - _CLEARANCE

    def __call__(self, combinations: Sequence[Combination]) -> list[SteadyState]:
        for combination in combinations:
            if combination not in self.solved:
                self.solved[combination] = self._steady_state(combination)
        return [self.solved[combination] for combination in combinations]

    def _steady_state(self, combination: Combination) -> SteadyState:
        if (solution := self.solve(combination)) is None:
            return SteadyState(combination, _UNSOLVED, 0, _UNSOLVED, np.empty(0, np.float32))
        site, hydraulics = self.site, self.plant.hydraulics
        units = self.banks.running(combination)
        running = np.isin(range(len(site.actuators)), units)
        # What the other limits have to spare is a share of each, scaled to count like pressure.
        velocity = _least_by_block(1 - hydraulics.velocities() / site.service.max_velocity)
        pump_flow = site.flow_margin(solution.flow, running) / 100
        supply = 1 if solution.unserved == 0 else -solution.unserved / self.hour.demand
        others = np.append(velocity, [pump_flow, supply]) * WHOLE_LIMIT - _CLEARANCE
        slack = np.concatenate([_least_by_block(self.margins()), others]).clip(-_UNSOLVED, 100)
        on_curve = hydraulics.on_curve([site.links.of_actuators[u] for u in units])
        return SteadyState(
            combination,
            shortfall=shortfall_of(slack[None])[0],
            strained=int((~on_curve | (solution.flow[units] <= 0)).sum()),
            power=float(solution.power @ self.hour.weights),
            slack=slack.astype(np.float32),
        )


def _least_by_block(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Keep a steady state small: neighbours in the .inp mostly rise and fall together."""
    return np.minimum.reduceat(values, np.arange(0, len(values), -(-len(values) // _BLOCKS)))
