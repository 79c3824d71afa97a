"""The network by stations: what each adds to the tanks' inflows and to the power, hour by hour.

The model is made around one trajectory. For each period, EPANET is solved once for each
state of each station, with the others as they mostly are, and once with each tank a little higher.
So the work grows with stations plus tanks. What stations do to each other does not add up exactly,
so the joint states that matter are solved as well, and then take the sum's place.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...twin.model.controls import LinkState
from ..problem.horizon import Horizon
from ..problem.purchases import purchases
from .epanet import SolvedStep
from .station_survey import MARGIN, MARGINS, UNBALANCED, OperatingPoint, StationSurvey

PERIOD_CODE = 2**52
"""A joint state's key is its period times this, plus the codes of its rows."""
_CLEAR = 0.01  # m from the floor or the brim, at which EPANET shuts a tank's links


class Trajectory(NamedTuple):
    """How a day goes. The first axis is the minute of the horizon."""

    running: NDArray[np.bool_]
    """[minute, actuator]."""
    levels: NDArray[np.float64]
    """[minute, tank], m."""
    other_links: list[dict[int, LinkState]]

    @classmethod
    def of(cls, day: Sequence[SolvedStep]) -> Self:
        """Spell out a day that EPANET has run."""
        steps = [step for step in day for _ in range(step.minutes)]
        return cls(
            np.array([step.running for step in steps]),
            np.array([step.levels for step in steps]),
            [step.other_links for step in steps],
        )


class StationSums(NamedTuple):
    """Outputs as sums: `base`, a `change` for each station, and slopes by level and demand."""

    base: NDArray[np.float64]
    """[period, output], at the `levels` and `demand` below."""
    change: NDArray[np.float64]
    """[period, row, output]. Each state of each station has a row."""
    by_level: NDArray[np.float64]
    """[period, tank, output], for each m."""
    by_demand: NDArray[np.float64]
    """[period, output], for each m3/s."""
    levels: NDArray[np.float64]
    """[period, tank], m."""
    demand: NDArray[np.float64]
    """[period], m3/s."""
    shift: NDArray[np.float64]
    """[period, output]: what EPANET's run of a plan had more than the model."""
    period: NDArray[np.int64]
    """[minute of the horizon]."""


class JointStates(NamedTuple):
    """The states of all stations together that have been solved."""

    keys: NDArray[np.int64]
    """Rising."""
    outputs: NDArray[np.float64]
    """[key, output], in place of `base` and the changes."""


class StationModel:
    """One horizon's model. `sums` and `joint` are what compiled code reads."""

    def __init__(
        self, survey: StationSurvey, horizon: Horizon, around: Trajectory, period_minutes: int
    ) -> None:
        self._survey, self._horizon, self.rows = survey, horizon, survey.rows
        self._floors, self._brims = self.rows.bottom + _CLEAR, self.rows.brim - _CLEAR

        begins = horizon.clock_minutes[: horizon.minutes] % period_minutes == 0
        begins[0] = True
        self._spans = [slice(*ends) for ends in pairwise([*np.flatnonzero(begins), len(begins)])]
        self._points = [self._point(around, span) for span in self._spans]
        rows = self.rows.in_force(around.running, around.levels)
        survey.restart(around.levels[0])
        before = survey.work
        parts = [
            survey.sensitivities(point, _commonest(rows[span], self.rows.code))
            for point, span in zip(self._points, self._spans, strict=True)
        ]
        self.whole_work = survey.work - before
        """What it took to make."""
        self.work_per_solve = self.whole_work / (len(parts) * survey.solves)
        base, change, by_level, by_demand = map(np.array, zip(*parts, strict=True))
        self.sums = StationSums(
            base,
            change,
            by_level,
            by_demand,
            levels=np.array([point.levels for point in self._points]),
            demand=np.array([point.loads.clip(min=0).sum() for point in self._points]),
            shift=np.zeros_like(base),
            period=begins.cumsum() - 1,
        )
        self.joint = JointStates(np.empty(0, np.int64), np.empty((0, base.shape[1])))

    @property
    def work(self) -> float:
        """That of its survey, so far."""
        return self._survey.work

    def solve_joint(self, periods: NDArray[np.int64], rows: NDArray[np.int64]) -> None:
        """Solve those of these states that are new. `rows` are [state, station]."""
        keys, first = np.unique(self.keys(periods, rows), return_index=True)
        is_new = ~np.isin(keys, self.joint.keys)
        if not is_new.any():
            return
        periods, rows = periods[first[is_new]], rows[first[is_new]]
        outputs = list(self.joint.outputs)
        for period in np.unique(periods):  # in the order of the keys
            point, base = self._points[period], self.sums.base[period]
            outputs += self._survey.outputs(point, rows[periods == period], base)
        keys = np.concatenate([self.joint.keys, keys[is_new]])
        order = np.argsort(keys)
        self.joint = JointStates(keys[order], np.array(outputs)[order])

    def keys(self, periods: NDArray[np.int64], rows: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the key of each joint state."""
        return periods * PERIOD_CODE + self.rows.code[rows].sum(axis=1)

    def along(self, trajectory: Trajectory) -> NDArray[np.float64]:
        """[minute, output], from solved joint states and without the shift."""
        sums, rows = self.sums, self.rows.in_force(trajectory.running, trajectory.levels)
        outputs, demand = self._solved(sums.period, rows), self._horizon.expected.demand
        rises = (trajectory.levels - sums.levels[sums.period]) * (self.rows.ends(rows) == 0)
        for period, span in enumerate(self._spans):
            outputs[span] += rises[span] @ sums.by_level[period]
            outputs[span] += np.outer(demand[span] - sums.demand[period], sums.by_demand[period])
        return outputs

    def at(
        self, minute: int, running: NDArray[np.bool_], levels: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Turn ways to run, [way, actuator], into [way, output], at one minute and its levels."""
        sums, period = self.sums, self.sums.period[minute]
        rows = self.rows.in_force(running, np.tile(levels, (len(running), 1)))
        rises = (levels - sums.levels[period]) * (self.rows.ends(rows) == 0)
        return self._solved(np.full(len(rows), period), rows) + rises @ sums.by_level[period]

    def sums_through(self, trajectory: Trajectory) -> StationSums:
        """Return sums whose `base` holds what the stations do to each other on that trajectory."""
        sums, rows = self.sums, self.rows.in_force(trajectory.running, trajectory.levels)
        exact, base = self._solved(sums.period, rows), sums.base.copy()
        for period, span in enumerate(self._spans):
            added = sums.change[period, rows[span]].sum(axis=1)
            base[period, :UNBALANCED] = (exact[span] - added).mean(axis=0)[:UNBALANCED]
        return sums._replace(base=base)

    def agree_with(self, day: Sequence[SolvedStep]) -> None:
        """Shift the model, so that each period has this day's mean flows and lowest pressure."""
        trajectory, minutes = Trajectory.of(day), [step.minutes for step in day]
        actual = np.array(
            [[*s.inflow, *purchases(s.power, s.source_flow), s.unserved] for s in day]
        )
        margins = np.array([step.margin for step in day]).clip(*MARGINS).repeat(minutes)
        modelled = self.along(trajectory)
        error = actual.repeat(minutes, axis=0) - modelled[:, :UNBALANCED]
        for shift, span in zip(self.sums.shift, self._spans, strict=True):
            shift[:UNBALANCED] = error[span].mean(axis=0)
            shift[MARGIN] = margins[span].min() - modelled[span, MARGIN].min()

    def _solved(self, periods: NDArray[np.int64], rows: NDArray[np.int64]) -> NDArray[np.float64]:
        """Turn rows, [state, station], into the outputs of those joint states."""
        self.solve_joint(periods, rows)
        return self.joint.outputs[self.joint.keys.searchsorted(self.keys(periods, rows))]

    def _point(self, trajectory: Trajectory, span: slice) -> OperatingPoint:
        expected, middle = self._horizon.expected, (span.start + span.stop) // 2
        return OperatingPoint(
            trajectory.levels[middle].clip(self._floors, self._brims),
            expected.loads[span].mean(axis=0),
            expected.heads[span].mean(axis=0),
            trajectory.other_links[middle],
        )


def _commonest(rows: NDArray[np.int64], codes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the joint states that last longest, in that order, of `rows`, [minute, station]."""
    _, first, minutes = np.unique(codes[rows].sum(axis=1), return_index=True, return_counts=True)
    return rows[first[np.argsort(-minutes, kind="stable")[:3]]]
