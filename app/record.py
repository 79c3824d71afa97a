"""Start a run's record with all that its exports and report will need."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..twin.case import Case
from ..twin.epanet import library
from ..twin.readers import SeriesSource
from ..twin.store import RunStore
from ..twin.tags import TagDictionary, link_owners


def create_store(path: Path | str, case: Case, **more: Any) -> RunStore:
    settings, scenario = case.settings, case.scenario
    meta = {
        "title": settings.title or scenario.path.stem,
        "description": settings.description,
        "scenario": scenario.tree,
        "scenario_path": str(scenario.path),
        "inputs": case.hashes(),
        "versions": _versions(),
        "start": case.clock.stamp(0),
        "days": settings.days,
        "timezone": settings.timezone,
        "seed": settings.seed,
        "method": settings.optimizer.method,
        "forecast": settings.forecast.method,
        "currency": case.currency,
        "synthetic": settings.synthetic,
        "layout": _layout(case),
        "notes": _notes(case),
    }
    return RunStore.create(path, TagDictionary(case.site, case.currency).tags, meta | more)


def _versions() -> dict[str, str]:
    number = library.version(library.library())
    return {
        "pumptwin": version("pumptwin"),
        "EPANET": f"{number // 10000}.{number // 100 % 100}.{number % 100}",
        "Python": platform.python_version(),
        **{name: version(name) for name in ("deap", "numpy", "numba", "simpy")},
    }


def _layout(case: Case) -> dict[str, Any]:
    site, tanks = case.site, [actuator.tank for actuator in case.site.actuators]
    return {
        "length_unit": site.units.length.size,
        "tanks": [
            {
                "id": tank.id,
                "datum": site.datums[n],
                "limits": [site.shown_level(n, limit) for limit in site.limits[:, n]],
            }
            for n, tank in enumerate(site.tanks)
        ],
        "links": [
            {"tag": owner, "tank": tanks[n] if n < len(tanks) else -1, "commanded": n < len(tanks)}
            for n, owner in enumerate(link_owners(site))
        ],
    }


def _notes(case: Case) -> list[str]:
    """What a reader should know about the inputs."""
    settings = case.settings
    notes = [
        repair[:1].upper() + repair[1:] for r in case.readings.values() for repair in r.repairs
    ]
    if not settings.demand:
        notes.append("Demand is the .inp's own pattern, so a forecast of it is exact.")
    has_series = isinstance(settings.prices, SeriesSource)
    if not has_series and not case.boundary.conditions(0, case.clock.day_starts[1]).prices.any():
        notes.append("Power is free here: neither the scenario nor the .inp gives a price.")
    return notes
