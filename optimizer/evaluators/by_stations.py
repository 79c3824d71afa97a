"""Judge whole populations on the station model, over every member of the ensemble."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import compiled, inner
from ..problem.candidates import Outcomes, Plans, Tally
from ..problem.effort import rollout_work, usual_rollout_work
from ..problem.horizon import Horizon
from .rollout import Candidate, Rollout, charge, coast, restart, scan_now, set_slopes, write_outcome
from .station_model import PERIOD_CODE, JointStates, StationModel, StationSums
from .station_rows import EMPTY, FULL, StationRows
from .station_survey import MARGIN, UNBALANCED, UNSERVED
from .tabulated import find_key
from .terms import LEVEL_CUSHION, Terms
from .without_inp import with_timetables

_LEVEL_STEP = 0.3  # m that a level may move before the model is read again
_TRICKLE = 1e-5  # m3/s of unserved demand that are the model's rounding
_SOLVING_SHARE = 0.4  # of the rollouts' work, that EPANET gets for the states they meet
_MOST_NOTED = 4000


class Cushions(NamedTuple):
    """What a plan must have to spare for the model's own error."""

    level: float = LEVEL_CUSHION
    """Of a tank's range."""
    end_level: float = 0.01
    pressure: float = 0.04
    """These two in m."""

    def widened(self, broken: set[str]) -> "Cushions":
        """Double the cushion of each limit that a plan has broken in EPANET."""
        return Cushions(
            level=self.level * (2 if "level" in broken else 1),
            end_level=self.end_level * (2 if "end level" in broken else 1),
            pressure=self.pressure * (2 if "pressure or flow" in broken else 1),
        )


class _Lookup(NamedTuple):
    """What it takes to read the model, and a list of the joint states that it lacked."""

    sums: StationSums
    joint: JointStates
    rows: StationRows
    demand: NDArray[np.float64]
    """[member, minute], m3/s."""
    state: NDArray[np.int64]
    """[station]: scratch space for the rows in force."""
    lacking: NDArray[np.int64]
    """[entry, period and then each station's row]."""
    noted: NDArray[np.int64]
    """Its one item is the number of entries."""


class StationEvaluator:
    """Runs candidates through the PLC's scan, with flows from a `StationModel`."""

    name = "station model"
    learns = True

    def __init__(
        self,
        horizon: Horizon,
        model: StationModel,
        local_bands: NDArray[np.float64],
        effort: int,
        work: float,
        cushions: Cushions,
    ) -> None:
        """`local_bands` stand in for the .inp's own controls: see `local_timetable`.

        It is spent after its `effort` in candidates, or after so much `work`.
        """
        self._horizon, self._model, self._local_bands = horizon, model, local_bands
        self._terms = Terms.of(horizon, cushions.pressure, wary=True, level_cushion=cushions.level)
        self.cushion = cushions.end_level
        stations = len(model.rows.units) + len(horizon.site.tanks)
        self._lookup = _Lookup(
            model.sums,
            model.joint,
            model.rows,
            demand=np.array([member.demand for member in horizon.members]),
            state=np.zeros(stations, np.int64),
            lacking=np.zeros((_MOST_NOTED, 1 + stations), np.int64),
            noted=np.zeros(1, np.int64),
        )
        self.members = len(horizon.members)
        self.effort = min(effort, int(work / usual_rollout_work(horizon.site)) + 1)
        self._most_work, self._rollout_work, self._solving_work = max(work, 1.0), 0.0, 0.0

    @property
    def work(self) -> float:
        """What its rollouts have taken, without the solves that they called for."""
        return self._rollout_work

    @property
    def spent(self) -> float:
        """The share of its work that is done."""
        return (self._rollout_work + self._solving_work) / self._most_work

    def evaluate(self, plans: Plans, expected_only: bool = False) -> Outcomes:
        """Predict each plan's day, on the expected demand alone or on every member's.

        The joint states that the plans meet are solved, as far as the search can afford it.
        """
        plans = Plans(*map(np.ascontiguousarray, with_timetables(plans, self._local_bands)))
        members = 1 if expected_only else self.members
        outcomes = self._run(plans, members)
        if expected_only:  # most such plans are about to lose, so one's own states are not worth it
            self._solve_lacking(least_times=3)
        elif self._solve_lacking(least_times=1):
            return self._run(plans, members)
        return outcomes

    def _run(self, plans: Plans, members: int) -> Outcomes:
        horizon, lookup = self._horizon, self._lookup._replace(joint=self._model.joint)
        lookup.noted[0] = 0
        outcomes = Outcomes.blank(plans.size, members, len(horizon.site.tanks))
        fresh, rollout = Rollout.at_start(horizon), Rollout.at_start(horizon)
        outputs = np.empty(lookup.sums.base.shape[1])
        _run_all(plans, self._terms, lookup, fresh, rollout, outputs, outcomes)
        self._rollout_work += rollout_work(horizon.site, outcomes)
        return outcomes

    def _solve_lacking(self, least_times: int) -> bool:
        """Solve the states that the last run lacked most often. Return whether that was all."""
        lacking = self._lookup.lacking[: self._lookup.noted[0]]
        keys = self._model.keys(lacking[:, 0], lacking[:, 1:])
        _, first, times = np.unique(keys, return_index=True, return_counts=True)
        credit = _SOLVING_SHARE * self._rollout_work - self._solving_work
        count = np.clip(credit // self._model.work_per_solve, 0, (times >= least_times).sum())
        chosen, before = (
            lacking[first[np.argsort(-times, kind="stable")[: int(count)]]],
            self._model.work,
        )
        self._model.solve_joint(chosen[:, 0], chosen[:, 1:])
        self._solving_work += self._model.work - before
        return 0 < len(chosen) == len(first)


@compiled
def _run_all(
    plans: Plans,
    terms: Terms,
    lookup: _Lookup,
    fresh: Rollout,
    rollout: Rollout,
    outputs: NDArray[np.float64],
    outcomes: Outcomes,
) -> None:
    for number in range(outcomes.tally.shape[0]):
        plan = Candidate(
            plans.setpoints[number], plans.start[number], plans.stop[number], plans.speeds[number]
        )
        for member in range(outcomes.tally.shape[1]):
            restart(fresh, rollout)
            _run(member, plan, terms, lookup, rollout, outputs)
            write_outcome(rollout, outcomes, number, member)


@inner
def _run(
    member: int,
    plan: Candidate,
    terms: Terms,
    lookup: _Lookup,
    rollout: Rollout,
    outputs: NDArray[np.float64],
) -> None:
    tanks, minutes = len(rollout.level), len(terms.steady_end)
    inflow, bought = outputs[:tanks], outputs[tanks:UNSERVED]
    minute = 0
    quiet, _ = scan_now(0, member, plan, terms, rollout)
    while minute < minutes:
        _read(lookup, member, minute, rollout, outputs)
        step = max(set_slopes(inflow, _LEVEL_STEP, terms, rollout), 5)
        until = min(minute + step, terms.steady_end[minute], minute + 30 - terms.clock[minute] % 30)
        reached, quiet = coast(minute, until, quiet, member, plan, terms, rollout)

        # Pressures fall with the levels, so the last minute may be the worst.
        fall, by_level = 0.0, lookup.sums.by_level[lookup.sums.period[minute]]
        for tank in range(tanks):
            fall -= by_level[tank, MARGIN] * rollout.slope[tank] * (reached - minute - 1)
        charge(minute, reached, bought, inflow, outputs[MARGIN] - max(fall, 0.0), terms, rollout)
        short = outputs[UNSERVED] if outputs[UNSERVED] > _TRICKLE else 0.0
        for tank in range(tanks):
            if rollout.level[tank] <= terms.curves[tank, 0, 0]:
                short += max(-inflow[tank], 0.0)
        rollout.tally[Tally.UNSERVED.value] += short * 60 * (reached - minute)
        rollout.tally[Tally.UNBALANCED.value] += (outputs[UNBALANCED] > 0.5) * (reached - minute)
        minute = reached


@inner
def _read(
    lookup: _Lookup, member: int, minute: int, rollout: Rollout, outputs: NDArray[np.float64]
) -> None:
    """Write the model's outputs for the rollout's present state."""
    sums, rows = lookup.sums, lookup.rows
    period = sums.period[minute]
    for station in range(len(rows.units)):
        bits = 0
        for place in range(rows.units.shape[1]):
            unit = rows.units[station, place]
            if unit >= 0 and rollout.memory.running[unit]:
                bits |= 1 << place
        lookup.state[station] = rows.row[station, bits]
    for tank in range(len(rollout.level)):
        level = rollout.level[tank]
        end = FULL * (level >= rows.brim[tank]) + EMPTY * (level <= rows.bottom[tank])
        lookup.state[len(rows.units) + tank] = rows.open_row[tank] + end

    key = period * PERIOD_CODE
    for station in range(len(lookup.state)):
        key += rows.code[lookup.state[station]]
    solved = find_key(lookup.joint.keys, key)
    if solved >= 0:
        for out in range(len(outputs)):
            outputs[out] = lookup.joint.outputs[solved, out]
    else:
        _add_up(sums, period, lookup.state, outputs)
        if member == 0:
            _note_lack(lookup, period)

    extra = lookup.demand[member, minute] - sums.demand[period]
    for out in range(len(outputs)):
        outputs[out] += sums.shift[period, out] + extra * sums.by_demand[period, out]
    for tank in range(len(rollout.level)):
        if lookup.state[len(rows.units) + tank] != rows.open_row[tank]:
            continue
        rise = rollout.level[tank] - sums.levels[period, tank]
        for out in range(len(outputs)):
            outputs[out] += rise * sums.by_level[period, tank, out]


@inner
def _add_up(
    sums: StationSums, period: int, state: NDArray[np.int64], outputs: NDArray[np.float64]
) -> None:
    for out in range(len(outputs)):
        outputs[out] = sums.base[period, out]
    # Stations mostly move the pressure of different nodes, so their margins do not add up.
    gain = loss = 0.0
    for station in range(len(state)):
        change = sums.change[period, state[station]]
        for out in range(len(outputs) - 1):
            outputs[out] += change[out]
        gain, loss = max(gain, change[MARGIN]), min(loss, change[MARGIN])
    outputs[MARGIN] += gain + loss


@inner
def _note_lack(lookup: _Lookup, period: int) -> None:
    entry = lookup.noted[0]
    if entry < len(lookup.lacking):
        lookup.lacking[entry, 0] = period
        for station in range(len(lookup.state)):
            lookup.lacking[entry, 1 + station] = lookup.state[station]
        lookup.noted[0] += 1
