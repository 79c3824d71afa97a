"""What the planner has learned about the plant, where that differs from the model."""

from typing import Any

from ....twin.results.accounts import learned
from ....twin.results.store import RunStore
from ..page import Section, Table


def sections(store: RunStore) -> list[Section]:
    """Return the section, or none if the model was right."""
    return lesson_sections(learned(store))


def lesson_sections(lesson: dict[str, Any] | None) -> list[Section]:
    """The same, from what a `summary.json` has under `learned`."""
    if not (lesson and (lesson["stations"] or lesson["demand_percent"])):
        return []
    stations = [
        [name, f"{errors['flow_percent']:+.1f}", f"{errors['power_percent']:+.1f}"]
        for name, errors in lesson["stations"].items()
    ]
    demand = [[name, f"{percent:+.1f}"] for name, percent in lesson["demand_percent"].items()]
    tables = [Table(["Station", "Flow, %", "Power, %"], stations), Table(["", "Bias, %"], demand)]
    text = (
        "The measurements did not fit the model, so the plans were made with a corrected one. "
        "This is how far the plant was above the model at the end. The .inp is unchanged."
    )
    return [Section("What was learned", text, tables=[table for table in tables if table.rows])]
