"""A run's first page, for a manager: five questions, answered in plain words."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...twin.plant.monitor import VIOLATIONS
from ...twin.readers.request import counted
from ...twin.results.saving import long_enough, serves_more, stated_saving, why_not_comparable
from ...twin.results.store import RunStore
from .findings import money
from .page import Answer, Table
from .validations import Validation, find_validation
from .wording import listing, number

_A_MONTH = 28  # days, from which a run has met every weekday and some changes of price
_LITTLE = 1.0  # percent: a saving below this is within any model's error
_MORE_PEAK = 1.05  # times today's peak, from which the supply contract matters
_CLOSE_FIT = 0.1  # RMS error in level, as a share of the room between the tank's limits


class _Low(NamedTuple):
    """A tank's lowest level on each arm, and its lower limit, in the scenario's unit."""

    tank: str
    baseline: float
    optimized: float
    limit: float
    unit: str


def brief(store: RunStore, summary: dict[str, Any], folder: Path) -> list[Answer]:
    """Return no answers where there is no saving to decide on, as when one arm ran alone."""
    if summary["saving_percent"] is None:
        return []
    validation = find_validation(store, folder)
    doubts = list(_doubts(store, summary, validation))
    return [
        Answer("What is saved?", _saved(store, summary)),
        Answer("How sure is that?", _how_sure(summary, doubts)),
        Answer("What does it cost?", _side_effects(summary), _side_by_side(store, summary)),
        Answer("Was the model held against records?", _held(store, validation)),
        Answer("What next?", " ".join(list(_next_steps(store, summary, validation))[:3])),
    ]


def _days(count: int) -> str:
    return "one day" if count == 1 else f"{count} days"


def _starts(arm: dict[str, Any]) -> int:
    return sum(arm["starts"].values())


def _is_billed(summary: dict[str, Any], item: str) -> bool:
    return bool(summary["optimized"].get("bill", {}).get(item))  # an older record has no items


def _worse_limits(summary: dict[str, Any]) -> list[str]:
    """Say which limits planning breaks for longer than today's settings do."""
    today, planned = (summary[arm]["violations"] for arm in ("baseline", "optimized"))
    return [
        f"{text[0].lower()}{text[1:]} for {counted(longer, 'more minute')}"
        for kind, text in (VIOLATIONS | {"hydraulic": "The model cannot be solved"}).items()
        if (longer := planned.get(kind, 0) - today.get(kind, 0)) > 0
    ]


def _saved(store: RunStore, summary: dict[str, Any]) -> str:
    today, planned, percent = summary["baseline"], summary["optimized"], summary["saving_percent"]
    gain = money(summary, abs(today["adjusted_cost"] - planned["adjusted_cost"]))
    period = _days(len(today["days"])) + (", as predicted" if store.get("prediction") else "")
    text = f"{gain} over {period}, or {percent:.1f}%."
    if reason := why_not_comparable(summary):
        text = f"That cannot be told: {reason}."
    elif percent < 0:
        text = f"Nothing. Planning costs {gain} more over {period}, or {-percent:.1f}%."
    text += (
        f" The bill is {money(summary, today['cost'])} with today's settings, and "
        f"{money(summary, planned['cost'])} when the pumping is planned each day."
    )
    if abs(summary.get("storage_share_percent") or 0) >= 1:
        text += (
            " The tanks end at other levels, and that water is counted at what it costs to pump."
        )
    if not summary["currency"]:
        text += " The prices name no currency."
    return text


def _doubts(
    store: RunStore, summary: dict[str, Any], validation: Validation | None
) -> Iterator[str]:
    """Yield the reasons for which the figure cannot be relied on at all."""
    if store.get("synthetic"):
        yield "the data are made up"
    if why_not_comparable(summary):
        yield "the two bills are not for the same work"
    if summary["days_needed"]:
        yield "over so short a time, it depends too much on how full the tanks end"
    if summary["forecast"] == "perfect":
        yield "the planner was shown the true future"
    if worse := _worse_limits(summary):
        yield f"with planning, {listing(worse, 3)}"
    if unlimited := _without_limits(store):
        yield f"no limits are set for {listing(unlimited, 4)}, so plans may all but empty a tank"
    if summary["warnings"]:
        yield "there are warnings on the model, which the next page lists"
    if validation and _fits_badly(store, validation):
        yield "the model is far from the records"


def _without_limits(store: RunStore) -> list[str]:
    """Return the tanks that a commanded pump fills, and that the scenario gives no limits."""
    layout, settings = store.get("layout"), store.get("settings")
    filled = sorted({link["tank"] for link in layout["links"] if link["tank"] >= 0})
    names = [layout["tanks"][number]["id"] for number in filled]
    return [name for name in names if not settings.get(f"tanks.{name}.limits")]


def _how_sure(summary: dict[str, Any], doubts: list[str]) -> str:
    pairs = list(zip(summary["baseline"]["days"], summary["optimized"]["days"], strict=True))
    if doubts:
        text = f"Not sure enough to act on: {'; '.join(doubts)}."
    elif len(pairs) < _A_MONTH:
        text = f"It is a first sign, from a simulation of {_days(len(pairs))}."
    else:
        text = f"It rests on a simulation of {len(pairs)} days, and is as good as the model."
    if len(pairs) > 1:
        gains = [today["adjusted_cost"] - planned["adjusted_cost"] for today, planned in pairs]
        text += (
            " With the water in the tanks counted, planning was cheaper on "
            f"{sum(gain > 0 for gain in gains)} of {len(pairs)} days. "
            f"A day's saving was from {number(min(gains))} to {money(summary, max(gains))}."
        )
    if len(pairs) < 365:
        text += " Prices and demand change with the seasons, so do not scale it up to a year."
    return text


def _side_effects(summary: dict[str, Any]) -> str:
    today, planned = summary["baseline"], summary["optimized"]
    more = _starts(planned) - _starts(today)
    text = "Pumps start no more often than today."
    if more > 0:
        wear = "whose wear is" if _is_billed(summary, "starts") else "whose wear is not"
        text = f"It takes {counted(more, 'more pump start')}, {wear} in the bill."
    if planned["peak_kw"] > _MORE_PEAK * today["peak_kw"]:
        text += f" The peak power is {number(planned['peak_kw'] - today['peak_kw'], 0)} kW higher."
    if not any(planned["violations"].values()):
        text += " Every limit that the study sets is kept."
    return text


def _side_by_side(store: RunStore, summary: dict[str, Any]) -> Table:
    arms = summary["baseline"], summary["optimized"]
    rows = [
        ["Pump starts", *(number(_starts(arm), 0) for arm in arms)],
        ["Peak power, kW", *(number(arm["peak_kw"], 0) for arm in arms)],
    ]
    if low := _nearest_its_limit(store):
        name = f"Lowest level in {low.tank}, {low.unit} (limit {number(low.limit, 2)})"
        rows.append([name, number(low.baseline, 2), number(low.optimized, 2)])
    minutes = (number(sum(arm["violations"].values()), 0) for arm in arms)
    return Table(["", "Today", "Planned"], [*rows, ["Minutes outside a limit", *minutes]])


def _nearest_its_limit(store: RunStore) -> _Low | None:
    """Find the tank that planning takes closest to its lower limit, or furthest below it."""
    tanks = store.get("layout")["tanks"]
    lowest = {
        arm: [[day[f"Tanks.{tank['id']}.Level"].min() for tank in tanks] for day in store.days(arm)]
        for arm in ("baseline", "optimized")
    }
    lows = [
        _Low(
            tank["id"],
            baseline=float(min(day[number] for day in lowest["baseline"])),
            optimized=float(min(day[number] for day in lowest["optimized"])),
            limit=tank["limits"][0],
            unit="m" if store.get("layout")["length_unit"] == 1 else "ft",
        )
        for number, tank in enumerate(tanks)
    ]
    return min(lows, key=lambda low: low.optimized - low.limit, default=None)


def _fits_badly(store: RunStore, validation: Validation) -> list[str]:
    """Return the tanks whose level the model misses by too much to plan with."""
    return [
        tank["id"]
        for tank in store.get("layout")["tanks"]
        if validation.level_errors.get(tank["id"], 0)
        > _CLOSE_FIT * (tank["limits"][1] - tank["limits"][0])
    ]


def _held(store: RunStore, validation: Validation | None) -> str:
    if validation is None:
        return (
            "Not as far as this report can tell: no validation of this model lay beside the run. "
            "So it is not known how well the model matches the plant."
        )
    text = f"Yes, over {_days(validation.days)} from {validation.start} (see {validation.name})."
    if not (errors := validation.level_errors):
        return f"{text} No tank level was among the records."
    worst = max(errors, key=lambda tank: errors[tank])
    rank = f", the worst of {len(errors)} tanks" if len(errors) > 1 else ""
    text += (
        f" It typically misses the level in {worst} by {errors[worst]:.2f} {validation.unit}{rank}."
    )
    if far := _fits_badly(store, validation):
        text += f" That is over a tenth of the room between the limits of {listing(far)}."
    return text


def _next_steps(
    store: RunStore, summary: dict[str, Any], validation: Validation | None
) -> Iterator[str]:
    """Yield what to do, the most pressing first."""
    today, planned = summary["baseline"], summary["optimized"]
    if store.get("synthetic"):
        yield "Repeat this with your own model, records and prices."
    if _worse_limits(summary):
        yield "Do not load these plans: have an engineer look at the broken limits first."
    if serves_more(planned, today):
        yield "Find out why today's settings leave demand unserved in the model."
    if _without_limits(store):
        yield "Set how low and how high each tank may go."
    if summary["days_needed"]:
        yield f"Run it again over {long_enough(summary['days_needed'])}."
    elif (saving := stated_saving(summary)) is not None and saving < _LITTLE:
        yield "Keep today's settings: there is little or nothing to gain at these prices."
        return
    if validation is None:
        yield "Hold the model against a SCADA export, with Validate."
    elif _fits_badly(store, validation):
        yield "Fit the pumps to the records, with Calibrate, and run it again."
    if len(today["days"]) < _A_MONTH and not summary["days_needed"]:
        yield "Run a month, and one in another season."
    if planned["peak_kw"] > _MORE_PEAK * today["peak_kw"] and not _is_billed(summary, "peaks"):
        yield "Check that the study has what your contract charges for peak power."
    yield "Have the operators confirm the limits, and try one day's plan under their watch."
