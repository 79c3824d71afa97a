"""Judge whole populations on the operating table, over every member of the ensemble."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.plant.hydraulics import FULL_SUPPLY_PRESSURE
from ..jit import compiled, inner
from ..problem.candidates import Outcomes, Plans, Tally
from ..problem.horizon import Horizon
from .epanet import SolvedStep
from .rollout import (
    Candidate,
    Rollout,
    charge,
    coast,
    restart,
    scan_now,
    set_slopes,
    set_speeds,
    write_outcome,
)
from .table import (
    LOWEST_PRESSURE,
    MARGIN,
    PART_BITS,
    SPEED_BITS,
    SPEED_STEPS,
    UNBALANCED,
    WARNED,
    Cells,
    OperatingTable,
)
from .terms import Terms
from .without_inp import local_timetable, timetable_of, with_timetables

_LEVEL_STEP = 0.15  # m that a level may move before the table is read again
_PRESSURE_CUSHION = 0.1  # m, for the table's own error
_DONE = -1


class Lookup(NamedTuple):
    """What it takes to find a state's cell and read it."""

    drivers: NDArray[np.float64]
    """[member, minute, load or head]."""
    bands: NDArray[np.int64]
    """[member, minute]."""
    links: int
    parts: int
    first_speed_bit: int
    switches: NDArray[np.float64]
    """See `OperatingTable.level_switches`."""
    watched_limits: NDArray[np.float64]
    open_at_start: int
    """The bits of the links that those switches have left open."""


class TableEvaluator:
    """Rolls plans out on the operating table, in compiled code, for each of the horizon's days."""

    name = "operating table"
    cushion = 0.01
    learns = False
    spent = 0.0

    def __init__(
        self,
        horizon: Horizon,
        table: OperatingTable,
        effort: int,
        fixed_day: Sequence[SolvedStep] = (),
    ) -> None:
        """`fixed_day` shows what the .inp's own controls do. Without it, EPANET is asked."""
        self._local_bands = np.empty(0)
        if horizon.site.plc.baseline.local:
            self._local_bands = (
                timetable_of(fixed_day, horizon) if fixed_day else local_timetable(horizon)
            )
        self._horizon, self._table = horizon, table
        site, links = horizon.site, horizon.situation.plant.links
        self._terms = Terms.of(horizon, _PRESSURE_CUSHION, wary=True)
        bits = enumerate(site.links.free, len(site.actuators))
        self._lookup = Lookup(
            drivers=np.array([np.hstack([m.loads, m.heads]) for m in horizon.members]),
            bands=np.array([table.demand_bands(member) for member in horizon.members]),
            links=table.links,
            parts=table.parts,
            first_speed_bit=table.first_speed_bit,
            switches=table.level_switches(),
            watched_limits=table.watched_limits(),
            open_at_start=sum(links[link][0] << bit for bit, link in bits),
        )
        self.members = len(horizon.members)
        self.effort = effort

    def evaluate(self, plans: Plans, expected_only: bool = False) -> Outcomes:
        horizon, table = self._horizon, self._table
        plans = Plans(*map(np.ascontiguousarray, with_timetables(plans, self._local_bands)))
        outcomes = Outcomes.blank(
            plans.size, 1 if expected_only else self.members, len(horizon.site.tanks)
        )
        wanted = np.zeros(outcomes.tally.shape[:2], np.int64)
        fresh, rollout = Rollout.at_start(horizon), Rollout.at_start(horizon)
        outputs = np.empty(table.cells.terms.shape[2])
        while True:
            arguments = (self._terms, self._lookup, table.cells, fresh, rollout, outputs)
            _run_all(plans, *arguments, outcomes, wanted)
            if (wanted == _DONE).all():
                return outcomes
            table.fill(wanted[wanted != _DONE])


@compiled
def _run_all(
    plans: Plans,
    terms: Terms,
    lookup: Lookup,
    cells: Cells,
    fresh: Rollout,
    rollout: Rollout,
    outputs: NDArray[np.float64],
    outcomes: Outcomes,
    wanted: NDArray[np.int64],
) -> None:
    """Run each day that is not done. One that needs a new cell leaves its key in `wanted`."""
    for number in range(wanted.shape[0]):
        plan = Candidate(
            plans.setpoints[number], plans.start[number], plans.stop[number], plans.speeds[number]
        )
        for member in range(wanted.shape[1]):
            if wanted[number, member] == _DONE:
                continue
            restart(fresh, rollout)
            wanted[number, member] = _run(member, plan, terms, lookup, cells, rollout, outputs)
            write_outcome(rollout, outcomes, number, member)


@inner
def _run(
    member: int,
    plan: Candidate,
    terms: Terms,
    lookup: Lookup,
    cells: Cells,
    rollout: Rollout,
    outputs: NDArray[np.float64],
) -> int:
    tanks, minutes = len(rollout.level), len(terms.steady_end)
    nodes = tanks + terms.price_sums.shape[1]
    inflow, bought, watched = outputs[:tanks], outputs[tanks:nodes], outputs[nodes:MARGIN]
    minute, since, opened, last_key, row = 0, 1, lookup.open_at_start, -1, -1
    quiet, _ = scan_now(0, member, plan, terms, rollout)
    while minute < minutes:
        opened = _follow_switches(opened, lookup.switches, rollout.level)
        bits = opened
        for unit in range(len(rollout.starts)):
            bits |= int(rollout.memory.running[unit]) << unit
        band = lookup.bands[member, minute]
        key = cell_key(bits, band, rollout.level, lookup.links, lookup.parts, terms)
        steady_for = set_speeds(minute, since, plan, terms, rollout)
        key |= _speed_steps(terms, rollout) << lookup.first_speed_bit
        if key != last_key:
            last_key, row = key, find_row(cells, key)
            if row < 0:
                return key
        read_cell(cells, row, rollout.level, lookup.drivers[member, minute], outputs)
        _add_speeds(cells, row, terms, rollout, outputs)

        step = min(set_slopes(inflow, _LEVEL_STEP, terms, rollout), steady_for)
        until = min(
            terms.steady_end[minute], minute + _until_switch(step, lookup.switches, rollout)
        )
        reached, quiet = coast(minute, until, quiet, member, plan, terms, rollout)

        margin, lowest = outputs[MARGIN], outputs[LOWEST_PRESSURE]
        for node in range(len(watched)):
            margin = min(margin, watched[node] - lookup.watched_limits[0, node])
            lowest = min(lowest, watched[node] - lookup.watched_limits[1, node])
        charge(minute, reached, bought, inflow, margin, terms, rollout)
        # In place of m3: how far pressure is below what full supply needs, or a tank is overdrawn.
        short = max(FULL_SUPPLY_PRESSURE + _PRESSURE_CUSHION - lowest, 0.0)
        for tank in range(tanks):
            if rollout.level[tank] <= terms.curves[tank, 0, 0]:
                short += max(-60 * inflow[tank], 0.0)
        rollout.tally[Tally.UNSERVED.value] += short * (reached - minute)
        rollout.tally[Tally.WARNINGS.value] += outputs[WARNED] * (reached - minute)
        rollout.tally[Tally.UNBALANCED.value] += outputs[UNBALANCED] * (reached - minute)
        minute, since = reached, reached - minute
    return _DONE


@inner
def _speed_steps(terms: Terms, rollout: Rollout) -> int:
    """The step at or below each running drive's speed, as bits."""
    bits, drives = 0, terms.drives
    for n in range(len(terms.driven)):
        unit = terms.driven[n]
        if rollout.memory.running[unit]:
            above = rollout.speeds[unit] - drives.slowest[unit]
            share = above / (drives.fastest[unit] - drives.slowest[unit])
            bits |= int(share * SPEED_STEPS) << SPEED_BITS * n
    return bits


@inner
def _add_speeds(
    cells: Cells, row: int, terms: Terms, rollout: Rollout, outputs: NDArray[np.float64]
) -> None:
    first = cells.centres.shape[1] - len(terms.driven)
    for n in range(len(terms.driven)):
        offset = rollout.speeds[terms.driven[n]] - cells.centres[row, first + n]
        for out in range(len(outputs)):
            outputs[out] += offset * cells.terms[row, 1 + first + n, out]


@inner
def _follow_switches(opened: int, switches: NDArray[np.float64], level: NDArray[np.float64]) -> int:
    for n in range(len(switches)):
        bit, tank, threshold = int(switches[n, 0]), int(switches[n, 1]), switches[n, 2]
        if level[tank] >= threshold if switches[n, 3] else level[tank] <= threshold:
            opened = opened & ~(1 << bit) | int(switches[n, 4]) << bit
    return opened


@inner
def _until_switch(step: int, switches: NDArray[np.float64], rollout: Rollout) -> int:
    """Shorten a step to end just after a level reaches one of the .inp's controls."""
    for n in range(len(switches)):
        tank = int(switches[n, 1])
        minutes = (switches[n, 2] - rollout.level[tank]) / rollout.slope[tank]
        if 0 < minutes < step:
            step = int(minutes) + 1
    return step


@inner
def cell_key(
    opened: int, band: int, level: NDArray[np.float64], links: int, parts: int, terms: Terms
) -> int:
    """The key for these open links, band of demand and levels. `OperatingTable` has its bits."""
    tanks = len(level)
    key = opened | band << links + tanks * (1 + PART_BITS)
    for tank in range(tanks):
        if level[tank] >= terms.curves[tank, 0, -1] - 1e-6:
            key |= 1 << links + tank
        elif parts > 1:
            low, high = terms.wiring.low[tank], terms.wiring.high[tank]
            part = min(max(int(parts * (level[tank] - low) / (high - low)), 0), parts - 1)
            key |= part << links + tanks + PART_BITS * tank
    return key


@inner
def find_row(cells: Cells, key: int) -> int:
    """Return where a key's cell stands, or -1."""
    place = find_key(cells.keys, key)
    return cells.rows[place] if place >= 0 else -1


@inner
def find_key(keys: NDArray[np.int64], key: int) -> int:
    """Return a key's place among rising keys, or -1."""
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < len(keys) and keys[low] == key else -1


@inner
def read_cell(
    cells: Cells,
    row: int,
    level: NDArray[np.float64],
    drivers: NDArray[np.float64],
    outputs: NDArray[np.float64],
) -> None:
    """Fill `outputs` from a cell's terms, at these levels in m and these loads and heads."""
    centre, terms, tanks = cells.centres[row], cells.terms[row], len(level)
    for out in range(len(outputs)):
        outputs[out] = terms[0, out]
    for tank in range(tanks):
        offset = level[tank] - centre[tank]
        slope, curvature = terms[1 + tank], terms[1 + len(centre) + tank]
        for out in range(len(outputs)):
            outputs[out] += offset * (slope[out] + offset * curvature[out])
    for n in range(len(drivers)):
        offset, slope = drivers[n] - centre[tanks + n], terms[1 + tanks + n]
        for out in range(len(outputs)):
            outputs[out] += offset * slope[out]
