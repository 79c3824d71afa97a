"""`report.html` of a run or a plan: the saving and its caveats first, then the evidence."""

from pathlib import Path
from typing import Any

from ...twin.results.store import RunStore
from ...twin.sim.planning import Proposal
from . import findings
from .page import BASELINE, OPTIMIZED, Figure, axis, figure, points, write_page
from .plan_table import plan_rows, plan_settings
from .sections import sections
from .timeline import Timeline

SECOND_OBJECTIVES = {"water_age": "Water age in the long run, h", "starts": "Starts"}
_MOST_SEARCHES = 14
_COLOURS = {"baseline": BASELINE, "optimized": OPTIMIZED}


def write_report(store: RunStore, summary: dict[str, Any], path: Path) -> None:
    clock, plans, layout = store.clock, store.plans(), store.get("layout")
    arms = {arm: summary[arm] for arm in _COLOURS if summary[arm]}
    prediction = bool(store.get("prediction"))
    plans = plans[:1] if prediction else plans  # it is handed in anew whenever a plan falls due
    to_enter = plans if prediction else store.plans("fixed")[:1]
    timeline = Timeline(store)
    write_page(
        path,
        "run.html",
        title=summary["title"],
        description=store.get("description"),
        period=f"{clock.time(0):%Y-%m-%d %H:%M} to {clock.time(clock.minutes):%Y-%m-%d %H:%M}",
        prediction=prediction,
        summary=summary,
        arms=arms,
        headline=findings.headline(summary),
        best_possible=findings.best_possible(summary),
        caveats=findings.caveats(store, summary),
        verdicts=summary.get("expectations", []),
        figures=findings.figures(summary),
        timeline=timeline,
        by_day=_by_day(arms, summary["currency"]) if summary["days"] > 1 else None,
        plans=[(f"{clock.time(minute):%Y-%m-%d %H:%M}", plan) for minute, plan in plans],
        convergence=_convergence(store, plans),
        front=_front(store, plans[0][1]) if plans and plans[0][1].front else None,
        sections=sections(store, summary["method"]),
        to_enter=[_entry_form(plan, layout) for _, plan in to_enter],
        length_unit="m" if layout["length_unit"] == 1 else "ft",
        record={key: store.get(key) for key in ("inputs", "versions", "seed", "timezone")},
    )


def _entry_form(proposal: Proposal, layout: dict[str, Any]) -> dict[str, Any]:
    """The table by time of day, and apart from it the bands that hold all day."""
    blocks = plan_settings(proposal.plan, layout)
    bands = {
        f"{section.title()}.{name}": block
        for section in ("pumps", "valves")
        for name, block in blocks.get(section, {}).items()
        if "start" in block and "times" not in block
    }
    rows = [
        {key: value for key, value in row.items() if key.rpartition(".")[0] not in bands}
        for row in plan_rows(proposal.plan, layout)
    ]
    return {"rows": rows, "bands": bands, "has_levels": "tanks" in blocks}


def _by_day(arms: dict[str, Any], currency: str | None) -> Figure:
    bars = [
        {
            "type": "bar",
            "name": arm.capitalize(),
            "x": [day["date"] for day in account["days"]],
            "y": points([day["cost"] for day in account["days"]]),
            "marker": {"color": _COLOURS[arm]},
        }
        for arm, account in arms.items()
    ]
    days = len(bars[0]["x"])
    ticks = {"dtick": 86_400_000, "tickformat": "%a %-d %b"} if days <= 14 else {}
    cost = f"Cost, {currency}" if currency else "Cost"
    return figure(bars, 260, xaxis=axis(type="date", **ticks), yaxis=axis(cost))


def _front(store: RunStore, proposal: Proposal) -> Figure:
    costs, others = zip(*proposal.front, strict=True)
    chosen = proposal.front[proposal.picked]
    traces = [
        {"name": "The front", "x": points(costs), "y": points(others), "mode": "lines+markers"}
        | {"line": {"color": BASELINE, "shape": "hv"}},
        {"name": "The plan that was picked", "x": points(chosen[:1]), "y": points(chosen[1:])}
        | {"mode": "markers", "marker": {"color": OPTIMIZED, "size": 15, "symbol": "diamond"}},
    ]
    second = SECOND_OBJECTIVES[store.get("settings")["optimizer.second_objective"]]
    cost = ", ".join(filter(None, ["Cost less the worth of stored water", store.get("currency")]))
    return figure(traces, 380, xaxis=axis(cost), yaxis=axis(second), hovermode="closest")


def _convergence(store: RunStore, plans: list[tuple[int, Proposal]]) -> Figure | None:
    searches = [(minute, plan.convergence) for minute, plan in plans if plan.convergence]
    if not searches:
        return None
    lines = [
        {
            "name": f"{store.clock.time(minute):%d %b %H:%M}",
            "y": points([value - best[-1] for value in best], 4),
            "mode": "lines",
            "line": {"width": 1.5},
        }
        for minute, best in searches[:: -(-len(searches) // _MOST_SEARCHES)]
    ]
    currency = store.get("currency")
    above = "Above the final best" + (f", {currency}" if currency else "")
    return figure(lines, 300, xaxis=axis("Generation"), yaxis=axis(above), showlegend=True)
