"""An arm's bill by meter and by item, the water that it took, and the limits that gave way."""

from collections.abc import Sequence
from typing import Any

from ..plant.supply_monitor import SUPPLY_VIOLATIONS
from ..sim.billing import BILL_ITEMS
from ..tags.supply import BILL_TAGS
from .store import RunStore, Samples

Figures = dict[str, dict[str, float]]
"""By the name of a meter or a source, and then by key."""


def meter_figures(samples: Samples, names: Sequence[str]) -> Figures:
    """Return a day's bill items, kWh and highest kW of each meter."""
    figures = {}
    for name in names:
        if f"Meters.{name}.Power" in samples:
            power = samples[f"Meters.{name}.Power"]
            items = {item: samples[f"Meters.{name}.{tag}"].sum() for item, tag in BILL_TAGS.items()}
        else:
            power = samples["Energy.Power"]
            items = dict.fromkeys(BILL_ITEMS, 0) | {"energy": samples["Energy.Cost"].sum()}
        more = {"cost": sum(items.values()), "energy_kwh": power.sum() / 60, "peak_kw": power.max()}
        figures[name] = {key: float(value) for key, value in (items | more).items()}
    return figures


def source_figures(samples: Samples, prices: dict[str, float]) -> Figures:
    """Return the m3 that each source gave on a day, and their cost. `prices` are for each m3."""
    volumes = {name: 60 * float(samples.si(f"Sources.{name}.Flow").sum()) for name in prices}
    return {name: {"volume_m3": m3, "cost": m3 * prices[name]} for name, m3 in volumes.items()}


def whole_bill(meters: Sequence[Figures], sources: Sequence[Figures]) -> dict[str, Any]:
    """Add the days up to `bill`, `meters` and `sources` of an arm's entry in `summary.json`."""
    by_meter, by_source = _added(meters), _added(sources)
    for name, total in by_meter.items():
        total["peak_kw"] = max(day[name]["peak_kw"] for day in meters)
    for name, total in by_source.items():
        total["highest_day_m3"] = max(day[name]["volume_m3"] for day in sources)
    bill = {item: sum(meter[item] for meter in by_meter.values()) for item in BILL_ITEMS}
    return {"bill": bill, "meters": by_meter, "sources": by_source}


def _added(days: Sequence[Figures]) -> Figures:
    return {
        name: {key: sum(day[name][key] for day in days) for key in figures}
        for name, figures in days[0].items()
    }


def broken_limits(store: RunStore, arm: str) -> list[dict[str, Any]]:
    """Return each limit of a meter, a source or a turnover that an arm broke, the earliest first.

    `times` counts how often that began, and `message` tells of the first time.
    """
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for event in store.events(arm):
        kind = event.kind.removeprefix("violation_")
        if kind != event.kind and kind in SUPPLY_VIOLATIONS:
            first = {"first": store.clock.stamp(event.minute), "message": event.message}
            entry = {"kind": kind, "name": event.subject, "times": 0} | first
            found.setdefault((kind, event.subject), entry)["times"] += 1
    return list(found.values())
