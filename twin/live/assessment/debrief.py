"""The trainee's day beside the model answer and the automatic day, and `debrief.json`."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ...inputs.case import Case
from ...model.clock import Clock
from ...results.accounts import arm_account, water_prices
from ...results.store import RunStore
from ...scenario.exercise import Objective
from ...sim.listener import Event
from ...sim.planning import Planner
from ...sim.schedule import FOREVER, Scheduled
from .examination import Examination
from .model_answer import ModelOperator
from .objectives import Result, Verdict, wording
from .other_days import injections
from .outcome import Outcome

Json = dict[str, Any]

KEPT_AS = "debrief"
"""The key under which a store keeps the content of `debrief.json`."""


class ModelStep(NamedTuple):
    """A step of the model answer, at its minute of this run."""

    minute: int
    what: str
    why: str


@dataclass(frozen=True)
class Debrief:
    """One attempt, judged. All three days cover the same minutes."""

    minutes: int
    """How far the run has come."""
    lesson: str | None
    timeline: list[Event]
    """Events, alarms, plans, violations and actions."""
    script: list[Scheduled]
    """The events, as they went with nobody in the control room."""
    objectives: list[Objective]
    trainee: Result
    automatic: Result
    """The same events with nobody in the control room."""
    model: Result | None = None
    """The same events with the exercise's model answer, if it has one."""
    model_answer: list[ModelStep] = field(default_factory=list)
    earlier: list[Json] = field(default_factory=list)
    """The attempts that a rewind has ended, as `debrief.json` has them."""


def debrief(case: Case, store: RunStore, arm: str, planner: Planner | None = None) -> Debrief:
    """Judge an arm up to its last checkpoint. `planner` plans for the other days."""
    minutes, exercise = store.last_checkpoint(arm), case.site.exercise
    # Stored water is priced as in the run's report, by the arm with the fixed settings.
    prices = None if planner else water_prices(store, arm_account(store, arm))
    days = Examination(case, minutes, planner, injections(store, arm), prices)
    examiner = days.examiner
    result = Debrief(
        minutes,
        exercise and exercise.lesson,
        store.events(arm),
        days.script,
        list(examiner.objectives),
        examiner.judge(Outcome.of(case.site, store, arm, days.water_prices)),
        days.automatic,
    )
    if not (exercise and exercise.model_answer and examiner.incident and examiner.is_as_written):
        return result
    operator = ModelOperator(case.site, exercise.model_answer, examiner.incident)
    model, _ = days.played_by(operator)
    steps = [
        ModelStep(minute, operator.describe(step), step.why)
        for minute, step in operator.timetable
        if minute < case.clock.minutes
    ]
    return replace(result, model=model, model_answer=steps)


def keep_debrief(case: Case, store: RunStore, arm: str, planner: Planner | None = None) -> Debrief:
    """As `debrief`. For an exercise, also put it in the store with every earlier attempt's."""
    result = debrief(case, store, arm, planner)
    if not case.site.exercise:
        return result
    earlier = earlier_attempts(case, store, planner)
    store.put(**{KEPT_AS: as_json(case, result, len(earlier) + 1) | {"attempts": earlier}})
    return replace(result, earlier=earlier)


def earlier_attempts(case: Case, store: RunStore, planner: Planner | None = None) -> list[Json]:
    """Return the attempts that rewinds have ended. Those that the store has not kept are judged."""
    earlier = store.get(KEPT_AS, {}).get("attempts", [])
    for attempt in store.attempts()[len(earlier) :]:
        judged = debrief(case, store, attempt, planner)
        earlier.append(as_json(case, judged, len(earlier) + 1))
    return earlier


def kept_attempts(store: RunStore) -> list[Json]:
    """Return what `keep_debrief` has put in a store, as a list that ends with the last attempt."""
    last = store.get(KEPT_AS)
    return [*last.pop("attempts"), last]


def as_json(case: Case, result: Debrief, attempt: int) -> Json:
    """Return one attempt as `debrief.json` has it. Times are ISO 8601, and durations minutes."""
    clock = case.clock
    days = {"trainee": result.trainee, "model": result.model, "automatic": result.automatic}
    objectives = [
        {"type": objective.type, "text": wording(objective), "essential": objective.essential}
        | _verdict(clock, result.trainee.verdicts[n])
        | {"model": result.model and _verdict(clock, result.model.verdicts[n])}
        | {"automatic": _verdict(clock, result.automatic.verdicts[n])}
        for n, objective in enumerate(result.objectives)
    ]
    operators = (e.user for e in result.timeline if e.user and not e.instructor_only)
    return {
        "format": 1,
        "title": case.settings.title,
        "seed": case.settings.seed,
        "attempt": attempt,
        "users": list(dict.fromkeys(operators)),
        "score": result.trainee.score,
        "passed": result.trainee.passed,
        "complete": result.minutes == clock.minutes,
        "minutes": result.minutes,
        "objectives": objectives,
        "currency": case.currency,
        **{name: day and figures(day) for name, day in days.items()},
        "events": [
            {
                "time": clock.stamp(first),
                "duration": None if last == FOREVER else last - first,
                "text": event.describe(),
            }
            for first, last, event in result.script
            if first < last
        ],
        "moves": [
            {"time": clock.stamp(made.minute), "move": made.move, "text": made.describe()}
            for made in result.trainee.outcome.moves
        ],
        "model_answer": [
            {"time": clock.stamp(minute), "text": what, "why": why}
            for minute, what, why in result.model_answer
        ],
        "lesson": result.lesson,
    }


def figures(day: Result) -> Json:
    """Return a day's score and its main figures."""
    keys = ("unserved_m3", "minutes_out_of_limits", "cost", "adjusted_cost", "starts")
    own = {key: getattr(day.outcome, key) for key in keys}
    return {"score": day.score, "passed": day.passed} | own


def _verdict(clock: Clock, verdict: Verdict) -> Json:
    time = None if verdict.minute is None else clock.stamp(verdict.minute)
    return {"met": verdict.met, "finding": verdict.finding, "time": time, "after": verdict.after}
