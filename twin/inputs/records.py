"""The scenario's records, read and matched to the network."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import LinkType
from ..errors import InputError, suggest
from ..model.network import Network
from ..model.site import Site
from ..readers import Reading, SeriesSource, read_series
from ..scenario.records import JOINER, QUANTITIES, SHARED_KEYS, Kind
from ..series import Series

Floats = NDArray[np.float64]
Instants = NDArray[np.int64]
"""UTC seconds."""

_IDLE_FLOW = 0.05  # of the usual flow: what a meter shows beside a pump at rest


@dataclass(frozen=True, eq=False)
class Record:
    """One logged series."""

    site: Site
    kind: Kind
    name: str
    members: tuple[int, ...]
    """What it measures: a tank's number, a node, or the links that share the meter."""
    source: SeriesSource

    @property
    def key(self) -> str:
        return f"records.{self.kind}.{self.name}"

    @cached_property
    def reading(self) -> Reading:
        counts = self.kind == "running" and len(self.members) > 1
        quantity = "number" if counts else QUANTITIES[self.kind]
        settings = self.site.settings
        unit = getattr(settings.records.units, self.kind, None)
        try:
            reading = read_series(
                self.source, quantity, timezone=settings.timezone, key=self.key, default_unit=unit
            )
        except InputError as error:
            error.args = (self._for_all_columns(str(error)),)  # it keeps its question
            raise
        # What was inferred for the whole file reads the same for each column, and so stands once.
        repairs = [
            new.replace(self.key, "records", 1) if new != old else old
            for old, new in zip(
                reading.repairs, map(self._for_all_columns, reading.repairs), strict=True
            )
        ]
        return replace(reading, repairs=repairs)

    def _for_all_columns(self, message: str) -> str:
        """Point at the key that settles a question once, not for each column."""
        own = re.escape(self.key)
        message = re.sub(rf"{own}\.unit(?=, such as)", f"records.units.{self.kind}", message)
        return re.sub(rf"{own}\.({'|'.join(SHARED_KEYS)})\b", r"records.\1", message)

    @cached_property
    def series(self) -> Series:
        """In SI units, with levels from the tank's floor."""
        series, clock = self.reading.series, self.site.clock
        if self.source.on_change:  # the last value holds for good
            end = max(int(series.edges[-1]), clock.epoch + 60 * clock.minutes)
            series = replace(series, edges=np.append(series.edges[:-1], end))
        if self.kind != "levels":
            return series
        tank, levels = self.site.tanks[self.members[0]], series.values
        levels = levels - self.site.storage.datums[self.members[0]]
        usual, slack = np.nanmedian(levels), (tank.max_level - tank.min_level) / 4
        if not min(tank.min_level, 0) - slack <= usual <= tank.max_level + slack:
            raise self.site.scenario.error(
                ("records", "levels", self.name),
                f"the usual level is {usual:.2f} m above the floor, but the .inp's tank holds from "
                f"{tank.min_level:g} to {tank.max_level:g} m. Check the column, its unit and "
                "`datum`, or give it an `offset`.",
            )
        return replace(series, values=levels)

    def at(self, instants: Instants) -> Floats:
        """Return the values that hold at these instants, or NaN. A level moves between stamps."""
        edges, values = self.series.edges, self.series.values
        place = np.searchsorted(edges, instants, "right") - 1
        place[instants == edges[-1]] -= self.kind == "levels"
        held = np.concatenate([[np.nan], values, [np.nan]])[place + 1]
        if self.kind != "levels" or len(values) < 2:
            return held
        slopes = np.nan_to_num(np.diff(values) / np.diff(edges[:-1]))
        slopes = np.append(slopes, 0 if self.source.on_change else slopes[-1])
        place = place.clip(0, len(values) - 1)
        return held + slopes[place] * (instants - edges[place]).astype(np.float64)

    def measured(self) -> tuple[Instants, Instants, Floats]:
        """Return the starts, ends and values of what was really measured during the run."""
        series, clock = self.series, self.site.clock
        starts, ends = series.edges[:-1], series.edges[1:]
        inside = (starts >= clock.epoch) & (starts < clock.epoch + 60 * clock.minutes)
        kept = inside & ~series.filled & ~np.isnan(series.values)
        return starts[kept], ends[kept], series.values[kept]


class Logbook:
    """All records of a site. A file is read when its values are first needed."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.records = [
            _record(site, kind, name, source)
            for kind, name, source in site.settings.records.sources()
        ]
        for kind in QUANTITIES:
            seen: set[int] = set()
            for record in self.of(kind):
                if seen.intersection(record.members) or len({*record.members}) < len(
                    record.members
                ):
                    cause = "a link here is in another entry too, or stands twice. Keep one."
                    raise site.scenario.error(("records", kind, record.name), cause)
                seen.update(record.members)

    def of(self, kind: Kind) -> list[Record]:
        return [record for record in self.records if record.kind == kind]

    def states(self, instants: Instants) -> dict[int, Floats]:
        """Return 1, 0 or NaN by link: from its state, a count of pumps, or its own flow meter."""
        states = {}
        for record in self.of("flows"):
            if len(record.members) == 1 and record.members[0] in self.site.network.pumps:
                flows, values = record.at(instants), record.series.values
                usual = np.quantile(values[values > 0], 0.99) if (values > 0).any() else 0.0
                running = flows > _IDLE_FLOW * usual
                states[record.members[0]] = np.where(np.isnan(flows), np.nan, running)
        for record in self.of("running"):
            count = record.at(instants).round()
            for place, link in enumerate(record.members):
                states[link] = (count - place).clip(0, 1)
        return states

    def speeds(self, instants: Instants) -> dict[int, Floats]:
        speeds = {}
        for record in self.of("speeds"):
            if (fastest := np.nanquantile(record.series.values, 0.99)) > 2:
                raise self.site.scenario.error(
                    ("records", "speeds", record.name),
                    f"the speed reaches {fastest:g}, where 1 is that of the pump's curve. "
                    "Add `scale: 0.01` for percent, or `scale: 0.02` for 50 Hz.",
                )
            speeds[record.members[0]] = record.at(instants)
        return speeds


def candidates(network: Network, kind: Kind) -> tuple[str, dict[str, int]]:
    """Return what a kind of record can measure: a word for it, and each by its ID."""
    if kind == "levels":
        return "tank", {tank.id: number for number, tank in enumerate(network.tanks)}
    if kind == "pressures":
        return "junction", {network.node_ids[n]: n for n in range(network.junction_count)}
    if kind == "flows":
        return "pump, valve or pipe", network.link_index
    if kind == "running":
        links, kinds = network.link_index.items(), network.link_types
        return "pump or valve", {i: n for i, n in links if kinds[n] != LinkType.CHECK_VALVE_PIPE}
    return "pump", {network.link_ids[pump]: pump for pump in network.pumps}


def _record(site: Site, kind: Kind, name: str, source: SeriesSource) -> Record:
    members = members_of(
        site.network, kind, name, partial(site.scenario.error, ("records", kind, name))
    )
    two_way = kind == "flows" and not set(members) <= set(site.network.pumps)
    if two_way and "allow_negative" not in source.model_fields_set:
        source = source.model_copy(update={"allow_negative": True})
    return Record(site, kind, name, members, site.scenario.located(source))


def members_of(
    network: Network, kind: Kind, name: str, refusal: Callable[[str], InputError]
) -> tuple[int, ...]:
    """Return what an entry such as `P1+P2` measures. `refusal` makes the error for a wrong ID."""
    noun, known = candidates(network, kind)
    shared = kind in ("flows", "running", "power") and name not in known
    parts = [part.strip() for part in name.split(JOINER)] if shared else [name]
    for part in parts:
        if part not in known:
            raise refusal(f"the network has no {noun} '{part}'. {suggest(part, known)}")
    return tuple(known[part] for part in parts)
