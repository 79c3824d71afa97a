"""What happened in an exercise, and what automatic control would have made of the same day."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..inputs.boundary import Boundary
from ..inputs.case import Case
from ..own_code.adapters import controller_for
from ..results.accounts import adjusted_cost, arm_account, water_prices
from ..results.replay import play
from ..results.store import Recorder, RunStore
from ..sim.commands import Cancel, Inject, Request
from ..sim.listener import Event
from ..sim.loop import Loop
from ..sim.planning import Planner
from ..tags.dictionary import TagDictionary, violation_tag

_LIMITS = ("level_low", "level_high", "reserve", "pressure", "overflow")
_GRACE_MINUTES, _WORST_DELAY = 5, 30

SCORING = {
    "unserved": (10.0, "for each percent of the demand that is not served"),
    "out_of_limits": (0.1, "for each minute outside a level, reserve or pressure limit"),
    "cost": (0.1, "for each percent that the adjusted cost is above that of a day without events"),
    "starts": (2.0, "for each start above the daily limit"),
    "acknowledge": (0.1, "for each minute from the 5th to the 30th that an alarm goes unanswered"),
}
"""The points that are taken off 100."""


class Response(NamedTuple):
    """How long one alarm waited for the operator."""

    alarm: Event
    minutes: int | None
    """Until it was acknowledged. None if it never was."""


@dataclass(frozen=True)
class Outcome:
    """What one way of running the day led to, in the scenario's currency."""

    unserved_m3: float
    minutes_out_of_limits: int
    cost: float
    adjusted_cost: float
    starts: int
    penalties: dict[str, float]
    """Points, by the keys of SCORING."""
    levels: dict[str, NDArray[np.float64]]
    """Each tank's true level at each minute, by its ID, in the scenario's unit."""

    @property
    def score(self) -> float:
        return max(100 - sum(self.penalties.values()), 0.0)


@dataclass(frozen=True)
class Debrief:
    """The trainee's day beside the automatic one, with all that happened."""

    minutes: int
    """How far the run has come. Both outcomes cover this much."""
    lesson: str | None
    timeline: list[Event]
    """Events, alarms, plans, violations and actions."""
    responses: list[Response]
    trainee: Outcome
    automatic: Outcome
    """The same events with nobody in the control room. It loses no points for alarms."""


def debrief(case: Case, store: RunStore, arm: str, planner: Planner | None = None) -> Debrief:
    """Judge an arm up to its last checkpoint. `planner` plans for the automatic day."""
    minutes, timeline = store.last_checkpoint(arm), store.events(arm)
    with _unattended(case, arm, minutes, boundary=case.boundary) as calm_day:
        calm = arm_account(calm_day, arm)
    prices = water_prices(store, calm)
    usual_cost = adjusted_cost(calm, prices)
    responses = _responses(timeline)
    waits = [minutes - alarm.minute if wait is None else wait for alarm, wait in responses]
    with _unattended(case, arm, minutes, planner, injections(store, arm)) as automatic:
        return Debrief(
            minutes,
            case.settings.exercise.lesson if case.settings.exercise else None,
            timeline,
            responses,
            _outcome(case, store, arm, prices, usual_cost, waits),
            _outcome(case, automatic, arm, prices, usual_cost, []),
        )


def injections(store: RunStore, arm: str) -> list[Request]:
    """The events that instructors gave an arm. Whatever it is compared with gets them too."""
    requests = (
        request._replace(commands=[c for c in request.commands if isinstance(c, Inject | Cancel)])
        for request in store.requests(arm)
    )
    return [request for request in requests if request.commands]


@contextmanager
def _unattended(
    case: Case,
    arm: str,
    minutes: int,
    planner: Planner | None = None,
    requests: Sequence[Request] = (),
    boundary: Boundary | None = None,
) -> Iterator[RunStore]:
    settings, tags = case.settings, TagDictionary(case)
    meta = {"start": case.clock.stamp(0), "days": settings.days, "timezone": settings.timezone}
    with RunStore.create(":memory:", tags.tags, meta) as store:
        listeners = [Recorder(store, arm, tags)]
        controller = controller_for(case) if planner else None
        with Loop(case, planner, listeners, boundary, controller=controller) as loop:
            play(loop, tags, requests)
            loop.advance(minutes - loop.minute)
        yield store


def _responses(timeline: list[Event]) -> list[Response]:
    """One acknowledgement answers every time that its alarm has been raised until then."""
    responses, answered_at = [], {}
    for event in reversed(timeline):
        if event.kind == "alarm_acknowledged":
            answered_at[event.subject] = event.minute
        elif event.kind == "alarm_raised":
            answer = answered_at.get(event.subject)
            responses.append(Response(event, None if answer is None else answer - event.minute))
    return responses[::-1]


def _outcome(
    case: Case,
    store: RunStore,
    arm: str,
    prices: dict[str, float],
    usual_cost: float,
    waits: list[int],
) -> Outcome:
    account = arm_account(store, arm)
    adjusted = adjusted_cost(account, prices)
    out_of_limits = sum(
        int(np.any([day[violation_tag(kind)] for kind in _LIMITS], axis=0).sum())
        for day in store.days(arm)
    )
    amounts = {
        "unserved": _percent(account["unserved_m3"], account["demand_m3"]),
        "out_of_limits": out_of_limits,
        "cost": _percent(max(adjusted - usual_cost, 0), abs(usual_cost)),
        "starts": account["violations"]["starts"],
        "acknowledge": sum(max(min(wait, _WORST_DELAY) - _GRACE_MINUTES, 0) for wait in waits),
    }
    penalties = {key: amount * SCORING[key][0] for key, amount in amounts.items()}
    starts = sum(account["starts"].values())
    samples = store.samples(arm, 0, store.last_checkpoint(arm))
    levels = {tank.id: samples[f"Tanks.{tank.id}.Level"].copy() for tank in case.site.tanks}
    return Outcome(
        account["unserved_m3"], out_of_limits, account["cost"], adjusted, starts, penalties, levels
    )


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0
