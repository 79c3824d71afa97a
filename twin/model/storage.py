"""The tanks as the scenario uses them: limits, alarms and reserves, in m above each floor."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ..errors import suggest
from ..scenario import Scenario
from ..scenario.control import TankSettings
from ..units import UNITS
from .network import Network, Tank

# Default limits keep this far, in m, from the brim and the floor, where EPANET loses or adds water.
_FREEBOARD = 0.05

LEVEL_TOLERANCE = 0.02
"""m outside its limits from which a level counts."""


class Storage:
    """The scenario's `tanks`, checked against the network. Every array is by tank."""

    def __init__(self, scenario: Scenario, network: Network, filled: Collection[int]) -> None:
        """`filled` are the tanks that some actuator fills."""
        self._scenario, self._tanks, self._filled = scenario, network.tanks, filled
        self._blocks = scenario.settings.tanks
        self._length = UNITS[scenario.settings.units].length
        self._check_tank_names(network.inp.name)

        numbers = range(len(self._tanks))
        above_sea = scenario.settings.datum == "elevation"
        self.datums = np.array([tank.elevation if above_sea else 0.0 for tank in self._tanks])
        """The height of its floor above the scenario's datum."""
        self.initial_levels = np.array([self._initial_level(n) for n in numbers])
        self.limits = np.array([self._limits(n) for n in numbers]).reshape(-1, 2).T
        """[(low, high), tank]."""
        usual = scenario.settings.limits.end_level
        kept = [(self._block(tank).end_level or usual) == "initial" for tank in self._tanks]
        self.end_levels = np.where(kept, self.initial_levels, -np.inf)
        """The least level to end with, or -inf if it is free."""
        self.alarm_levels = [self._alarm_levels(n) for n in numbers]
        self.reserve_minutes, self.reserve_shares = self._reserves()
        ends = np.array([tank.curve[:, [0, -1]] for tank in self._tanks]).reshape(-1, 4)
        low, high, least, most = ends.T
        self._cylinders = low, high, least, (most - least) / np.maximum(high - low, 1e-12)
        self._curved = [n for n in numbers if self._tanks[n].curve.shape[1] > 2]
        shares = np.array([self._block(tank).min_turnover for tank in self._tanks])
        self.min_turnover = shares * [tank.volume(tank.max_level) for tank in self._tanks]
        """m3 that must flow out of it each day."""

    @property
    def scenario_order(self) -> list[int]:
        """The tanks' numbers: first as the scenario lists them, and then the .inp's others."""
        names = [tank.id for tank in self._tanks]
        return [names.index(name) for name in dict.fromkeys([*self._blocks, *names])]

    def is_named(self, tank: int) -> bool:
        """Whether the scenario gives the tank settings or an actuator."""
        return self._tanks[tank].id in self._blocks or tank in self._filled

    def volumes(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        """[tank]: m3, at these levels in m."""
        low, high, least, area = self._cylinders
        volumes = area * (np.minimum(np.maximum(levels, low), high) - low) + least
        for number in self._curved:
            volumes[number] = self._tanks[number].volume(levels[number])
        return volumes

    def within_tanks(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        """[tank]: these levels, cut to what the tanks can hold."""
        return levels.clip([t.min_level for t in self._tanks], [t.max_level for t in self._tanks])

    def shown_level(self, tank: int, level: float) -> float:
        """Return a level as the scenario writes it."""
        return (level + self.datums[tank]) / self._length.size

    def read_level(self, number: int, key: str, written: float, slack: float = 1e-3) -> float:
        """Convert a level of the scenario, which may lie at most `slack` outside the tank."""
        tank, unit = self._tanks[number], self._length
        level = round(written * unit.size - self.datums[number], 10)
        if not tank.min_level - slack <= level <= tank.max_level + slack:
            low, high = (self.shown_level(number, h) for h in (tank.min_level, tank.max_level))
            raise self._scenario.error(
                ("tanks", tank.id, key),
                f"{written:g} is outside the tank, which holds from {low:g} to {high:g} "
                f"{unit.name} in the .inp. Check the value, `units` and `datum`.",
            )
        return level if key == "setpoint" else min(max(level, tank.min_level), tank.max_level)

    def _block(self, tank: Tank) -> TankSettings:
        return self._blocks.get(tank.id, TankSettings())

    def _check_tank_names(self, file: str) -> None:
        names = [tank.id for tank in self._tanks]
        for name in self._blocks:
            if name not in names:
                cause = f"{file} has no tank '{name}'. {suggest(name, names)}"
                raise self._scenario.error(("tanks", name), cause)

    def _initial_level(self, number: int) -> float:
        tank = self._tanks[number]
        written = self._block(tank).initial_level
        if written is None:
            return tank.initial_level
        return self.read_level(number, "initial_level", written)

    def _limits(self, number: int) -> list[float]:
        tank = self._tanks[number]
        if written := self._block(tank).limits:
            return [self.read_level(number, "limits", limit) for limit in written]
        filled = number in self._filled
        margin = min(_FREEBOARD, (tank.max_level - tank.min_level) / 10) if filled else 0.0
        return [tank.min_level + margin, tank.max_level - margin]

    def _alarm_levels(self, number: int) -> list[float]:
        """Return low-low, low, high and high-high."""
        tank = self._tanks[number]
        written = self._block(tank).alarms.model_dump(exclude_none=True, exclude={"fall_rate"})
        own = {name: self.read_level(number, "alarms", level) for name, level in written.items()}
        low = own.get("low", float(self.limits[0, number]) - LEVEL_TOLERANCE)
        high = own.get("high", float(self.limits[1, number]) + LEVEL_TOLERANCE)
        low_low = own.get("low_low", min(low, (low + tank.min_level) / 2))
        high_high = own.get("high_high", max(high, (high + tank.max_level) / 2))
        if not low_low <= low < high <= high_high:
            cause = "the levels must rise from low_low over low and high to high_high."
            raise self._scenario.error(("tanks", tank.id, "alarms"), f"{cause} Give all four.")
        return [low_low, low, high, high_high]

    def _reserves(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        blocks = [self._block(tank) for tank in self._tanks]
        room = np.array([t.volume(t.max_level) - t.volume(t.min_level) for t in self._tanks])
        shares = [b.demand_share or part for b, part in zip(blocks, room / room.sum(), strict=True)]
        return np.array([round(b.reserve_hours * 60) for b in blocks], np.int64), np.array(shares)
