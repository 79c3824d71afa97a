"""Combinations of pumps, tried in EPANET under one hour's conditions."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....twin.errors import SimulationError
from ....twin.model.pump_law import PumpTable
from ....twin.model.site import Site
from ....twin.plant.hydraulics import FULL_SUPPLY_PRESSURE, Solution
from ....twin.plant.plant import Plant
from .hours import Hour

Combination = tuple[int, ...]
"""How many pumps of each bank run."""

_CLEARANCE = 0.02  # m; the plant's solver comes from other flows, and ends a hair away
_RESOLUTION = 0.05  # m; no pump is run to make a shortfall less by under this
WHOLE_LIMIT = 20.0  # m of pressure that count as much as a velocity or flow of twice its limit
_UNSOLVED = 1e6
_BLOCKS = 64


class Banks:
    """The pumps that can run, identical parallel ones together: only their number matters."""

    def __init__(self, site: Site, tripped: NDArray[np.bool_]) -> None:
        alike: dict[tuple[int, bytes], list[int]] = {}
        for number, twins in enumerate(site.links.twins):
            for unit in (u for u in twins if site.actuators[u].is_pump and not tripped[u]):
                alike.setdefault((number, site.plc.baseline.speeds[unit].tobytes()), []).append(
                    unit
                )
        self.units = list(alike.values())
        self.sizes: Combination = tuple(map(len, self.units))

    def running(self, combination: Combination) -> list[int]:
        return [u for units, n in zip(self.units, combination, strict=True) for u in units[:n]]

    def count(self, running: NDArray[np.bool_]) -> Combination:
        return tuple(int(running[units].sum()) for units in self.units)


class Trial(NamedTuple):
    combination: Combination
    shortfall: float
    """By how much the limits are broken, in m of pressure. 0: it is feasible."""
    strained: int
    """Pumps that run off their curve: against a shut check valve, or beyond their last point."""
    power: float
    """kW, each weighted by its pump's price against the dearest."""
    slack: NDArray[np.float32]
    """What is left to each of the limits, in m."""

    @property
    def rank(self) -> tuple[float, int, float]:
        return self.shortfall, self.strained, self.power


def best(trials: Iterable[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.rank)


def shortfall_of(slack: NDArray[np.floating]) -> list[float]:
    """`slack` is [trial, limit]."""
    return (np.ceil((-slack).clip(min=0).sum(axis=1) / _RESOLUTION) * _RESOLUTION).tolist()


def least_heads(site: Site) -> NDArray[np.float64]:
    """[node]: the head that a plan has to keep there, or -inf."""
    pressures = np.full(len(site.network.node_ids), -np.inf)
    pressures[site.network.consumers] = FULL_SUPPLY_PRESSURE
    limited = site.service.pressure_nodes
    pressures[limited] = np.maximum(pressures[limited], site.service.planned_pressures)
    return site.network.elevations + pressures


class Bench:
    """Benches share one plant, so each has to be mounted after another has been used."""

    def __init__(self, plant: Plant, banks: Banks, hour: Hour) -> None:
        self.plant, self.banks, self.hour = plant, banks, hour
        self.site = site = plant.site
        self.trials: dict[Combination, Trial] = {}
        self._least_heads = least_heads(site)
        self._shut: list[int] = []

    @cached_property
    def pump_table(self) -> PumpTable:
        """The law of each bank's pumps, at this hour's speeds."""
        leads = [units[0] for units in self.banks.units]
        laws = [self.site.network.pump_laws[self.site.actuators[unit].link] for unit in leads]
        return PumpTable(laws, self.hour.speeds[leads].tolist())

    def mount(self, shut: Iterable[int] = ()) -> None:
        """Bring the plant to this hour, from fresh flows, so that nothing before it matters."""
        hour, self._shut = self.hour, list(shut)
        links = hour.state.links | dict.fromkeys(self._shut, (False, None))
        self.plant.restore(hour.state._replace(links=links))
        self.plant.hydraulics.impose(hour.loads, hour.heads)
        self.plant.hydraulics.set_speeds(hour.speeds)

    def solve(self, combination: Combination) -> Solution | None:
        """Demand is met whatever the pressure, so a shortfall shows how far off it is."""
        running = self.hour.valves.copy()
        running[self.banks.running(combination)] = True
        self.plant.hydraulics.command(running)
        try:
            solution = self.plant.hydraulics.solve_as_modelled()
            if not solution.unbalanced:
                return solution
        except SimulationError:  # with too few pumps, the equations may have no solution
            pass
        self.mount(self._shut)
        return None

    def margins(self) -> NDArray[np.float64]:
        """[node]: m above its least head, as last solved."""
        return self.plant.hydraulics.heads - self._least_heads - _CLEARANCE

    def __call__(self, combinations: Sequence[Combination]) -> list[Trial]:
        for combination in combinations:
            if combination not in self.trials:
                self.trials[combination] = self._judge(combination)
        return [self.trials[combination] for combination in combinations]

    def _judge(self, combination: Combination) -> Trial:
        if (solution := self.solve(combination)) is None:
            return Trial(combination, _UNSOLVED, 0, _UNSOLVED, np.empty(0, np.float32))
        site, hydraulics = self.site, self.plant.hydraulics
        units = self.banks.running(combination)
        running = np.isin(range(len(site.actuators)), units)
        spare = [
            _least_by_block(1 - hydraulics.velocities() / site.service.max_velocity),
            [site.flow_margin(solution.flow, running) / 100],
            [1 if solution.unserved == 0 else -solution.unserved / self.hour.demand],
        ]
        shares = np.concatenate(spare) * WHOLE_LIMIT - _CLEARANCE
        slack = np.concatenate([_least_by_block(self.margins()), shares]).clip(-_UNSOLVED, 100)
        on_curve = hydraulics.on_curve([site.links.of_actuators[u] for u in units])
        return Trial(
            combination,
            shortfall=shortfall_of(slack[None])[0],
            strained=int((~on_curve | (solution.flow[units] <= 0)).sum()),
            power=float(solution.power @ self.hour.weights),
            slack=slack.astype(np.float32),
        )


def _least_by_block(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Keep a trial small: neighbours in the .inp mostly rise and fall together."""
    return np.minimum.reduceat(values, np.arange(0, len(values), -(-len(values) // _BLOCKS)))
