"""The start of a day: learn from the days before it, and plan it from the real state."""

from dataclasses import replace
from typing import Any

from ...optimizer.learning.learner import Lesson, learn
from ...twin.results.layout import layout_of
from ..report.plan_table import plan_rows, with_trigger_levels
from ..runs.batch import planner_for
from .casebook import Casebook, DayCase, trip
from .site_log import SiteLog, SiteState

_DAY = 86_400  # s
_LEARNING_DAYS = 3


def lesson_of(book: Casebook, day: int) -> Lesson:
    """What had been learned as a day began. What was learned of another .inp does not hold."""
    entry = book.store.entry("lesson", day)
    is_valid = entry and entry["network"] == book.network_digest
    return Lesson.from_json(entry["lesson"] if is_valid else {})


def plan_day(book: Casebook, day: int, state: SiteState | None) -> dict[str, dict[str, Any]]:
    """Return the day's entries for the store. Without a `state` there is no plan."""
    plan: dict[str, Any] = {"status": "none", "awaits_prices": False, "notes": []}
    lesson = replace(lesson_of(book, day - 1), drifts=[])
    if state is None:
        plan["message"] = "No plan was made, as the levels were never all known."
    else:
        case = book.case(day, state)
        lesson = _learn(book, day, case, lesson)
        case.boundary = replace(case.boundary, correction=lesson.correction)
        plan |= {"time": state.time} | _proposal(book, day, case, state)
    return {"plan": plan, "lesson": {"network": book.network_digest, "lesson": lesson.to_json()}}


def _learn(book: Casebook, day: int, case: DayCase, before: Lesson) -> Lesson:
    """The first day has the .inp as it is, which shows what that is worth."""
    if not case.settings.optimizer.learn:
        return Lesson()
    if day == 0:
        return before
    now = case.clock.epoch
    log = SiteLog(book.site, book.store, now - _LEARNING_DAYS * _DAY, now)
    return learn(case.boundary.known_at(0), log.measurements(now), before)


def _proposal(book: Casebook, day: int, case: DayCase, state: SiteState) -> dict[str, Any]:
    is_guessed = not book.has_prices(day)
    week = book.known_prices(state.time - 7 * _DAY, state.time + _DAY)
    if not all(known.any() for known in week):
        message = "No plan was made, as there are no prices for this day or the week before."
        return {"message": message, "awaits_prices": True}
    with planner_for(case) as planner:
        if planner is None:
            return {"message": "No plan was made, as the method is none."}
        try:
            with case.started(state) as loop:
                for pump in state.tripped:
                    loop.schedule.add(trip(pump))
                loop.prepare()
                situation = loop.situation()
            proposal = planner.plan(situation)
        except Exception as error:  # whatever went wrong, tomorrow is another day
            return {"status": "failed", "message": f"Planning failed ({error})."}
    layout = layout_of(case)
    return {
        "status": proposal.status,
        "message": proposal.message + " Its prices are partly guessed." * is_guessed,
        "awaits_prices": is_guessed,
        "notes": [f"Pump {pump} is out of service." for pump in state.tripped] + proposal.notes,
        "predicted_cost": proposal.cost,
        "plan": proposal.plan.to_json(),
        "table": with_trigger_levels(plan_rows(proposal.plan, layout), layout),
    }
