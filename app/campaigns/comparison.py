"""Methods side by side: `pumptwin compare`."""

from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import Any

import moocore
import numpy as np
from scipy.stats import wilcoxon

from ...twin.scenario.optimizer import FIXED
from ..report.page import OPTIMIZED, Figure, axis, figure, label, number, points
from ..report.run import SECOND_OBJECTIVES
from ..runs.exports import write_table
from .statistics import judged_arm
from .work import Outcome

Table = list[list[str]]
_LEAST_SEEDS_TO_TEST = 6  # with fewer, no two-sided signed-rank test can reach 5%
_INDICATORS = ("Hypervolume", "Epsilon", "IGD+")


def compare(
    groups: dict[str, list[Outcome]], currency: str | None, folder: Path
) -> tuple[str, dict[str, Table], dict[str, Figure]]:
    """Write `compare.csv`, and return a headline, tables and charts."""
    groups = {method: outcomes for method, outcomes in groups.items() if outcomes}
    rows = [_figures(method, outcomes) for method, outcomes in groups.items()]
    write_table(folder / "compare.csv", rows, ["method"])
    if not rows:
        return "No run came to its end", {}, {}
    costs = {
        method: [judged_arm(outcome["summary"])["adjusted_cost"] for outcome in outcomes]
        for method, outcomes in groups.items()
    }
    unit = f", {currency}" if currency else ""
    columns = {
        "adjusted_cost": (f"Cost{unit}", None),
        "saving_percent": ("Saving, %", 1),
        "share_kept_percent": ("Of the possible, %", 0),
        "starts_per_day": ("Starts a day", 1),
        "violation_minutes": ("Violations, min", 0),
        "feasible_percent": ("Feasible, %", 0),
        "seconds_per_plan": ("Planning, s", 1),
    }
    table = [["Method", *(title for title, _ in columns.values())]] + [
        [row["method"], *(number(row[key], digits) for key, (_, digits) in columns.items())]
        for row in rows
    ]
    tables = {"Means over the seeds": table, "Cost: Wilcoxon tests": _tests(costs, "cheaper")}
    charts = {"Each seed": _dots(costs, f"Adjusted cost{unit}")}
    if fronts := _fronts(groups):
        scores, reference = _indicators(fronts)
        medians = {method: np.median(own, axis=0) for method, own in scores.items()}
        tables["First day's fronts: medians"] = [["Method", *_INDICATORS, f"Least cost{unit}"]] + [
            [method, *(number(value, 3) for value in own), number(_least_cost(fronts[method]))]
            for method, own in medians.items()
        ]
        lost = {method: (-own[:, 0]).tolist() for method, own in scores.items()}
        tables["Hypervolume: Wilcoxon tests"] = _tests(lost, "better")
        first = next(iter(groups.values()))[0]
        second = SECOND_OBJECTIVES.get(first.get("second_objective", ""), "Second objective")
        charts["First day's fronts"] = _front_chart(fronts, reference, f"Cost{unit}", second)
        widest = max(medians, key=lambda method: medians[method][0])
        return f"The best front is that of {widest}", tables, charts
    best = min(rows, key=lambda row: (row["violation_minutes"] > 0, row["adjusted_cost"]))
    note = ", but every method has violations" if best["violation_minutes"] else ""
    among = (
        " that keeps the limits" if not note and any(r["violation_minutes"] for r in rows) else ""
    )
    return f"The cheapest method{among} is {best['method']}{note}", tables, charts


def _figures(method: str, outcomes: list[Outcome]) -> dict[str, Any]:
    def mean(values: list[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return fmean(known) if known else None

    summaries = [outcome["summary"] for outcome in outcomes]
    arms = [judged_arm(summary) for summary in summaries]
    searches = [search for outcome in outcomes for search in outcome["searches"]]
    seconds = sum(outcome["planning_seconds"] for outcome in outcomes)
    evaluations = sum(search["evaluations"] for search in searches)
    return {
        "method": method,
        "seeds": len(outcomes),
        "adjusted_cost": fmean(arm["adjusted_cost"] for arm in arms),
        "least_cost": min(arm["adjusted_cost"] for arm in arms),
        "saving_percent": mean([summary["saving_percent"] for summary in summaries]),
        "share_kept_percent": mean(
            [(s["bound"] or {}).get("share_kept_percent") for s in summaries]
        ),
        "starts_per_day": fmean(sum(arm["starts"].values()) / len(arm["days"]) for arm in arms),
        "violation_minutes": fmean(sum(arm["violations"].values()) for arm in arms),
        "feasible_percent": 100
        * sum(s["plans"]["feasible"] for s in summaries)
        / (len(searches) or 1),
        "seconds_per_plan": seconds / (len(searches) or 1),
        "ms_per_evaluation": 1000 * seconds / evaluations if evaluations else None,
    }


def own_notes(groups: dict[str, list[Outcome]]) -> list[str]:
    """What the plans of only some methods warn of, such as a drive that one has assumed."""
    notes = {method: own[0].get("notes", []) for method, own in groups.items() if own}
    searching = [own for method, own in notes.items() if method != FIXED]
    return [
        f"{method}: {note}"
        for method, own in notes.items()
        for note in own
        if not all(note in other for other in searching)
    ]


def _tests(values: dict[str, list[float]], word: str) -> Table:
    """Signed-rank tests between each two methods, paired by seed. Lower values are better."""
    rows = [["Methods", word.capitalize(), "p"]]
    for first, second in combinations(values, 2):
        if _LEAST_SEEDS_TO_TEST <= len(values[first]) == len(values[second]):
            gaps = np.subtract(values[first], values[second])
            test: Any = wilcoxon(gaps) if gaps.any() else None
            chance = test.pvalue if test else 1.0
            winner = "neither" if chance >= 0.05 else first if np.median(gaps) < 0 else second
            rows.append([f"{first}, {second}", winner, f"{chance:.3f}"])
    return rows


def _fronts(groups: dict[str, list[Outcome]]) -> dict[str, list[np.ndarray]]:
    """By method and seed, the front of the first plan; nothing if no search made one."""
    fronts = {
        method: [
            np.reshape(o["searches"][0]["front"] if o["searches"] else [], (-1, 2)) for o in own
        ]
        for method, own in groups.items()
    }
    return fronts if any(front.size for own in fronts.values() for front in own) else {}


def _least_cost(fronts: list[np.ndarray]) -> float | None:
    costs = [float(front[:, 0].min()) for front in fronts if front.size]
    return float(np.median(costs)) if costs else None


def _indicators(fronts: dict[str, list[np.ndarray]]) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Return [seed, indicator] by method, and the merged front that they are measured against.

    Objectives are scaled to that front's extent, or to 1% of their value if that is more.
    """
    reference = moocore.filter_dominated(np.vstack([f for own in fronts.values() for f in own]))
    ideal = reference.min(axis=0)
    scale = np.maximum(np.ptp(reference, axis=0), np.abs(ideal) / 100 + 1e-12)
    target, worst = (reference - ideal) / scale, np.full(2, 2.0)

    def measure(front: np.ndarray) -> list[float]:
        if not front.size:
            return [0.0, np.inf, np.inf]
        own = (front - ideal) / scale
        share = moocore.hypervolume(own, ref=worst) / moocore.hypervolume(target, ref=worst)
        return [share, moocore.epsilon_additive(own, target), moocore.igd_plus(own, target)]

    return {m: np.array(list(map(measure, own))) for m, own in fronts.items()}, reference


def _dots(costs: dict[str, list[float]], title: str) -> Figure:
    dots = {
        "x": points([cost for own in costs.values() for cost in own]),
        "y": [label(method) for method, own in costs.items() for _ in own],
        "mode": "markers",
        "marker": {"color": OPTIMIZED, "size": 10, "opacity": 0.6},
    }
    methods = axis(type="category", autorange="reversed")
    return figure(
        [dots], 110 + 36 * len(costs), xaxis=axis(title), yaxis=methods, hovermode="closest"
    )


def _front_chart(
    fronts: dict[str, list[np.ndarray]], reference: np.ndarray, cost: str, second: str
) -> Figure:
    def trace(name: str, front: np.ndarray, **style: Any) -> dict[str, Any]:
        ordered = front[np.argsort(front[:, 0])]
        return {"name": label(name), "x": points(ordered[:, 0]), "y": points(ordered[:, 1])} | style

    traces = [trace(m, np.vstack(own), mode="markers", opacity=0.65) for m, own in fronts.items()]
    traces.append(
        trace("Merged front", reference, mode="lines", line={"color": "#111", "shape": "hv"})
    )
    return figure(traces, 440, xaxis=axis(cost), yaxis=axis(second), hovermode="closest")
