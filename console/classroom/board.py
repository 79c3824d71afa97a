"""The instructor's view of a class: a line for each trainee. It never waits for a plant."""

from collections.abc import Container

from ...twin.live import Session, Snapshot
from ...twin.plant.monitor import VIOLATIONS
from ...twin.tags.dictionary import violation_tag
from ...twin.users import User
from .. import views
from ..views import Json
from .records import outcome
from .register import Assignment
from .room import Room

_PRIORITIES = ("high", "medium", "low")
_LOOK_BACK = 1440  # minutes in which a last action is sought


def describe(room: Room, instructor: User, present: Container[str]) -> Json:
    """`present` are the trainees whose page has lately been heard from."""
    current = room.register.current()
    lines = []
    for name in room.roster.names():
        plant, assignment = room.plant_of(name), current.get(name)
        lines.append(
            {
                "name": name,
                "isPresent": name in present,
                "task": assignment and _task(assignment),
                "plant": plant and {"name": plant.name} | _plant(plant.session, instructor),
            }
        )
    return {"isPaused": room.is_paused, "trainees": lines}


def _task(assignment: Assignment) -> Json:
    last = assignment.attempts[-1] if assignment.attempts else None
    return {
        "exercise": assignment.task.exercise,
        "title": assignment.task.title,
        "seed": assignment.task.seed,
        "problem": assignment.problem,
        "result": last and last["complete"] and {"outcome": outcome(last), "score": last["score"]},
    }


def _plant(session: Session, instructor: User) -> Json:
    snapshot, clock = session.snapshot, session.case.clock
    new = [alarm.condition for alarm in snapshot.alarms if not alarm.acknowledged]
    worst = min(new, key=lambda condition: _PRIORITIES.index(condition.priority), default=None)
    lines = session.journal(instructor, max(snapshot.minute - _LOOK_BACK, 0))
    done = next((e for e in reversed(lines) if e.user and not e.instructor_only), None)
    declared = snapshot.field.declared

    def time(minute: int) -> str:
        return f"{clock.time(minute):%H:%M}"

    return {
        "time": time(snapshot.minute),
        "date": clock.time(min(snapshot.minute, clock.minutes - 1)).date().isoformat(),
        "state": _state(snapshot, instructor),
        "failure": snapshot.failure,
        "alarms": worst and {"count": len(new), "priority": worst.priority, "text": worst.message},
        "broken": [
            text
            for kind, text in VIOLATIONS.items()
            if kind != "end_level" and snapshot.read(violation_tag(kind), instructor).value
        ],
        "declared": declared[-1].incident if declared else None,
        "lastAction": done and f"{time(done.minute)} {done.message}",
        "script": [
            entry
            | {"time": time(entry["minute"])}
            | {"isInjected": entry["number"] >= len(session.case.site.events)}
            for entry in views.script(snapshot)
        ],
    }


def _state(snapshot: Snapshot, instructor: User) -> str:
    if snapshot.failure:
        return "Stopped"
    if snapshot.finished:
        return "Ended"
    return "Paused" if snapshot.read("Sim.Paused", instructor).value else "Running"
