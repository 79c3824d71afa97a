"""Timetables that stand in for the .inp's own controls wherever EPANET is not there to run them."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY, REST, RUN, Plan
from ..problem.candidates import Plans
from ..problem.horizon import Horizon
from .epanet import COARSE, EpanetEvaluator, PlantPool, SolvedStep


def as_bands(running: NDArray[np.bool_], horizon: Horizon) -> NDArray[np.float64]:
    """Turn states, [minute of the horizon, actuator], into bands, [actuator, minute of the day]."""
    bands = np.full((running.shape[1], MINUTES_PER_DAY), REST)
    times, first = np.unique(horizon.clock_minutes[: len(running)], return_index=True)
    bands[:, times] = np.where(running[first].T, RUN, REST)
    return bands


def timetable_of(day: Sequence[SolvedStep], horizon: Horizon) -> NDArray[np.float64]:
    """[actuator, minute of the local day]: RUN or REST, as the actuators went on that day."""
    states = np.array([step.running for step in day], np.bool_)
    states = states.reshape(len(day), len(horizon.site.actuators))
    return as_bands(states.repeat([step.minutes for step in day], axis=0), horizon)


def local_timetable(horizon: Horizon) -> NDArray[np.float64]:
    """[actuator, minute of the local day]: RUN or REST, as the fixed settings go in a horizon."""
    with closing(PlantPool(horizon.situation.known)) as pool:
        _, day = EpanetEvaluator(horizon, pool, COARSE).follow(horizon.site.plc.baseline)
    return timetable_of(day, horizon)


def spelt_out(plan: Plan, horizon: Horizon) -> Plan:
    """Return the plan with a timetable for each actuator that it leaves to the .inp."""
    if not plan.local:
        return plan
    plans = with_timetables(Plans.of([plan]), local_timetable(horizon))
    return replace(plan, start=plans.start[0], stop=plans.stop[0])


def with_timetables(plans: Plans, local_bands: NDArray[np.float64]) -> Plans:
    """Put a `local_timetable` in the place of all that these plans leave to the .inp."""
    local = (plans.start[..., :1] == REST) & (plans.stop[..., :1] == RUN)
    if not local.any():
        return plans
    repeats = MINUTES_PER_DAY // plans.start.shape[2]
    start, stop = (
        np.where(local, local_bands, bands.repeat(repeats, axis=2))
        for bands in (plans.start, plans.stop)
    )
    return plans._replace(start=start, stop=stop)
