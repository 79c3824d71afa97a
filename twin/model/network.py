"""What an .inp file holds, read once, in SI units. Nodes and links count from 0."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import (
    FIRST_METRIC_FLOW_UNIT,
    NODE_OBJECT,
    Count,
    Link,
    LinkType,
    Node,
    NodeType,
    Option,
    Time,
)
from ..epanet.project import InpFile, Project
from ..errors import SimulationError
from ..units import FOOT, HORSEPOWER, PSI
from .chemistry import Chemistry, read_chemistry
from .controls import (
    LinkState,
    delete_disabled,
    read_controls,
    read_initial_states,
    read_rule_times,
    read_rules,
)
from .pump_law import PumpLaw

# EPANET's own rounded factors, by its flow unit codes: CFS, GPM, MGD, IMGD, AFD, LPS, ... CMS.
# With exact ones, flows would not add up to its tank volumes.
_PER_CFS = (1, 448.831, 0.64632, 0.5382, 1.9837, 28.317, 1699.0, 2.4466, 101.94, 2446.6, 0.028317)


@dataclass(frozen=True, eq=False)
class Tank:
    """A tank of the .inp. Levels are in m above its floor, which lies at `elevation`."""

    id: str
    node: int
    elevation: float
    initial_level: float
    min_level: float
    max_level: float
    curve: NDArray[np.float64]
    """[(level, volume), point]; a cylinder has two points."""

    def volume(self, level: float) -> float:
        """Return the m3 that it holds at a level."""
        return float(np.interp(level, *self.curve))

    def level(self, volumes: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the levels that hold these volumes, as if the walls went on above the brim."""
        levels, held = self.curve
        mean_area = (held[-1] - held[0]) / (levels[-1] - levels[0])
        return np.interp(volumes, held, levels) + (volumes - held[-1]).clip(min=0) / mean_area


class Demand(NamedTuple):
    """One demand category of one junction."""

    node: int
    category: int
    base: float
    """m3/s, with the file's demand multiplier. Negative for an inflow."""
    pattern: int
    """A key of `Network.patterns`."""


class Network:
    """The nodes, links, patterns and controls of an .inp. Times are in seconds."""

    def __init__(self, inp: InpFile) -> None:
        self.inp = inp
        with Project(inp) as project:
            flow_unit = project.integer("getflowunits")
            self.us_units = flow_unit < FIRST_METRIC_FLOW_UNIT
            self.flow_unit = FOOT**3 / _PER_CFS[flow_unit]
            self.length_unit = FOOT if self.us_units else 1.0
            self.specific_gravity = project.option(Option.SPECIFIC_GRAVITY)
            psi = PSI / self.specific_gravity
            sizes = (psi, psi / 6.895, 1.0, psi / 0.068948, FOOT)  # psi, kPa, m, bar, ft
            self.pressure_unit = sizes[int(project.option(Option.PRESSURE_UNITS))]
            """The file's unit of pressure, in m of head."""
            self._read_patterns(project)
            self._read_nodes(project)
            self._read_links(project)
            self._read_tariff(project)
            self.demands = self._read_demands(project)
            delete_disabled(project)
            self.controls = read_controls(project, self.length_unit)
            self.initial_states = read_initial_states(project)
            self.rules = read_rules(project)
            self.rule_links = [{action.link for action in rule} for rule in self.rules]
            """The links that each rule acts on."""
            self.rule_times = read_rule_times(project)

    def _read_patterns(self, project: Project) -> None:
        indices = range(1, project.count(Count.PATTERNS) + 1)
        self.patterns = {0: np.ones(1)} | {index: project.pattern(index) for index in indices}
        self.pattern_ids = {project.text("getpatternid", index): index for index in indices}
        self.pattern_step = project.time(Time.PATTERN_STEP)
        self.pattern_start = project.time(Time.PATTERN_START)
        self.start_clock = project.time(Time.START_CLOCK)
        self.duration = project.time(Time.DURATION)

    def _read_nodes(self, project: Project) -> None:
        nodes = range(project.count(Count.NODES))
        self.node_ids = [project.text("getnodeid", node + 1) for node in nodes]
        self.node_tags = [project.text("gettag", NODE_OBJECT, node + 1) for node in nodes]
        self.elevations = project.nodes(Node.ELEVATION) * self.length_unit
        self.junction_count = len(nodes) - project.count(Count.TANKS_AND_RESERVOIRS)
        self.tanks: list[Tank] = []
        self.reservoirs: dict[int, int] = {}
        """Each reservoir's head pattern, by node."""
        for node in nodes[self.junction_count :]:
            if project.integer("getnodetype", node + 1) == NodeType.TANK:
                self.tanks.append(self._read_tank(project, node))
            else:
                self.reservoirs[node] = int(project.node(node + 1, Node.PATTERN))

    def _read_tank(self, project: Project, node: int) -> Tank:
        length = self.length_unit
        initial, low, high, diameter = (
            project.node(node + 1, value) * length
            for value in (Node.TANK_LEVEL, Node.MIN_LEVEL, Node.MAX_LEVEL, Node.TANK_DIAMETER)
        )
        if index := int(project.node(node + 1, Node.VOLUME_CURVE)):
            curve = project.curve(index).T * [[length], [length**3]]
        else:
            least = project.node(node + 1, Node.MIN_VOLUME) * length**3
            curve = np.array([[low, high], [least, least + np.pi / 4 * diameter**2 * (high - low)]])
        levels = (round(level, 10) for level in (initial, low, high))  # undo the trip through feet
        return Tank(self.node_ids[node], node, self.elevations[node], *levels, curve=curve)

    def _read_links(self, project: Project) -> None:
        links = range(project.count(Count.LINKS))
        self.link_ids = [project.text("getlinkid", link + 1) for link in links]
        self.link_types = [LinkType(project.integer("getlinktype", link + 1)) for link in links]
        ends = [project.get("getlinknodes", link + 1, returns="ii") for link in links]
        self.link_ends = np.array(ends, dtype=np.int64).reshape(-1, 2) - 1
        self.bores = project.links(Link.DIAMETER) * (FOOT / 12 if self.us_units else 1e-3)
        self.lengths = project.links(Link.LENGTH) * self.length_unit
        self.pipe_volume = float(np.pi / 4 * self.bores**2 @ self.lengths)
        self.initial_status = project.links(Link.INITIAL_STATUS)
        """0 closed, 1 open, 2 regulating."""
        self.initial_setting = project.links(Link.INITIAL_SETTING)
        self.pumps = [link for link in links if self.link_types[link] == LinkType.PUMP]
        self.speed_patterns = {p: int(project.link(p + 1, Link.SPEED_PATTERN)) for p in self.pumps}
        design = (Link.HEAD_CURVE, Link.EFFICIENCY_CURVE, Link.PUMP_POWER)
        self.pump_designs = {
            pump: (*self.link_ends[pump], *(project.link(pump + 1, value) for value in design))
            for pump in self.pumps
        }
        """Equal for identical pumps between the same two nodes."""
        self.global_efficiency = project.option(Option.GLOBAL_EFFICIENCY)
        """Percent, for the pumps without an efficiency curve."""
        self.pump_laws = {pump: self._read_pump_law(project, pump) for pump in self.pumps}
        self.pump_ratings = {
            pump: law.rating for pump, law in self.pump_laws.items() if law.has_head_curve
        }
        """The most flow and the most head of each pump that has a curve."""
        cracks = project.links(Link.LEAK_AREA) + project.links(Link.LEAK_EXPANSION)
        self.leaks = bool(project.nodes(Node.EMITTER).any() or cracks.any())

    def _read_pump_law(self, project: Project, pump: int) -> PumpLaw:
        head, power = np.empty((2, 0)), 0.0
        if head_curve := int(project.link(pump + 1, Link.HEAD_CURVE)):
            head = project.curve(head_curve).T * [[self.flow_unit], [self.length_unit]]
        else:
            power = project.link(pump + 1, Link.PUMP_POWER) * (HORSEPOWER if self.us_units else 1)
        if efficiency_curve := int(project.link(pump + 1, Link.EFFICIENCY_CURVE)):
            efficiency = project.curve(efficiency_curve).T * [[self.flow_unit], [1]]
        else:
            middle = head[0].mean() if head_curve else 0.0
            efficiency = np.array([[middle], [self.global_efficiency]])
        return PumpLaw(head, efficiency, bool(efficiency_curve), self.specific_gravity, power)

    def _read_tariff(self, project: Project) -> None:
        price = project.option(Option.GLOBAL_PRICE)
        pattern = int(project.option(Option.GLOBAL_PRICE_PATTERN))
        self.tariffs = {
            pump: (
                project.link(pump + 1, Link.ENERGY_PRICE) or price,
                int(project.link(pump + 1, Link.PRICE_PATTERN)) or pattern,
            )
            for pump in self.pumps
        }
        """Each pump's price per kWh and price pattern."""
        self.demand_charge = project.option(Option.DEMAND_CHARGE)

    def _read_demands(self, project: Project) -> list[Demand]:
        size = self.flow_unit * project.option(Option.DEMAND_MULTIPLIER)
        default = int(project.option(Option.DEFAULT_PATTERN))
        return [
            Demand(node, category, base * size, pattern or default)
            for node in range(self.junction_count)
            for category in range(1, project.integer("getnumdemands", node + 1) + 1)
            if (base := project.number("getbasedemand", node + 1, category))
            for pattern in [project.integer("getdemandpattern", node + 1, category)]
        ]

    def states_given(self, link: int) -> list[LinkState]:
        """Return the states that controls and rules give a link, and last its initial one."""
        orders = (*self.controls, *(action for rule in self.rules for action in rule))
        given = [(order.opens, order.setting) for order in orders if order.link == link]
        return [*given, self.initial_states[link]]

    def can_shut(self, link: int) -> bool:
        """Whether a link is a valve, or a pipe that EPANET lets be closed: no check valve."""
        return self.link_types[link] not in (LinkType.CHECK_VALVE_PIPE, LinkType.PUMP)

    @cached_property
    def switched_links(self) -> set[int]:
        """The links that a control or a rule acts on."""
        return {control.link for control in self.controls}.union(*self.rule_links)

    @property
    def is_large(self) -> bool:
        """Whether a solve takes longer than the Python around it."""
        return len(self.node_ids) >= 1000

    @cached_property
    def is_pipe(self) -> NDArray[np.bool_]:
        return np.array(self.link_types) <= LinkType.PIPE

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.node_ids)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {name: link for link, name in enumerate(self.link_ids)}

    @cached_property
    def consumers(self) -> NDArray[np.int64]:
        """The junctions that have demand."""
        return np.unique([d.node for d in self.demands if d.base > 0]).astype(np.int64)

    @cached_property
    def chemistry(self) -> Chemistry:
        return read_chemistry(self.inp)

    @cached_property
    def coordinates(self) -> NDArray[np.float64]:
        """[node, (x, y)] on the .inp's map, or NaN where it gives none."""
        places = np.full((len(self.node_ids), 2), np.nan)
        with Project(self.inp) as project:
            for node in range(len(places)):
                with suppress(SimulationError):
                    places[node] = project.get("getcoord", node + 1, returns="dd")
        return places

    def pattern_at(self, pattern: int, seconds: NDArray[np.int64]) -> NDArray[np.float64]:
        """Return a pattern's multipliers at so many seconds into the .inp's own run."""
        values = self.patterns[pattern]
        return values[(seconds + self.pattern_start) // self.pattern_step % len(values)]

    def pattern_means(self, pattern: int, seconds: NDArray[np.int64]) -> NDArray[np.float64]:
        """Return a pattern's mean over the minute that begins at each of these times."""
        values, step = self.patterns[pattern], self.pattern_step
        begins = (seconds + self.pattern_start) % (step * len(values))
        if len(values) == 1 or (begins % step + 60 <= step).all():
            return self.pattern_at(pattern, seconds)
        values = np.resize(values, len(values) + 60 // step + 1)  # a minute may pass its end
        edges, total = step * np.arange(len(values) + 1), np.cumsum([0, *values]) * step
        return (np.interp(begins + 60, edges, total) - np.interp(begins, edges, total)) / 60
