"""The page of a shadow run: the newest table, the saving, and how far the model was off."""

from collections import defaultdict
from itertools import takewhile
from typing import Any

import numpy as np

from ...twin.readers.request import counted
from ...twin.results.saving import MOST_STORAGE_SHARE
from ..report.charts import ACCENT, BASELINE, OPTIMIZED, Figure, axis, figure, points
from ..report.findings import money
from ..report.page import Alert, Caveat, Chart, Line, Page, Section, Table, tabulate
from ..report.sections.learning import lesson_sections
from ..report.wording import listing, number, with_unit
from .store import ShadowStore
from .verdict import TRACE_STEP

_DAYS_FIRST, _DAYS_CHARTED, _OPEN_CHARTS, _MOST_EVENTS = 7, 14, 4, 30
_MOST_DRIFTS = 10  # the newest; events.csv has all
_LEVEL_LINES = {
    "site": ("Site", {"color": BASELINE}),
    "model": ("Model, on the site's pump states", {"color": ACCENT, "dash": "dot"}),
    "plan": ("Under the plan", {"color": OPTIMIZED}),
}
_ERROR_BARS = {
    "level_rmse": ("With what was learned", ACCENT),
    "level_rmse_uncorrected": ("The .inp as it is", BASELINE),
}
_METHOD = (
    "Each day is planned from the real levels and pump states. Once it is over, the model runs it "
    "twice on the demand that came: with the site's pump states, and under the plan. Costs are "
    "adjusted for the water left in the tanks. Nothing was written to the site."
)


def shadow_page(store: ShadowStore, summary: dict[str, Any]) -> Page:
    """`summary` is the content of `summary.json`."""
    shadow = summary["shadow"]
    days, unit = shadow["days"], shadow["level_unit"]
    first, last = store.local(store.day_start(0)), store.local(store.recorded_until)
    sections = [_newest_plan(store)]
    if any(day["hours"] for day in days):
        text = "Each day, the model starts from the real levels and is then left to itself."
        charts = [Chart(_error_chart(days, unit), "Day-ahead level error, root mean square")]
        charts += _level_charts(store, len(days))
        sections.append(Section("How far the model was off", text, charts))
    sections += lesson_sections(summary["learned"])
    if len(days) > _DAYS_FIRST:
        sections.append(Section("All days", tables=[_day_table(days, summary, "")]))
    sections.append(_journal(store))
    return Page(
        title=summary["title"],
        about=f"Shadow of {shadow['url']}, {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}",
        headline=shadow_headline(summary),
        lead=_on_the_model(days, unit),
        description=_METHOD,
        tables=[_day_table(days[-_DAYS_FIRST:], summary, "The last days")],
        caveats=_caveats(store, summary),
        sections=sections,
    )


def shadow_headline(summary: dict[str, Any]) -> str:
    """What the plans would have saved so far, in one sentence."""
    shadow, percent = summary["shadow"], summary["saving_percent"]
    if percent is None:
        return "No whole day has yet been compared with a plan"
    saved = shadow["site"]["adjusted_cost"] - shadow["plan"]["adjusted_cost"]
    outcome = f"saved {percent:.1f}%" if percent >= 0 else f"cost {-percent:.1f}% more"
    days = counted(shadow["days_compared"], "day")
    return f"Over {days}, the plans would have {outcome}, or {money(summary, abs(saved))}"


def _on_the_model(days: list[dict[str, Any]], unit: str) -> list[str]:
    if not (followed := [day for day in days if day["level_rmse"] is not None]):
        return []
    last = followed[-1]
    error, plain = (f"{last[key]:.3f} {unit}" for key in _ERROR_BARS)
    unlearned = f" Without what it has learned, that would have been {plain}." * (plain != error)
    return [f"The model's levels were off by {error} on {last['date']}.{unlearned}"]


def _caveats(store: ShadowStore, summary: dict[str, Any]) -> list[Caveat]:
    days, caveats = summary["shadow"]["days"], _contact(store)
    if abs(summary["storage_share_percent"] or 0) > 100 * MOST_STORAGE_SHARE:
        caveats.append(Caveat(_on_storage(summary), serious=True))
    if broken := [
        day["date"] for day in days if _minutes_out(day["plan"]) > _minutes_out(day["site"])
    ]:
        text = f"The plan would have broken limits for longer than the site on {listing(broken)}."
        caveats.append(Caveat(text, serious=True))
    for drift in (summary["learned"] or {}).get("drifts", [])[-_MOST_DRIFTS:]:
        caveats.append(Caveat(f"{drift['time'][:10]}: {drift['message']}", serious=True))
    caveats += [Caveat(text, serious=True) for text in store.get("warnings")]
    dates: dict[str, list[str]] = defaultdict(list)
    for day in days:
        for note in day["notes"]:
            dates[note].append(day["date"])
    caveats += [Caveat(f"{listing(on, 5)}: {note}") for note, on in dates.items()]
    return caveats + [Caveat(text) for text in store.get("notes")]


def _on_storage(summary: dict[str, Any]) -> str:
    site, plan = (summary["shadow"][arm] for arm in ("site", "plan"))
    credit = (site["adjusted_cost"] - site["cost"]) - (plan["adjusted_cost"] - plan["cost"])
    water, effect = ("more", "includes") if credit > 0 else ("less", "is cut by")
    return (
        f"The plans end their days with {water} water in the tanks than the site. The saving "
        f"{effect} {money(summary, abs(credit))} for that, which makes it less sure."
    )


def _contact(store: ShadowStore) -> list[Caveat]:
    """A page that has stopped growing must say why."""
    line = [event for event in store.events() if event[1] in ("connected", "no_contact")]
    lost = [*takewhile(lambda event: event[1] == "no_contact", reversed(line))]
    since = lost and lost[-1][0][:16].replace("T", " ")
    return [Caveat(f"Since {since}: {lost[0][2]}", serious=True)] if lost else []


def _minutes_out(bill: dict[str, Any] | None) -> int:
    return sum(bill["violations"].values()) if bill else 0


def _day_table(days: list[dict[str, Any]], summary: dict[str, Any], title: str) -> Table:
    def cost(arm: str) -> Any:
        return lambda day: number(day[arm] and day[arm]["adjusted_cost"], 2)

    def starts(day: dict[str, Any]) -> str:
        return f"{day['site']['starts']} / {day['plan']['starts']}" if day["site"] else "n/a"

    def saving(day: dict[str, Any]) -> str:
        text = number(day["saving_percent"], 1)
        return Alert(text) if (day["saving_percent"] or 0) < 0 else text

    currency, unit = summary["currency"], summary["shadow"]["level_unit"]
    columns = {
        "Day": lambda day: day["date"],
        "Demand, m3": lambda day: number(day["demand_m3"], 0),
        with_unit("Site", currency): cost("site"),
        with_unit("Plan", currency): cost("plan"),
        "Saving, %": saving,
        "Starts, site / plan": starts,
        f"Level error, {unit}": lambda day: number(day["level_rmse"], 3),
    }
    return tabulate(days, columns, title)


def _newest_plan(store: ShadowStore) -> Section:
    if (plan := store.entry("plan", day := store.days_with("plan") - 1)) is None:
        return Section("The next day's table", "No plan has been made yet.")
    title = f"The table from {store.local(plan.get('time', store.day_start(day))):%Y-%m-%d %H:%M}"
    lines = [Line(plan["message"], plan["status"] != "feasible"), *map(Line, plan["notes"])]
    if not (rows := plan.get("table")):
        return Section(title, lines=lines)
    # What holds all day would only repeat itself down the table.
    names = [name for name in rows[0] if name != "time"]
    steady = [name for name in names if len({row[name] for row in rows}) == 1]

    def cell(value: float) -> str:
        return number(value, 0 if isinstance(value, int) else 2)

    moving = {"Time": lambda row: row["time"]}
    moving |= {name: lambda row, n=name: cell(row[n]) for name in names if name not in steady}
    tables = [
        tabulate(rows if len(moving) > 1 else [], moving, "By time of day"),
        Table(["Tag", "Value"], [[name, cell(rows[0][name])] for name in steady], "All day"),
    ]
    text = f"Levels and bands are in {store.get('level_unit')}. plan.csv holds the same."
    return Section(title, text, tables=tables, lines=lines)


def _error_chart(days: list[dict[str, Any]], unit: str) -> Figure:
    bars = [
        {"type": "bar", "name": name, "marker": {"color": colour}}
        | {"x": [day["date"] for day in days]}
        | {"y": points(np.array([day[key] for day in days], np.float64), 4)}
        for key, (name, colour) in _ERROR_BARS.items()
    ]
    return figure(bars, 240, xaxis=axis(type="category"), yaxis=axis(f"Error, {unit}"))


def _level_charts(store: ShadowStore, days: int) -> list[Chart]:
    kept = [each for each in store.entries("traces", max(days - _DAYS_CHARTED, 0)).values() if each]
    layout, charts = store.get("layout"), []
    for place, tank in enumerate(layout["tanks"]):
        lines = []
        for kind, (name, style) in _LEVEL_LINES.items():
            times, levels = [], []
            for day in kept:
                own = [*day["levels"].get(kind, {}).get(tank["id"], []), None]  # a break at its end
                stamps = (day["time"] + 60 * TRACE_STEP * step for step in range(len(own)))
                times += [f"{store.local(stamp):%Y-%m-%d %H:%M}" for stamp in stamps]
                levels += own
            shown = (np.array(levels, np.float64) + tank["datum"]) / layout["length_unit"]
            lines.append(
                {"x": times, "y": points(shown), "name": name, "line": style, "mode": "lines"}
            )
        chart = figure(lines, xaxis=axis(), yaxis=axis(f"Level, {store.get('level_unit')}"))
        charts.append(Chart(chart, f"Tank {tank['id']}", folded=place >= _OPEN_CHARTS))
    return charts


def _journal(store: ShadowStore) -> Section:
    rows = [
        (time[:16].replace("T", " "), text) for time, kind, text in store.events() if kind != "plan"
    ]
    table = Table(["Time on this computer", "What happened"], rows[-_MOST_EVENTS:], "", [1])
    return Section("Connection and files", "The latest lines of events.csv.", tables=[table])
