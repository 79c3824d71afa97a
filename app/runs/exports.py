"""The files of a run folder, each derived from the store."""

import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...twin.live.assessment.debrief import KEPT_AS
from ...twin.results.accounts import summarize
from ...twin.results.spreadsheet import csv_text
from ...twin.results.store import RunStore
from ...twin.sim.listener import Event
from ..report.plan_table import plan_rows, plan_settings, with_trigger_levels
from ..report.run import write_report
from .expectations import check_expectations
from .junit import write_junit


def export_run(store: RunStore, folder: Path) -> dict[str, Any]:
    """Write every export and the report, and return the summary."""
    summary, clock = summarize(store), store.clock
    for arm in {"baseline", "optimized"}.intersection(store.arms()):
        write_samples(store, arm, folder / f"{arm}.csv")
    layout = store.get("layout")
    plans = [
        {"planned_at": clock.stamp(minute), "status": plan.status, "predicted_cost": plan.cost}
        | row
        for minute, plan in store.plans()
        for row in plan_rows(plan.plan, layout)
    ]
    write_table(folder / "plans.csv", plans, ["planned_at", "status", "predicted_cost", "time"])
    events = [(arm, event) for arm in ("baseline", "optimized") for event in store.events(arm)]
    columns = ["time", "arm", *Event._fields[1:]]
    rows = (
        dict(zip(columns, (clock.stamp(event.minute), arm, *event[1:]), strict=True))
        for arm, event in sorted(events, key=lambda pair: pair[1].minute)
    )
    write_table(folder / "events.csv", rows, columns)
    if verdicts := check_expectations(store, summary):
        summary["expectations"] = [verdict._asdict() for verdict in verdicts]
        write_junit(folder / "junit.xml", {summary["title"]: verdicts})
    if debrief := store.get(KEPT_AS):
        write_json(folder / "debrief.json", debrief)
    write_json(folder / "summary.json", summary)
    write_report(store, summary, folder)
    return summary


def export_plan(store: RunStore, folder: Path) -> dict[str, Any]:
    """Write the files of `pumptwin plan`, and return the content of `plan.json`."""
    summary, layout, (_, proposal) = summarize(store), store.get("layout"), store.plans()[0]
    optimized, baseline = summary["optimized"], summary["baseline"]
    result = {key: summary[key] for key in ("format", "title", "start", "method", "currency")} | {
        "cost": optimized["cost"],
        "feasible": proposal.status == "feasible",
        "message": proposal.message,
        "adjusted_cost": optimized["adjusted_cost"],
        "baseline_cost": baseline["cost"],
        "saving_percent": summary["saving_percent"],
        "not_comparable": summary["not_comparable"],
        "energy_kwh": optimized["energy_kwh"],
        **{key: optimized[key] for key in ("bill", "meters", "sources") if key in optimized},
        "starts": optimized["starts"],
        "violations": optimized["violations"],
        "front": proposal.front,
        "plan": plan_settings(proposal.plan, layout),
    }
    write_json(folder / "plan.json", result)
    write_table(folder / "plan.csv", with_trigger_levels(plan_rows(proposal.plan, layout), layout))
    write_samples(store, "optimized", folder / "optimized.csv")
    write_report(store, summary, folder)
    return result


def write_samples(store: RunStore, arm: str, path: Path) -> None:
    """Write an arm as CSV: a row a minute, a column a tag, and a blank for a missing value."""
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(["time", *(tag.name for tag in store.tags)])
        for day in store.days(arm):
            values = day.rows + 0.0  # adding zero turns -0 into 0
            # Most tags stand still all day, and are spelt once.
            moves = (values != values[0]).any(axis=0)
            cells = ["%.8g" if moves[n] else f"{value:.8g}" for n, value in enumerate(values[0])]
            line = ",".join(["%s", *cells]) + "\n"
            rows = enumerate(values[:, moves].tolist(), day.first)
            text = "".join(line % (store.clock.stamp(minute), *row) for minute, row in rows)
            file.write(text.replace("nan", ""))


def write_table(path: Path, rows: Iterable[dict[str, Any]], columns: Iterable[str] = ()) -> None:
    """Write a CSV file in which no text can turn into a spreadsheet formula."""
    path.write_text(csv_text(rows, columns), encoding="utf-8", newline="")


def write_json(path: Path, content: Any) -> None:
    """Write strict JSON, which any parser takes: a NaN raises ValueError."""
    path.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")
