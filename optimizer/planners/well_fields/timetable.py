"""One combination for each hour, chosen so that the day keeps the limits on starts and timers.

It is an integer programme: a binary for each option, and for each pump's state and start by hour.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import dok_array

from ....controller.plan import LOCAL, MINUTES_PER_DAY, REST, RUN, Plan
from ....twin.errors import SimulationError
from ...problem.horizon import Horizon
from .combinations import PumpBanks, SteadyState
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
        self._excesses: list[int] = []
        self._rows: list[tuple[Terms, float, float]] = []

    def variable(self, cost: float = 0.0) -> int:
        self._costs.append(cost)
        return len(self._costs) - 1

    def require(self, terms: Terms, low: float, high: float) -> None:
        self._rows.append((terms, low, high))

    def limit(self, terms: Terms, most: float) -> None:
        """Keep a sum to its most, unless that cannot be done."""
        self._excesses.append(self.variable(_BROKEN_LIMIT))
        self.require([*terms, (self._excesses[-1], -1)], -np.inf, most)

    def solve(self) -> NDArray[np.bool_]:
        matrix = dok_array((len(self._rows), len(self._costs)))
        for row, (terms, _, _) in enumerate(self._rows):
            for column, factor in terms:
                matrix[row, column] = factor
        lows, highs = np.array([row[1:] for row in self._rows], np.float64).T
        rows = LinearConstraint(matrix.tocsr(), lows, highs)
        for excess in (0, np.inf):  # with none allowed, it is solved far sooner
            most = np.ones(len(self._costs))
            most[self._excesses] = excess
            result = milp(
                self._costs,
                integrality=1,
                bounds=(0, most),
                constraints=rows,
                options=dict(_SOLVER),
            )
            if result.x is not None:
                return result.x > 0.5
        raise SimulationError("no timetable was found")


def choose(
    horizon: Horizon, banks: PumpBanks, hours: list[Hour], options: list[list[SteadyState]]
) -> NDArray[np.bool_]:
    """Return [actuator, hour]: the cheapest day that takes one of each hour's options."""
    programme = _Programme()
    bills = [
        [state.power * hour.prices.max() * hour.minutes for state in states]
        for hour, states in zip(hours, options, strict=True)
    ]
    day = sum(map(min, bills)) or sum(map(max, bills)) or 1.0
    pumps = {
        unit: _Columns(
            [programme.variable() for _ in hours],
            [programme.variable(_START) for _ in hours],
        )
        for unit in banks.running(banks.sizes)
    }
    for n, states in enumerate(options):
        taken = [
            programme.variable(bill / day + _STRAINED_PUMP * state.strained)
            for state, bill in zip(states, bills[n], strict=True)
        ]
        programme.require([(column, 1) for column in taken], 1, 1)
        for bank, units in enumerate(banks.units):
            wanted = [(c, -state.combination[bank]) for c, state in zip(taken, states, strict=True)]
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
    memory, wiring, (on, starts) = horizon.situation.memory, horizon.site.plc.wiring, columns
    was_on, begins = bool(memory.running[unit]), [hour.state.minute for hour in hours]
    held_until = memory.changed_at[unit] + (wiring.min_run if was_on else wiring.min_rest)[unit]
    for now, begin in enumerate(begins):
        if begin < held_until:
            yield ([(on[now], -1)], -1) if was_on else ([(on[now], 1)], 0)
        # If it has lately started, it is on. If it was lately on, it has not started since.
        if (first := bisect_right(begins, begin - wiring.min_run[unit])) < now:
            yield [*((start, 1) for start in starts[first : now + 1]), (on[now], -1)], 0
        if (first := bisect_right(begins, begin - wiring.min_rest[unit])) < now:
            since: Terms = [(start, 1) for start in starts[first : now + 1]]
            yield ([*since, (on[first - 1], 1)], 1) if first else (since, 1 - was_on)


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
    for hour in hours[1:] if site.plc.wiring.stagger else ():
        due = 60 * hour.of_day
        for place, unit in enumerate(np.flatnonzero(hourly[:, hour.of_day] & ~table[:, due - 1])):
            table[unit, np.arange(due - min(place * site.plc.wiring.stagger, 59), due)] = True
    table[kept] = site.plc.baseline.start[kept] == RUN
    bands = np.empty((len(table), MINUTES_PER_DAY))
    bands[horizon.situation.memory.duty] = np.where(table, RUN, REST)
    if (bands[:, ::60].repeat(60, axis=1) == bands).all():
        bands = bands[:, ::60].copy()
    start, stop = bands, bands.copy()
    local = horizon.situation.memory.duty[[unit for unit in site.plc.baseline.local if kept[unit]]]
    start[local], stop[local] = LOCAL
    return replace(site.plc.baseline, start=start, stop=stop)
