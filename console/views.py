"""The run as it changes, in JSON, and as far as a user may see it."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..twin.live import Debrief, Snapshot
from ..twin.live.debrief import SCORING, Outcome
from ..twin.live.preview import Preview
from ..twin.live.snapshot import source_of
from ..twin.model.site import Site
from ..twin.plant.monitor import VIOLATIONS
from ..twin.results.store import Samples
from ..twin.sim.listener import Event
from ..twin.sim.schedule import FOREVER
from ..twin.users import User

Json = dict[str, Any]

_TRENDED = {
    "Tanks": ("Level", "MeasuredLevel", "Setpoint"),
    "Pumps": ("Running", "Start", "Stop"),
    "Valves": ("Running", "Start", "Stop"),
    "Zone": ("Demand", "Supply", "Outflow", "MinPressure"),
    "Energy": ("Price", "Cost"),
}
_MOST_POINTS = 3000


def rounded(values: ArrayLike, digits: int = 4) -> list[float | None]:
    """JSON has no NaN."""
    numbers = np.asarray(values, np.float64).round(digits)
    return np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()


def state(snapshot: Snapshot, user: User) -> Json:
    plan, failure = snapshot.waiting, snapshot.failure
    if failure and user.role != "instructor":  # the cause may name an event or a file
        failure = "The instructor's console tells why."
    return {
        "minute": snapshot.minute,
        "rewinds": snapshot.rewinds,
        "failure": failure,
        "values": {
            name: value.isoformat() if isinstance(value, datetime) else value
            for name, (value, _) in snapshot.values(user).items()
        },
        "alarms": [
            {
                "id": condition.id,
                "source": condition.source,
                "priority": condition.priority,
                "message": condition.message,
                "minute": raised_at,
                "active": active,
                "acknowledged": acknowledged,
            }
            for condition, raised_at, active, acknowledged in snapshot.alarms
        ],
        "waiting": plan and {"status": plan.status, "message": plan.message, "cost": plan.cost},
    }


def pressures(snapshot: Snapshot, site: Site, user: User) -> list[float | None] | None:
    """Only of junctions, and coarse for a trainee: near a tank, pressure tells the true level."""
    if snapshot.pressures is None:
        return None
    exact = snapshot.pressures[: site.network.junction_count]
    return rounded(exact if user.role == "instructor" else np.floor(exact), 1)


def trends(samples: Samples, user: User) -> Json:
    names = [
        tag.name
        for tag in samples.tags
        if tag.item in _TRENDED.get(tag.name.partition(".")[0], ())
        and source_of(tag, user) == tag.name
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
    return trends(day.samples, user) | {
        "cost": day.cost,
        "violations": [{"text": VIOLATIONS[k], "minutes": n} for k, n in broken.items()],
    }


def lines(events: Iterable[Event]) -> list[Json]:
    return [event._asdict() for event in events]


def script(snapshot: Snapshot) -> list[Json]:
    """The scenario's events and the injected ones, as they now stand. For instructors only."""
    return [
        {
            "number": number,
            "minute": entry.first,
            "duration": None if entry.last == FOREVER else entry.last - entry.first,
            "text": entry.event.describe(),
            "state": entry.state(snapshot.minute),
        }
        for number, entry in enumerate(snapshot.events)
    ]


def debrief(result: Debrief) -> Json:
    stride = -(-result.minutes // _MOST_POINTS)

    def outcome(day: Outcome) -> Json:
        levels = {tank: rounded(values[::stride]) for tank, values in day.levels.items()}
        return asdict(day) | {"score": day.score, "levels": levels}

    return {
        "minutes": result.minutes,
        "stride": stride,
        "lesson": result.lesson,
        "timeline": lines(result.timeline),
        "responses": [alarm._asdict() | {"wait": wait} for alarm, wait in result.responses],
        "scoring": SCORING,
        "trainee": outcome(result.trainee),
        "automatic": outcome(result.automatic),
    }
