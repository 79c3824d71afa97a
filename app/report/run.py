"""The page of a run or a plan: the saving and its caveats first, then the evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...twin.live.assessment.debrief import KEPT_AS
from ...twin.results.accounts import summarize
from ...twin.results.store import FILE_NAME, RunStore
from ...twin.sim.planning import Proposal
from . import exercise, findings
from .brief import brief
from .charts import ARM_COLOURS, BASELINE, OPTIMIZED, Figure, axis, figure, points, stride_for
from .html import REPORT_FILE, write_page
from .page import Alert, Chart, Line, Page, Section, Table, input_lines
from .plan_table import Layout, plan_rows, plan_settings
from .sections import bill, sections
from .terminal import say, show_lines, show_page
from .timeline import Timeline
from .wording import number, period, when, with_unit

SECOND_OBJECTIVES = {"water_age": "Water age in the long run, h", "starts": "Starts"}
_MOST_SEARCHES = 14  # lines in the chart of convergence
_MS_PER_DAY = 86_400_000


def write_report(store: RunStore, summary: dict[str, Any], folder: Path) -> None:
    """Write the whole page. `summary` is that of `summarize`, with any `expectations` added."""
    page = replace(_first_screen(store, summary), sections=list(_evidence(store, summary)))
    if not _debrief(store):  # a trainee's day shows no saving to decide on
        page = replace(page, brief=brief(store, summary, folder))
    write_page(page, folder)


def show_run(folder: Path) -> None:
    """Print the first screen of a folder's report."""
    with RunStore.open(folder / FILE_NAME) as store:
        page = _first_screen(store, summarize(store))
    show_page(page, folder / REPORT_FILE)


def show_verdicts(verdicts: Sequence[dict[str, Any]]) -> bool:
    """Print the expectations that failed, and a count. Return whether none did."""
    failed = [verdict for verdict in verdicts if verdict["failure"]]
    skipped = sum(bool(verdict["skipped"]) for verdict in verdicts)
    show_lines(Line(f"Failed: {v['name']}. {v['failure']}", serious=True) for v in failed)
    if verdicts:
        met = len(verdicts) - len(failed) - skipped
        say(f"Expectations: {met} met, {len(failed)} failed, {skipped} not judged.")
    return not failed


def _debrief(store: RunStore) -> dict[str, Any] | None:
    return store.get(KEPT_AS) if store.get("trainee_arm") else None


def _first_screen(store: RunStore, summary: dict[str, Any]) -> Page:
    debrief = _debrief(store)
    headline = exercise.headline(debrief) if debrief else findings.headline(summary)
    return Page(
        title=summary["title"],
        about=f"{period(store.clock)} · method {summary['method']}",
        headline=f"Predicted: {headline}" if store.get("prediction") else headline,
        lead=findings.best_possible(summary),
        description=store.get("description") or "",
        tables=[findings.figures(summary)],
        caveats=findings.caveats(store, summary),
    )


def _evidence(store: RunStore, summary: dict[str, Any]) -> Iterator[Section]:
    prediction, plans = bool(store.get("prediction")), store.plans()
    arms = findings.named_arms(summary)
    if debrief := _debrief(store):
        yield exercise.section(debrief)
    if prediction:
        plans = plans[:1]  # it is handed in anew whenever a plan falls due
    if verdicts := summary.get("expectations"):
        yield _expectations(verdicts)
    yield from bill.sections(arms, summary["currency"])
    yield Timeline(store).section("The predicted day" if prediction else "Minute by minute")
    if plans and plans[0][1].front:
        yield Section(
            "The trade-off" if prediction else "The trade-off on the first day",
            "Each point is a feasible plan, checked in EPANET, that no other beats in both.",
            charts=[Chart(_front(store, plans[0][1]))],
        )
    yield from sections(store, summary["method"])
    for _, proposal in plans if prediction else store.plans("fixed")[:1]:
        title = "The plan to enter" if prediction else "The best fixed curve"
        yield _plan_to_enter(title, proposal, store.get("layout"))
    yield _by_day(arms, summary)
    if plans:
        yield _search(store, plans)
    yield _record(store, arms)


def _expectations(verdicts: list[dict[str, Any]]) -> Section:
    rows = []
    for verdict in verdicts:
        name, failure, skipped = verdict["name"], verdict["failure"], verdict["skipped"]
        if failure:
            rows.append([Alert("Failed"), Alert(f"{name}. {failure}")])
        elif skipped:
            rows.append(["Not judged", f"{name}. {skipped}"])
        else:
            rows.append(["Passed", f"{name}."])
    return Section(
        "Expectations", tables=[Table(["Verdict", "Expectation"], rows, text_columns=[1])]
    )


def _plan_to_enter(title: str, proposal: Proposal, layout: Layout) -> Section:
    """The table by time of day, and apart from it the bands that hold all day."""

    def cell(tag: str, value: float | int | str) -> str:
        if isinstance(value, float):
            return number(value, 3 if tag.endswith(".Speed") else 2)
        return str(value)

    blocks, rows = plan_settings(proposal.plan, layout), plan_rows(proposal.plan, layout)
    all_day = {
        f"{kind.title()}.{name}": block
        for kind in ("pumps", "valves")
        for name, block in blocks.get(kind, {}).items()
        if "start" in block and "times" not in block
    }
    tags = [tag for tag in rows[0] if tag.rpartition(".")[0] not in all_day]
    by_time = Table(["Time", *tags[1:]], [[cell(tag, row[tag]) for tag in tags] for row in rows])
    bands = Table(
        ["", "Start", "Stop"],
        [[name, number(b["start"], 2), number(b["stop"], 2)] for name, b in all_day.items()],
    )
    text = "Times are local."
    if "tanks" in blocks:
        unit = "m" if layout["length_unit"] == 1 else "ft"
        text += (
            f" Levels and bands are in {unit}. A pump starts when setpoint minus level is above "
            "its start band, and stops when that is below its stop band."
        )
    return Section(title, text, tables=[by_time, bands])


def _by_day(arms: dict[str, Any], summary: dict[str, Any]) -> Section:
    def violations(day: dict[str, Any]) -> str:
        kinds = ", ".join(kind for kind, minutes in day["violations"].items() if minutes)
        return Alert(f"{sum(day['violations'].values())} ({kinds})") if kinds else "0"

    figures = {
        "Cost": lambda day: number(day["cost"]),
        "Energy, kWh": lambda day: number(day["energy_kwh"], 0),
        "Starts": lambda day: str(sum(day["starts"].values())),
        "Violations, min": violations,
    }
    # An arm that was stopped has fewer days.
    dates = zip(*(account["days"] for account in arms.values()), strict=False)
    by_day = Table(
        ["Day", *(f"{name}\n{arm}" for name in figures for arm in arms)],
        [
            [days[0]["date"], *(show(day) for show in figures.values() for day in days)]
            for days in dates
        ],
    )
    starts = [account["starts"] for account in arms.values()]
    by_pump = Table(
        ["Starts", *map(str.capitalize, arms)],
        [[pump, *(str(counts[pump]) for counts in starts)] for pump in starts[0]],
    )
    if summary["days"] <= 1:
        return Section("By day", tables=[by_day, by_pump])
    text = "A day may pay for water that the next one uses, so only the total shows the saving."
    chart = Chart(_cost_by_day(arms, summary["currency"]))
    return Section("By day", text, [chart], [by_day, by_pump])


def _search(store: RunStore, plans: list[tuple[int, Proposal]]) -> Section:
    early = {e.minute: f"{e.message} " for e in store.events("optimized") if e.kind == "replanning"}
    rows = [
        [
            when(store.clock, minute),
            number(plan.cost),
            number(plan.baseline_cost),
            number(plan.evaluations, 0),
            plan.evaluator,
            (str if plan.status == "feasible" else Alert)(early.get(minute, "") + plan.message),
        ]
        for minute, plan in plans
    ]
    header = ["Planned at", "Predicted cost", "With fixed settings", "Candidates", "Judged on"]
    table = Table([*header, "Outcome"], rows, text_columns=[4, 5])
    if (convergence := _convergence(store, plans)) is None:
        return Section("The search", tables=[table])
    text = (
        "The best candidate's objective after each generation. A line that still falls at its end "
        "would gain from more generations. It may rise where a safer plan replaces a cheaper one."
    )
    return Section("The search", text, [Chart(convergence)], [table])


def _record(store: RunStore, arms: dict[str, Any]) -> Section:
    sentences = [
        "Adjusted cost is the cost plus the water taken out of store, priced at what it costs to "
        "refill each tank. The saving compares adjusted costs."
    ]
    for arm, account in arms.items():
        error = number(abs(account["balance_error_m3"]), 1)
        sentences.append(f"The {arm} arm's water balances within {error} m3.")
    versions = ", ".join(f"{name} {release}" for name, release in store.get("versions").items())
    sentences.append(f"Seed {store.get('seed')}; {versions}.")
    return Section("Record", " ".join(sentences), lines=input_lines(store.get("inputs")))


def _cost_by_day(arms: dict[str, Any], currency: str | None) -> Figure:
    bars = [
        {
            "type": "bar",
            "name": arm.capitalize(),
            "x": [day["date"] for day in account["days"]],
            "y": points([day["cost"] for day in account["days"]]),
            "marker": {"color": ARM_COLOURS[arm]},
        }
        for arm, account in arms.items()
    ]
    days = len(bars[0]["x"])
    ticks = {"dtick": _MS_PER_DAY, "tickformat": "%a %-d %b"} if days <= 14 else {}
    cost = with_unit("Cost", currency)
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
    cost = with_unit("Cost less the worth of stored water", store.get("currency"))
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
        for minute, best in searches[:: stride_for(searches, _MOST_SEARCHES)]
    ]
    above = with_unit("Above the final best", store.get("currency"))
    return figure(lines, 300, xaxis=axis("Generation"), yaxis=axis(above), showlegend=True)
