"""The first contact with a site: are its values believable, and on which day does the run begin?"""

from datetime import timedelta
from math import isfinite
from time import time as wall_time
from typing import Any

from ...opcua.client.reader import LineError, SiteReader
from ...twin.errors import InputError
from ...twin.model.site import Site
from ...twin.paths import readable
from ...twin.readers import SeriesSource
from ...twin.results.layout import layout_of
from ...twin.scenario.settings import Settings
from .casebook import DayCase
from .site_time import site_time
from .tag_map import Column, Source, tag_name

_CATCH_UP_DAYS = 31  # a scenario that began no longer ago than this is about the present


async def first_day(
    reader: SiteReader, site: Site, sources: dict[Column, Source], days: int
) -> str:
    """Return when day 0 begins, in ISO 8601. `days` is the longest that the run was said to be.

    That is the scenario's start if it was lately, or else today, at the start's time of day.
    Days that the site's history does not reach are left out.
    """
    nodes = [source.node for source in sources.values()]
    present = await reader.present(nodes)
    is_level = [column.kind == "levels" for column in sources]
    if not (told := site_time([sample.time for sample in present], is_level, wall_time())):
        raise LineError("none of its values has a timestamp yet")
    for (column, source), sample in zip(sources.items(), present, strict=True):
        _check_range(site, column, source.convert(sample.value))

    def start_of(day: int) -> float:
        return (site.clock.start + timedelta(day)).timestamp()

    about = int(told.now - site.clock.epoch) // 86_400
    today = max(day for day in (about - 1, about, about + 1) if start_of(day) <= told.now)
    for day in range(today if today <= max(days, _CATCH_UP_DAYS) else 0):
        span = start_of(day), start_of(day + 1)
        if any(span[0] <= each.time < span[1] for each in await reader.history(nodes[0], *span)):
            return (site.clock.start + timedelta(day)).isoformat()
    return (site.clock.start + timedelta(today)).isoformat()


def _check_range(site: Site, column: Column, value: float) -> None:
    """A wrong unit or datum would spoil months of record without a word."""
    if column.kind == "levels" and isfinite(value):
        tank = next(tank for tank in site.tanks if tank.id == column.name)
        slack = (tank.max_level - tank.min_level) / 4
        if not min(tank.min_level, 0) - slack <= value <= tank.max_level + slack:
            raise InputError(
                f"The site has tank {tank.id} at {value:.2f} m above its floor, but the .inp's "
                f"holds from {tank.min_level:g} to {tank.max_level:g} m. Check the scenario's "
                "`datum`, and the level's `unit`, `scale` and `offset` in the file for --tags."
            )
    if column.kind == "speeds" and value > 2:
        raise InputError(
            f"The site has pump {column.name} at a speed of {value:g}, where 1 is that of its "
            "curve. In the file for --tags, add `scale: 0.01` for percent, or 0.02 for 50 Hz."
        )


def about_the_run(case: DayCase, written: Settings, columns: list[Column]) -> dict[str, Any]:
    """What the folder's files need to know of a scenario. `written` are the user's own settings."""
    site, settings = case.site, case.settings
    zones, open_zones = case.logbook.zones()
    datums = {tank.id: float(site.storage.datums[n]) for n, tank in enumerate(site.tanks)}
    length, flow = site.units.length.size, site.units.flow.size
    sizes = {"levels": length, "suction": length, "flows": flow, "supply": flow}
    return {
        "title": settings.title or readable(case.scenario.path.stem),
        "method": settings.optimizer.method,
        "currency": case.currency,
        "layout": layout_of(case),
        "level_unit": site.units.length.name,
        "flow_unit": site.units.flow,
        "tags": [tag_name(site, column) for column in columns],
        "scales": [
            (sizes.get(k, 1.0), datums[name] if k == "levels" else 0.0) for k, name in columns
        ],
        "zones": [f"Demand around {site.network.node_ids[min(zone.nodes)]}" for zone in zones],
        "warnings": case.warnings + [f"{why} They keep the .inp's demand." for why in open_zones],
        "notes": [*_unused(written), *_on_peaks(site), *case.notes],
    }


def _on_peaks(site: Site) -> list[str]:
    if all(charge.per == "day" for meter in site.meters.all for charge in meter.peak_charges):
        return []
    return [
        "Each day is billed alone, and pays the peak charge on its own peak. "
        "A real bill goes by the highest of all days: compare peak_kw in days.csv."
    ]


def _unused(settings: Settings) -> list[str]:
    notes = ["The scenario is synthetic."] if settings.synthetic else []
    unused = {
        "demand": any(isinstance(source, SeriesSource) for source in settings.demand),
        "events": settings.events,
        "mismatch": settings.mismatch.model_fields_set,
        "forecast.demand": settings.forecast.demand,
        "forecast.method": settings.forecast.method != "history",
    }
    if keys := [f"`{key}`" for key, given in unused.items() if given]:
        notes.append(f"The site tells what happens, so this is not used: {', '.join(keys)}.")
    if settings.optimizer.model_fields_set & {"plan_at", "replan_every", "delay"}:
        notes.append("There is one plan a day, made at the time of day of the scenario's `start`.")
    return notes
