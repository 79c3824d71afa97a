"""Methods side by side: `pumptwin compare`."""

from itertools import combinations
from statistics import fmean
from typing import Any

import moocore
import numpy as np
from scipy.stats import wilcoxon

from ...twin.scenario.optimizer import FIXED
from ..report.charts import OPTIMIZED, Figure, axis, figure, label, points
from ..report.page import Caveat, Chart, Page, Section, Table, tabulate
from ..report.run import SECOND_OBJECTIVES
from ..report.wording import number, with_unit
from .caveats import Groups, days_needed, not_comparable
from .statistics import judged_arm
from .work import Outcome

_LEAST_SEEDS_TO_TEST = 6  # with fewer, no two-sided signed-rank test can reach 5%
_INDICATORS = ("Hypervolume", "Epsilon", "IGD+")


def method_rows(groups: Groups) -> list[dict[str, Any]]:
    """The rows of `compare.csv`: each method's means over its seeds."""
    return [_figures(method, outcomes) for method, outcomes in groups.items() if outcomes]


def comparison_page(title: str, groups: Groups, currency: str | None) -> Page:
    """Rank the methods by cost or, if they made fronts of two objectives, by hypervolume."""
    groups = {method: outcomes for method, outcomes in groups.items() if outcomes}
    if not groups:
        return Page(title, "compare", "No run came to its end")
    rows = method_rows(groups)
    costs = {
        method: [judged_arm(outcome["summary"])["adjusted_cost"] for outcome in outcomes]
        for method, outcomes in groups.items()
    }
    tables = [_means(rows, currency), _tests(costs, "Cost", "cheaper")]
    dots = _dots(costs, with_unit("Adjusted cost", currency))
    sections = [Section("Each seed", charts=[Chart(dots)])]
    if fronts := _fronts(groups):
        scores, reference = _indicators(fronts)
        medians = {method: np.median(own, axis=0) for method, own in scores.items()}
        lost_volume = {method: (-own[:, 0]).tolist() for method, own in scores.items()}
        tables.append(_indicator_table(medians, fronts, currency))
        tables.append(_tests(lost_volume, "Hypervolume", "better"))
        first = next(iter(groups.values()))[0]
        second = SECOND_OBJECTIVES.get(first.get("second_objective", ""), "Second objective")
        chart = _front_chart(fronts, reference, with_unit("Cost", currency), second)
        sections.append(Section("First day's fronts", charts=[Chart(chart)]))
        widest = max(medians, key=lambda method: medians[method][0])
        headline = f"The best front is that of {widest}"
    else:
        headline = _cheapest(rows, groups)
    return Page(
        title,
        "compare",
        headline,
        description="Costs are adjusted for the water left in store.",
        tables=tables,
        caveats=_own_notes(groups),
        sections=sections,
    )


def _cheapest(rows: list[dict[str, Any]], groups: Groups) -> str:
    within_limits = [row for row in rows if not row["violation_minutes"]]
    best = min(within_limits or rows, key=lambda row: row["adjusted_cost"])["method"]
    among = " that keeps the limits" if 0 < len(within_limits) < len(rows) else ""
    doubts = [] if within_limits else ["every method has violations"]
    if not_comparable(groups[best]):
        doubts.append("no saving can be stated")
    elif days_needed(groups[best]):
        doubts.append("its saving rests on storage")
    headline = f"The cheapest method{among} is {best}"
    return f"{headline}, but {' and '.join(doubts)}" if doubts else headline


def _means(rows: list[dict[str, Any]], currency: str | None) -> Table:
    columns = {
        "Method": lambda row: row["method"],
        with_unit("Cost", currency): lambda row: number(row["adjusted_cost"]),
        "Saving, %": lambda row: number(row["saving_percent"], 1),
        "Of the possible, %": lambda row: number(row["share_kept_percent"], 0),
        "Starts a day": lambda row: number(row["starts_per_day"], 1),
        "Violations, min": lambda row: number(row["violation_minutes"], 0),
        "Feasible, %": lambda row: number(row["feasible_percent"], 0),
        "Planning, s": lambda row: number(row["seconds_per_plan"], 1),
    }
    return tabulate(rows, columns, "Means over the seeds")


def _indicator_table(
    medians: dict[str, np.ndarray], fronts: dict[str, list[np.ndarray]], currency: str | None
) -> Table:
    rows = [
        [method, *(number(value, 3) for value in own), number(_least_cost(fronts[method]))]
        for method, own in medians.items()
    ]
    header = ["Method", *_INDICATORS, with_unit("Least cost", currency)]
    return Table(header, rows, "First day's fronts: medians")


def _figures(method: str, outcomes: list[Outcome]) -> dict[str, Any]:
    def mean(values: list[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return fmean(known) if known else None

    summaries = [outcome["summary"] for outcome in outcomes]
    arms = [judged_arm(summary) for summary in summaries]
    searches = [search for outcome in outcomes for search in outcome["searches"]]
    seconds = sum(outcome["planning_seconds"] for outcome in outcomes)
    evaluations = sum(search["evaluations"] for search in searches)
    feasible = sum(summary["plans"]["feasible"] for summary in summaries)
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
        "feasible_percent": 100 * feasible / (len(searches) or 1),
        "seconds_per_plan": seconds / (len(searches) or 1),
        "ms_per_evaluation": 1000 * seconds / evaluations if evaluations else None,
    }


def _own_notes(groups: Groups) -> list[Caveat]:
    """What the plans of only some methods warn of, such as a drive that one has assumed."""
    notes = {method: own[0].get("notes", []) for method, own in groups.items()}
    searching = [own for method, own in notes.items() if method != FIXED]
    return [
        Caveat(f"{method}: {note}")
        for method, own in notes.items()
        for note in own
        if not all(note in other for other in searching)
    ]


def _tests(values: dict[str, list[float]], measure: str, word: str) -> Table:
    """Signed-rank tests between each two methods, paired by seed. Lower values are better."""
    rows = []
    for first, second in combinations(values, 2):
        if _LEAST_SEEDS_TO_TEST <= len(values[first]) == len(values[second]):
            gaps = np.subtract(values[first], values[second])
            test: Any = wilcoxon(gaps) if gaps.any() else None
            chance = test.pvalue if test else 1.0
            lower = first if np.median(gaps) < 0 else second
            winner = lower if chance < 0.05 else "neither"
            rows.append([f"{first}, {second}", winner, f"{chance:.3f}"])
    return Table(["Methods", word.capitalize(), "p"], rows, f"{measure}: Wilcoxon tests")


def _fronts(groups: Groups) -> dict[str, list[np.ndarray]]:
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
