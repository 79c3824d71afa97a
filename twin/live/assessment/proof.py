"""Whether an exercise is fair: a good response passes, and doing nothing or guessing does not."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...inputs.case import Case
from ...model.places import nodes_struck, pipes_away
from ...model.site import Site
from ...scenario.events.base import Incident
from ...scenario.events.mains import Burst, FireFlow
from ...scenario.exercise import Exercise, Step
from ...sim.fieldwork import SEARCH_REACH
from ...sim.schedule import Scheduled
from .examination import Examination
from .model_answer import ModelOperator
from .objectives import Result, wording
from .outcome import Outcome

_BLIND_AT = 10  # minutes into the run
_MOST_ALARMS = 30  # on the model answer's day; with more, the incident drowns in them


class Proof(NamedTuple):
    """Three scripted trainees on one seed of an exercise."""

    incident: Scheduled | None
    first_alarm: int | None
    """Minutes from the incident's beginning until an alarm tells of it."""
    nothing: Result
    blind: Result | None
    """See `blind_steps`. None without a model answer, or without time before the incident."""
    good: Result | None
    """The model answer's day."""
    faults: list[str]
    """What makes the exercise unfair, each as a sentence with its remedy."""
    doubts: list[str]
    """What may make it too hard."""


def prove(case: Case, exercise: Exercise) -> Proof:
    """Run a case's three days, on the fixed settings. `exercise` is `case.site.exercise`."""
    site, days = case.site, Examination(case, case.clock.minutes)
    incident, blind, good, faults = days.examiner.incident, None, None, []
    if days.automatic.passed:
        faults.append("Doing nothing passes. Add an essential objective that takes an action.")
    if incident is None:
        faults.append("Nothing happens. Add an event.")
        return Proof(None, None, days.automatic, None, None, faults, [])

    if steps := exercise.model_answer:
        good, refused = days.played_by(ModelOperator(site, steps, incident))
        faults += [f"A step of the model answer is refused: {why}" for why in refused]
        faults += [
            f"The model answer misses “{wording(objective)}”: {verdict.finding}"
            for objective, verdict in zip(days.examiner.objectives, good.verdicts, strict=True)
            if objective.essential and verdict.met is False
        ]
        if incident.first > _BLIND_AT:
            blind, _ = days.played_by(ModelOperator(site, blind_steps(site, steps), incident))
    else:
        faults.append("Nothing shows that it can be passed. Add a model answer.")
    if blind and blind.passed and not exercise.warned:
        faults.append("Acting before the incident passes. Add the objective “no harm”.")

    delay = first_alarm(days)
    doubts = list(_doubts(site, incident.event, delay, good and good.outcome))
    return Proof(incident, delay, days.automatic, blind, good, faults, doubts)


def blind_steps(site: Site, steps: Sequence[Step]) -> list[Step]:
    """Return the steps of the guesser who is hardest to catch.

    They have heard what the exercise is about, and make the model answer's first change to the
    pumping, or else its first move, at the very beginning. Later they respond as well as it does.
    """
    first = next((step for step in steps if step.do in ("setpoint", "start_pump")), steps[0])
    at = int(site.clock.clock_minutes(_BLIND_AT, _BLIND_AT + 1)[0])
    return [Step(do=first.do, at=at, places=first.places, level=first.level), *steps]


def first_alarm(days: Examination) -> int | None:
    """Return the minutes from the incident until an alarm that a day without it does not have."""
    if (incident := days.examiner.incident) is None:
        return None
    usual = {alarm.subject for alarm, *_ in days.quiet_day().responses}
    delays = (
        seen_at - incident.first
        for alarm, _, seen_at in days.automatic.outcome.responses
        if alarm.minute >= incident.first and alarm.subject not in usual
    )
    return min(delays, default=None)


def _can_be_found(site: Site, event: Incident) -> bool:
    """Whether an alarm or a caller tells the place, or a crew finds it from some gauge."""
    is_called_in = site.settings.field.call_after and isinstance(event, Burst | FireFlow)
    if is_called_in or not site.instruments or not event.in_the_mains:
        return True
    reached = pipes_away(site.network, site.instruments.pressures, SEARCH_REACH)
    return not nodes_struck(site.network, event).isdisjoint(reached)


def _doubts(site: Site, event: Incident, delay: int | None, good: Outcome | None) -> Iterator[str]:
    if delay is None:
        yield "No alarm tells of the incident, so the trainee has to see it in the trends."
    if not _can_be_found(site, event):
        yield (
            f"No gauge is within {SEARCH_REACH} pipes of {event.place}, which is as far as a crew "
            "searches. Add one."
        )
    if good and (count := sum(each.is_urgent for each in good.responses)) > _MOST_ALARMS:
        yield f"Even the model answer gets {count} high and medium alarms. Check the tanks' limits."
