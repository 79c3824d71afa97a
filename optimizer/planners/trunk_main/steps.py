"""A horizon cut into the steps at which an actuator may switch."""

import numpy as np
from numpy.typing import NDArray

from ....controller.plan import MINUTES_PER_DAY, REST, RUN, Plan
from ...problem.horizon import Horizon
from .survey import Array

Timetables = NDArray[np.bool_]
"""[candidate, actuator, step]: whether it is on."""


def switches(timetables: Timetables, running: NDArray[np.bool_]) -> Timetables:
    """Return where each differs from the step before; at the first, from what is `running`."""
    return np.diff(timetables, prepend=np.tile(running[:, None], (len(timetables), 1, 1)))


class SwitchingSteps:
    """Steps of `length` minutes on the local clock, so the first and the last may be short."""

    def __init__(self, horizon: Horizon, length: int) -> None:
        self.horizon, self.length = horizon, length
        site, expected = horizon.site, horizon.expected
        clock = horizon.clock_minutes[:-1]
        starts = np.union1d(0, np.flatnonzero(clock % length == 0))
        self.count, self._slots = len(starts), clock[starts] // length
        self.edges = np.append(starts, horizon.minutes)
        """Minutes from the horizon's start."""
        self.minutes = np.diff(self.edges)
        self.loads = self.means(expected.loads)
        self.conditions = np.hstack([self.loads, self.means(expected.heads)])
        self.prices = self.means(expected.prices)
        self.new_day = np.isin(horizon.first + self.edges, site.clock.day_starts[1:])
        """[edge]."""

    def means(self, by_minute: Array) -> Array:
        return np.add.reduceat(by_minute, self.edges[:-1]) / self.minutes[:, None]

    def timetable(self, plan: Plan) -> NDArray[np.bool_] | None:
        """[actuator, step]: a timetable, shifted to start now. None for a plan of bands."""
        if np.isfinite(plan.start).any():
            return None
        clock = self.horizon.clock_minutes[self.edges[:-1]]
        slots = clock * plan.start.shape[1] // MINUTES_PER_DAY
        return plan.start[np.ix_(self.horizon.situation.memory.duty, slots)] == RUN

    def plan(self, timetable: NDArray[np.bool_]) -> Plan:
        """A time of day that comes twice takes its first step; one that is skipped, its last."""
        slots, first_steps = np.unique(self._slots, return_index=True)
        before = np.searchsorted(slots, np.arange(MINUTES_PER_DAY // self.length), "right") - 1
        by_duty = np.argsort(self.horizon.situation.memory.duty)
        bands = np.where(timetable[np.ix_(by_duty, first_steps[before])], RUN, REST)
        return Plan(self.horizon.site.plc.baseline.setpoints, bands, bands)
