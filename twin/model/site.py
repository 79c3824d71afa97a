"""A scenario matched to its network: all that stays the same through a run, in SI units."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import LOCAL, MINUTES_PER_DAY, REST, RUN, Plan, resample
from ...controller.scan import Memory, Wiring
from ..errors import suggest
from ..scenario import Scenario
from ..scenario.control import ALL_NODES, TankSettings
from ..scenario.events.base import check_events
from ..units import UNITS
from .actuators import Actuator, find_actuators
from .clock import Clock
from .companions import find_companions
from .drives import commission_drives
from .network import Network, Tank

# Default limits keep this far, in m, from the brim and the floor, where EPANET loses or adds water.
_FREEBOARD = 0.05

LEVEL_TOLERANCE = 0.02
"""m outside its limits from which a level counts."""


class Site:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.settings = settings = scenario.settings
        self.clock = Clock(settings.start, settings.days, settings.timezone)
        self.network = Network(scenario.read_network())
        self.units = UNITS[settings.units]
        self.tanks = self.network.tanks
        above_sea = settings.datum == "elevation"
        self.datums = np.array([tank.elevation if above_sea else 0.0 for tank in self.tanks])
        """[tank]: the height of its floor above the scenario's datum."""

        self.actuators = find_actuators(scenario, self.network)
        self.actuator_links = [actuator.link for actuator in self.actuators]
        self.other_pumps = [p for p in self.network.pumps if p not in self.actuator_links]
        self.metered = self.actuator_links + self.other_pumps
        """The links whose flow and power are recorded: the actuators, then the other pumps."""
        self.draws_power = np.isin(self.metered, self.network.pumps)
        """[metered link]. For a valve, EPANET's energy is what it wastes."""
        named = [f"{actuator.section.title()}.{actuator.id}" for actuator in self.actuators]
        self.link_owners = named + [f"Pumps.{self.network.link_ids[p]}" for p in self.other_pumps]
        """[metered link]: how its tags' names begin."""
        self.stations: dict[str, list[int]] = {}
        """The metered pumps, by the ID of the node that they deliver to."""
        for number in np.flatnonzero(self.draws_power).tolist():
            outlet = self.network.link_ends[self.metered[number], 1]
            self.stations.setdefault(self.network.node_ids[outlet], []).append(number)
        self.companions = find_companions(scenario, self.network, self.actuators)
        self.commanded_links = self.actuator_links + [c.link for c in self.companions]
        self.free_links = sorted(self.network.switched_links.difference(self.commanded_links))
        """The links that only the .inp's own controls and rules switch."""
        self.inp_links = self.free_links + self.links_of(
            [unit for unit, actuator in enumerate(self.actuators) if actuator.follows_inp]
        )
        """Those, and the links that the .inp runs while nothing else commands them."""

        self._check_tank_names()
        self.initial_levels = np.array([self._initial_level(n) for n in range(len(self.tanks))])
        self.limits = np.array([self._limits(n) for n in range(len(self.tanks))]).reshape(-1, 2).T
        """[(low, high), tank]."""
        self.alarm_levels = [self._alarm_levels(n) for n in range(len(self.tanks))]
        self.curve_tanks = sorted({a.tank for a in self.actuators if a.timetable is None})
        """The tanks whose setpoint some actuator follows."""
        self.baseline = Plan(self._setpoints(), *self._bands(), self._speeds())
        self.drives, self.least_flows = commission_drives(self)
        self.driven = np.flatnonzero(self.drives.slowest < self.drives.fastest)
        """The actuators whose speed can change."""
        self.wiring = self._wiring()
        self.pressure_nodes, self.pressure_limits = self._pressure_limits()
        margin = settings.plc.standby_margin * self.units.pressure.size
        self.planned_pressures = self.pressure_limits + margin
        """[pressure node]: below this, a standby pump starts."""
        self.max_velocity = (settings.limits.max_velocity or np.inf) * self.units.length.size
        flows = [actuator.settings.max_flow or np.inf for actuator in self.actuators]
        self.max_flows = np.array(flows + [np.inf] * len(self.other_pumps)) * self.units.flow.size
        """[metered link]."""
        self.reserve_minutes, self.reserve_shares = self._reserves()
        most = settings.limits.max_starts_per_day
        self.max_starts = np.array(
            [most if most is not None and a.is_pump else MINUTES_PER_DAY for a in self.actuators],
            dtype=np.int64,
        )
        check_events(self)

    def links_of(self, units: Collection[int]) -> list[int]:
        """Return these actuators' links, and those of the companions that go with no other."""
        theirs = [c.link for c in self.companions if set(c.units).issubset(units)]
        return [self.actuator_links[unit] for unit in sorted(units)] + theirs

    def power_up(self) -> Memory:
        return Memory.at_power_up(np.array([a.initially_on for a in self.actuators], np.bool_))

    def volumes(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.array([tank.volume(h) for tank, h in zip(self.tanks, levels, strict=True)])

    def within_tanks(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        return levels.clip([t.min_level for t in self.tanks], [t.max_level for t in self.tanks])

    def flow_margin(self, flows: NDArray[np.float64], running: NDArray[np.bool_]) -> float:
        """How many percent there are to spare: below a `max_flow`, or above a drive's least."""
        spare = 1 - float((flows / self.max_flows).max(initial=0))
        for unit in self.driven:
            if running[unit] and (least := self.least_flows[unit]):
                spare = min(spare, flows[unit] / least - 1)
        return 100 * spare

    def shown_level(self, tank: int, level: float) -> float:
        """Return a level as the scenario writes it."""
        return (level + self.datums[tank]) / self.units.length.size

    def is_named(self, tank: int) -> bool:
        """Whether the scenario gives the tank settings or an actuator."""
        return self.tanks[tank].id in self.settings.tanks or any(
            actuator.tank == tank for actuator in self.actuators
        )

    def _block(self, tank: Tank) -> TankSettings:
        return self.settings.tanks.get(tank.id, TankSettings())

    def _check_tank_names(self) -> None:
        names = [tank.id for tank in self.tanks]
        for name in self.settings.tanks:
            if name not in names:
                cause = f"{self.network.inp.name} has no tank '{name}'. {suggest(name, names)}"
                raise self.scenario.error(("tanks", name), cause)

    def _level(self, number: int, key: str, written: float, slack: float = 1e-3) -> float:
        """Convert a level of the scenario, which may lie at most `slack` outside the tank."""
        tank, unit = self.tanks[number], self.units.length
        level = round(written * unit.size - self.datums[number], 10)
        if not tank.min_level - slack <= level <= tank.max_level + slack:
            low, high = (self.shown_level(number, h) for h in (tank.min_level, tank.max_level))
            raise self.scenario.error(
                ("tanks", tank.id, key),
                f"{written:g} is outside the tank, which holds from {low:g} to {high:g} "
                f"{unit.name} in the .inp. Check the value, `units` and `datum`.",
            )
        return level if key == "setpoint" else min(max(level, tank.min_level), tank.max_level)

    def _initial_level(self, number: int) -> float:
        tank = self.tanks[number]
        written = self._block(tank).initial_level
        if written is None:
            return tank.initial_level
        return self._level(number, "initial_level", written)

    def _limits(self, number: int) -> list[float]:
        tank = self.tanks[number]
        if written := self._block(tank).limits:
            return [self._level(number, "limits", limit) for limit in written]
        filled = any(actuator.tank == number for actuator in self.actuators)
        margin = min(_FREEBOARD, (tank.max_level - tank.min_level) / 10) if filled else 0.0
        return [tank.min_level + margin, tank.max_level - margin]

    def _alarm_levels(self, number: int) -> list[float]:
        """Return low-low, low, high and high-high."""
        tank = self.tanks[number]
        written = self._block(tank).alarms.model_dump(exclude_none=True)
        own = {name: self._level(number, "alarms", level) for name, level in written.items()}
        low = own.get("low", float(self.limits[0, number]) - LEVEL_TOLERANCE)
        high = own.get("high", float(self.limits[1, number]) + LEVEL_TOLERANCE)
        low_low = own.get("low_low", min(low, (low + tank.min_level) / 2))
        high_high = own.get("high_high", max(high, (high + tank.max_level) / 2))
        if not low_low <= low < high <= high_high:
            cause = "the levels must rise from low_low over low and high to high_high."
            raise self.scenario.error(("tanks", tank.id, "alarms"), f"{cause} Give all four.")
        return [low_low, low, high, high_high]

    def _setpoints(self) -> NDArray[np.float64]:
        tables = []
        for number, tank in enumerate(self.tanks):
            written = self._block(tank).setpoint
            if written is None and number in self.curve_tanks:
                cause = "this tank needs a `setpoint`, as a pump's bands refer to it. Add one."
                raise self.scenario.error(("tanks", tank.id), cause)
            # A setpoint may overshoot the tank to force the pumps, but far off it is a wrong unit.
            slack = (tank.max_level - tank.min_level) / 2
            levels = [self._level(number, "setpoint", value, slack) for value in written or []]
            tables.append(np.array(levels or [self.limits[:, number].mean()]))
        points = max([24, *map(len, tables)])
        return np.array([resample(table, points) for table in tables]).reshape(-1, points)

    def _bands(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        timed = any(actuator.timetable is not None for actuator in self.actuators)
        start, stop = np.empty((2, len(self.actuators), MINUTES_PER_DAY if timed else 1))
        for unit, actuator in enumerate(self.actuators):
            if actuator.follows_inp:
                start[unit], stop[unit] = LOCAL
            elif actuator.timetable is not None:
                start[unit] = stop[unit] = np.where(actuator.timetable, RUN, REST)
            else:
                bands = np.array([actuator.settings.start, actuator.settings.stop])
                start[unit], stop[unit] = bands * self.units.length.size
        return start, stop

    def _speeds(self) -> NDArray[np.float64]:
        rows = [np.array([np.nan]) if a.speeds is None else a.speeds for a in self.actuators]
        slots = max(map(len, rows), default=1)
        return np.array([np.repeat(row, slots // len(row)) for row in rows]).reshape(-1, slots)

    def _wiring(self) -> Wiring:
        def timer(key: str) -> NDArray[np.int64]:
            own = (getattr(actuator.settings, key) for actuator in self.actuators)
            default = getattr(self.settings.plc, key)
            return np.array([default if value is None else value for value in own], np.int64)

        return Wiring(
            tank=np.array([actuator.tank for actuator in self.actuators], np.int64),
            min_run=timer("min_run_minutes"),
            min_rest=timer("min_rest_minutes"),
            rotation=self._rotation(),
            low=self.limits[0].copy(),
            high=self.limits[1].copy(),
            stagger=self.settings.plc.stagger_minutes,
        )

    def twins(self) -> list[list[int]]:
        """Group the actuators: identical pumps in parallel go together, the rest stand alone."""

        def kind(actuator: Actuator) -> object:
            design = self.network.pump_designs.get(actuator.link, actuator.id)
            companions = (*actuator.settings.opens, None, *actuator.settings.closes)
            return design, actuator.tank, actuator.setting, repr(actuator.drive), companions

        groups: dict[object, list[int]] = {}
        for unit, actuator in enumerate(self.actuators):
            groups.setdefault(kind(actuator), []).append(unit)
        return list(groups.values())

    def _rotation(self) -> NDArray[np.int64]:
        wanted, key = self.settings.plc.duty_rotation, ("plc", "duty_rotation")
        names = [actuator.id for actuator in self.actuators]
        if isinstance(wanted, bool):
            groups = self.twins() if wanted else []
            if wanted and len(groups) == len(names):
                cause = "no two pumps are identical and parallel. List the groups: [[P1, P2]]."
                raise self.scenario.error(key, cause)
        else:
            listed = [name for group in wanted for name in group]
            for name in listed:
                if name not in names:
                    cause = f"'{name}' is not under `pumps`. {suggest(name, names)}"
                    raise self.scenario.error(key, cause)
                if listed.count(name) > 1:
                    raise self.scenario.error(key, f"'{name}' is listed twice. Keep one.")
            groups = [[names.index(name) for name in group] for group in wanted if group]
        rotation = np.arange(len(names), dtype=np.int64)
        for group in groups:
            if len({self.actuators[unit].tank for unit in group}) > 1:
                raise self.scenario.error(key, "pumps that take turns must fill the same tank.")
            if len({self.actuators[unit].follows_inp for unit in group}) > 1:
                group = [unit for unit in group if not self.actuators[unit].follows_inp]
            rotation[group] = group[0]
        return rotation

    def _pressure_limits(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        network, written = self.network, self.settings.limits.min_pressure
        limits: dict[int, float] = {}
        if ALL_NODES in written:
            limits = dict.fromkeys(network.consumers.tolist(), written[ALL_NODES])
        for name, limit in written.items():
            if name in network.node_index:
                limits[network.node_index[name]] = limit
            elif name != ALL_NODES:
                cause = f"the network has no node '{name}'. {suggest(name, network.node_ids)}"
                raise self.scenario.error(("limits", "min_pressure", name), cause)
        values = np.array(list(limits.values())) * self.units.pressure.size
        return np.array(list(limits), np.int64), values

    def _reserves(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        blocks = [self._block(tank) for tank in self.tanks]
        room = np.array([t.volume(t.max_level) - t.volume(t.min_level) for t in self.tanks])
        shares = [b.demand_share or part for b, part in zip(blocks, room / room.sum(), strict=True)]
        return np.array([round(b.reserve_hours * 60) for b in blocks], np.int64), np.array(shares)
