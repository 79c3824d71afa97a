"""Load shedding: which actuators have to rest, so that power and flow stay within their limits.

A limit is a meter's kW or a source's flow. The PLC knows what each actuator takes from a table
made at commissioning, so it can hold a start back before the limit is passed. Supply comes first:
at a tank's lower limit, as many actuators are let through as it takes to turn the level.

As with the scan, the plant runs these functions as they are and the planner compiles them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .scan import HAIR, NO_TANK, Drives, Memory, Wiring

RECOVERY = 0.1
"""The share of its range that a tank regains before the limits hold its pumps again."""
_SPEED_STEP = 0.01


class Ratings(NamedTuple):
    """The most that actuators take of each limit, in kW or m3/s.

    Parallel pumps change each other's load, so the tables go by the state of a whole station:
    the sum of the `bit` of each of its actuators that runs.
    """

    members: NDArray[np.bool_]
    """[limit, actuator]: it counts towards the limit."""
    station: NDArray[np.int64]
    bit: NDArray[np.int64]
    tank: NDArray[np.int64]
    """These three by actuator. The tank that it serves, or NO_TANK."""
    flat_out: NDArray[np.float64]
    """[limit, actuator, state], at its highest speed."""
    exponent: NDArray[np.float64]
    """[limit]: power goes with the cube of the speed, and flow with the speed."""
    slowed: NDArray[np.float64]
    """[limit, station, state]: a station's sum, with every drive at its lowest speed."""

    @classmethod
    def without_limits(cls) -> "Ratings":
        units, table = np.zeros(0, np.int64), np.zeros((0, 0, 0))
        return cls(np.zeros((0, 0), np.bool_), units, units, units, table, np.zeros(0), table)


class Draw(NamedTuple):
    """Scratch space: what the actuators that may run take together."""

    state: NDArray[np.int64]
    """[station]."""
    load: NDArray[np.float64]
    """[limit]."""

    @classmethod
    def blank(cls, ratings: Ratings) -> "Draw":
        limits, stations, _ = ratings.slowed.shape
        return cls(np.zeros(stations, np.int64), np.zeros(limits))


def shed(
    minute: int,
    level: NDArray[np.float64],
    inflow: NDArray[np.float64],
    setpoint: NDArray[np.float64],
    start: NDArray[np.float64],
    starved: bool,
    allowed: NDArray[np.float64],
    ratings: Ratings,
    wiring: Wiring,
    memory: Memory,
    draw: Draw,
) -> bool:
    """Set `memory.held` and `memory.needed`, before a scan with the same levels and bands.

    Only the sign of each tank's `inflow` matters. `starved` says that a consumer lacks pressure.
    `allowed` is by limit. Return whether all is quiet, that is whether no actuator is needed.
    """
    quiet = _mark_needed(minute, level, inflow, starved, ratings, wiring, memory)
    units = len(memory.running)
    for station in range(len(draw.state)):
        draw.state[station] = 0
    for limit in range(len(allowed)):
        draw.load[limit] = 0.0
    for unit in range(units):
        if (memory.running[unit] or memory.needed[unit]) and not memory.tripped[unit]:
            memory.held[unit] = False
            _toggle(unit, ratings, draw)

    for _ in range(units):
        unit = _first_to_go(level, allowed, ratings, wiring, memory, draw)
        if unit < 0:
            break
        memory.held[unit] = True
        _toggle(unit, ratings, draw)

    # Those that are about to start share what is left. The rest only may stand in for them.
    for starting in (False, True):
        for unit in range(units):
            if memory.running[unit] or memory.needed[unit] or not ratings.bit[unit]:
                continue
            if _is_called(minute, unit, level, setpoint, start, wiring, memory) != starting:
                continue
            _toggle(unit, ratings, draw)
            memory.held[unit] = _is_over(unit, allowed, ratings, draw)
            if memory.held[unit] or not starting:
                _toggle(unit, ratings, draw)
    for unit in range(units):
        if memory.needed[unit] and ratings.tank[unit] == NO_TANK and not starved:
            memory.needed[unit] = _is_over(unit, allowed, ratings, draw)
    return quiet


def throttle(
    allowed: NDArray[np.float64],
    ratings: Ratings,
    drives: Drives,
    memory: Memory,
    draw: Draw,
    speeds: NDArray[np.float64],
) -> None:
    """Slow the drives under each limit down together until it holds, but not the needed ones."""
    for limit in range(len(allowed)):
        slowing = True
        while slowing and rated_load(limit, ratings, drives, memory, draw, speeds) > allowed[limit]:
            slowing = False
            for unit in range(len(speeds)):
                counts = ratings.members[limit, unit] and memory.running[unit]
                if counts and speeds[unit] > drives.slowest[unit] and not memory.needed[unit]:
                    speeds[unit] = max(speeds[unit] - _SPEED_STEP, drives.slowest[unit])
                    slowing = True


def rated_load(
    limit: int,
    ratings: Ratings,
    drives: Drives,
    memory: Memory,
    draw: Draw,
    speeds: NDArray[np.float64],
) -> float:
    """Return the most that the running actuators take of a limit, at these speeds."""
    for station in range(len(draw.state)):
        draw.state[station] = 0
    for unit in range(len(speeds)):
        draw.state[ratings.station[unit]] += ratings.bit[unit] * memory.running[unit]
    load = 0.0
    for unit in range(len(speeds)):
        share = speeds[unit] / drives.fastest[unit] if drives.fastest[unit] > 0 else 1.0
        flat_out = ratings.flat_out[limit, unit, draw.state[ratings.station[unit]]]
        load += flat_out * share ** ratings.exponent[limit]
    return load


def _mark_needed(
    minute: int,
    level: NDArray[np.float64],
    inflow: NDArray[np.float64],
    starved: bool,
    ratings: Ratings,
    wiring: Wiring,
    memory: Memory,
) -> bool:
    """Where supply is short, what runs is needed, and one more each scan until the level turns."""
    quiet, any_short = True, starved
    for unit in range(len(memory.running)):
        tank, running = ratings.tank[unit], memory.running[unit]
        short, recovered = starved, False
        if tank != NO_TANK:
            short = level[tank] <= wiring.low[tank] + HAIR
            recovered = _fullness(tank, level, wiring) >= RECOVERY
        latched = memory.needed[unit] and (short or running) and not recovered
        in_service = ratings.bit[unit] > 0 and not memory.tripped[unit]
        memory.needed[unit] = in_service and (latched or (short and running))
        quiet &= not memory.needed[unit]
        any_short |= short and in_service
    if not any_short:
        return quiet
    if starved:
        _call_one(minute, NO_TANK, ratings, wiring, memory)
    for tank in range(len(level)):
        if level[tank] <= wiring.low[tank] + HAIR and inflow[tank] <= 0:
            _call_one(minute, tank, ratings, wiring, memory)
    return False


def _call_one(minute: int, tank: int, ratings: Ratings, wiring: Wiring, memory: Memory) -> None:
    """Mark one more of a tank's actuators as needed: if possible, one that no limit holds."""
    chosen = -1
    for unit in range(len(memory.running)):
        if ratings.tank[unit] != tank or memory.needed[unit] or memory.running[unit]:
            continue
        better = chosen < 0 or (memory.held[chosen] and not memory.held[unit])
        if better and _can_start(minute, unit, wiring, memory):
            chosen = unit
    if chosen >= 0 and ratings.bit[chosen]:
        memory.needed[chosen] = True


def _first_to_go(
    level: NDArray[np.float64],
    allowed: NDArray[np.float64],
    ratings: Ratings,
    wiring: Wiring,
    memory: Memory,
    draw: Draw,
) -> int:
    """Return the actuator to shed, or -1: of the fullest tank, the one with the last duty."""
    chosen, fullest = -1, -np.inf
    for unit in range(len(memory.running)):
        counted = draw.state[ratings.station[unit]] & ratings.bit[unit]
        if not counted or memory.needed[unit] or not _is_over(unit, allowed, ratings, draw):
            continue
        tank = ratings.tank[unit]
        fullness = 0.0 if tank == NO_TANK else _fullness(tank, level, wiring)
        if fullness > fullest or (fullness == fullest and memory.duty[unit] > memory.duty[chosen]):
            chosen, fullest = unit, fullness
    return chosen


def _is_called(
    minute: int,
    unit: int,
    level: NDArray[np.float64],
    setpoint: NDArray[np.float64],
    start: NDArray[np.float64],
    wiring: Wiring,
    memory: Memory,
) -> bool:
    """Whether the scan would start it. One that is held may be called by its local controls."""
    tank, band = wiring.tank[unit], start[memory.duty[unit]]
    called = band < 0
    if tank != NO_TANK:
        called = setpoint[tank] - level[tank] > band or level[tank] <= wiring.low[tank] + HAIR
        called &= level[tank] < wiring.high[tank] - HAIR
    called |= memory.held[unit] and band == np.inf
    return called and _can_start(minute, unit, wiring, memory)


def _can_start(minute: int, unit: int, wiring: Wiring, memory: Memory) -> bool:
    return not memory.tripped[unit] and minute - memory.changed_at[unit] >= wiring.min_rest[unit]


def _fullness(tank: int, level: NDArray[np.float64], wiring: Wiring) -> float:
    return (level[tank] - wiring.low[tank]) / (wiring.high[tank] - wiring.low[tank])


def _toggle(unit: int, ratings: Ratings, draw: Draw) -> None:
    """Count an actuator in, or out again."""
    station = ratings.station[unit]
    before = draw.state[station]
    draw.state[station] = after = before ^ ratings.bit[unit]
    for limit in range(len(draw.load)):
        loads = ratings.slowed[limit, station]
        draw.load[limit] += loads[after] - loads[before]


def _is_over(unit: int, allowed: NDArray[np.float64], ratings: Ratings, draw: Draw) -> bool:
    over = False
    for limit in range(len(allowed)):
        over |= ratings.members[limit, unit] and draw.load[limit] > allowed[limit]
    return over


SHEDDING_PARTS = (
    throttle,
    rated_load,
    _mark_needed,
    _call_one,
    _first_to_go,
    _is_called,
    _can_start,
    _fullness,
    _toggle,
    _is_over,
)
"""What a compiler of `shed` has to compile with it."""
