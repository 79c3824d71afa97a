"""What the days add up to: the content of `summary.json`, in the scenario's units."""

from typing import Any

import numpy as np

from ...twin.results.accounts import SUMMARY_FORMAT
from ...twin.results.saving import saving_percent, storage_share
from .store import ShadowStore

_ARMS = ("site", "plan")
_SUMS = ("cost", "adjusted_cost", "energy_kwh", "starts")


def summarize(store: ShadowStore) -> dict[str, Any]:
    """A figure that could not be worked out for a day is None, and the day's notes say why."""
    days = [
        _day(store, day, verdict, store.entry("plan", day), store.entry("demand", day))
        for day, verdict in store.entries("verdict").items()
    ]
    priced = [day for day in days if day["site"]]
    site, plan = ({key: sum(day[arm][key] for day in priced) for key in _SUMS} for arm in _ARMS)
    stored = storage_share(site, plan) if priced else None
    return {
        "format": SUMMARY_FORMAT,
        **{key: store.get(key) for key in ("title", "start", "method", "currency")},
        "days": len(days),
        "saving_percent": saving_percent(site["adjusted_cost"], plan["adjusted_cost"]),
        "storage_share_percent": None if stored is None else 100 * stored,
        "learned": _learned(store),
        "shadow": {
            "url": store.get("url"),
            "recorded_until": store.local(store.recorded_until).isoformat(),
            "level_unit": store.get("level_unit"),
            "days_compared": len(priced),
            "site": site,
            "plan": plan,
            "days": days,
        },
    }


def _learned(store: ShadowStore) -> dict[str, Any] | None:
    """The newest corrections and each drift, as the summary of any other run has them."""
    lessons = {day: entry["lesson"] for day, entry in store.entries("lesson").items()}
    if not lessons:
        return None
    return {
        "stations": lessons[max(lessons)]["stations"],
        "demand_percent": lessons[max(lessons)]["demand"],
        "drifts": [
            {"time": store.local(store.day_start(day)).isoformat(), "message": message}
            for day, lesson in lessons.items()
            for message in lesson["drifts"]
        ],
    }


def _day(
    store: ShadowStore, day: int, verdict: dict[str, Any], plan: dict[str, Any], demand: Any
) -> dict[str, Any]:
    size, bills = store.get("layout")["length_unit"], verdict.get("bills", {})
    volume = (np.array(demand["zones"], np.float64).sum(axis=0) * np.diff(demand["edges"])).sum()
    errors = {key: verdict.get(key) for key in ("level_rmse", "level_rmse_uncorrected")}
    saved = None
    if bills:
        saved = saving_percent(*(bills[arm]["adjusted_cost"] for arm in _ARMS))
    notes = verdict["notes"] + ["The day's prices have not come."] * verdict["awaits_prices"]
    if plan["status"] != "feasible":
        notes.append(plan["message"])
    return {
        "date": store.local(store.day_start(day)).date().isoformat(),
        "hours": verdict["hours"],
        **{key: None if error is None else error / size for key, error in errors.items()},
        "level_rmse_by_tank": {
            t: e / size for t, e in verdict.get("level_rmse_by_tank", {}).items()
        },
        "demand_m3": float(volume) if demand["zones"] and np.isfinite(volume) else None,
        "plan_status": plan["status"],
        "saving_percent": saved,
        "site": bills.get("site"),
        "plan": bills.get("plan"),
        "notes": notes,
    }
