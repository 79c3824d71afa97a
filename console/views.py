"""The run as it changes, in JSON, and as far as a user may see it."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..twin.live import Debrief, Snapshot
from ..twin.live.assessment.debrief import figures
from ..twin.live.assessment.objectives import Result, wording
from ..twin.live.preview import Preview
from ..twin.live.snapshot import source_of
from ..twin.model.site import Site
from ..twin.plant.monitor import VIOLATIONS
from ..twin.results.store import Samples
from ..twin.sim.listener import Event
from ..twin.sim.schedule import FOREVER
from ..twin.tags.measured import gauge_tag
from ..twin.users import User

Json = dict[str, Any]

_TRENDED = {
    "Tanks": ("Level", "MeasuredLevel", "Setpoint", "Chlorine"),
    "Pumps": ("Running", "Start", "Stop"),
    "Valves": ("Running", "Start", "Stop"),
    "Zone": ("Demand", "Supply", "Outflow", "UsualOutflow", "MinPressure"),
    "Gauges": ("Pressure",),
    "Energy": ("Price", "Cost"),
}
_MOST_POINTS = 3000


def rounded(values: ArrayLike, digits: int = 4) -> list[float | None]:
    """JSON has no NaN."""
    numbers = np.asarray(values, np.float64).round(digits)
    return np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()


def state(snapshot: Snapshot, user: User) -> Json:
    plan, failure, field = snapshot.waiting, snapshot.failure, snapshot.field
    if failure and user.role != "instructor":  # the cause may name an event or a file
        failure = "The instructor's console tells why."
    return {
        "minute": snapshot.minute,
        "rewinds": snapshot.rewinds,
        "failure": failure,
        "paceRule": snapshot.pace_rule,
        "values": {
            name: value.isoformat() if isinstance(value, datetime) else value
            for name, (value, _) in snapshot.values(user).items()
        },
        "alarms": [
            {
                "id": alarm.condition.id,
                "source": alarm.condition.source,
                "kind": alarm.condition.kind,
                "priority": alarm.condition.priority,
                "message": alarm.condition.message,
                "minute": alarm.raised_at,
                "active": alarm.active,
                "acknowledged": alarm.acknowledged,
                "shelvedUntil": alarm.shelved_until,
                "stale": alarm.stale,
            }
            for alarm in snapshot.alarms
        ],
        "field": {
            "declared": [asdict(declared) for declared in field.declared],
            "jobs": [{"text": order.describe(), "state": state} for order, state in field.jobs],
            "isolated": field.isolated,
            "generators": field.generators,
            "reports": [{"minute": minute, "message": text} for minute, text in field.reports],
        },
        "waiting": plan and {"status": plan.status, "message": plan.message, "cost": plan.cost},
    }


def pressures(snapshot: Snapshot, site: Site, user: User) -> list[float | None] | None:
    """[junction]. With `instruments` a trainee gets only what the gauges read.

    Without, they get all, but coarse: near a tank, pressure tells the true level.
    """
    if snapshot.pressures is None:
        return None
    exact = snapshot.pressures[: site.network.junction_count]
    if user.role == "instructor":
        return rounded(exact, 1)
    if not site.instruments:
        return rounded(np.floor(exact), 1)
    read = np.full(len(exact), np.nan)
    for node in site.instruments.pressures:
        read[node] = snapshot.read(gauge_tag(site, node), user).value
    return rounded(read, 1)


def trends(samples: Samples, user: User) -> Json:
    """The tags that pages draw. For a trainee, a flow is its meter's reading."""
    names = [
        tag.name
        for tag in samples.tags
        if tag.item in _TRENDED.get(tag.name.partition(".")[0], ())
        and source_of(tag, user)
        and (tag.item != "Level" or user.role == "instructor")
    ]
    return {
        "first": samples.first,
        "last": samples.first + len(samples.rows),
        "series": {name: rounded(samples[name], 5) for name in names},
    }


def preview(day: Preview, user: User) -> Json:
    """A prediction starts from the measured levels, so it gives nothing away."""
    # Each predicted day would end the run, and the editor shows the last level anyway.
    broken = {k: minutes for k, minutes in day.violations.items() if minutes and k != "end_level"}
    outflow = next(tag for tag in day.samples.tags if tag.name == "Zone.Outflow")
    return trends(day.samples, user) | {
        "cost": day.cost,
        "unexplained": outflow.from_si(day.unexplained),
        "violations": [{"text": VIOLATIONS[k], "minutes": n} for k, n in broken.items()],
    }


def lines(events: Iterable[Event]) -> list[Json]:
    return [event._asdict() for event in events]


def script(snapshot: Snapshot) -> list[Json]:
    """The scenario's events and the injected ones, as they now stand. For instructors only."""
    return [
        {
            "number": number,
            "type": entry.event.kind,
            "minute": entry.first,
            "duration": None if entry.last == FOREVER else entry.last - entry.first,
            "text": entry.event.describe(),
            "state": entry.state(snapshot.minute),
        }
        for number, entry in enumerate(snapshot.events)
    ]


def debrief(result: Debrief) -> Json:
    """The three days with their verdicts. `scoring` gives each objective's points and its words."""
    stride = -(-result.minutes // _MOST_POINTS)
    keys = [f"{number + 1}_{each.type}" for number, each in enumerate(result.objectives)]
    words = list(map(wording, result.objectives))

    def points(day: Result) -> float:
        return 100 / max(sum(verdict.met is not None for verdict in day.verdicts), 1)

    def shown(day: Result) -> Json:
        lost = {k: points(day) * (v.met is False) for k, v in zip(keys, day.verdicts, strict=True)}
        return figures(day) | {
            "verdicts": [verdict._asdict() for verdict in day.verdicts],
            "penalties": lost | {"failed": max(100 - sum(lost.values()) - day.score, 0)},
            "levels": {tank: rounded(row[::stride]) for tank, row in day.outcome.levels.items()},
        }

    own = result.trainee.outcome
    return {
        "minutes": result.minutes,
        "stride": stride,
        "score": result.trainee.score,
        "passed": result.trainee.passed,
        "lesson": result.lesson,
        "objectives": [
            {"text": text, "essential": objective.essential}
            for text, objective in zip(words, result.objectives, strict=True)
        ],
        "timeline": lines(result.timeline),
        "responses": [alarm._asdict() | {"wait": wait} for alarm, wait, _ in own.responses],
        "scoring": {k: (points(result.trainee), text) for k, text in zip(keys, words, strict=True)},
        "trainee": shown(result.trainee),
        "automatic": shown(result.automatic),
        "model": result.model and shown(result.model),
        "modelAnswer": [step._asdict() for step in result.model_answer],
        "attempts": [
            {key: attempt[key] for key in ("attempt", "score", "passed", "complete", "minutes")}
            for attempt in result.earlier
        ],
    }
