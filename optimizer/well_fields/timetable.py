"""One combination for each hour, chosen so that the day keeps the limits on starts and timers.

It is a mixed-integer programme: a binary for each trial, and one for each pump and hour.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from ...controller.plan import MINUTES_PER_DAY, REST, RUN, Plan
from ...twin.errors import SimulationError
from ..horizon import Horizon
from .bench import Banks, Trial
from .hours import Hour

# In days' bills. A limit is broken only if nothing else will do; a start only settles a tie.
_BROKEN_LIMIT, _STRAINED_PUMP, _START = 100.0, 1.0, 1e-5
_SOLVER = {"mip_rel_gap": 1e-3, "node_limit": 200}  # a time limit would not repeat

Terms = list[tuple[int, float]]


class _Columns(NamedTuple):
    """A pump's variables, by hour."""

    on: list[int]
    starts: list[int]


class _Programme:
    def __init__(self) -> None:
        self._costs: list[float] = []
        self._binary: list[bool] = []
        self._rows: list[tuple[Terms, float, float]] = []

    def variable(self, cost: float = 0.0, binary: bool = True) -> int:
        self._costs.append(cost)
        self._binary.append(binary)
        return len(self._costs) - 1

    def require(self, terms: Terms, low: float, high: float) -> None:
        self._rows.append((terms, low, high))

    def limit(self, terms: Terms, most: float) -> None:
        self.require([*terms, (self.variable(_BROKEN_LIMIT, binary=False), -1)], -np.inf, most)

    def solve(self) -> NDArray[np.bool_]:
        matrix = dok_array((len(self._rows), len(self._costs)))
        for row, (terms, _, _) in enumerate(self._rows):
            for column, factor in terms:
                matrix[row, column] = factor
        _, lows, highs = zip(*self._rows, strict=True)
        result = milp(
            self._costs,
            integrality=self._binary,
            bounds=Bounds(0, np.where(self._binary, 1, np.inf)),
            constraints=LinearConstraint(matrix.tocsr(), lows, highs),
            options=dict(_SOLVER),
        )
        if result.x is None:
            raise SimulationError(f"no timetable was found: {result.message}")
        return result.x > 0.5


def choose(
    horizon: Horizon, banks: Banks, hours: list[Hour], options: list[list[Trial]]
) -> NDArray[np.bool_]:
    """Return [actuator, hour]: the cheapest day that takes one of each hour's options."""
    programme = _Programme()
    bills = [
        [trial.power * hour.prices.max() * hour.minutes for trial in trials]
        for hour, trials in zip(hours, options, strict=True)
    ]
    day = sum(map(min, bills)) or sum(map(max, bills)) or 1.0
    pumps = {
        unit: _Columns(
            [programme.variable() for _ in hours],
            [programme.variable(_START, binary=False) for _ in hours],
        )
        for unit in banks.running(banks.sizes)
    }
    for n, trials in enumerate(options):
        taken = [
            programme.variable(bill / day + _STRAINED_PUMP * trial.strained)
            for trial, bill in zip(trials, bills[n], strict=True)
        ]
        programme.require([(column, 1) for column in taken], 1, 1)
        for bank, units in enumerate(banks.units):
            wanted = [(c, -trial.combination[bank]) for c, trial in zip(taken, trials, strict=True)]
            programme.require([*((pumps[unit].on[n], 1) for unit in units), *wanted], 0, 0)
    for unit, columns in pumps.items():
        _limit_starts(programme, horizon, hours, unit, columns)
        for terms, most in _timers(horizon, hours, unit, columns):
            programme.limit(terms, most)

    solution = programme.solve()
    running = np.zeros((len(horizon.site.actuators), len(hours)), np.bool_)
    for unit, columns in pumps.items():
        running[unit] = solution[columns.on]
    return running


def _limit_starts(
    programme: _Programme, horizon: Horizon, hours: list[Hour], unit: int, columns: _Columns
) -> None:
    """The limit holds for the whole horizon too, or tomorrow morning could use up its starts."""
    situation, (on, starts) = horizon.situation, columns
    programme.require([(on[0], 1), (starts[0], -1)], -np.inf, situation.memory.running[unit])
    for n in range(1, len(hours)):
        programme.require([(on[n], 1), (on[n - 1], -1), (starts[n], -1)], -np.inf, 0)
    most = horizon.max_starts()[: horizon.likely, unit].min()
    today = [(starts[n], 1.0) for n, hour in enumerate(hours) if hour.of_day >= hours[0].of_day]
    programme.limit(today, max(most - situation.starts_today[unit], 0))
    programme.limit([(column, 1) for column in starts], most)


def _timers(
    horizon: Horizon, hours: list[Hour], unit: int, columns: _Columns
) -> Iterator[tuple[Terms, float]]:
    """Yield the sums, each with its most, that keep a pump's minimum run and rest times."""
    memory, wiring, on = horizon.situation.memory, horizon.site.wiring, columns.on
    was_on, begins = bool(memory.running[unit]), [hour.state.minute for hour in hours]
    # With a sign of 1 these say that a start is followed by running; with -1, a stop by rest.
    for sign, least in ((1, wiring.min_run[unit]), (-1, wiring.min_rest[unit])):
        for later, begin in enumerate(begins):
            if was_on == (sign > 0) and begin < memory.changed_at[unit] + least:
                yield [(on[later], -sign)], -was_on
            for n in (n for n in range(later) if begin < begins[n] + least):
                before = [(on[n - 1], -sign)] if n else []
                known = 0 if n else sign * was_on
                yield [(on[n], sign), *before, (on[later], -sign)], (sign < 0) + known


def as_plan(
    horizon: Horizon, hours: list[Hour], running: NDArray[np.bool_], kept: NDArray[np.bool_]
) -> Plan:
    """Write [actuator, hour] as bands. The `kept` actuators follow the scenario's timetable."""
    site, table = horizon.site, np.zeros((len(running), 24), np.bool_)
    table[:, [hour.of_day for hour in hours]] = running
    for skipped in set(range(24)).difference(hour.of_day for hour in hours):  # by summer time
        table[:, skipped] = table[:, (skipped + 1) % 24]
    hourly, table = table, table.repeat(60, axis=1)
    # Staggered starts begin early, so that the last pump is on when the hour and its stops come.
    for hour in hours[1:] if site.wiring.stagger else ():
        due = 60 * hour.of_day
        for place, unit in enumerate(np.flatnonzero(hourly[:, hour.of_day] & ~table[:, due - 1])):
            table[unit, np.arange(due - min(place * site.wiring.stagger, 59), due)] = True
    table[kept] = site.baseline.start[kept] == RUN
    bands = np.empty((len(table), MINUTES_PER_DAY))
    bands[horizon.situation.memory.duty] = np.where(table, RUN, REST)
    if (bands[:, ::60].repeat(60, axis=1) == bands).all():
        bands = bands[:, ::60].copy()
    return replace(site.baseline, start=bands, stop=bands.copy())
