"""Move a timetable's starts and stops by a few minutes, all at once, to cheapen or to mend it.

The cheapest timetables lie within millimetres of several limits, which is closer than the station
model can tell. So here the levels and pressures are those of EPANET's own day, and the model gives
only the slopes: what changes if a switch comes a minute later. A linear programme over those
slopes then finds the best shifts within a reach.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm
from scipy.optimize import linprog

from ..evaluators.epanet import SolvedStep
from ..evaluators.station_model import StationModel, Trajectory
from ..evaluators.station_survey import MARGIN, MARGINS, UNSERVED
from ..evaluators.terms import OFF_THE_FLOOR, Terms
from ..problem.purchases import purchase_prices
from ..problem.ranking import Judge

_SPARE = 0.002  # m of level or pressure, for what the slopes miss
_SPARE_PRESSURE = 0.01  # m more, as the weakest node may change
_FIRST_MOVES = 8  # the best so many moves of one switch are each tried with a second
_PENALTY = 20.0  # bills for each m beyond a limit
_INERTIA = 1e-6  # of the bill for each minute, so that a switch moves only for a reason
_MENDING_INERTIA = 3e-3  # more than a minute can save, so that it moves only for a limit


class Step(NamedTuple):
    """How far and why switches may move."""

    reach: int
    """Minutes, at most."""
    forwards: bool
    """The slopes change with the price and the demand, so a switch that stands just at such a
    change may move only forwards, or only backwards."""
    mends: int = 0
    """0 to cheapen. Else which attempt this is to keep the limits: each leaves more to spare."""


class Switch(NamedTuple):
    """A start or a stop, and what a minute's delay of it does."""

    minute: int
    unit: int
    starts: bool
    earliest: int
    latest: int
    """The shifts, in minutes, between which that holds."""
    rise: NDArray[np.float64]
    """[tank], m."""
    cost: float


def retimed(
    day: Sequence[SolvedStep],
    end_levels: NDArray[np.float64],
    model: StationModel,
    judge: Judge,
    step: Step,
) -> NDArray[np.bool_] | None:
    """Return better states, [minute, actuator], or None if no switch is worth moving."""
    slopes = _Slopes(day, end_levels, model, judge)
    if not (switches := slopes.switches(step.reach, step.forwards)):
        return None
    costs, rows, least = slopes.programme(switches)
    least += _SPARE * step.mends / 2
    gaps, inertia = _gaps(switches, model, judge), _MENDING_INERTIA if step.mends else _INERTIA
    shifts = _best_shifts(switches, costs / judge.bill, rows, least, gaps, inertia)
    if not shifts.any():
        return None
    running = slopes.trajectory.running.copy()
    for switch, shift in zip(switches, shifts, strict=True):
        # Flipped twice, a stretch that two switches both pass over comes out right.
        first, last = sorted([switch.minute, switch.minute + shift])
        running[first:last, switch.unit] ^= True
    return running


class _Slopes:
    """How one day's cost, levels and pressures go with the times of its switches."""

    def __init__(
        self,
        day: Sequence[SolvedStep],
        end_levels: NDArray[np.float64],
        model: StationModel,
        judge: Judge,
    ) -> None:
        self._model, self._judge = model, judge
        self._horizon = horizon = judge.horizon
        self._terms = Terms.of(horizon)
        self._tanks = len(end_levels)
        self.trajectory = Trajectory.of(day)
        lengths = [step.minutes for step in day]
        solved = np.transpose([*(step.levels for step in day), end_levels])
        minutes, solved_at = np.arange(horizon.minutes + 1), np.cumsum([0, *lengths])
        self._levels = np.column_stack([np.interp(minutes, solved_at, tank) for tank in solved])
        """[minute, tank], with the horizon's end."""
        self._margins = np.repeat([step.margin for step in day], lengths).clip(*MARGINS)
        self._prices = purchase_prices(horizon.site, horizon.expected.prices) / 60
        """[minute, purchase], for a minute of it."""
        changes = np.diff(self._prices, axis=0).any(axis=1) | (np.diff(model.sums.period) > 0)
        self._edges = np.r_[0, np.flatnonzero(changes) + 1, horizon.minutes]
        """The minutes between which prices and slopes stay the same."""

    def switches(self, reach: int, forwards: bool) -> list[Switch]:
        """Return them in order. Of those in one minute, each finds the ones before it made."""
        running, model, found = self.trajectory.running, self._model, []
        state = running[0].copy()
        for minute, unit in (np.argwhere(np.diff(running, axis=0)) + np.array([1, 0])).tolist():
            piece = self._edges.searchsorted(minute, "right" if forwards else "left") - 1
            first, last = self._edges[piece : piece + 2].tolist()
            ways = np.array([state, state])
            ways[1, unit] = state[unit] = running[minute, unit]
            before, after = model.at(first, ways, self._levels[minute])
            earliest, latest = max(first - minute, -reach), min(last - minute, reach)
            # A state that has not been tried on this side of an edge may fail there.
            if minute == first and not _is_sound(before):
                latest = 0
            if minute == last and not _is_sound(after):
                earliest = 0
            change = before - after
            rise = 60 * change[: self._tanks] / self._terms.area
            cost = float(change[self._tanks : UNSERVED] @ self._prices[first])
            found.append(Switch(minute, unit, bool(state[unit]), earliest, latest, rise, cost))
        return found

    def programme(
        self, switches: list[Switch]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """Return `costs` by switch, and the limits in m as `rows @ shifts >= least`.

        A level or a pressure can turn only at a switch or at an edge, so it is held there.
        """
        sums, tanks, levels = self._model.sums, self._tanks, self._levels
        costs = np.array([switch.cost for switch in switches])
        rise, limits = np.zeros((tanks, len(switches))), []  # [tank, switch], m for each minute
        times = np.union1d(self._edges, [switch.minute for switch in switches]).tolist()
        for begin, end in pairwise(times):
            by_level = sums.by_level[sums.period[begin]]
            feedback = 60 * (by_level[:, :tanks] / self._terms.area).T
            costs += (end - begin) * (by_level[:, tanks:UNSERVED] @ self._prices[begin]) @ rise
            rise = expm(feedback * (end - begin)) @ rise
            if end in self._edges:
                limits += self._limits(end, rise)
            for number, switch in enumerate(switches):
                if switch.minute == end:
                    at_switch = rise.copy()
                    at_switch[:, number] += levels[end] - levels[end - 1]
                    limits += self._limits(end, at_switch)
                    rise[:, number] += switch.rise

        ends, worth = levels[-1], self._judge.guide.worth
        steps = 0.01 * np.eye(tanks)
        costs -= (worth.of(ends + steps) - worth.of(ends - steps)) / 0.02 @ rise
        limits.append((rise, self._judge.tolerance.end_levels - ends))
        rows, least = (np.concatenate(parts) for parts in zip(*limits, strict=True))
        return costs, rows, least + _SPARE

    def _limits(
        self, minute: int, rise: NDArray[np.float64]
    ) -> list[tuple[NDArray[np.float64], NDArray[np.float64]]]:
        """The floors, the ceilings, and the pressure just before and just after a minute."""
        site, sums, levels = self._horizon.site, self._model.sums, self._levels[minute]
        low, high = site.storage.limits
        dregs = np.array([tank.min_level for tank in site.tanks]) + OFF_THE_FLOOR
        floor = np.max([low, dregs, self._terms.reserve[0, minute]], axis=0)
        # A tank that no pump stops for may be full, as it then just shuts its inlet.
        interlocked = np.isin(range(self._tanks), site.plc.wiring.tank)
        ceiling = high + _SPARE * ~(interlocked | (high < self._model.rows.brim))
        sides = [minute - 1, min(minute, self._horizon.minutes - 1)]
        pressure = sums.by_level[sums.period[sides], :, MARGIN] @ rise
        return [
            (rise, floor - levels),
            (-rise, levels - ceiling),
            (pressure, _SPARE_PRESSURE - self._margins[sides]),
        ]


def _is_sound(outputs: NDArray[np.float64]) -> bool:
    return bool(outputs[MARGIN] > 0 and outputs[UNSERVED:MARGIN].max() < 1e-5)


def _gaps(switches: list[Switch], model: StationModel, judge: Judge) -> list[tuple[int, int, int]]:
    """Return (one switch, a later one, the least minutes between them).

    A pump keeps its run and rest times, and a station's switches keep their order.
    """
    wiring, gaps = judge.horizon.site.plc.wiring, []
    last_of_unit: dict[int, int] = {}
    last_of_station: dict[int, int] = {}
    for number, switch in enumerate(switches):
        station = int(np.argwhere(model.rows.units == switch.unit)[0, 0])
        if station in last_of_station:
            gaps.append((last_of_station[station], number, 0))
        if switch.unit in last_of_unit:
            timer = wiring.min_rest if switch.starts else wiring.min_run
            gaps.append((last_of_unit[switch.unit], number, max(int(timer[switch.unit]), 1)))
        last_of_unit[switch.unit] = last_of_station[station] = number
    return gaps


def _best_shifts(
    switches: list[Switch],
    costs: NDArray[np.float64],
    rows: NDArray[np.float64],
    least: NDArray[np.float64],
    gaps: list[tuple[int, int, int]],
    inertia: float,
) -> NDArray[np.int64]:
    """[switch], minutes. The unknowns: delays, advances, and how far each limit is broken."""
    count = len(switches)
    latest, advance = np.array([[switch.latest, -switch.earliest] for switch in switches]).T
    worst = (rows.clip(max=0) @ latest) - (rows.clip(min=0) @ advance)
    rows, least = rows[worst < least], least[worst < least]  # the others cannot come to bind

    apart, least_apart = np.zeros((len(gaps), count)), np.zeros(len(gaps))
    for row, (one, later, minutes) in enumerate(gaps):
        apart[row, [one, later]] = -1, 1
        least_apart[row] = min(minutes - (switches[later].minute - switches[one].minute), 0)

    limits, least = np.vstack([rows, apart]), np.concatenate([least, least_apart])
    result = linprog(
        np.concatenate([inertia + costs, inertia - costs, np.full(len(rows), _PENALTY)]),
        A_ub=-np.hstack([limits, -limits, np.eye(len(limits), len(rows))]),
        b_ub=-least,
        bounds=[*((0, most) for most in (*latest, *advance)), *[(0, None)] * len(rows)],
    )
    if not result.success:
        return np.zeros(count, np.int64)

    def merit(shifts: NDArray[np.float64]) -> NDArray[np.float64]:
        broken = (least - shifts @ limits.T).clip(min=0).sum(axis=1)
        too_far = ((shifts > latest) | (shifts < -advance)).any(axis=1)
        moved = np.abs(shifts).sum(axis=1)
        return np.where(too_far, np.inf, shifts @ costs + inertia * moved + _PENALTY * broken)

    return _in_whole_minutes(result.x[:count] - result.x[count : 2 * count], merit)


def _in_whole_minutes(
    shifts: NDArray[np.float64], merit: Callable[[NDArray[np.float64]], NDArray[np.float64]]
) -> NDArray[np.int64]:
    """Round the shifts, and then move one or two by a minute for as long as that helps.

    `merit` takes [trial, switch]. Lower is better.
    """
    shifts, single = np.rint(shifts), np.eye(len(shifts))
    moves = np.vstack([np.zeros(len(shifts)), single, -single])
    while True:
        firsts = moves[np.argsort(merit(shifts + moves), kind="stable")[:_FIRST_MOVES]]
        trials = shifts + (firsts[:, None] + moves).reshape(-1, len(shifts))
        merits = merit(trials)
        if merits.min() > merit(shifts[None])[0] - _INERTIA:
            return shifts.astype(np.int64)
        shifts = trials[merits.argmin()]
