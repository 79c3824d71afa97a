"""A trainee's record: every attempt, for a page and as CSV."""

from collections.abc import Iterable, Iterator

from ...twin.results.spreadsheet import csv_text
from ..views import Json
from .register import Assignment

_ABOUT_THE_INCIDENT = ("detect", "diagnose", "act")
_COLUMNS = (
    *("trainee", "given_at", "title", "exercise", "seed", "folder", "attempt"),
    *("outcome", "score", "met", "missed", "not_tested", "helped_by", "events", "briefing"),
)


def outcome(attempt: Json) -> str:
    """Passed, Failed, Not finished, or No incident: to pass a day without one proves nothing."""
    about_it = [
        each["met"] for each in attempt["objectives"] if each["type"] in _ABOUT_THE_INCIDENT
    ]
    if attempt["passed"] and set(about_it) == {None}:
        return "No incident"
    return "Passed" if attempt["passed"] else "Failed" if attempt["complete"] else "Not finished"


def record(assignments: Iterable[Assignment], for_instructor: bool) -> list[Json]:
    """Return a line for each attempt, oldest first.

    A trainee is told nothing that would give away an exercise that they have not finished.
    """
    return [line for each in assignments for line in _lines(each, for_instructor)]


def as_csv(lines: Iterable[Json]) -> bytes:
    """Return a record with a row for each attempt. Excel needs the mark to read it as UTF-8."""
    return csv_text(map(_row, lines), _COLUMNS).encode("utf-8-sig", "replace")


def _lines(assignment: Assignment, for_instructor: bool) -> Iterator[Json]:
    task, attempts = assignment.task, assignment.attempts
    common = {
        "trainee": assignment.trainee,
        "given_at": assignment.given_at,
        "title": task.title,
        "briefing": task.scenario["exercise"].get("briefing"),
    }
    if for_instructor:
        common |= {"exercise": task.exercise, "seed": task.seed, "folder": assignment.folder}
    is_unsettled = assignment.state != "judged" and not (attempts and attempts[-1]["complete"])
    for attempt in attempts:
        line = common | {"attempt": attempt["attempt"], "outcome": outcome(attempt)}
        yield (
            line | _details(attempt, assignment) if for_instructor or attempt["complete"] else line
        )
    if is_unsettled or not attempts:
        yield common | {
            "attempt": len(attempts) + 1,
            "outcome": _pending(assignment, for_instructor),
        }


def _pending(assignment: Assignment, for_instructor: bool) -> str:
    if assignment.problem:
        return f"Not judged: {assignment.problem}" if for_instructor else "Not judged"
    return {"open": "In progress", "ended": "Being judged", "judged": "Not begun"}[assignment.state]


def _details(attempt: Json, assignment: Assignment) -> Json:
    keys = ("text", "essential", "met", "finding", "time", "after")
    return {
        "score": attempt["score"],
        "objectives": [{key: each[key] for key in keys} for each in attempt["objectives"]],
        "helped_by": [name for name in attempt["users"] if name != assignment.trainee],
        "events": [f"{event['time'][11:16]} {event['text']}" for event in attempt["events"]],
    }


def _row(line: Json) -> Json:
    def objectives(met: bool | None) -> str:
        return " | ".join(each["text"] for each in line.get("objectives", []) if each["met"] is met)

    return {key: line.get(key) for key in _COLUMNS} | {
        "met": objectives(True),
        "missed": objectives(False),
        "not_tested": objectives(None),
        "helped_by": " | ".join(line.get("helped_by", [])),
        "events": " | ".join(line.get("events", [])),
    }
