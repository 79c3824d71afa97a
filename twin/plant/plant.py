"""The plant over time: EPANET stepped from one tick of the minute grid to another."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import PUMP_CLOSED, Caution, Link, Time
from ..errors import SimulationError
from ..inputs.boundary import Boundary
from ..model.controls import LinkState
from .effects import Defects
from .hydraulics import NO_SOURCES, Hydraulics, Solution
from .model_clock import ModelClock, links_at_start

_NEVER = 2_000_000_000  # seconds; a C long has 32 bits on Windows
_STILL = 0.004  # m; a large network is solved again after any change, or this much in a level
_RULE_STEP = 6  # seconds: what EPANET chooses for one-minute steps


class PlantState(NamedTuple):
    """What a plant can be restarted from: a minute, and each tank's level in m."""

    minute: int
    levels: NDArray[np.float64]
    links: dict[int, LinkState]
    """What the .inp's own controls make of each link that they run, or may get back."""


@dataclass(slots=True)
class Interval:
    """Means over the steps that EPANET took. Flows are in m3/s."""

    flow: NDArray[np.float64]
    power: NDArray[np.float64]
    inflow: NDArray[np.float64]
    """[tank]."""
    supply: float = 0.0
    unserved: float = 0.0
    leakage: float = 0.0
    spill: float = 0.0
    """Water lost at a full tank."""
    min_pressure: float = np.inf
    pressure_margin: float = np.inf
    max_velocity: float = 0.0
    unbalanced: bool = False
    """EPANET found no solution that it trusts."""
    warned: bool = False
    """A pump or a valve could not deliver."""
    source_flow: NDArray[np.float64] = field(default_factory=NO_SOURCES.copy)
    """[source]."""

    @classmethod
    def of(cls, solution: Solution) -> Self:
        """Return the interval through which one solution holds."""
        return cls(
            solution.flow,
            solution.power,
            solution.inflow,
            solution.supply,
            solution.unserved,
            solution.leakage,
            min_pressure=solution.min_pressure,
            pressure_margin=solution.pressure_margin,
            max_velocity=solution.max_velocity,
            unbalanced=solution.unbalanced,
            warned=solution.warned,
            source_flow=solution.source_flow,
        )

    def add(self, solution: Solution, share: float) -> None:
        self.flow += solution.flow * share
        self.power += solution.power * share
        self.inflow += solution.inflow * share
        if solution.source_flow.size:
            self.source_flow += solution.source_flow * share
        self.supply += solution.supply * share
        self.unserved += solution.unserved * share
        self.leakage += solution.leakage * share
        self.min_pressure = min(self.min_pressure, solution.min_pressure)
        self.pressure_margin = min(self.pressure_margin, solution.pressure_margin)
        self.max_velocity = max(self.max_velocity, solution.max_velocity)
        self.unbalanced |= solution.caution == Caution.UNBALANCED
        self.warned |= solution.caution != Caution.NONE


class Plant:
    """The network through time. Give `hydraulics` its commands, then `solve` and `advance`."""

    def __init__(self, boundary: Boundary, holds: bool = True) -> None:
        """If it `holds`, a large network keeps a solution for as long as next to nothing moves."""
        self._holds = holds
        self.site = site = boundary.site
        self.boundary = boundary
        self._floors = np.array([tank.min_level for tank in site.tanks]) + 1e-6
        self._brims = np.array([tank.max_level for tank in site.tanks]) - 1e-6
        self._load(Defects(), PlantState(0, site.storage.initial_levels, links_at_start(boundary)))

    def alter(self, defects: Defects) -> None:
        """Go on from the present state with other defects.

        The model is loaded afresh, which undoes the old ones exactly. EPANET itself would keep a
        removed emitter's flow, and ignore a new pump curve.
        """
        if defects == self.hydraulics.defects:
            return
        state = self.state()
        self.close()
        self._load(defects, state)

    def _load(self, defects: Defects, state: PlantState) -> None:
        site = self.site
        self.hydraulics = Hydraulics(self.boundary, defects)
        self._project = self.hydraulics.project
        self._clock = ModelClock(self.boundary, self._project)
        self._project.set_time(Time.DURATION, _NEVER)
        self._project.set_time(Time.REPORT_STEP, _NEVER)  # it would cap the hydraulic step
        self._project.set_time(Time.RULE_STEP, _RULE_STEP)
        pumps = {*site.links.other_pumps, *site.links.under_inp}
        self._patterned = patterned = any(map(site.network.speed_patterns.get, pumps))
        if not patterned:
            self._project.set_time(Time.PATTERN_STEP, _NEVER // 2)  # no pattern is left in use
        self._step = 0
        # EPANET runs the .inp's controls and patterns as part of a solve, so those need every one.
        has_controls = patterned or site.links.under_inp
        self._may_reuse = self._holds and site.network.is_large and not has_controls
        self._last: tuple[Solution, NDArray[np.float64], int] | None = None
        self.restore(state)

    def close(self) -> None:
        self.hydraulics.close()

    def restore(self, state: PlantState) -> None:
        self.minute, self.levels = state.minute, state.levels.copy()
        self.hydraulics.restart(state.levels)
        self.hydraulics.switchgear.set_inp_states(state.links)
        self._clock.set(self.minute)

    def state(self) -> PlantState:
        return PlantState(self.minute, self.levels.copy(), self.hydraulics.switchgear.inp_states())

    def other_pumps_running(self) -> NDArray[np.bool_]:
        if not self.site.links.other_pumps:  # spare the call, which is made each minute
            return np.zeros(0, np.bool_)
        pumps, project = self.site.links.other_pumps, self._project
        is_open = project.links(Link.PUMP_STATE, pumps) != PUMP_CLOSED
        return is_open & (project.links(Link.SETTING, pumps) > 0)

    def speeds(self, links: list[int]) -> NDArray[np.float64]:
        """Return 0 for each of these links that is off or shut, else its speed, or 1."""
        if not links:
            return np.zeros(0)
        is_pump = [link in self.site.network.pump_laws for link in links]
        settings = self._project.links(Link.SETTING, links)
        is_open = self._project.links(Link.PUMP_STATE, links) != PUMP_CLOSED
        # A valve with a setting regulates, although it may be shut by the flow just now.
        regulates = (settings > 0) & ~self.site.network.is_pipe[links]
        return np.where(is_pump, is_open * settings, is_open | regulates)

    def minutes_to_next_event(self) -> int:
        """Until a tank fills or empties or one of the .inp's controls acts, rounded up."""
        self._set_step(3600)  # EPANET looks no further ahead than one step
        _, seconds, _ = self._project.get("timetonextevent", returns="ili")
        return -(-seconds // 60)

    def _set_step(self, seconds: int) -> None:
        if seconds != self._step:
            self._project.set_time(Time.HYDRAULIC_STEP, seconds)
            self._step = seconds

    def solve(self) -> Solution:
        """Solve for the commands and conditions that `hydraulics` was last given."""
        if self._last:
            solution, levels, edits = self._last
            if edits == self._project.edits and (abs(self.levels - levels) < _STILL).all():
                return solution
        try:
            solution = self.hydraulics.solve()
        except SimulationError as error:
            raise SimulationError(f"At {self.site.clock.stamp(self.minute)}, {error}") from None
        if self._may_reuse:
            clear = (self.levels > self._floors + _STILL) & (self.levels < self._brims - _STILL)
            reusable = solution.caution == Caution.NONE and clear.all()
            self._last = (solution, self.levels, self._project.edits) if reusable else None
        return solution

    def advance(self, solution: Solution, minutes: int = 1) -> Interval:
        """Move on from the present solution. Controls and full tanks may add steps on the way."""
        metered = len(self.site.links.metered)
        interval = Interval(np.zeros(metered), np.zeros(metered), np.zeros(len(self.levels)))
        interval.source_flow = np.zeros(len(self.site.sources.names))
        left = total = 60 * minutes
        while True:
            self._set_step(self._clock.next_step(60 * self.minute + total - left, left))
            seconds = self._take_step()
            if seconds <= 0:  # EPANET gives up with the same code as it finishes with
                raise SimulationError(f"EPANET stopped at {self.site.clock.stamp(self.minute)}.")
            before, self.levels = self.levels, self.hydraulics.levels()
            interval.add(solution, seconds / total)
            at_an_end = (self.levels <= self._floors) | (self.levels >= self._brims)
            for tank in at_an_end.nonzero()[0].tolist():
                surplus = self._surplus(tank, before[tank], solution.inflow[tank], seconds)
                interval.unserved += max(surplus, 0) / total
                interval.spill += max(-surplus, 0) / total
            left -= seconds
            if left <= 0:
                break
            solution = self.solve()
        began = self._clock.seconds(self.minute)
        self.minute += minutes
        if self.minute >= self._clock.due:
            self._clock.set(self.minute)
        ended = max(self._clock.seconds(self.minute), began + total)  # autumn turns it back
        self.hydraulics.switchgear.track_controls(began, ended, self.levels)
        if interval.unserved:  # what an empty tank made up beyond the demand never leaked either
            made_up = interval.unserved
            interval.unserved = self.hydraulics.within_demand(made_up)
            interval.leakage -= min(made_up - interval.unserved, max(interval.leakage, 0))
        return interval

    def _take_step(self) -> int:
        return self._project.step()

    def _surplus(self, number: int, before: float, inflow: float, seconds: int) -> float:
        """Return the m3 that EPANET made up at an empty tank (+) or lost at a full one (-)."""
        tank = self.site.tanks[number]
        surplus = tank.volume(self.levels[number]) - tank.volume(before) - inflow * seconds
        rounding = 1.5 * abs(inflow) + 1e-3  # EPANET times a tank to the nearest second
        return surplus if abs(surplus) > rounding else 0.0
