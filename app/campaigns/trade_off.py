"""The price of the saving: what is left of it with fewer starts, or with a lower peak."""

from collections.abc import Callable
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from ...twin.results.accounts import adjusted_cost
from ...twin.results.saving import saving_percent
from ..report.charts import ACCENT, ALARM, BASELINE, OPTIMIZED, Figure, Trace, axis, figure, label
from ..report.page import Alert, Caveat, Chart, Line, Page, Section, Table, tabulate
from ..report.wording import number, with_unit
from .caveats import Groups
from .restraints import AS_IT_IS

TRADE_OFF = "trade-off"
"""The kind of campaign."""
_FIXED = "The fixed settings"


class Point(NamedTuple):
    """A row of `trade_off.csv`: one kind of plan, as a mean over its seeds."""

    plan: str
    saving_percent: float | None
    adjusted_cost: float
    starts_per_day: float
    peak_kw: float
    violation_minutes: float
    marked: str = ""
    """The letter by which the report recommends it, if it does."""
    command: str = ""
    """Repeats its first run. The `--set` arguments are the keys that give such plans."""


def trade_off_points(
    groups: Groups, start_costs: dict[str, float], commands: dict[str, str]
) -> list[Point]:
    """Return the fixed settings, and then each group that ran. All are billed alike.

    A run's own bill holds the `start_cost` that steered it, and a cap also holds its baseline back.
    So each is billed with the scenario's own `start_costs`, against the scenario's own baseline.
    """
    if not groups.get(AS_IT_IS):
        return []
    summaries = [outcome["summary"] for outcome in groups[AS_IT_IS]]
    water_prices = summaries[0]["water_prices_per_m3"]

    def bill(arm: dict[str, Any]) -> float:
        wear = sum(start_costs.get(pump, 0) * starts for pump, starts in arm["starts"].items())
        return adjusted_cost(arm, water_prices) - arm["bill"]["starts"] + wear

    baselines = [summary["baseline"] for summary in summaries]

    def point(name: str, arms: list[dict[str, Any]]) -> Point:
        cost = fmean(map(bill, arms))
        return Point(
            name,
            saving_percent(fmean(map(bill, baselines)), cost),
            cost,
            fmean(sum(arm["starts"].values()) / len(arm["days"]) for arm in arms),
            fmean(arm["peak_kw"] for arm in arms),
            fmean(sum(arm["violations"].values()) for arm in arms),
            command=commands.get(name, ""),
        )

    plans = [
        point(name, [outcome["summary"]["optimized"] for outcome in outcomes])
        for name, outcomes in groups.items()
        if outcomes
    ]
    fixed = point(_FIXED, baselines)
    letters = dict(zip(_recommended(fixed, plans), "ABCD", strict=False))
    return [fixed, *(plan._replace(marked=letters.get(plan.plan, "")) for plan in plans)]


def _recommended(fixed: Point, plans: list[Point]) -> dict[str, list[str]]:
    """What each plan is best at, by its name: of those that save, and break no more limits."""
    sound = [plan for plan in plans if _is_sound(plan, fixed)]
    sound = [plan for plan in sound if plan.adjusted_cost < fixed.adjusted_cost]
    if not sound:
        return {}
    sound.sort(key=lambda plan: plan.adjusted_cost)  # of equals, the cheaper wins
    figures = np.array([[p.adjusted_cost, p.starts_per_day, round(p.peak_kw)] for p in sound])
    worst = np.maximum(figures.max(axis=0), [fixed.adjusted_cost, 0, 0])
    behind = (figures - figures.min(axis=0)) / np.maximum(worst - figures.min(axis=0), 1e-9)
    merits = {
        "the greatest saving": behind[:, 0],
        "the best balance of all three": np.linalg.norm(behind, axis=1),
        "the fewest starts": behind[:, 1],
        "the lowest peak": behind[:, 2],
    }
    best: dict[str, list[str]] = {}
    for merit, values in merits.items():
        best.setdefault(sound[values.argmin()].plan, []).append(merit)
    return best


def _is_sound(plan: Point, fixed: Point) -> bool:
    return plan.violation_minutes <= fixed.violation_minutes


def trade_off_page(title: str, points: list[Point], currency: str | None) -> Page:
    """Draw the saving against starts and against the peak, and give the marked plans' keys."""
    about = "compare --trade-off"
    if not points:
        return Page(title, about, "The scenario's own run did not come to its end")
    fixed, *plans = points
    merits = _recommended(fixed, plans)
    marked = sorted((plan for plan in plans if plan.marked), key=lambda plan: plan.marked)
    lines = [
        Line(f"{p.marked} has {' and '.join(merits[p.plan])}. {p.plan}:", command=p.command)
        for p in marked
    ]
    keys = "Each command repeats a run. To keep its keys, write them into the scenario."
    return Page(
        title,
        about,
        _headline(marked),
        lead=[f"The fixed settings have {_wear(fixed)}."],
        description="Each row is a whole run in closed loop. All are billed on the scenario's own "
        "contracts and against its own fixed settings, and adjusted for the water left in store.",
        tables=[_table(points, currency)],
        caveats=_caveats(plans),
        sections=[
            *([Section("The marked plans", keys, lines=lines)] if lines else []),
            _section("starts", "Starts a day, all pumps", points, lambda p: p.starts_per_day),
            _section("peak power", "Peak power, kW", points, lambda p: p.peak_kw),
        ],
    )


def _headline(marked: list[Point]) -> str:
    if not marked:
        return "No plan saves money within the limits"
    first, *others = marked
    text = f"Plan A saves {number(first.saving_percent, 1)}% with {_wear(first)}"
    if others:
        text += f"; plan B saves {number(others[0].saving_percent, 1)}% with {_wear(others[0])}"
    return text


def _wear(point: Point) -> str:
    return f"{point.starts_per_day:.1f} starts a day and a peak of {point.peak_kw:,.0f} kW"


def _caveats(plans: list[Point]) -> list[Caveat]:
    found = []
    if any("start_cost" in plan.command for plan in plans if plan.marked):
        text = (
            "An added `start_cost` only steers the plans here, and is not billed. A run with such "
            "keys bills it on both arms, so it shows the same starts and peak but another saving."
        )
        found.append(Caveat(text))
    if not any(plan.plan.startswith("Caps") for plan in plans):
        found.append(Caveat("No cap was tried: no meter has room to draw less than it does."))
    return found


def _table(points: list[Point], currency: str | None) -> Table:
    def violations(point: Point) -> str:
        return (str if _is_sound(point, points[0]) else Alert)(number(point.violation_minutes, 0))

    columns = {
        "Plan": lambda p: f"{p.marked}: {p.plan}" if p.marked else p.plan,
        with_unit("Cost", currency): lambda p: number(p.adjusted_cost),
        "Saving, %": lambda p: number(p.saving_percent, 1),
        "Starts a day": lambda p: number(p.starts_per_day, 1),
        "Peak, kW": lambda p: number(p.peak_kw, 0),
        "Violations, min": violations,
    }
    return tabulate(points, columns)


def _section(what: str, title: str, points: list[Point], x: Callable[[Point], float]) -> Section:
    return Section(f"Saving against {what}", charts=[Chart(_chart(title, points, x))])


def _chart(title: str, points: list[Point], x: Callable[[Point], float]) -> Figure:
    def trace(name: str, own: list[Point], **style: Any) -> Trace:
        return {
            "name": name,
            "x": [round(x(point), 2) for point in own],
            "y": [round(point.saving_percent or 0, 2) for point in own],
            "hovertext": [label(point.plan) for point in own],
            "mode": "markers",
        } | style

    fixed, *plans = points
    sound = sorted((plan for plan in plans if _is_sound(plan, fixed)), key=x)
    front = [
        plan
        for n, plan in enumerate(sound)
        if all(plan.adjusted_cost < other.adjusted_cost for other in sound[:n])
    ]
    marked = [plan for plan in plans if plan.marked]
    letters = {"text": [plan.marked for plan in marked], "textfont": {"color": "white"}}
    traces = [
        trace("The best saving up to here", front, mode="lines", hoverinfo="skip")
        | {"line": {"color": OPTIMIZED, "width": 1, "shape": "hv"}},
        trace(_FIXED, [fixed], marker={"color": BASELINE, "size": 12, "symbol": "square"}),
        trace("Plans", sound, marker={"color": OPTIMIZED, "size": 9}),
        trace("Plans that break limits", [plan for plan in plans if plan not in sound])
        | {"marker": {"color": ALARM, "size": 9, "symbol": "x"}},
        trace("Marked", marked, mode="markers+text", showlegend=False, **letters)
        | {"marker": {"color": ACCENT, "size": 20}},
    ]
    axes = {"xaxis": axis(title, rangemode="tozero"), "yaxis": axis("Saving, %")}
    return figure([each for each in traces if each["x"]], 380, hovermode="closest", **axes)
