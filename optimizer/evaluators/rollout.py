"""A candidate's day under the PLC's own scan, compiled. Every evaluator drives this.

An evaluator supplies the flows; `coast` moves the levels on until the scan switches something.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import setpoint_at, slot_at
from ...controller.scan import Memory, regulate, scan
from ...controller.shedding import Draw, Ratings, shed, throttle
from ...twin.model.storage import LEVEL_TOLERANCE
from ..jit import compiled, inner
from ..problem.candidates import Outcomes, Tally
from ..problem.horizon import Horizon
from .metering import Readings, read_meters
from .terms import Terms

_LOOP_STEP = 5  # minutes for which a PI loop's speed is taken to hold


class Rollout(NamedTuple):
    """One candidate on its way through one member's day."""

    level: NDArray[np.float64]
    slope: NDArray[np.float64]
    """[tank], metres a minute."""
    entered: NDArray[np.bool_]
    """[tank]: it has been inside its limits. Until then its interlocks rule, if it has any."""
    memory: Memory
    speeds: NDArray[np.float64]
    starts: NDArray[np.int64]
    tally: NDArray[np.float64]
    readings: Readings
    # Scratch space
    setpoint: NDArray[np.float64]
    ahead: NDArray[np.float64]
    probe: Memory
    draw: Draw

    @classmethod
    def at_start(cls, horizon: Horizon) -> "Rollout":
        situation, tanks = horizon.situation, len(horizon.site.tanks)
        ratings = situation.limiter.ratings if situation.limiter else Ratings.without_limits()
        return cls(
            situation.plant.levels.copy(),
            np.zeros(tanks),
            ~np.isin(range(tanks), horizon.site.plc.wiring.tank),
            situation.memory.copy(),
            horizon.site.plc.drives.usual.copy(),
            situation.starts_today.copy(),
            np.zeros(len(Tally)),
            Readings.at_start(horizon),
            np.zeros(tanks),
            np.zeros(tanks),
            situation.memory.copy(),
            Draw.blank(ratings),
        )


class Candidate(NamedTuple):
    """One plan's arrays, shaped as in `Plan`, in the form that compiled code can take."""

    setpoints: NDArray[np.float64]
    start: NDArray[np.float64]
    stop: NDArray[np.float64]
    speeds: NDArray[np.float64]


@inner
def copy_memory(source: Memory, target: Memory) -> None:
    """Overwrite one PLC memory with another. Compiled code may not allocate a new one."""
    for unit in range(len(source.running)):
        target.running[unit] = source.running[unit]
        target.changed_at[unit] = source.changed_at[unit]
        target.duty[unit] = source.duty[unit]
        target.integral[unit] = source.integral[unit]
        target.held[unit] = source.held[unit]
        target.needed[unit] = source.needed[unit]


@inner
def restart(fresh: Rollout, rollout: Rollout) -> None:
    """Make a rollout what a fresh one is. Compiled code allocates nothing, so one serves all."""
    _copy(fresh.level, rollout.level)
    _copy(fresh.slope, rollout.slope)
    _copy(fresh.entered, rollout.entered)
    _copy(fresh.starts, rollout.starts)
    _copy(fresh.tally, rollout.tally)
    copy_memory(fresh.memory, rollout.memory)
    old, new = fresh.readings, rollout.readings
    _copy(old.peak, new.peak)
    _copy(old.window_sum, new.window_sum)
    _copy(old.running, new.running)
    _copy(old.usage.volume, new.usage.volume)
    _copy(old.usage.changes, new.usage.changes)
    _copy(old.usage.flow, new.usage.flow)
    _copy(old.usage.steady_until, new.usage.steady_until)
    _copy(old.usage.turnover, new.usage.turnover)


@inner
def write_outcome(rollout: Rollout, outcomes: Outcomes, candidate: int, member: int) -> None:
    """Keep what a finished rollout has come to."""
    _copy(rollout.tally, outcomes.tally[candidate, member])
    _copy(rollout.level, outcomes.end_levels[candidate, member])


@inner
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for n in range(len(source)):
        target[n] = source[n]


@inner
def _look_up(minute: int, plan: Candidate, terms: Terms, rollout: Rollout) -> None:
    for tank in range(len(rollout.setpoint)):
        rollout.setpoint[tank] = setpoint_at(plan.setpoints[tank], terms.clock[minute])


@compiled
def set_speeds(minute: int, since: int, plan: Candidate, terms: Terms, rollout: Rollout) -> int:
    """Regulate, `since` minutes after the last time. Return for how long the speeds hold."""
    if not len(terms.driven):
        return 1440
    clock, slots = terms.clock[minute], plan.speeds.shape[1]
    _look_up(minute, plan, terms, rollout)
    start, slot = plan.start[:, slot_at(plan.start.shape[1], clock)], slot_at(slots, clock)
    looping = regulate(
        since,
        rollout.level,
        rollout.setpoint,
        start,
        plan.speeds[:, slot],
        terms.wiring,
        terms.drives,
        rollout.memory,
        rollout.speeds,
    )
    memory, draw = rollout.memory, rollout.draw
    throttle(terms.allowed[minute], terms.ratings, terms.drives, memory, draw, rollout.speeds)
    minutes = min(_LOOP_STEP if looping else 60, terms.piece_end[minute] - minute)
    for later in range(slot + 1, slot_at(slots, clock + minutes - 1) + 1):
        for unit in terms.driven:
            if abs(plan.speeds[unit, later] - plan.speeds[unit, slot]) > 0:
                return later * 1440 // slots - clock
    return minutes


@inner
def _scan(
    minute: int,
    slot: int,
    level: NDArray[np.float64],
    memory: Memory,
    plan: Candidate,
    terms: Terms,
    rollout: Rollout,
) -> bool:
    _look_up(minute, plan, terms, rollout)
    start, stop = plan.start[:, slot], plan.stop[:, slot]
    return scan(terms.first + minute, level, rollout.setpoint, start, stop, terms.wiring, memory)


@inner
def _shed(minute: int, slot: int, plan: Candidate, terms: Terms, rollout: Rollout) -> bool:
    if not terms.allowed.shape[1]:
        return True
    _look_up(minute, plan, terms, rollout)
    return shed(
        terms.first + minute,
        rollout.level,
        rollout.slope,
        rollout.setpoint,
        plan.start[:, slot],
        False,
        terms.allowed[minute],
        terms.ratings,
        terms.wiring,
        rollout.memory,
        rollout.draw,
    )


@inner
def _count_switch(unit: int, member: int, terms: Terms, rollout: Rollout) -> None:
    rollout.tally[Tally.SWITCHES.value] += 1
    if rollout.memory.running[unit]:
        rollout.starts[unit] += 1
        rollout.tally[Tally.STARTS.value] += 1
        rollout.tally[Tally.COST.value] += terms.start_costs[unit]
        excess = rollout.starts[unit] > terms.max_starts[member, unit]
        rollout.tally[Tally.EXCESS_STARTS.value] += excess


@compiled
def observe(unit: int, running: bool, minute: int, terms: Terms, rollout: Rollout) -> None:
    """Note what its local controls have made of an actuator, on the expected day."""
    if rollout.memory.running[unit] != running:
        rollout.memory.running[unit] = running
        rollout.memory.changed_at[unit] = terms.first + minute
        _count_switch(unit, 0, terms, rollout)


@compiled
def scan_now(
    minute: int, member: int, plan: Candidate, terms: Terms, rollout: Rollout
) -> tuple[bool, bool]:
    """Scan at a minute and count its switches. Return whether all is quiet, and any switched."""
    slot = slot_at(plan.start.shape[1], terms.clock[minute])
    quiet = _shed(minute, slot, plan, terms, rollout)
    quiet &= _scan(minute, slot, rollout.level, rollout.memory, plan, terms, rollout)
    switched = False
    for unit in range(len(rollout.starts)):
        if rollout.memory.changed_at[unit] != terms.first + minute:
            continue
        switched = True
        _count_switch(unit, member, terms, rollout)
    return quiet, switched


@compiled
def coast(
    minute: int,
    until: int,
    quiet: bool,
    member: int,
    plan: Candidate,
    terms: Terms,
    rollout: Rollout,
) -> tuple[int, bool]:
    """Move the levels along `rollout.slope` up to `until`, or to the first scan that switches.

    Return that minute, its scan done, and whether all is quiet. Between two quiet scans on one
    straight piece of the setpoint, every scan is quiet: so those are leapt over.
    """
    slots, spacing = plan.start.shape[1], 1440 // plan.setpoints.shape[1]
    stirs_by = until + 1  # a minute by which a probe has found that something happens
    while minute < until:
        clock = terms.clock[minute]
        leap, slot = 1, slot_at(slots, clock)
        if quiet:
            leap = min(min(until, terms.piece_end[minute]) - minute, spacing - clock % spacing)
            leap = _same_bands(slot, clock, leap, plan)
            if minute < stirs_by <= minute + leap:
                leap = max((stirs_by - minute) // 2, 1)
        probed = False
        while leap > 1 and not probed:
            for tank in range(len(rollout.level)):
                rollout.ahead[tank] = rollout.level[tank] + leap * rollout.slope[tank]
            copy_memory(rollout.memory, rollout.probe)
            probed = _scan(minute + leap, slot, rollout.ahead, rollout.probe, plan, terms, rollout)
            if not probed:
                stirs_by, leap = minute + leap, leap // 2
        minute += leap
        _move(minute, leap, member, terms, rollout)
        if minute == len(terms.piece_end):
            break
        if terms.new_day[minute]:
            for unit in range(len(rollout.starts)):
                rollout.starts[unit] = 0
        if terms.new_limits[minute] or not (probed and slots == 1):
            quiet, switched = scan_now(minute, member, plan, terms, rollout)
            if switched:
                break
    return minute, quiet


@inner
def _same_bands(slot: int, clock_minute: int, leap: int, plan: Candidate) -> int:
    """Shorten a leap to end where a band changes."""
    slots = plan.start.shape[1]
    for later in range(slot + 1, slot_at(slots, clock_minute + leap - 1) + 1):
        for unit in range(len(plan.start)):
            same = plan.start[unit, later] == plan.start[unit, slot]
            if not (same and plan.stop[unit, later] == plan.stop[unit, slot]):
                return later * 1440 // slots - clock_minute
    return leap


@inner
def _move(minute: int, leap: int, member: int, terms: Terms, rollout: Rollout) -> None:
    reserve = terms.reserve[min(member, len(terms.reserve) - 1), minute]
    rollout.tally[Tally.LEAPS.value] += 1
    for tank in range(len(rollout.level)):
        inside = terms.floor[tank] <= rollout.level[tank] <= terms.ceiling[tank]
        rollout.entered[tank] |= inside
        curve = terms.curves[tank]
        level = min(
            max(rollout.level[tank] + leap * rollout.slope[tank], curve[0, 0]), curve[0, -1]
        )
        depth = (rollout.level[tank] + level) / 2 - curve[0, 0]
        rollout.tally[Tally.STORED.value] += (curve[1, 0] + depth * terms.area[tank]) * leap
        rollout.level[tank] = level
        fast = terms.wary and abs(rollout.slope[tank]) > LEVEL_TOLERANCE / 2
        soon = level + 2 * rollout.slope[tank] * fast
        below, above = terms.floor[tank] - min(level, soon), max(level, soon) - terms.ceiling[tank]
        if max(below, above) > 0 and rollout.entered[tank]:
            rollout.tally[Tally.LEVEL.value] += max(below, 0.0) * leap
            rollout.tally[Tally.UPPER_LEVEL.value] += max(above, 0.0) * leap
            rollout.tally[Tally.MINUTES_OUT.value] += leap
        if level < reserve[tank]:
            rollout.tally[Tally.RESERVE.value] += (reserve[tank] - level) * terms.area[tank] * leap
            rollout.tally[Tally.MINUTES_OUT.value] += leap


@compiled
def set_slopes(
    inflow: NDArray[np.float64], level_step: float, terms: Terms, rollout: Rollout
) -> int:
    """Turn each tank's inflow in m3/s into a slope, and return for how many minutes it is good.

    That is until a level has moved by `level_step`, or has passed a point of its volume curve.
    """
    minutes = 60.0
    for tank in range(len(rollout.level)):
        level, volume, now = terms.curves[tank, 0], terms.curves[tank, 1], rollout.level[tank]
        area, room = terms.area[tank], np.inf
        for upper in range(1, len(level)):
            above, below = level[upper] - now, now - level[upper - 1]
            if (above > 0 and below >= 0) if inflow[tank] > 0 else (above >= 0 and below > 0):
                area = (volume[upper] - volume[upper - 1]) / (above + below)
                room = above if inflow[tank] > 0 else below
        rollout.slope[tank] = 60 * inflow[tank] / area
        speed = abs(rollout.slope[tank]) + 1e-12
        minutes = min(minutes, level_step / speed, room / speed + 1)
    return max(int(minutes), 1)


@compiled
def charge(
    minute: int,
    until: int,
    bought: NDArray[np.float64],
    inflow: NDArray[np.float64],
    margin: float,
    terms: Terms,
    rollout: Rollout,
) -> None:
    """Add the cost of these minutes, and their shortfalls. `bought` is by purchase."""
    power, links = 0.0, len(bought) - len(terms.contract.sources.cost)
    for purchase in range(len(bought)):
        price = terms.price_sums[until, purchase] - terms.price_sums[minute, purchase]
        rollout.tally[Tally.COST.value] += bought[purchase] * price
        power += bought[purchase] * (purchase < links)
    rollout.tally[Tally.PEAK.value] = max(rollout.tally[Tally.PEAK.value], power)
    if terms.contract.applies:
        memory, readings = rollout.memory, rollout.readings
        read_meters(minute, until, bought, inflow, memory, terms.contract, readings, rollout.tally)
    if margin < terms.pressure_cushion:
        rollout.tally[Tally.PRESSURE.value] += (terms.pressure_cushion - margin) * (until - minute)
        rollout.tally[Tally.MINUTES_OUT.value] += until - minute
