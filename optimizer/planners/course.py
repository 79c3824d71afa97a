"""The levels that a plan expects, against which the loop can hold the real ones."""

from collections.abc import Sequence

import numpy as np

from ..evaluators.epanet import SolvedStep
from ..problem.horizon import Horizon

_STEP = 10  # minutes between two rows


def course(horizon: Horizon, day: Sequence[SolvedStep]) -> list[list[float]]:
    """Return a `Proposal.course` from EPANET's day, if `replan_off_course` asks for one."""
    site = horizon.site
    if not (site.settings.optimizer.replan_off_course and day):
        return []
    last = day[-1]
    volumes = site.storage.volumes(last.levels) + 60 * last.minutes * last.inflow
    ends = [tank.level(volume) for tank, volume in zip(site.tanks, volumes, strict=True)]
    solved_at = horizon.first + np.cumsum([0, *(step.minutes for step in day)])
    minutes = np.arange(horizon.first, solved_at[-1] + 1, _STEP)
    by_tank = np.transpose([*(step.levels for step in day), ends])
    columns = [np.interp(minutes, solved_at, levels) for levels in by_tank]
    return np.column_stack([minutes, *columns]).round(3).tolist()
