"""What a stored run adds up to: cost, water, starts and violations, by day and in all."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .monitor import VIOLATIONS
from .store import RunStore, Samples
from .tags import violation_tag
from .water_balance import run_warnings

SUMMARY_FORMAT = 1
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
    figures: dict[str, float]
    starts: dict[str, int]
    violations: dict[str, int]
    start_volume: float
    quality: dict[str, float]


def _owners(samples: Samples, item: str) -> dict[str, str]:
    """The tags that end in `item`, by the ID of their tank or pump."""
    names = (tag.name for tag in samples.tags if tag.name.endswith(f".{item}"))
    return {n.partition(".")[2].removesuffix(f".{item}"): n for n in names if n.count(".") > 1}


def _day(samples: Samples) -> Day:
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
    return Day(
        {key: float(value) for key, value in figures.items()},
        {name: int(samples[tag][-1]) for name, tag in _owners(samples, "Starts").items()},
        {kind: int(samples[tag].sum()) if tag in samples else 0 for kind, tag in flags.items()},
        float(sum(samples.si(tag)[0] for tag in _owners(samples, "Volume").values())),
        quality,
    )


def arm_account(store: RunStore, arm: str) -> dict[str, Any]:
    days = [_day(samples) for samples in store.days(arm)]
    volumes = [*(day.start_volume for day in days), sum(store.checkpoint(arm)["volumes"])]
    total: dict[str, Any] = {key: sum(day.figures[key] for day in days) for key in days[0].figures}
    served = total["demand_m3"] - total["unserved_m3"]
    out = served + total["leakage_m3"] + total["spill_m3"] + volumes[-1] - volumes[0]
    weights = [day.figures["demand_m3"] for day in days] if total["demand_m3"] else None
    for key in days[0].quality:
        values, pick = [day.quality[key] for day in days], _QUALITY[key][1]
        total[key] = pick(values) if pick else float(np.average(values, weights=weights))
    return total | {
        "peak_kw": max(day.figures["peak_kw"] for day in days),
        "start_volume_m3": volumes[0],
        "end_volume_m3": volumes[-1],
        "balance_error_m3": total["supply_m3"] - out,
        "minutes": store.minutes(arm),
        "starts": {name: sum(day.starts[name] for day in days) for name in days[0].starts},
        "violations": {kind: sum(day.violations[kind] for day in days) for kind in VIOLATIONS},
        "days": [
            {"date": store.clock.time(store.clock.day_starts[n]).date().isoformat()}
            | day.figures
            | day.quality
            | {"start_volume_m3": volumes[n], "end_volume_m3": volumes[n + 1]}
            | {"starts": day.starts, "violations": day.violations}
            for n, day in enumerate(days)
        ],
    }


def water_price(baseline: dict[str, Any]) -> float:
    """What the baseline paid for each m3 that it served or stored."""
    gain = baseline["end_volume_m3"] - baseline["start_volume_m3"]
    delivered = baseline["demand_m3"] - baseline["unserved_m3"] + gain
    # If next to nothing was pumped, the quotient is rounding noise.
    return baseline["cost"] / delivered if delivered > 1e-4 * baseline["demand_m3"] else 0.0


def saving_percent(baseline_cost: float, cost: float) -> float | None:
    """Positive when cheaper, also where prices below zero make both costs negative."""
    return 100 * (baseline_cost - cost) / abs(baseline_cost) if baseline_cost else None


def summarize(store: RunStore) -> dict[str, Any]:
    """Return the content of `summary.json`."""
    arms = {arm: arm_account(store, arm) for arm in store.arms()}
    price = water_price(arms["baseline"]) if "baseline" in arms else 0.0
    for arm in arms.values():
        for period in (arm, *arm["days"]):
            drawn = period["start_volume_m3"] - period["end_volume_m3"]
            period["adjusted_cost"] = period["cost"] + drawn * price
    baseline, optimized = arms.get("baseline"), arms.get("optimized")

    def saving(arm: dict[str, Any] | None) -> float | None:
        if not (baseline and arm and arm["minutes"] == baseline["minutes"]):
            return None
        return saving_percent(baseline["adjusted_cost"], arm["adjusted_cost"])

    bound = store.get("bound")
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
        "water_price_per_m3": price,
        "bound": bound,
        "plans": {
            status: statuses.count(status) for status in ("feasible", "infeasible", "failed")
        },
        "warnings": run_warnings(store, arms),
        "baseline": baseline,
        "optimized": optimized,
    }
    if fixed := arms.get("fixed"):
        summary["best_fixed"] = fixed | {"saving_percent": saving(fixed)}
    return summary
