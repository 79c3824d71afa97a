"""The files of a shadow run's folder, each derived from its store."""

import csv
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...twin.errors import InputError
from ..report.html import REPORT_FILE, write_page
from ..report.terminal import show_page
from ..runs.exports import write_json, write_table
from .report import shadow_page
from .store import SHADOW_FILE, ShadowStore
from .summary import summarize

SITE_FILE = "site.csv"
SHADOW_FILES = (
    *(SHADOW_FILE + ending for ending in ("", "-journal", "-wal", "-shm")),
    *(SITE_FILE, "demand.csv", "days.csv", "plan.csv", "plans.csv", "events.csv"),
    *("summary.json", REPORT_FILE),
)
_ABOUT_A_PLAN = ("planned_at", "status", "predicted_cost")
_MOST_NOTES = 8  # in the terminal


def export_shadow(store: ShadowStore, folder: Path) -> None:
    """Bring every file up to date. One who reads the folder meanwhile never sees half a report."""
    summary, newest = summarize(store), store.entry("plan", store.days_with("plan") - 1) or {}
    with tempfile.TemporaryDirectory(prefix=".new-", dir=folder) as scratch:
        new = Path(scratch)
        write_table(new / "days.csv", map(_day_row, summary["shadow"]["days"]), ["date"])
        write_table(new / "demand.csv", _demand_rows(store), ["time"])
        write_table(new / "plan.csv", newest.get("table", []), ["time"])
        write_table(new / "plans.csv", _plan_rows(store), [*_ABOUT_A_PLAN, "time"])
        columns = ["time", "kind", "message"]
        events = (dict(zip(columns, event, strict=True)) for event in store.events())
        write_table(new / "events.csv", events, columns)
        write_page(shadow_page(store, summary), new)
        write_json(new / "summary.json", summary)
        # The tables last: a spreadsheet that has one open may keep it from being replaced.
        for file in sorted(new.iterdir(), key=lambda file: file.suffix == ".csv"):
            file.replace(folder / file.name)
    _extend_site_file(store, folder / SITE_FILE)


def show_shadow(store: ShadowStore, folder: Path) -> None:
    """Print the first screen of the report."""
    show_page(shadow_page(store, summarize(store)), folder / REPORT_FILE, _MOST_NOTES)


def rebuild_shadow(folder: Path) -> None:
    """Write a folder's files again, and show its report. This is `pumptwin report`."""
    with ShadowStore.open(folder / SHADOW_FILE) as store:
        if store.get("layout") is None:
            raise InputError(f"{folder} holds no minute yet. Go on with shadow --resume.")
        export_shadow(store, folder)
        show_shadow(store, folder)


def _day_row(day: dict[str, Any]) -> dict[str, Any]:
    row = {key: value for key, value in day.items() if not isinstance(value, dict | list)}
    for arm in ("site", "plan"):
        row.pop(arm, None)
        row |= {f"{arm}_{key}": v for key, v in (day[arm] or {}).items() if key != "violations"}
    return row | {"notes": " ".join(day["notes"])}


def _plan_rows(store: ShadowStore) -> Iterator[dict[str, Any]]:
    for day in range(store.days_with("plan")):  # one at a time: months of plans are large
        if table := (plan := store.entry("plan", day)).get("table"):
            plan["planned_at"] = store.local(plan["time"]).isoformat()
            yield from ({key: plan[key] for key in _ABOUT_A_PLAN} | row for row in table)


def _demand_rows(store: ShadowStore) -> Iterator[dict[str, Any]]:
    name, size = store.get("flow_unit")
    for day in store.entries("demand").values():
        for hour, time in enumerate(day["edges"][:-1]):
            yield {"time": store.local(time).isoformat()} | {
                f"{zone} ({name})": flows[hour] and round(flows[hour] / size, 6)
                for zone, flows in zip(store.get("zones"), day["zones"], strict=True)
            }


def _extend_site_file(store: ShadowStore, path: Path) -> None:
    """Add the new minutes. Months of them are written again only if a gap has been filled."""
    until, size, mends_then = store.get("exported", (None, 0, 0))
    mends = store.get("mends", 0)
    if not path.exists() or path.stat().st_size < size or mends != mends_then:
        until, size = None, 0
    if (first := until or store.first_row()) is None:
        return
    last, (sizes, datums) = store.recorded_until, np.array(store.get("scales")).T
    line = ",".join(["%s", *["%.8g"] * len(sizes)]) + "\n"
    with path.open("ab") as file:
        file.truncate(size)  # what a kill has left unaccounted for
        if not size:
            csv.writer(heading := io.StringIO(), lineterminator="\n").writerow(
                ["time", *store.get("tags")]
            )
            file.write(heading.getvalue().encode())
        for start in range(first, last, 86_400):
            rows = (store.rows(start, min(start + 86_400, last)) + datums) / sizes
            stamps = (store.local(start + 60 * minute).isoformat() for minute in range(len(rows)))
            text = "".join(
                line % (stamp, *row) for stamp, row in zip(stamps, rows.tolist(), strict=True)
            )
            file.write(text.replace("nan", "").encode())
    store.put(exported=(last, path.stat().st_size, mends))
