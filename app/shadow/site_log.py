"""A stretch of the record, read as a site's logbook: its state, its demand and its trips."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.errors import InputError
from ...twin.inputs.balance import Zone, find_zones, zone_demand
from ...twin.inputs.measurements import Measurements
from ...twin.inputs.records import Floats, Logbook, Record, members_of
from ...twin.model.site import Site
from ...twin.readers import Reading, SeriesSource
from ...twin.scenario.inputs import MassBalance
from ...twin.series import Series
from .minutes import stretches
from .store import SHADOW_FILE, ShadowStore

BRIDGED_MINUTES = 15
"""A gap up to this long is closed with a straight line, for the analysis but not in the record."""

_HOURLY = MassBalance.model_validate({"from": "records", "interpolate_gaps": 0, "copy_gaps": 0})


class SiteState(NamedTuple):
    """The real plant at an instant."""

    time: int
    """Seconds since 1970."""
    levels: Floats
    """[tank], m."""
    running: dict[int, bool]
    """By link, where it is known."""
    held: dict[int, int]
    """By link: the minutes since its last start or stop, unless that was long ago."""
    tripped: list[str]
    """The IDs of the pumps that are out of service."""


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
        self.edges = edges = np.arange(first, last + 1, 60)
        """Of its minutes, in seconds since 1970."""
        self.tripped: dict[str, NDArray[np.bool_]] = {}
        """By the pump's ID: [minute]."""
        self._supply: Record | None = None
        source = SeriesSource(file=Path(SHADOW_FILE))
        for (kind, name), values in zip(store.columns, store.rows(first, last).T, strict=True):
            series = Series(edges, _bridged(values), np.zeros(len(values), np.bool_))
            if kind == "supply":
                self._supply = _Logged(site, "flows", "supply", (), source, series)
            elif kind == "tripped":
                self.tripped[name] = series.values > 0.5
            elif kind != "suction":
                members = members_of(site.network, kind, name, InputError)
                self.records.append(_Logged(site, kind, name, members, source, series))

    def levels_at(self, times: NDArray[np.int64]) -> Floats:
        """[time, tank], m. NaN where a level is not known."""
        levels = np.full((len(times), len(self.site.tanks)), np.nan)
        for record in self.of("levels"):
            levels[:, record.members[0]] = record.at(times)
        return levels

    def state_at(self, time: int) -> SiteState | None:
        """The site at a time in its last minute or at its end. None if a level is not known."""
        [levels] = self.levels_at(np.array([time]))
        if np.isnan(levels).any():
            return None
        running, held = {}, {}
        for link, states in self.states(self.edges[:-1]).items():
            if np.isfinite(states[-1]):
                running[link] = bool(states[-1])
                if (otherwise := np.flatnonzero(states[::-1] == 1 - states[-1])).size:
                    held[link] = int(otherwise[0])
        tripped = [pump for pump, minutes in self.tripped.items() if minutes[-1]]
        return SiteState(time, levels, running, held, tripped)

    def measurements(self, epoch: int) -> Measurements:
        """What a model can learn from. `epoch` is the time of the run's minute 0."""
        times = self.edges[:-1]
        speeds = self.speeds(times)
        # A drive whose speed is not recorded runs at any speed, which would pass for wear.
        for actuator in self.site.actuators:
            usual = np.nan if actuator.drive else actuator.setting or 1.0
            is_pump = actuator.link in self.site.network.pumps
            speeds.setdefault(actuator.link, np.full(len(times), usual if is_pump else 1.0))
        return Measurements(
            (int(times[0]) - epoch) // 60,
            self.levels_at(times),
            {
                link: np.where(on == 0, 0, on * speeds.get(link, 1.0))
                for link, on in self.states(times).items()
            },
            flows={record.members: record.series.values for record in self.of("flows")},
            power={record.members: record.series.values for record in self.of("power")},
        )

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
        hours = np.append(self.edges[:-1:60], self.edges[-1])
        zones, notes = [], []
        for zone in self.zones()[0]:
            try:
                flows = zone_demand(self.site, zone, _HOURLY, "demand", None).series.means(hours)
            except InputError as error:
                flows = np.full(len(hours) - 1, np.nan)
                cause = str(error).partition("demand: ")[2].partition(", or set a longer")[0]
                notes.append(f"No demand could be derived: {cause.rstrip('.')}.")
            zones.append([None if np.isnan(flow) else flow for flow in flows.tolist()])
        return {"edges": hours.tolist(), "zones": zones, "notes": notes}

    def followable(self, demand: dict[str, Any]) -> NDArray[np.bool_]:
        """[minute]: whether the levels, the pumps' states and this `demand` are all known."""
        times = self.edges[:-1]
        hours = np.searchsorted(demand["edges"], times, "right") - 1
        needed = [np.array(flows, np.float64)[hours] for flows in demand["zones"]]
        needed += [record.series.values for record in self.of("levels")]
        return np.logical_and.reduce(np.isfinite([*needed, *self.states(times).values()]))


def _bridged(values: Floats) -> Floats:
    missing = np.isnan(values)
    if missing.all():
        return values
    minutes, bridged = np.arange(len(values)), values.copy()
    lines = np.interp(minutes, minutes[~missing], values[~missing])
    for first, last in stretches(missing):
        if last - first <= BRIDGED_MINUTES:
            bridged[first:last] = lines[first:last]
    return bridged
