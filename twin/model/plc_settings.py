"""What the PLC is commissioned with: its wiring, its drives and the scenario's fixed plan."""

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import LOCAL, MINUTES_PER_DAY, REST, RUN, Plan, resample
from ...controller.scan import Memory, Wiring
from ..errors import suggest
from ..scenario import Scenario
from ..scenario.control import TankSettings
from ..units import UNITS
from .actuators import Actuator
from .drives import commission_drives
from .network import Network
from .storage import Storage


class PlcConfiguration:
    """The scenario's `pumps`, `valves` and `plc`, in the controller's own terms and in SI units."""

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        actuators: list[Actuator],
        storage: Storage,
        twins: list[list[int]],
    ) -> None:
        """`twins` are the groups of identical actuators, which may take turns."""
        self._scenario, self._tanks, self._actuators = scenario, network.tanks, actuators
        self._storage, self._twins = storage, twins
        self._length = UNITS[scenario.settings.units].length.size

        self.curve_tanks = sorted({a.tank for a in actuators if a.takes_bands})
        """The tanks whose setpoint some actuator follows, or may follow under a plan."""
        self.baseline = Plan(self._setpoints(), *self._bands(), self._speeds())
        self.drives, self.least_flows = commission_drives(
            network, actuators, storage.limits, self._length
        )
        self.driven = np.flatnonzero(self.drives.slowest < self.drives.fastest)
        """The actuators whose speed can change."""
        self.wiring = self._wiring()

    def power_up(self) -> Memory:
        """Return the PLC's memory before its first scan."""
        return Memory.at_power_up(np.array([a.initially_on for a in self._actuators], np.bool_))

    def _setpoints(self) -> NDArray[np.float64]:
        tables = []
        for number, tank in enumerate(self._tanks):
            written = self._scenario.settings.tanks.get(tank.id, TankSettings()).setpoint
            banded = any(a.tank == number and a.timetable is None for a in self._actuators)
            if written is None and banded:
                cause = "this tank needs a `setpoint`, as a pump's bands refer to it. Add one."
                raise self._scenario.error(("tanks", tank.id), cause)
            # A setpoint may overshoot the tank to force the pumps, but far off it is a wrong unit.
            slack = (tank.max_level - tank.min_level) / 2
            levels = [
                self._storage.read_level(number, "setpoint", value, slack)
                for value in written or []
            ]
            tables.append(np.array(levels or [self._storage.limits[:, number].mean()]))
        points = max([24, *map(len, tables)])
        return np.array([resample(table, points) for table in tables]).reshape(-1, points)

    def _bands(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        timed = any(a.timetable is not None and not a.follows_inp for a in self._actuators)
        start, stop = np.empty((2, len(self._actuators), MINUTES_PER_DAY if timed else 1))
        for unit, actuator in enumerate(self._actuators):
            if actuator.follows_inp:
                start[unit], stop[unit] = LOCAL
            elif actuator.timetable is not None:
                start[unit] = stop[unit] = np.where(actuator.timetable, RUN, REST)
            else:
                bands = np.array([actuator.settings.start, actuator.settings.stop])
                start[unit], stop[unit] = bands * self._length
        return start, stop

    def _speeds(self) -> NDArray[np.float64]:
        rows = [np.array([np.nan]) if a.speeds is None else a.speeds for a in self._actuators]
        slots = max(map(len, rows), default=1)
        return np.array([np.repeat(row, slots // len(row)) for row in rows]).reshape(-1, slots)

    def _wiring(self) -> Wiring:
        def timer(key: str) -> NDArray[np.int64]:
            own = (getattr(actuator.settings, key) for actuator in self._actuators)
            default = getattr(self._scenario.settings.plc, key)
            return np.array([default if value is None else value for value in own], np.int64)

        return Wiring(
            tank=np.array([actuator.tank for actuator in self._actuators], np.int64),
            min_run=timer("min_run_minutes"),
            min_rest=timer("min_rest_minutes"),
            rotation=self._rotation(),
            low=self._storage.limits[0].copy(),
            high=self._storage.limits[1].copy(),
            stagger=self._scenario.settings.plc.stagger_minutes,
        )

    def _rotation(self) -> NDArray[np.int64]:
        wanted, key = self._scenario.settings.plc.duty_rotation, ("plc", "duty_rotation")
        names = [actuator.id for actuator in self._actuators]
        if isinstance(wanted, bool):
            groups = self._twins if wanted else []
            if wanted and len(groups) == len(names):
                cause = "no two pumps are identical and parallel. List the groups: [[P1, P2]]."
                raise self._scenario.error(key, cause)
        else:
            listed = [name for group in wanted for name in group]
            for name in listed:
                if name not in names:
                    cause = f"'{name}' is not under `pumps`. {suggest(name, names)}"
                    raise self._scenario.error(key, cause)
                if listed.count(name) > 1:
                    raise self._scenario.error(key, f"'{name}' is listed twice. Keep one.")
            groups = [[names.index(name) for name in group] for group in wanted if group]
        rotation = np.arange(len(names), dtype=np.int64)
        for group in groups:
            if len({self._actuators[unit].tank for unit in group}) > 1:
                raise self._scenario.error(key, "pumps that take turns must fill the same tank.")
            if len({self._actuators[unit].follows_inp for unit in group}) > 1:
                group = [unit for unit in group if not self._actuators[unit].follows_inp]
            rotation[group] = group[0]
        return rotation
