"""The PLC as the loop sees it: a plan, readings and commands go in, run commands come out.

Modes, standby and the fallback only change the bands that `scan` is given. So its interlocks and
timers hold in every mode.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .limiter import Limiter
from .plan import REST, RUN, Plan
from .pressure_guard import GuardSetup, PressureGuard
from .scan import NO_TANK, Drives, Memory, Wiring, regulate, scan
from .shedding import shed
from .signals import LevelSignal, Quality, Transmitter
from .standby import Standby, by_urgency

Fallback = Literal["lead", "hold", "stop"]


class Mode(IntEnum):
    """Who commands an actuator: the plan, an operator by hand, or an outside controller."""

    AUTO = 0
    MANUAL = 1
    REMOTE = 2


class Setup(NamedTuple):
    """What the PLC knows beyond the scan's wiring."""

    transmitters: list[Transmitter]
    teams: list[list[int]]
    """The pumps that stand in for each other."""
    watchdog: int
    """Minutes without a write after which Remote falls back to Auto. 0: never."""
    fallback: Fallback
    drives: Drives
    guard: GuardSetup | None = None
    """For a network without tanks."""


class Plc:
    """One PLC with all its state: the plan in force, modes, timers and level signals."""

    def __init__(self, wiring: Wiring, setup: Setup, plan: Plan, memory: Memory) -> None:
        self.wiring, self.setup, self.plan, self.memory = wiring, setup, plan, memory
        self.signals = [LevelSignal(transmitter) for transmitter in setup.transmitters]
        self.modes = np.zeros(len(memory.running), np.int64)
        self.speeds = setup.drives.usual.copy()
        self._has_drives = bool((setup.drives.slowest < setup.drives.fastest).any())
        self.timed_out: set[int] = set()
        """The actuators that the watchdog put back in Auto at the last scan."""
        self._commands: dict[int, bool] = {}
        self._held_speeds: dict[int, float] = {}
        self._heard_at: dict[int, int] = {}
        self._standby = Standby(setup.teams)
        self._guard = setup.guard and PressureGuard(setup.guard)
        self.on_standby: list[int] = []
        """The pumps that are called because pressure fell short of the plan."""
        self._observed: set[int] = set()
        self.limiter: Limiter | None = None
        """It holds actuators back in every mode, where power or flow is limited."""
        self._inflows = np.zeros(len(self.signals))
        self.look_up(0)

    @property
    def levels(self) -> NDArray[np.float64]:
        """[tank]: what the scan goes by."""
        return np.array([signal.level for signal in self.signals])

    @property
    def commands(self) -> NDArray[np.bool_]:
        """[actuator]: what it is told in Manual or Remote. In Auto, what it does."""
        commands = self.memory.running.copy()
        for unit, command in self._commands.items():
            commands[unit] = command
        return commands

    @property
    def local(self) -> list[int]:
        """The actuators that run on their local controls: no plan, command or trip holds them."""
        if not (duties := self.plan.local):
            return []
        barred = np.flatnonzero(self.memory.tripped | self.memory.held).tolist()
        held = {*self._commands, *self.on_standby, *barred}
        units = enumerate(self.memory.duty.tolist())
        return [unit for unit, duty in units if duty in duties and unit not in held]

    def observe(self, minute: int, speeds: Mapping[int, float]) -> None:
        """Take the feedback of the `local` actuators: each one's speed, or 0 if it is off."""
        self._observed = set(speeds)
        for unit, speed in speeds.items():
            if self.memory.running[unit] != (speed > 0):
                self.memory.running[unit], self.memory.changed_at[unit] = speed > 0, minute
            self.speeds[unit] = speed or self.speeds[unit]

    def set_mode(self, minute: int, unit: int, mode: Mode) -> None:
        """The change is bumpless: the actuator goes on as it is until it is commanded."""
        self.modes[unit], self._heard_at[unit] = mode, minute
        if mode == Mode.AUTO:
            self._commands.pop(unit, None)
            self._release_speed(unit)
        else:
            self._held_speeds.setdefault(unit, float(self.speeds[unit]))
            self._commands.setdefault(unit, bool(self.memory.running[unit]))

    def set_command(self, minute: int, unit: int, run: bool) -> None:
        self._commands[unit], self._heard_at[unit] = run, minute

    def set_speed(self, minute: int, unit: int, speed: float) -> None:
        self.speeds[unit] = self._held_speeds[unit] = speed
        self._heard_at[unit] = minute

    def _release_speed(self, unit: int) -> None:
        """A PI loop goes on from the speed that was held."""
        drives, held = self.setup.drives, self._held_speeds.pop(unit, None)
        if not (span := drives.fastest[unit] - drives.slowest[unit]):
            self.speeds[unit] = drives.usual[unit]
        elif held is not None:
            self.memory.integral[unit] = np.clip((held - drives.slowest[unit]) / span, 0, 1)

    def set_trips(self, tripped: NDArray[np.bool_]) -> None:
        if (tripped != self.memory.tripped).any():
            self._standby.reassign(tripped, self.plan, self.memory)

    def read(self, levels: NDArray[np.float64], inflows: NDArray[np.float64]) -> None:
        """Take this minute's readings of each tank's level and flow meter."""
        self._inflows = inflows
        for signal, level, flow in zip(
            self.signals, levels.tolist(), inflows.tolist(), strict=True
        ):
            signal.read(level, flow)

    def read_pressures(self, margins: NDArray[np.float64]) -> None:
        """Take each district's lowest pressure, as m above what the plan is to keep."""
        if self._guard:
            self._guard.margins = margins

    def look_up(self, clock_minute: int) -> None:
        """Set `setpoints`, `start` and `stop` to what a scan at this time of day goes by."""
        self.setpoints = self.plan.setpoints_at(clock_minute)
        self._bands = self.plan.bands_at(clock_minute)

    @property
    def start(self) -> NDArray[np.float64]:
        return self._bands[0][self.memory.duty]

    @property
    def stop(self) -> NDArray[np.float64]:
        return self._bands[1][self.memory.duty]

    def scan(self, minute: int, clock_minute: int) -> None:
        self.look_up(clock_minute)
        self._watch(minute)
        if guard := self._guard:
            by_hand = set(self._commands)
            guard.update(minute, clock_minute, self.plan, self.wiring, self.memory, by_hand)
            self.on_standby = guard.called
        levels, wiring, (start, stop) = self.levels, self.wiring, self._bands
        blind = [n for n, signal in enumerate(self.signals) if signal.quality is Quality.BAD]
        if blind or self._commands or self.on_standby or self._standby.owed:
            start, stop = start.copy(), stop.copy()
            errors = (self.setpoints - levels).tolist()
            by_unit = [0.0 if tank == NO_TANK else errors[tank] for tank in wiring.tank.tolist()]
            self._standby.carry_on(by_unit, start, stop, self.memory)
            for tank in blind:
                levels[tank] = (wiring.low[tank] + wiring.high[tank]) / 2  # at neither limit
                self._fall_back(tank, start, stop)
            wiring = self._override(start, stop)
        if limiter := self.limiter:
            allowed, ratings, draw = limiter.allowed(limiter.limits), limiter.ratings, limiter.draw
            readings = levels, self._inflows, self.setpoints, start, limiter.starved
            shed(minute, *readings, allowed, ratings, wiring, self.memory, draw)
        scan(minute, levels, self.setpoints, start, stop, wiring, self.memory)
        while self._observed:  # a speed that local controls gave lasts only while they give it
            unit = self._observed.pop()
            self.speeds[unit] = self._held_speeds.get(unit, self.setup.drives.usual[unit])
        if self._has_drives:
            bands = (levels, self.setpoints, start, self.plan.speeds_at(clock_minute))
            regulate(1, *bands, wiring, self.setup.drives, self.memory, self.speeds)
            self.speeds[[*self._held_speeds]] = [*self._held_speeds.values()]
            if limiter:
                limiter.throttle(self.setup.drives, self.memory, self.speeds)

    def _watch(self, minute: int) -> None:
        self.timed_out = {
            unit
            for unit in self._commands
            if self.modes[unit] == Mode.REMOTE
            and 0 < self.setup.watchdog <= minute - self._heard_at[unit]
        }
        for unit in self.timed_out:
            self.set_mode(minute, unit, Mode.AUTO)

    def _fall_back(self, tank: int, start: NDArray[np.float64], stop: NDArray[np.float64]) -> None:
        """Replace the bands of a tank whose level is unknown. A timetable needs no level."""
        memory, fallback = self.memory, self.setup.fallback
        units = np.flatnonzero(self.wiring.tank == tank)
        for place, unit in enumerate(units[by_urgency(memory.duty[units], self.plan)]):
            duty = memory.duty[unit]
            if np.isfinite(self._bands[0][duty]):
                run = {"lead": place == 0, "hold": memory.running[unit], "stop": False}[fallback]
                start[duty] = stop[duty] = RUN if run else REST

    def _override(self, start: NDArray[np.float64], stop: NDArray[np.float64]) -> Wiring:
        """Give each commanded or called actuator that as a band, and take it out of rotation."""
        rotation = self.wiring.rotation.copy()
        for unit, run in (dict.fromkeys(self.on_standby, True) | self._commands).items():
            duty = self.memory.duty[unit]
            start[duty] = stop[duty] = RUN if run else REST
            rotation[unit] = -1 - unit
        return self.wiring._replace(rotation=rotation)
