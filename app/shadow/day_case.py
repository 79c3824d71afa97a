"""A stretch of the record as a case: the real state at its start, and the demand that came."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...twin.errors import InputError
from ...twin.inputs.balance import Zone, find_zones, zone_demand
from ...twin.inputs.case import Case
from ...twin.inputs.demand import loads_by_zone
from ...twin.inputs.records import Logbook, Record, members_of
from ...twin.model.site import Site
from ...twin.readers import Reading, SeriesSource
from ...twin.scenario import Scenario
from ...twin.scenario.control import TankSettings
from ...twin.scenario.inputs import MassBalance
from ...twin.scenario.mismatch import Mismatch
from ...twin.scenario.records import Records
from ...twin.series import Series
from .kept_files import FileWatch, KeptFiles
from .store import SHADOW_FILE, ShadowStore

BRIDGED_MINUTES = 15
"""A gap up to this long is closed with a straight line, for the analysis but not in the record."""

_FORECAST_DAYS = 56
_HOURLY = MassBalance.model_validate({"from": "records", "interpolate_gaps": 0, "copy_gaps": 0})


def as_shadowed(scenario: Scenario) -> Scenario:
    """Take out all that the site itself now tells: demand, events, and how it differs."""
    forecast = scenario.settings.forecast.model_copy(update={"method": "history", "demand": []})
    blocks = {"demand": [], "records": Records(), "events": [], "mismatch": Mismatch()}
    return scenario.with_settings(
        **blocks, forecast=forecast, exercise=None, instruments=None, days=1
    )


@dataclass(frozen=True, eq=False)
class _Logged(Record):
    """A column of the store. It is in SI units already."""

    logged: Series

    @cached_property
    def series(self) -> Series:
        return self.logged

    @cached_property
    def reading(self) -> Reading:
        return Reading(
            self.logged, None, [], self.source.file, "OPC UA", self.name, "", "UTC", 60, []
        )


class SiteLog(Logbook):
    """The store's minutes from the time `first` up to `last`, as a site's records."""

    def __init__(self, site: Site, store: ShadowStore, first: int, last: int) -> None:
        super().__init__(site)
        edges, source = np.arange(first, last + 1, 60), SeriesSource(file=Path(SHADOW_FILE))
        self._supply: Record | None = None
        for (kind, name), values in zip(store.columns, store.rows(first, last).T, strict=True):
            series = Series(edges, _bridged(values), np.zeros(len(values), np.bool_))
            if kind == "supply":
                self._supply = _Logged(site, "flows", "supply", (), source, series)
            else:
                members = members_of(site.network, kind, name, InputError)
                self.records.append(_Logged(site, kind, name, members, source, series))

    def zones(self) -> tuple[list[Zone], list[str]]:
        """Return the zones whose demand can be derived, and a sentence on each whose cannot."""
        # By the map alone, and not by what ran, so that each day has the same zones.
        always = Logbook(self.site)
        on = Series(np.array([0, 60]), np.ones(1), np.zeros(1, np.bool_))
        always.records = [replace(r, logged=on) if r.kind == "running" else r for r in self.records]
        zones, open_zones = find_zones(always)
        if not (open_zones and self._supply):
            return zones, open_zones
        # What the metered zones do not take of the supply goes to all other consumers.
        rest = Zone(
            nodes=set(self.site.network.consumers.tolist()).difference(*(z.nodes for z in zones)),
            inflows=[self._supply, *(meter for zone in zones for meter in zone.outflows)],
            outflows=[meter for zone in zones for meter in zone.inflows],
            levels=[r for r in self.of("levels") if not any(r in zone.levels for zone in zones)],
        )
        return [*zones, rest], []

    def demand(self) -> dict[str, Any]:
        """Return the store's entry: the edges of each hour, and [zone][hour] in m3/s, or None."""
        site, edges = self.site, self.records[0].series.edges
        hours = np.append(edges[:-1:60], edges[-1])
        zones, notes = [], []
        for zone in self.zones()[0]:
            try:
                flows = zone_demand(site, zone, _HOURLY, "demand", None).series.means(hours)
            except InputError as error:
                flows = np.full(len(hours) - 1, np.nan)
                notes.append(f"No demand could be derived: {str(error).partition('demand: ')[2]}")
            zones.append([None if np.isnan(flow) else flow for flow in flows.tolist()])
        return {"edges": hours.tolist(), "zones": zones, "notes": notes}


class DayCase(Case):
    """A day from the scenario's `start`. Its logbook and its demand are the site's."""

    def __init__(self, scenario: Scenario, store: ShadowStore, watch: FileWatch, day: int) -> None:
        """`day` is the store's day that the start lies in. Nothing after that day is read."""
        super().__init__(scenario, files=KeptFiles(scenario, store, watch))
        self._store, self._watch, self._day = store, watch, day
        self.logbook = self.log = log = SiteLog(
            self.site, store, self.clock.epoch, store.day_start(day + 1)
        )
        zones = log.zones()[0]
        days = store.entries("demand", day - _FORECAST_DAYS, day + 1).values()
        span = store.day_start(day - _FORECAST_DAYS), self.clock.epoch + 60 * self.clock.minutes
        demand = [_joined([*days], zone, span) for zone in range(len(zones))]
        loads = loads_by_zone(self.site.network, [zone.nodes for zone in zones])
        self.boundary = replace(self.boundary, loads=loads, demand=demand)
        whole = [self._filled(zone, series) for zone, series in enumerate(demand)]
        self.boundary = replace(self.boundary, demand=whole)

    @classmethod
    def starting(
        cls,
        scenario: Scenario,
        store: ShadowStore,
        watch: FileWatch,
        day: int,
        time: int,
        levels: NDArray[np.float64],
    ) -> Self:
        """Return the case that begins at a time within a day, with these levels: [tank], m."""
        site, tanks = Site(scenario), dict(scenario.settings.tanks)
        for number, level in enumerate(site.storage.within_tanks(levels)):
            name, shown = site.tanks[number].id, float(site.storage.shown_level(number, level))
            tanks[name] = tanks.get(name, TankSettings()).model_copy(
                update={"initial_level": shown}
            )
        return cls(scenario.with_settings(start=store.local(time), tanks=tanks), store, watch, day)

    def variant(self, **blocks: Any) -> Self:
        return type(self)(
            self.scenario.with_settings(**blocks), self._store, self._watch, self._day
        )

    def _filled(self, zone: int, series: Series) -> Series:
        """Put the .inp's demand in the day's gaps. As a repair, it is hidden from a forecast."""
        boundary, clock = self.boundary, self.clock
        own = boundary.model_loads(0, clock.minutes)[:, boundary.members(zone)].sum(axis=1)
        minutes = ((series.edges[:-1] - clock.epoch) // 60).clip(0, clock.minutes - 1)
        gaps = np.isnan(series.values) & (series.edges[1:] > clock.epoch)
        return Series(series.edges, np.where(gaps, own[minutes], series.values), gaps)


def _bridged(values: NDArray[np.float64]) -> NDArray[np.float64]:
    missing = np.isnan(values)
    if missing.all():
        return values
    minutes, bridged = np.arange(len(values)), values.copy()
    lines = np.interp(minutes, minutes[~missing], values[~missing])
    for first, last in stretches(missing):
        if last - first <= BRIDGED_MINUTES:
            bridged[first:last] = lines[first:last]
    return bridged


def stretches(flags: NDArray[np.bool_]) -> list[list[int]]:
    """Where each run of true values begins, and where it has ended."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def _joined(days: list[dict[str, Any]], zone: int, span: tuple[int, int]) -> Series:
    """A zone's demand over a span, hour by hour, from the entries of the days that have one."""
    hours = np.arange(span[0], span[1] + 3600, 3600)
    edges = np.union1d(hours, [edge for day in days for edge in day["edges"]]).astype(np.int64)
    values = np.full(len(edges) - 1, np.nan)
    for day in days:
        flows, own = np.array(day["zones"][zone], np.float64), np.array(day["edges"])
        inside = (edges[:-1] >= own[0]) & (edges[:-1] < own[-1])
        values[inside] = flows[np.searchsorted(own, edges[:-1][inside], "right") - 1]
    return Series(edges, values, np.zeros(len(values), np.bool_))
