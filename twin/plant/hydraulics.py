"""The network in EPANET, with the PLC's links and the boundary in the twin's hands."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import (
    DEMAND_DRIVEN,
    FRESH_FLOWS,
    ITERATIONS,
    PRESSURE_DRIVEN,
    PUMP_OPEN,
    RELATIVE_ERROR,
    VALVE_ACTIVE,
    Caution,
    Count,
    Link,
    Node,
    Option,
)
from ..epanet.project import Project
from ..errors import SimulationError
from ..inputs.boundary import Boundary
from .defects import correct, inflict, scale_efficiency
from .effects import Defects
from .switchgear import TRICKLE, Switchgear

# Consumers get all that they ask for from this pressure on, in m, and nothing at zero.
FULL_SUPPLY_PRESSURE = 0.1
_GENTLER_PRESSURE = 1.0  # used once so sharp a fall has kept the solver from balancing
_ABSURD = 10  # times its rating; no speed or efficiency makes a pump take that much
NO_SOURCES = np.zeros(0)
"""The flows of the sources, in a scenario that names none."""


class Solution(NamedTuple):
    """One steady state. Flows are in m3/s."""

    flow: NDArray[np.float64]
    """[metered link]."""
    power: NDArray[np.float64]
    """[metered link], kW."""
    inflow: NDArray[np.float64]
    """[tank]."""
    supply: float
    """From reservoirs and negative demands."""
    unserved: float
    leakage: float
    min_pressure: float
    """m, over the junctions with demand."""
    pressure_margin: float
    """m above the limit, at the node that is closest to its own."""
    max_velocity: float
    """m/s in the fastest pipe. 0 unless the scenario limits it."""
    caution: Caution
    source_flow: NDArray[np.float64]
    """[source]."""

    @property
    def unbalanced(self) -> bool:
        """Whether EPANET found no solution that it trusts."""
        return self.caution == Caution.UNBALANCED

    @property
    def warned(self) -> bool:
        """Whether EPANET warns of anything, such as a pump or a valve that cannot deliver."""
        return self.caution != Caution.NONE


class Hydraulics:
    """One steady state at a time: `restart`, then `impose`, `switchgear.command` and `solve`.

    All is in SI. `project` is for this folder alone.
    """

    def __init__(
        self, boundary: Boundary, defects: Defects | None = None, own_controls: bool = True
    ) -> None:
        """Without defects, it is the model as the .inp has it, with the boundary's correction.

        Without `own_controls`, no control, rule or pattern of the .inp switches any link.
        """
        self.defects = defects = defects or Defects()
        self.site = site = boundary.site
        self.network = network = site.network
        self.project = Project(network.inp)
        self._tank_nodes = [tank.node for tank in site.tanks]
        self._floors = network.elevations[self._tank_nodes]
        self._fixed_heads = [*self._tank_nodes, *network.reservoirs]
        consumers = np.union1d(network.consumers, [*defects.draws]).astype(np.int64)
        self._consumers = consumers if consumers.size else np.arange(1)
        self._consumer_ground = network.elevations[self._consumers]
        self._least_heads = (
            network.elevations[site.service.pressure_nodes] + site.service.pressure_limits
        )
        self._limit_on_consumers = np.array_equal(
            site.service.pressure_nodes, self._consumers
        ) and (np.ptp(site.service.pressure_limits) == 0)
        areas = np.where(network.is_pipe, np.pi / 4 * network.bores**2, np.inf)
        self._velocity_units = network.flow_unit / areas
        self.heads = np.zeros(len(network.node_ids))
        """[node], m, as last solved."""
        self.solves = self.trials = self._impositions = 0
        self._speeds_at, self._speeds = (-1, -1), {}

        self._usual_power = np.array([*map(self._rate, site.links.metered)])
        self.switchgear = Switchgear(self.project, site, defects, own_controls)
        self._take_over_boundary(boundary)
        correct(boundary.correction, self.project)
        inflict(defects, self.project, network)
        for actuator in site.actuators:
            if (drive := actuator.drive) and (drive.derate or drive.efficiency < 1):
                scale_efficiency(self.project, actuator.link + 1, drive.efficiency)
        model = self.project.get("getdemandmodel", returns="iddd")[0]
        self._always_pressure_driven = self._pressure_driven = model == PRESSURE_DRIVEN
        if self.project.option(Option.UNBALANCED) < 0:  # STOP would end the run like a normal one
            self.project.call("setoption", Option.UNBALANCED, 10.0)
        self.project.call("setqualtype", 0, "", "", "")
        self.project.call("openH")

    def close(self) -> None:
        self.project.close()

    @property
    def orders(self) -> int:
        """Counts the changes of commands and conditions. Reading a state never adds to it."""
        return self._impositions + self.switchgear.orders

    def _rate(self, link: int) -> float:
        """Return about the kW that a pump takes at its rated speed. A valve takes none."""
        law, efficiency = self.network.pump_laws.get(link), self.network.global_efficiency / 100
        if law is None or not law.has_head_curve:
            return law.constant_power / efficiency if law else 0.0
        flow, head = np.array(law.rating)[:, None]
        return float(law.power(flow / 2, 3 * head / 4, 1.0)[0])

    def _take_over_boundary(self, boundary: Boundary) -> None:
        """Give each load and moving reservoir a pattern of one value, which `impose` rewrites."""
        project, network = self.project, self.network
        self._patterns: list[int] = []

        def new_pattern() -> int:
            project.call("addpattern", f"~pumptwin{len(self._patterns)}")
            self._patterns.append(project.count(Count.PATTERNS))
            return self._patterns[-1]

        for load in boundary.loads:
            pattern = new_pattern()
            for demand in load.demands:
                project.call("setdemandpattern", demand.node + 1, demand.category, pattern)
        for node in boundary.moving_reservoirs:
            project.set_node(node + 1, Node.ELEVATION, 1.0)
            project.set_node(node + 1, Node.PATTERN, new_pattern())
        head_units = [network.length_unit] * len(boundary.moving_reservoirs)
        self._pattern_units = np.array([load.base for load in boundary.loads] + head_units)
        shifts = [self.defects.suction.get(node, 0.0) for node in boundary.moving_reservoirs]
        self._shifts = [0.0] * len(boundary.loads) + shifts
        self._imposed = [np.nan] * len(self._patterns)
        self._demand = self._injection = 0.0

    def restart(self, levels: NDArray[np.float64]) -> None:
        """Go back to the .inp's initial state, at these levels. This repeats bit for bit."""
        self.set_levels(levels)
        self._use_pressure_driven(self._always_pressure_driven)
        self.switchgear.restart()
        self.project.call("initH", FRESH_FLOWS)
        self._was_balanced = True

    def set_levels(self, levels: NDArray[np.float64], only: Sequence[int] | None = None) -> None:
        """[tank], m: for all tanks, or `only` for some. Minus infinity is an empty tank."""
        hair = 1e-9  # EPANET refuses its own limits after the trip through feet
        for number in range(len(levels)) if only is None else only:
            tank, level = self.site.tanks[number], levels[number]
            inside = min(max(level, tank.min_level + hair), tank.max_level - hair)
            self.project.set_node(tank.node + 1, Node.TANK_LEVEL, inside / self.network.length_unit)
            if level >= tank.max_level or level == -np.inf:  # only its very end shuts its pipes
                with suppress(SimulationError):
                    end = Node.MAX_LEVEL if level > 0 else Node.MIN_LEVEL
                    exactly = self.project.node(tank.node + 1, end)
                    self.project.set_node(tank.node + 1, Node.TANK_LEVEL, exactly)

    def levels(self) -> NDArray[np.float64]:
        heads = self.project.nodes(Node.HEAD, self._tank_nodes)
        return heads * self.network.length_unit - self._floors

    def local_speeds(self) -> dict[int, float]:
        """Return each local actuator's last speed: 0 if it is off, 1 for an open valve."""
        if self._speeds_at != (self.solves, self.orders):
            self._speeds_at, switchgear = (self.solves, self.orders), self.switchgear
            self._speeds = {unit: switchgear.speed(unit) for unit in sorted(switchgear.local)}
        return dict(self._speeds)

    def flows(self, links: Sequence[int] | None = None) -> NDArray[np.float64]:
        """m3/s in these links, or in all, as last solved. Positive from start node to end node."""
        return self.project.links(Link.FLOW, links) * self.network.flow_unit

    def outflows(self) -> NDArray[np.float64]:
        """[node], m3/s that leave the pipes, as last solved. Negative where water comes in."""
        return self.project.nodes(Node.DEMAND) * self.network.flow_unit

    def closed_links(self) -> NDArray[np.bool_]:
        """[link], as last solved: also a check valve that holds, or a pump that cannot lift."""
        return self.project.links(Link.STATUS) == 0

    def on_curve(self, pumps: Sequence[int]) -> NDArray[np.bool_]:
        """Whether each of these links ran within its pump curve, as last solved."""
        return self.project.links(Link.PUMP_STATE, pumps) == PUMP_OPEN

    def is_regulating(self, valve: int) -> bool:
        """Whether a valve throttled to hold its setting, as last solved."""
        return self.project.link(valve + 1, Link.PUMP_STATE) == VALVE_ACTIVE

    def tighten_accuracy(self, accuracy: float) -> None:
        """Solve at least this closely: the change of all flows in a trial, over their sum."""
        own = self.project.option(Option.ACCURACY)
        self.project.call("setoption", Option.ACCURACY, min(own, accuracy))

    def limit_trials(self, trials: int) -> None:
        """Give a solve up after so many trials, unless the .inp does so sooner."""
        own = self.project.option(Option.TRIALS)
        self.project.call("setoption", Option.TRIALS, min(own, float(trials)))

    def last_change(self) -> float:
        """The change of all flows in the last solve's last trial, over their sum."""
        return self.project.number("getstatistic", RELATIVE_ERROR)

    def velocities(self) -> NDArray[np.float64]:
        """[link], m/s, as last solved. Pumps and valves have 0."""
        return abs(self.project.links(Link.FLOW)) * self._velocity_units

    def burst_flow(self) -> float:
        """m3/s, as last solved."""
        nodes = sorted({leak.node for leak in self.defects.leaks})
        flows = (self.project.node(node + 1, Node.EMITTER_FLOW) for node in nodes)
        return sum(flows) * self.network.flow_unit

    def impose(self, loads: NDArray[np.float64], heads: NDArray[np.float64]) -> None:
        if (values := loads.tolist() + heads.tolist()) != self._imposed:
            for n, (value, before) in enumerate(zip(values, self._imposed, strict=True)):
                if value != before:
                    multiplier = float((value + self._shifts[n]) / self._pattern_units[n])
                    self.project.call("setpatternvalue", self._patterns[n], 1, multiplier)
            self._imposed = values
            self._impositions += 1
            self._demand = float(loads.clip(min=0).sum()) + sum(self.defects.draws.values())
            self._injection = -float(loads.clip(max=0).sum())

    def within_demand(self, unserved: float) -> float:
        """Return a shortfall in m3/s, cut to what the consumers ask for."""
        return min(unserved, self._demand)

    def solve(self) -> Solution:
        """Solve by demand, which is faster, and by pressure only while somebody would run dry."""
        solution = self.solve_as_modelled()
        if solution.unbalanced and self._was_balanced:
            # After a switch, check valves may flap until the trials run out. They then settle.
            solution = self.solve_as_modelled()
        if not self._pressure_driven and solution.min_pressure < 0:
            self._use_pressure_driven(True)
            solution = self.solve_as_modelled()
        if (
            solution.caution == Caution.UNBALANCED
            and self._pressure_driven != self._always_pressure_driven
        ):
            self._set_demand_model(PRESSURE_DRIVEN, _GENTLER_PRESSURE)
            solution = self.solve_as_modelled()
        if self._pressure_driven and solution.min_pressure > 2 * FULL_SUPPLY_PRESSURE:
            self._use_pressure_driven(self._always_pressure_driven)
        self._was_balanced = not solution.unbalanced
        return solution

    def _use_pressure_driven(self, wanted: bool) -> None:
        if wanted != self._pressure_driven:
            self._set_demand_model(
                PRESSURE_DRIVEN if wanted else DEMAND_DRIVEN, FULL_SUPPLY_PRESSURE
            )
            self._pressure_driven = wanted

    def _set_demand_model(self, model: int, full_supply: float) -> None:
        required = max(full_supply / self.network.pressure_unit, 0.1)  # EPANET's least
        self.project.call("setdemandmodel", model, 0.0, required, 0.5)

    def solve_as_modelled(self) -> Solution:
        project, network, site = self.project, self.network, self.site
        self.solves += 1
        caution = project.solve()
        self.trials += int(project.number("getstatistic", ITERATIONS))
        self.heads = project.nodes(Node.HEAD) * network.length_unit
        lowest = float((self.heads[self._consumers] - self._consumer_ground).min())
        if self._limit_on_consumers:
            margin = lowest - site.service.pressure_limits[0]
        else:
            margin = (self.heads[site.service.pressure_nodes] - self._least_heads).min(
                initial=np.inf
            )

        unserved = leakage = 0.0
        if self._pressure_driven:
            deficit = project.nodes(Node.DEMAND_DEFICIT).sum() * network.flow_unit
            unserved = min(deficit, self._demand) if deficit > TRICKLE else 0.0
        if network.leaks or self.defects.leaks:
            outflow = project.nodes(Node.DEMAND)[: network.junction_count].sum() * network.flow_unit
            leakage = outflow + self._injection - (self._demand - unserved)
        power = project.links(Link.ENERGY, site.links.metered) * site.links.draws_power
        if any(power[n] > _ABSURD * self._usual_power[n] for n in site.links.of_constant_power):
            caution = Caution.UNBALANCED  # it feeds a zone that is cut off, at any head
        if caution == Caution.UNBALANCED:  # a pump's flow and head may then be anything
            power = np.where(power > _ABSURD * self._usual_power, self._usual_power, power)
        inflows = project.nodes(Node.DEMAND, self._fixed_heads) * network.flow_unit
        return Solution(
            flow=project.links(Link.FLOW, site.links.metered) * network.flow_unit,
            power=power,
            inflow=inflows[: len(site.tanks)],
            supply=self._injection - float(inflows[len(site.tanks) :].sum()),
            unserved=unserved,
            leakage=leakage,
            min_pressure=lowest,
            pressure_margin=float(margin),
            max_velocity=float(self.velocities().max())
            if site.service.max_velocity < np.inf
            else 0.0,
            caution=caution,
            source_flow=site.sources.flows(self.flows(site.sources.links))
            if site.sources.names
            else NO_SOURCES,
        )
