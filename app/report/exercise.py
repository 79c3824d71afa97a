"""What the report of an exercise says of the trainee. It is `debrief.json`, laid out."""

from typing import Any

from .page import Alert, Line, Section, Table
from .wording import number

_DAYS = {"trainee": "Trainee", "model": "Model answer", "automatic": "Automatic"}


def headline(debrief: dict[str, Any]) -> str:
    """Whether the trainee passed, and with what score."""
    if not debrief["complete"]:
        return "The exercise was not finished"
    outcome = "passed" if debrief["passed"] else "failed"
    return f"The trainee {outcome}, with a score of {debrief['score']:.0f} of 100"


def section(debrief: dict[str, Any]) -> Section:
    """Each objective as it went, and the figures beside those of the two other days."""
    days = {heading: debrief[key] for key, heading in _DAYS.items() if debrief[key]}
    objectives = [[each["text"], _verdict(each)] for each in debrief["objectives"]]
    figures = [
        [label, *(number(day[key]) for day in days.values())]
        for key, label in (
            ("score", "Score"),
            ("cost", "Cost"),
            ("adjusted_cost", "Cost adjusted for storage"),
            ("unserved_m3", "Unserved, m3"),
        )
    ]
    return Section(
        "Debrief",
        debrief["lesson"] or "",
        tables=[Table(["Objective", "Result"], objectives, "", [1]), Table(["", *days], figures)],
        lines=[
            Line(f"Attempt {earlier['attempt']}, before a rewind: {headline(earlier)}.")
            for earlier in debrief["attempts"]
        ],
    )


def _verdict(objective: dict[str, Any]) -> str:
    word = {True: "Met", False: "Missed", None: "Not tested"}[objective["met"]]
    when = f" at {objective['time'][11:16]}" if objective["time"] else ""
    text = f"{word}{when}. {objective['finding']}"
    return Alert(text) if objective["met"] is False else text
