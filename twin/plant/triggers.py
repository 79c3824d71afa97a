"""How long the .inp's own controls, rules and speed patterns will leave the network alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import PUMP_CLOSED, ControlType, Link, LinkType, Variable
from ..model.controls import Control, Premise, read_controls, read_premises
from .hydraulics import Hydraulics

_DAY = 86_400
_RULE_TOLERANCE = 1e-3  # in the file's units: a rule takes values this close for equal
_OF_HEAD = (Variable.HEAD, Variable.GRADE, Variable.LEVEL, Variable.PRESSURE)


class Regime(NamedTuple):
    """All that changes by jumps in a solution. Within one regime the rest changes smoothly."""

    statuses: NDArray[np.float64]
    """[link]: also whether a check valve holds, a valve regulates, or a full tank has shut it."""
    settings: NDArray[np.float64]
    """[link]."""
    sides: NDArray[np.float64]
    """On which side of each value that a rule names the solution lies."""

    def equals(self, other: "Regime") -> bool:
        return all(map(np.array_equal, self, other))


class Triggers:
    """The controls and rules that a project holds now. Make it anew after a handover."""

    def __init__(self, hydraulics: Hydraulics, patterned: bool) -> None:
        """`patterned` says whether a speed pattern may be in use."""
        self._hydraulics, self._patterned = hydraulics, patterned
        self._network = network = hydraulics.network
        controls = read_controls(hydraulics.project, network.length_unit)
        premises = read_premises(hydraulics.project)
        self.has_rules = bool(premises)
        self.foreseeable = not any(
            premise.variable in (Variable.FILL_TIME, Variable.DRAIN_TIME) for premise in premises
        )
        self._tank_at = {tank.node: number for number, tank in enumerate(network.tanks)}
        on_nodes = [control for control in controls if control.node >= 0]
        self._on_levels = [control for control in on_nodes if control.node in self._tank_at]
        self.on_pressure = len(self._on_levels) < len(on_nodes)
        """Whether a control hangs on a pressure, so that a solve itself may set it off."""
        self._read_times(controls, premises)
        self._read_values(premises)

    def _read_times(self, controls: list[Control], premises: list[Premise]) -> None:
        once = [c.threshold for c in controls if c.kind == ControlType.TIMER]
        once += [p.value for p in premises if p.variable == Variable.TIME]
        daily = [c.threshold for c in controls if c.kind == ControlType.TIME_OF_DAY]
        if by_rules := [p.value for p in premises if p.variable == Variable.CLOCK_TIME]:
            daily += [*by_rules, 0]  # "after 22:00" ends at midnight
        self._once, self._daily = np.array(once), np.array(daily) - self._network.start_clock

    def _read_values(self, premises: list[Premise]) -> None:
        """Note both edges of each value that a rule compares with, in SI units."""
        network = self._network
        self._heads: list[tuple[int, float]] = []
        self._flows: list[tuple[int, float]] = []
        self._outflows: list[tuple[int, float]] = []
        for variable, place, named in dict.fromkeys(premises):
            for value in (named - _RULE_TOLERANCE, named + _RULE_TOLERANCE):
                if variable in _OF_HEAD:
                    in_pressure = variable == Variable.PRESSURE
                    unit = network.pressure_unit if in_pressure else network.length_unit
                    from_ground = in_pressure or variable == Variable.LEVEL
                    datum = network.elevations[place] if from_ground else 0.0
                    self._heads.append((place, datum + value * unit))
                elif variable == Variable.FLOW:
                    self._flows.append((place, value * network.flow_unit))
                elif variable == Variable.DEMAND and place >= 0:
                    self._outflows.append((place, value * network.flow_unit))

    def regime(self) -> Regime:
        """Return the regime of the last solution."""
        hydraulics = self._hydraulics
        sides = [hydraulics.heads[node] > head for node, head in self._heads]
        if self._flows:
            flows = hydraulics.flows()
            sides += [abs(flows[link]) > flow for link, flow in self._flows]
        if self._outflows:
            outflows = hydraulics.outflows()
            sides += [outflows[node] > flow for node, flow in self._outflows]
        links = hydraulics.project.links
        return Regime(links(Link.PUMP_STATE), links(Link.SETTING), np.array(sides))

    def quiet_seconds(self, now: int) -> float:
        """Return how long nothing acts by the clock, from a second of the .inp's run."""
        # A control acts as its time begins. A rule acts in the step that leads up to its time, or
        # in the next.
        slack = 1 if self.has_rules else 0
        first = now + 1 - slack
        waits = [*(self._once[self._once >= first] - first), *((self._daily - first) % _DAY)]
        if self._patterned:
            step = self._network.pattern_step
            waits += [-(first + self._network.pattern_start) % step, -first % step]
        return first + min(waits, default=np.inf) - slack - now

    def quiet_levels(self, levels: NDArray[np.float64], regime: Regime) -> NDArray[np.float64]:
        """[(low, high), tank], m: between these, no control acts and no rule changes its mind."""
        low, high = np.full(len(levels), -np.inf), np.full(len(levels), np.inf)
        for control in self._on_levels:
            if self._would_act(control, regime):
                tank = self._tank_at[control.node]
                if control.kind == ControlType.ABOVE:
                    high[tank] = min(high[tank], control.threshold)
                else:
                    low[tank] = max(low[tank], control.threshold)
        for node, head in self._heads:
            if (tank := self._tank_at.get(node)) is not None:
                level = head - self._network.elevations[node]
                if level > levels[tank]:
                    high[tank] = min(high[tank], level)
                else:
                    low[tank] = max(low[tank], level)
        return np.array([low, high])

    def _would_act(self, control: Control, regime: Regime) -> bool:
        """Whether a control would change its link."""
        kind, setting = self._network.link_types[control.link], regime.settings[control.link]
        if control.opens != (regime.statuses[control.link] != PUMP_CLOSED):
            return True
        if kind == LinkType.PUMP:
            return control.opens and setting != (control.setting or 1.0)
        return kind not in (LinkType.PIPE, LinkType.GPV) and setting != (control.setting or 0.0)
