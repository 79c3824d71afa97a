"""A campaign's files and its summary in the terminal, all from its store."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Any

from ...twin.plant.monitor import VIOLATIONS
from ..report.page import OPTIMIZED, Figure, axis, figure, label, number, write_page
from ..report.terminal import console, show_table
from ..runs.expectations import Verdict
from ..runs.exports import write_json, write_table
from ..runs.junit import write_junit
from . import comparison
from .members import Member
from .statistics import badness, failures, judged_arm, savings, violation_rates
from .store import CAMPAIGN_FILE, CampaignStore
from .work import Outcome

FILES = (CAMPAIGN_FILE, "campaign.json", "members.csv", "compare.csv")
_WORST = 10

Results = list[tuple[Member, Outcome]]


def export_campaign(store: CampaignStore, folder: Path) -> bool:
    """Write the files and print the summary. Return whether every member ran and passed."""
    results, planned = list(store.outcomes()), len(store.members())
    failed = sum(bool(failures(outcome)) for _, outcome in results)
    groups: dict[str, list[Outcome]] = {}
    for member, outcome in results:
        groups.setdefault(member.group, []).extend([] if "error" in outcome else [outcome])
    summaries = {name: [o["summary"] for o in outcomes] for name, outcomes in groups.items()}
    figures = {
        name: {"runs": len(own), "saving": savings(own), "violations": violation_rates(own)}
        for name, own in summaries.items()
    }
    worst = [
        _row(store, member, outcome)
        for member, outcome in sorted(results, key=lambda result: badness(result[1]))[:_WORST]
    ]
    counts = {"members": planned, "done": len(results), "failed": failed}
    write_json(
        folder / "campaign.json", {"format": 1} | counts | {"groups": figures, "worst": worst}
    )
    write_table(folder / "members.csv", (_row(store, *result) for result in results))
    write_junit(folder / "junit.xml", {f"run {m.number}": _verdicts(o) for m, o in results})

    headline, notes = f"{len(results) - failed} of {planned} runs passed", []
    if store.get("kind") == "compare":
        headline, tables, charts = comparison.compare(groups, store.get("currency"), folder)
        worst, notes = [row for row in worst if row["failures"]], comparison.own_notes(groups)
    else:
        tables = {"Saving": _savings_table(figures), "Runs with a violation": _rates_table(figures)}
        charts = {"The saving of each run": _distribution(summaries)}
    tables = {name: rows for name, rows in tables.items() if len(rows) > 1}
    write_page(
        folder / "report.html",
        "campaign.html",
        **{key: store.get(key) for key in ("title", "kind", "synthetic")},
        headline=headline,
        notes=notes,
        unfinished=planned - len(results),
        tables=tables,
        charts={name: chart for name, chart in charts.items() if chart["data"]},
        worst=worst,
    )

    screen = console()
    for rows in tables.values():
        show_table(rows)
    for row in [row for row in worst if row["failures"]][:3]:
        screen.print(f"Run {row['run']}: {row['failures']}", style="red")
        screen.print(f"  {row['command']}", soft_wrap=True)
    screen.print(f"{headline}.", style="bold")
    for note in notes:
        screen.print(f"Note on {note}", style="dim")
    screen.print(f"Report: {folder / 'report.html'}", soft_wrap=True)
    return not failed and len(results) == planned


def _row(store: CampaignStore, member: Member, outcome: Outcome) -> dict[str, Any]:
    row: dict[str, Any] = {"run": member.number, "group": member.group}
    names = ("start", "saving_percent", "baseline_cost", "cost", "unserved_m3", "starts")
    row |= dict.fromkeys((*names, "violation_minutes"))
    if summary := outcome.get("summary"):
        arm = judged_arm(summary)
        row |= {
            "start": summary["start"],
            "saving_percent": summary["saving_percent"],
            "baseline_cost": summary["baseline"]["adjusted_cost"],
            "cost": arm["adjusted_cost"],
            "unserved_m3": arm["unserved_m3"],
            "starts": sum(arm["starts"].values()),
            "violation_minutes": sum(arm["violations"].values()),
        }
    words = ["pumptwin", "run", store.get("scenario_path")]
    words += [
        word for change in store.get("changes") + member.changes for word in ("--set", change)
    ]
    words += ["--allow-code"] * store.get("allow_code")
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return row | {"failures": " ".join(failures(outcome)), "command": command}


def _verdicts(outcome: Outcome) -> list[Verdict]:
    own = (Verdict(**verdict) for verdict in outcome.get("verdicts", []))
    return [Verdict("It runs to its end", outcome.get("error")), *own]


def _between(interval: list[float] | None) -> str:
    return f"{number(interval[0], 1)} to {number(interval[1], 1)}" if interval else "n/a"


def _savings_table(figures: dict[str, Any]) -> list[list[str]]:
    points = ("min", "p5", "median", "p95", "max")
    header = [
        "",
        "Runs",
        "Saving, %",
        "95% interval",
        "Worst",
        "5th pct",
        "Median",
        "95th pct",
        "Best",
    ]
    return [header] + [
        [
            name or "All",
            str(group["runs"]),
            number(saving["pooled_percent"], 1),
            _between(saving["interval_95"]),
            *(number(saving[point], 1) for point in points),
        ]
        for name, group in figures.items()
        if (saving := group["saving"])
    ]


def _rates_table(figures: dict[str, Any]) -> list[list[str]]:
    rows = [["Violation", "Baseline, % of runs (95% interval)", "Optimized"]]
    for name, group in figures.items():
        for kind, text in VIOLATIONS.items():
            rates = [
                group["violations"].get(arm, {}).get(kind) for arm in ("baseline", "optimized")
            ]
            if any(rate and rate["runs"] for rate in rates):
                cells = (
                    f"{rate['percent']:.1f} ({_between(rate['interval_95'])})" if rate else "n/a"
                    for rate in rates
                )
                rows.append([f"{name}: {text}" if name else text, *cells])
    return rows


def _distribution(summaries: dict[str, list[dict[str, Any]]]) -> Figure:
    boxes = [
        {
            "type": "box",
            "name": label(name or "All"),
            "x": values,
            "boxpoints": "all",
            "pointpos": 0,
            "jitter": 0.6,
            "marker": {"color": OPTIMIZED, "size": 4, "opacity": 0.6},
            "line": {"width": 1.5},
        }
        for name, own in summaries.items()
        if (
            values := [
                round(s["saving_percent"], 2) for s in own if s["saving_percent"] is not None
            ]
        )
    ]
    layout = {"showlegend": False, "hovermode": "closest", "yaxis": axis(autorange="reversed")}
    return figure(boxes, 110 + 70 * len(boxes), xaxis=axis("Saving, %"), **layout)
