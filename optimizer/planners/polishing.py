"""Bring a timetable right up to its limits, in steps of retiming that EPANET checks one by one."""

from collections.abc import Sequence
from dataclasses import replace

from ..evaluators.station_model import StationModel
from ..evaluators.without_inp import as_bands
from ..search.retiming import Step, retimed
from .checks import CheckedPlan, Checks

_MENDS, _MENDING_REACH = 3, 30  # attempts, and minutes
_LEAST_GAIN = 5e-4  # of the bill


def polish(reaches: Sequence[int], model: StationModel, checks: Checks) -> None:
    """Cheapen the best timetable once for each reach, in minutes, and mend what each step breaks.

    All that is tried on the way goes to `checks`.
    """
    plan = checks.best
    for number, reach in enumerate(reaches):
        cheaper = _moved(plan, Step(reach, forwards=number % 2 == 0), model, checks)
        mended = mend(cheaper, model, checks)
        if mended.rank >= plan.rank:
            continue
        gain = (plan.rank[1] - mended.rank[1]) / checks.judge.bill
        if plan.feasible and gain < _LEAST_GAIN:
            return
        plan = mended


def mend(plan: CheckedPlan, model: StationModel, checks: Checks) -> CheckedPlan:
    """Move the switches as little as it takes to keep the limits. Return the safest that came."""
    for attempt in range(1, _MENDS + 1):
        if plan.feasible:
            break
        step = Step(_MENDING_REACH, forwards=attempt % 2 == 1, mends=attempt)
        moved = _moved(plan, step, model, checks)
        if moved.rank < plan.rank:
            plan = moved
        elif attempt > 1:  # it is wedged between two limits, whichever way the switches go
            break
    return plan


def _moved(plan: CheckedPlan, step: Step, model: StationModel, checks: Checks) -> CheckedPlan:
    """Return the plan after one step, or as it was if that leads nowhere."""
    if not plan.day:
        return plan
    running = retimed(plan.day, plan.scores.outcomes.end_levels[0, 0], model, checks.judge, step)
    if running is None:
        return plan
    bands = as_bands(running, checks.judge.horizon)
    moved = checks.add(replace(plan.plan, start=bands, stop=bands), plan.found, plan.evaluator)
    # The next step would take an interlock's starts for part of the timetable.
    return moved if moved.day and moved.starts <= plan.starts else plan
