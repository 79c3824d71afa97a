"""A campaign's files and its page, all from its store."""

import os
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...twin.plant.monitor import VIOLATIONS
from ...twin.results.saving import why_not_comparable
from ..report.charts import OPTIMIZED, axis, figure, label
from ..report.findings import SYNTHETIC
from ..report.html import REPORT_FILE, write_page
from ..report.page import Caveat, Chart, Line, Page, Section, Table, tabulate
from ..report.terminal import show_lines, show_page
from ..report.wording import number
from ..runs.expectations import Verdict
from ..runs.exports import write_json, write_table
from ..runs.junit import write_junit
from . import comparison
from .caveats import Groups, comparison_caveats, storage_caveats, warnings_of
from .members import Member
from .statistics import badness, failures, judged_arm, savings, violation_rates
from .store import CAMPAIGN_FILE, CampaignStore
from .trade_off import TRADE_OFF, Point, trade_off_page, trade_off_points
from .work import Outcome

FILES = (CAMPAIGN_FILE, "campaign.json", "members.csv", "compare.csv", "trade_off.csv")
_WORST = 10


def export_campaign(store: CampaignStore, folder: Path) -> bool:
    """Write the files and print the summary. Return whether every member ran and passed."""
    results, planned = list(store.outcomes()), len(store.members())
    failed = sum(bool(failures(outcome)) for _, outcome in results)
    groups: Groups = {member.group: [] for member, _ in results}
    for member, outcome in results:
        if "error" not in outcome:
            groups[member.group].append(outcome)
    figures = {name: _figures(outcomes) for name, outcomes in groups.items()}
    by_badness = sorted(results, key=lambda result: badness(result[1]))
    worst = [_row(store, *result) for result in by_badness[:_WORST]]

    doubts = [*comparison_caveats(groups), *storage_caveats(groups), *warnings_of(groups)]
    counts = {"format": 1, "members": planned, "done": len(results), "failed": failed}
    findings = {"groups": figures, "worst": worst, "warnings": [doubt.text for doubt in doubts]}
    write_json(folder / "campaign.json", counts | findings)
    write_table(folder / "members.csv", (_row(store, *result) for result in results))
    write_junit(folder / "junit.xml", {f"run {m.number}": _verdicts(o) for m, o in results})

    if store.get("kind") == "compare":
        write_table(folder / "compare.csv", comparison.method_rows(groups), ["method"])
        page = comparison.comparison_page(store.get("title"), groups, store.get("currency"))
        worst = [row for row in worst if row["failures"]]
    elif store.get("kind") == TRADE_OFF:
        commands = {member.group: _command(store, member) for member, _ in reversed(results)}
        points = trade_off_points(groups, store.get("start_costs"), commands)
        write_table(folder / "trade_off.csv", (p._asdict() for p in points), Point._fields)
        page = trade_off_page(store.get("title"), points, store.get("currency"))
        worst = [row for row in worst if row["failures"]]
    else:
        headline = f"{len(results) - failed} of {planned} runs passed"
        page = _campaign_page(store.get("title"), headline, groups, figures)
    if unfinished := planned - len(results):
        doubts.insert(0, Caveat(f"{unfinished} runs are not done yet.", serious=True))
    if store.get("synthetic"):
        doubts.append(SYNTHETIC)
    sections = [*page.sections, _worst_runs(worst)] if worst else page.sections
    page = replace(page, caveats=[*doubts, *page.caveats], sections=sections)
    write_page(page, folder)
    show_page(page, folder / REPORT_FILE)
    if store.get("kind") == TRADE_OFF:
        show_lines(line for section in sections for line in section.lines)
    return not failed and not unfinished


def _figures(outcomes: list[Outcome]) -> dict[str, Any]:
    summaries = [outcome["summary"] for outcome in outcomes]
    return {
        "runs": len(summaries),
        "saving": savings(summaries),
        "violations": violation_rates(summaries),
    }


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
    command = _command(store, member)
    days_needed = summary.get("days_needed") if summary else None
    failed = " ".join(failures(outcome))
    row |= {"failures": failed, "command": command, "days_needed": days_needed}
    return row | {"not_comparable": why_not_comparable(summary) if summary else None}


def _command(store: CampaignStore, member: Member) -> str:
    words = ["pumptwin", "run", store.get("scenario_path")]
    words += [
        word for change in store.get("changes") + member.changes for word in ("--set", change)
    ]
    words += ["--allow-code"] * store.get("allow_code")
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _verdicts(outcome: Outcome) -> list[Verdict]:
    own = (Verdict(**verdict) for verdict in outcome.get("verdicts", []))
    return [Verdict("It runs to its end", outcome.get("error")), *own]


def _campaign_page(title: str, headline: str, groups: Groups, figures: dict[str, Any]) -> Page:
    return Page(
        title,
        "campaign",
        headline,
        description="Costs are adjusted for the water left in store. The saving is that of all "
        "runs together, with a bootstrap interval; the columns after it are of single runs. "
        "Violations that no run had are not listed.",
        tables=[_savings_table(figures), _rates_table(figures)],
        sections=_distribution(groups),
    )


def _worst_runs(rows: list[dict[str, Any]]) -> Section:
    lines = []
    for row in rows:
        text = f"Run {row['run']}: {row['failures']}".strip()
        if row["start"]:
            text += (
                f" From {row['start'][:10]}: saving {number(row['saving_percent'], 1)}%, "
                f"{row['violation_minutes']} minutes of violations, "
                f"{number(row['unserved_m3'])} m3 unserved."
            )
        lines.append(Line(text, bool(row["failures"]), row["command"]))
    text = "Each command repeats its run exactly, with a full report. members.csv has every run."
    return Section("The worst runs", text, lines=lines)


def _between(interval: list[float] | None) -> str:
    return f"{number(interval[0], 1)} to {number(interval[1], 1)}" if interval else "n/a"


def _savings_table(figures: dict[str, Any]) -> Table:
    saving = {name: group["saving"] for name, group in figures.items() if group["saving"]}
    columns = {
        "": lambda name: name or "All",
        "Runs": lambda name: str(figures[name]["runs"]),
        "Saving, %": lambda name: number(saving[name]["pooled_percent"], 1),
        "95% interval": lambda name: _between(saving[name]["interval_95"]),
        "Worst": lambda name: number(saving[name]["min"], 1),
        "5th pct": lambda name: number(saving[name]["p5"], 1),
        "Median": lambda name: number(saving[name]["median"], 1),
        "95th pct": lambda name: number(saving[name]["p95"], 1),
        "Best": lambda name: number(saving[name]["max"], 1),
    }
    return tabulate(saving, columns, "Saving")


def _rates_table(figures: dict[str, Any]) -> Table:
    def cell(rate: dict[str, Any] | None) -> str:
        return f"{rate['percent']:.1f} ({_between(rate['interval_95'])})" if rate else "n/a"

    rows = []
    for name, group in figures.items():
        arms = [group["violations"].get(arm, {}) for arm in ("baseline", "optimized")]
        for kind, text in VIOLATIONS.items():
            rates = [arm.get(kind) for arm in arms]
            if any(rate and rate["runs"] for rate in rates):
                rows.append([f"{name}: {text}" if name else text, *map(cell, rates)])
    header = ["Violation", "Baseline, % of runs (95% interval)", "Optimized"]
    return Table(header, rows, "Runs with a violation")


def _distribution(groups: Groups) -> list[Section]:
    """A box plot of each group's savings, or nothing if no run has one."""
    style = {
        "type": "box",
        "boxpoints": "all",
        "pointpos": 0,
        "jitter": 0.6,
        "marker": {"color": OPTIMIZED, "size": 4, "opacity": 0.6},
        "line": {"width": 1.5},
    }
    boxes = []
    for name, outcomes in groups.items():
        percents = (outcome["summary"]["saving_percent"] for outcome in outcomes)
        if stated := [round(percent, 2) for percent in percents if percent is not None]:
            boxes.append(style | {"name": label(name or "All"), "x": stated})
    if not boxes:
        return []
    layout = {"showlegend": False, "hovermode": "closest", "yaxis": axis(autorange="reversed")}
    chart = figure(boxes, 110 + 70 * len(boxes), xaxis=axis("Saving, %"), **layout)
    return [Section("The saving of each run", charts=[Chart(chart)])]
