"""The PLC's scan.

The plant runs these functions as they are and the planner compiles them with Numba, so they keep
to loops, numbers and arrays. An actuator is a pump or a valve.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

NO_TANK = -1
LONG_AGO = -(10**9)

# A level that was set to a limit comes back from EPANET, which works in feet, a hair off it.
HAIR = 1e-9


class Wiring(NamedTuple):
    """What is fixed when the PLC is commissioned."""

    tank: NDArray[np.int64]
    """[actuator]: the tank that it fills, or NO_TANK."""
    min_run: NDArray[np.int64]
    """[actuator], minutes."""
    min_rest: NDArray[np.int64]
    """[actuator], minutes."""
    rotation: NDArray[np.int64]
    """[actuator]: those with the same number take turns."""
    low: NDArray[np.float64]
    """[tank]: the lower limit, m."""
    high: NDArray[np.float64]
    """[tank]: the upper limit, m."""
    stagger: int
    """Minutes between two starts on the same tank."""


class Drives(NamedTuple):
    """By actuator. Speeds are shares of the rated one; without a drive all three are the same."""

    slowest: NDArray[np.float64]
    fastest: NDArray[np.float64]
    usual: NDArray[np.float64]
    band: NDArray[np.float64]
    """The proportional band: the error in m that spans the speeds. 0: no PI loop."""
    reset: NDArray[np.float64]
    """The integral time, minutes."""

    @classmethod
    def fixed(cls, speeds: NDArray[np.float64]) -> "Drives":
        return cls(speeds.copy(), speeds.copy(), speeds.copy(), *np.zeros((2, len(speeds))))


class Memory(NamedTuple):
    """What the PLC carries from one scan to the next, by actuator."""

    running: NDArray[np.bool_]
    changed_at: NDArray[np.int64]
    """The minute of its last start or stop."""
    duty: NDArray[np.int64]
    """Whose bands it follows: its own, until a rotation hands them on."""
    tripped: NDArray[np.bool_]
    integral: NDArray[np.float64]
    """The PI loop's output at no error, from 0 at the slowest speed to 1 at the fastest."""
    held: NDArray[np.bool_]
    """A limit on power or flow keeps it from running. To the scan, that is like a trip."""
    needed: NDArray[np.bool_]
    """Supply is short, so no such limit holds it."""

    @classmethod
    def at_power_up(cls, running: NDArray[np.bool_]) -> "Memory":
        count = len(running)
        return cls(
            running.copy(),
            np.full(count, LONG_AGO, dtype=np.int64),
            np.arange(count, dtype=np.int64),
            np.zeros(count, dtype=np.bool_),
            np.full(count, 0.5),
            np.zeros(count, dtype=np.bool_),
            np.zeros(count, dtype=np.bool_),
        )

    def copy(self) -> "Memory":
        return self._make(array.copy() for array in self)


def scan(
    minute: int,
    level: NDArray[np.float64],
    setpoint: NDArray[np.float64],
    start: NDArray[np.float64],
    stop: NDArray[np.float64],
    wiring: Wiring,
    memory: Memory,
) -> bool:
    """Start and stop actuators for one minute, in `memory`.

    `level` and `setpoint` are by tank, `start` and `stop` by duty. Return whether all is quiet:
    nothing switched, nothing waits for a timer, and no actuator's tank is at a limit.
    """
    quiet = True
    for unit in range(len(memory.running)):
        tank = wiring.tank[unit]
        error, at_low, at_high = 0.0, False, False
        if tank != NO_TANK:
            error = setpoint[tank] - level[tank]
            at_low = level[tank] <= wiring.low[tank] + HAIR
            at_high = level[tank] >= wiring.high[tank] - HAIR
        duty, running = memory.duty[unit], memory.running[unit]
        barred = memory.tripped[unit] or memory.held[unit]
        if start[duty] == np.inf and stop[duty] == -np.inf and not barred:
            continue  # it is left to its local controls
        if at_low or at_high:
            quiet = False

        if barred or at_high:
            if running:
                quiet = False
                _switch(minute, unit, memory)
        elif running:
            if error < stop[duty] and not at_low:
                quiet = False
                if minute - memory.changed_at[unit] >= max(wiring.min_run[unit], 1):
                    _switch(minute, unit, memory)
        elif error > start[duty] or at_low:
            quiet = False
            _start_duty(minute, unit, wiring, memory)
    return quiet


def regulate(
    minutes: int,
    level: NDArray[np.float64],
    setpoint: NDArray[np.float64],
    start: NDArray[np.float64],
    planned: NDArray[np.float64],
    wiring: Wiring,
    drives: Drives,
    memory: Memory,
    speeds: NDArray[np.float64],
) -> bool:
    """Set `speeds` after a scan, `minutes` after they were last set. `planned` is by duty.

    A speed is the plan's if it gives one, else the PI loop's while the pump follows bands, else
    the usual one. At its tank's lower limit a drive runs flat out. Return whether a speed now
    depends on a level.
    """
    looping = False
    for unit in range(len(speeds)):
        tank, duty = wiring.tank[unit], memory.duty[unit]
        slowest, fastest, speed = drives.slowest[unit], drives.fastest[unit], planned[duty]
        if np.isnan(speed):
            speed = drives.usual[unit]
            if drives.band[unit] > 0 and np.isfinite(start[duty]):
                proportional = (setpoint[tank] - level[tank]) / drives.band[unit]
                integral = memory.integral[unit] + proportional * minutes / drives.reset[unit]
                memory.integral[unit] = min(max(integral, 0.0), 1.0)  # so it cannot wind up
                speed = slowest + (memory.integral[unit] + proportional) * (fastest - slowest)
                looping |= memory.running[unit]
        if tank != NO_TANK and level[tank] <= wiring.low[tank] + HAIR:
            speed = fastest
            looping |= slowest < fastest
        speeds[unit] = min(max(speed, slowest), fastest)
    return looping


def _start_duty(minute: int, unit: int, wiring: Wiring, memory: Memory) -> None:
    """Start the longest-rested actuator of the unit's rotation on its duty, if timers allow."""
    chosen = unit
    for other in range(len(memory.running)):
        if memory.running[other]:
            same_tank = wiring.tank[other] == wiring.tank[unit]
            if same_tank and minute - memory.changed_at[other] < wiring.stagger:
                return
        elif (
            wiring.rotation[other] == wiring.rotation[unit]
            and not (memory.tripped[other] or memory.held[other])
            and memory.changed_at[other] < memory.changed_at[chosen]
        ):
            chosen = other
    if minute - memory.changed_at[chosen] >= max(wiring.min_rest[chosen], 1):
        memory.duty[unit], memory.duty[chosen] = memory.duty[chosen], memory.duty[unit]
        _switch(minute, chosen, memory)


def _switch(minute: int, unit: int, memory: Memory) -> None:
    memory.running[unit] = not memory.running[unit]
    memory.changed_at[unit] = minute


SCAN_PARTS = (regulate, _start_duty, _switch)
"""What a compiler of `scan` has to compile with it."""
