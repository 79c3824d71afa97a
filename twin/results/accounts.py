"""What a stored run adds up to: cost, water, starts and violations, by day and in all."""

from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from ..model.refill import Pumped, RefillRoutes
from ..plant.monitor import VIOLATIONS
from ..tags.dictionary import violation_tag
from .bills import Figures, broken_limits, meter_figures, source_figures, whole_bill
from .saving import days_needed, is_all_stored, saving_percent, storage_share, why_not_comparable
from .store import RunStore, Samples
from .water_balance import run_warnings

SUMMARY_FORMAT = 1

_NO_ENERGY = 1e-6  # kWh
_VOLUMES = {
    "demand_m3": "Zone.Demand",
    "unserved_m3": "Zone.Unserved",
    "supply_m3": "Zone.Supply",
    "leakage_m3": "Zone.Leakage",
    "spill_m3": "Zone.Spill",
}

# Each figure's tag, and how its worst is found. The others are means, weighted by demand.
_QUALITY = {
    "water_age_h": ("Zone.WaterAge", None),
    "max_water_age_h": ("Zone.MaxWaterAge", max),
    "chlorine_mg_l": ("Zone.Chlorine", None),
    "min_chlorine_mg_l": ("Zone.MinChlorine", min),
}


@dataclass(frozen=True)
class Day:
    """What one local day of an arm adds up to. Violations are minutes, by kind."""

    figures: dict[str, float]
    starts: dict[str, int]
    violations: dict[str, int]
    start_volumes: dict[str, float]
    """m3, by tank."""
    pumped: dict[str, Pumped]
    quality: dict[str, float]
    meters: Figures
    sources: Figures


def _owners(samples: Samples, item: str) -> dict[str, str]:
    """The tags that end in `item`, by the ID of their tank or pump."""
    names = (tag.name for tag in samples.tags if tag.name.endswith(f".{item}"))
    names = (name for name in names if not name.startswith(("Stations.", "Meters.", "Sources.")))
    return {n.partition(".")[2].removesuffix(f".{item}"): n for n in names if n.count(".") > 1}


def _day(samples: Samples, layout: dict[str, Any]) -> Day:
    figures = {
        "cost": samples["Energy.Cost"].sum(),
        "energy_kwh": samples["Energy.Power"].sum() / 60,
        "peak_kw": samples["Energy.Power"].max(),
    } | {key: samples.si(tag).sum() * 60 for key, tag in _VOLUMES.items()}
    flags = {kind: violation_tag(kind) for kind in VIOLATIONS}  # an older run may lack some
    weights = samples["Zone.Demand"] if samples["Zone.Demand"].any() else None
    quality = {
        key: float(pick(samples[tag]) if pick else np.average(samples[tag], weights=weights))
        for key, (tag, pick) in _QUALITY.items()
        if tag in samples
    }
    flows = _owners(samples, "Flow")
    return Day(
        {key: float(value) for key, value in figures.items()},
        {name: int(samples[tag][-1]) for name, tag in _owners(samples, "Starts").items()},
        {kind: int(samples[tag].sum()) if tag in samples else 0 for kind, tag in flags.items()},
        {tank: float(samples.si(tag)[0]) for tank, tag in _owners(samples, "Volume").items()},
        {
            pump: Pumped(samples[tag].sum() / 60, samples.si(flows[pump]).sum() * 60)
            for pump, tag in _owners(samples, "Power").items()
        },
        quality,
        meter_figures(samples, layout.get("meters", [])),
        source_figures(samples, layout.get("sources", {})),
    )


def arm_account(store: RunStore, arm: str) -> dict[str, Any]:
    """Return an arm's entry in `summary.json`, but for its adjusted costs."""
    layout = store.get("layout")
    days = [_day(samples, layout) for samples in store.days(arm)]
    last = dict(zip(days[0].start_volumes, store.checkpoint(arm)["volumes"], strict=True))
    by_tank = [*(day.start_volumes for day in days), last]
    volumes = [float(sum(held.values())) for held in by_tank]
    total: dict[str, Any] = {key: sum(day.figures[key] for day in days) for key in days[0].figures}
    served = total["demand_m3"] - total["unserved_m3"]
    out = served + total["leakage_m3"] + total["spill_m3"] + volumes[-1] - volumes[0]
    weights = [day.figures["demand_m3"] for day in days] if total["demand_m3"] else None
    for key in days[0].quality:
        values, pick = [day.quality[key] for day in days], _QUALITY[key][1]
        total[key] = pick(values) if pick else float(np.average(values, weights=weights))
    if "meters" in layout:  # an older record has its cost as one sum
        total |= whole_bill([day.meters for day in days], [day.sources for day in days])
        total["broken_limits"] = broken_limits(store, arm)
    return total | {
        "peak_kw": max(day.figures["peak_kw"] for day in days),
        "start_volume_m3": volumes[0],
        "end_volume_m3": volumes[-1],
        "drawn_m3": _drawn(by_tank[0], by_tank[-1]),
        "pumps": {
            pump: {
                "energy_kwh": float(sum(day.pumped[pump].kwh for day in days)),
                "pumped_m3": float(sum(day.pumped[pump].m3 for day in days)),
            }
            for pump in days[0].pumped
        },
        "balance_error_m3": total["supply_m3"] - out,
        "minutes": store.minutes(arm),
        "starts": {name: sum(day.starts[name] for day in days) for name in days[0].starts},
        "violations": {kind: sum(day.violations[kind] for day in days) for kind in VIOLATIONS},
        "days": [
            {"date": store.clock.time(store.clock.day_starts[n]).date().isoformat()}
            | day.figures
            | day.quality
            | {"start_volume_m3": volumes[n], "end_volume_m3": volumes[n + 1]}
            | {"drawn_m3": _drawn(by_tank[n], by_tank[n + 1])}
            | {"starts": day.starts, "violations": day.violations}
            for n, day in enumerate(days)
        ],
    }


def _drawn(before: dict[str, float], after: dict[str, float]) -> dict[str, float]:
    return {tank: volume - after[tank] for tank, volume in before.items()}


def water_prices(store: RunStore, baseline: dict[str, Any]) -> dict[str, float]:
    """Return what a m3 in each tank is worth: its refill energy, and the water itself.

    Both are at the mean price that the baseline paid.
    """
    if not (routes := store.get("refill")):  # an older record, which names no routes
        return dict.fromkeys(baseline["drawn_m3"], mean_water_cost(baseline))
    pumps = baseline["pumps"].items()
    pumped = {pump: Pumped(work["energy_kwh"], work["pumped_m3"]) for pump, work in pumps}
    water = baseline.get("bill", {}).get("water", 0.0)
    bought = water / baseline["supply_m3"] if water and baseline["supply_m3"] > 0 else 0.0
    if baseline["energy_kwh"] > _NO_ENERGY:
        price = (baseline["cost"] - water) / baseline["energy_kwh"]
    else:
        price = fmean(day["Energy.Price"].mean() for day in store.days(store.arms()[0]))
    energies = RefillRoutes.from_json(routes).energies(pumped)
    return {tank: kwh * price + bought for tank, kwh in energies.items()}


def adjusted_cost(period: dict[str, Any], prices: dict[str, float]) -> float:
    """Return the cost of an arm or a day, with the water that it drew from each tank paid for."""
    return period["cost"] + sum(m3 * prices[tank] for tank, m3 in period["drawn_m3"].items())


def mean_water_cost(arm: dict[str, Any]) -> float:
    """What an arm paid for each m3 that it served or stored."""
    gain = arm["end_volume_m3"] - arm["start_volume_m3"]
    delivered = arm["demand_m3"] - arm["unserved_m3"] + gain
    # If next to nothing was pumped, the quotient is rounding noise.
    return arm["cost"] / delivered if delivered > 1e-4 * arm["demand_m3"] else 0.0


def _checked(bound: dict[str, Any] | None, arms: dict[str, Any]) -> dict[str, Any] | None:
    """Withdraw a bound that an arm has beaten within the limits."""
    if bound is None or bound["adjusted_cost"] is None:
        return bound
    for name, arm in arms.items():
        if arm["adjusted_cost"] < bound["adjusted_cost"] and not any(arm["violations"].values()):
            reason = f"the planner's model cannot explain how cheaply the {name} arm ran"
            return {"adjusted_cost": None, "method": f"No bound is known: {reason}."}
    return bound


def learned(store: RunStore) -> dict[str, Any] | None:
    """Return the planner's last corrections and each drift, or None if it had no way to learn."""
    lessons = [(minute, plan.learned) for minute, plan in store.plans() if plan.learned]
    if not lessons:
        return None
    return {
        "stations": lessons[-1][1]["stations"],
        "demand_percent": lessons[-1][1]["demand"],
        "drifts": [
            {"time": store.clock.stamp(minute), "message": message}
            for minute, lesson in lessons
            for message in lesson["drifts"]
        ],
    }


def summarize(store: RunStore) -> dict[str, Any]:
    """Return the content of `summary.json`."""
    arms = {arm: arm_account(store, arm) for arm in store.arms()}
    prices = water_prices(store, arms.get("baseline") or arms["optimized"]) if arms else {}
    for arm in arms.values():
        for period in (arm, *arm["days"]):
            period["adjusted_cost"] = adjusted_cost(period, prices)
    baseline, optimized = arms.get("baseline"), arms.get("optimized")

    def saving(arm: dict[str, Any] | None) -> float | None:
        if not (baseline and arm and arm["minutes"] == baseline["minutes"]):
            return None
        if is_all_stored(baseline):
            return None
        return saving_percent(baseline["adjusted_cost"], arm["adjusted_cost"])

    stored = None
    if baseline and optimized and saving(optimized) is not None:
        stored = storage_share(baseline, optimized)
    bound = _checked(store.get("bound"), arms)
    if bound and baseline:
        known = bound["adjusted_cost"] is not None
        possible = saving(bound | {"minutes": baseline["minutes"]}) if known else None
        kept = saving(optimized)
        share = 100 * kept / possible if possible and possible > 0 and kept is not None else None
        bound |= {"saving_percent": possible, "share_kept_percent": share}
    statuses = [proposal.status for _, proposal in store.plans()]
    summary = {
        "format": SUMMARY_FORMAT,
        **{key: store.get(key) for key in ("title", "start", "days", "method", "forecast")},
        "currency": store.get("currency"),
        "saving_percent": saving(optimized),
        "storage_share_percent": None if stored is None else 100 * stored,
        "days_needed": days_needed(len(baseline["days"]), stored) if baseline else None,
        "water_price_per_m3": fmean(prices.values()) if prices else 0.0,
        "water_prices_per_m3": prices,
        "bound": bound,
        "plans": {
            status: statuses.count(status) for status in ("feasible", "infeasible", "failed")
        },
        "learned": learned(store),
        "warnings": run_warnings(store, arms),
        "baseline": baseline,
        "optimized": optimized,
    }
    summary["not_comparable"] = why_not_comparable(summary)
    if arm := store.get("trainee_arm"):
        summary["trainee_arm"] = arm
    if fixed := arms.get("fixed"):
        summary["best_fixed"] = fixed | {"saving_percent": saving(fixed)}
    return summary
