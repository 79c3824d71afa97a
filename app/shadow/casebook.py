"""Any recorded day as a case: the real state at its start, and the demand that came."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from hashlib import sha256
from math import gcd, lcm
from typing import Any, Self

import numpy as np

from ...twin.errors import InputError
from ...twin.inputs.boundary import Boundary
from ...twin.inputs.case import Case
from ...twin.inputs.demand import loads_by_zone
from ...twin.inputs.files import SeriesFiles
from ...twin.model.site import Site
from ...twin.readers.text import read_bytes
from ...twin.scenario import Scenario
from ...twin.scenario.control import TankSettings
from ...twin.scenario.events.pumps import PumpTrip
from ...twin.scenario.mismatch import Mismatch
from ...twin.scenario.records import Records
from ...twin.series import Series
from ...twin.sim.listener import Listener
from ...twin.sim.loop import Loop
from ...twin.sim.planning import Planner
from ..studies.hindcast import restart
from .kept_files import FileWatch, KeptFiles, held
from .site_log import SiteLog, SiteState
from .store import ShadowStore

_DAY = 86_400  # s
_DEMAND_DAYS, _SUCTION_DAYS = 56, 7  # that a forecast gets
_LOOK_BACK = 6 * 3600  # s; no pump's timer runs for longer
_LONGEST_CYCLE = 366  # days after which the .inp's patterns are taken to begin again


def as_shadowed(scenario: Scenario) -> Scenario:
    """Take out all that the site itself now tells: demand, events, and how it differs."""
    forecast = scenario.settings.forecast.model_copy(update={"method": "history", "demand": []})
    blocks = {"demand": [], "records": Records(), "events": [], "mismatch": Mismatch()}
    return scenario.with_settings(
        **blocks, forecast=forecast, exercise=None, instruments=None, days=1
    )


class DayCase(Case):
    """A day from the scenario's `start`. Its logbook, and so its boundary, are the site's."""

    logbook: SiteLog

    def __init__(self, scenario: Scenario, files: SeriesFiles, log: SiteLog) -> None:
        super().__init__(scenario, files=files)
        self._series, self.logbook = files, log  # pyright: ignore[reportIncompatibleVariableOverride]

    def variant(self, **blocks: Any) -> Self:
        other = type(self)(self.scenario.with_settings(**blocks), self._series, self.logbook)
        other.boundary = replace(self.boundary, site=other.site)
        return other

    @contextmanager
    def started(
        self, state: SiteState, planner: Planner | None = None, listeners: Sequence[Listener] = ()
    ) -> Iterator[Loop]:
        """Yield the model alone, with its pumps and their timers as the site had them."""
        with Loop(self, planner, listeners, self.boundary) as loop:
            restart(loop, [], {link: np.array([float(on)]) for link, on in state.running.items()})
            for unit, link in enumerate(self.site.links.of_actuators):
                if link in state.held:
                    loop.plc.memory.changed_at[unit] = -state.held[link]
            yield loop


def trip(pump: str, minutes: int | None = None) -> PumpTrip:
    """A pump that is out of service for so long, or for good."""
    return PumpTrip(type="pump_trip", pump=pump, duration=minutes)


class Casebook:
    """The scenario, the record and the price files together. Days are the store's."""

    def __init__(self, scenario: Scenario, store: ShadowStore, watch: FileWatch) -> None:
        """`scenario` comes from `as_shadowed`."""
        self.store, self.watch, self._scenario = store, watch, scenario
        self.site = Site(scenario)
        self.network_digest = self._digest()
        """Tells this .inp from any other."""

    def log(self, day: int) -> SiteLog:
        return SiteLog(self.site, self.store, *self.store.span(day))

    def first_state(self, first: int, last: int) -> SiteState | None:
        """The site at the first time from `first` on, and before `last`, with all levels known.

        The state at `first` rests on the minutes before it alone, where those tell it.
        """
        site, store = self.site, self.store
        if state := SiteLog(site, store, first - _LOOK_BACK, first).state_at(first):
            return state
        is_level = [column.kind == "levels" for column in store.columns]
        known = np.flatnonzero(np.isfinite(store.rows(first, last)[:, is_level]).all(axis=1))
        if not known.size:
            return None
        time = first + 60 * int(known[0])
        return SiteLog(site, store, time - _LOOK_BACK, time + 60).state_at(time)

    def known_prices(self, first: int, last: int) -> list[np.ndarray]:
        """For each file of prices: whether each of its values between two times has come."""
        kept = (self.store.series(key, first, last) for key in self.watch.price_keys)
        return [np.isfinite(series.values) for series in kept]

    def has_prices(self, day: int) -> bool:
        return all(known.all() for known in self.known_prices(*self.store.span(day)))

    def case(self, day: int, state: SiteState | None = None) -> DayCase:
        """Begin in a `state` within the day, or else as the scenario does. No later day is read."""
        if self._digest() != self.network_digest:
            path = self._scenario.network_path()
            raise InputError(f"{path} has changed. To use it, stop and start again with --resume.")
        store, time = self.store, state.time if state else self.store.day_start(day)
        scenario = self._scenario.with_settings(start=store.local(time), tanks=self._tanks(state))
        log = SiteLog(self.site, store, time, store.day_start(day + 1))
        case = DayCase(scenario, KeptFiles(scenario, store, self.watch), log)
        zones = log.zones()[0]
        boundary = replace(
            case.boundary,
            loads=loads_by_zone(case.site.network, [zone.nodes for zone in zones]),
            suction=case.boundary.suction | self._suction(day),
            days_in=self._days_in(time),
        )
        days = [*store.entries("demand", day - _DEMAND_DAYS, day + 1).values()]
        span = store.day_start(day - _DEMAND_DAYS), time + 60 * case.clock.minutes
        demand = [_filled(boundary, n, _joined(days, n, span)) for n in range(len(zones))]
        case.boundary = replace(boundary, demand=demand)
        return case

    def _digest(self) -> str:
        return sha256(read_bytes(self._scenario.network_path())).hexdigest()

    def _tanks(self, state: SiteState | None) -> dict[str, TankSettings]:
        tanks, storage = dict(self._scenario.settings.tanks), self.site.storage
        for number, level in enumerate(storage.within_tanks(state.levels) if state else ()):
            name, shown = self.site.tanks[number].id, float(storage.shown_level(number, level))
            own = tanks.get(name, TankSettings())
            tanks[name] = own.model_copy(update={"initial_level": shown})
        return tanks

    def _suction(self, day: int) -> dict[int, Series]:
        """By node: the heads that the site tells, from a week before the day to a day after."""
        store, network = self.store, self.site.network
        places = {n: name for n, (kind, name) in enumerate(store.columns) if kind == "suction"}
        if not places:
            return {}
        first, last = store.day_start(day - _SUCTION_DAYS), store.day_start(day + 1)
        edges, rows, heads = np.arange(first, last + 2 * _DAY + 1, 60), store.rows(first, last), {}
        for column, name in places.items():
            if np.isfinite(rows[:, column]).any():
                values = np.append(rows[:, column], np.full(2 * _DAY // 60, np.nan))
                series = Series(edges, values, np.zeros(len(values), np.bool_))
                heads[network.node_ids.index(name)] = held(series)
        return heads

    def _days_in(self, time: int) -> int:
        """The .inp's patterns run from the scenario's `start`, so a weekly one keeps its days."""
        network, clock = self.site.network, self.site.clock
        lengths = (network.pattern_step * len(values) for values in network.patterns.values())
        cycle = lcm(*(seconds // gcd(seconds, _DAY) for seconds in lengths))
        minutes = int(clock.wall((time - clock.epoch) // 60))
        begins = network.start_clock // 60  # the .inp's days turn at its own starting time
        days = (minutes - begins) // 1440 - (int(clock.wall(0)) - begins) // 1440
        return days % min(cycle, _LONGEST_CYCLE)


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


def _filled(boundary: Boundary, zone: int, series: Series) -> Series:
    """Put the .inp's demand in the day's gaps. As a repair, it is hidden from a forecast."""
    clock = boundary.site.clock
    own = boundary.model_loads(0, clock.minutes)[:, boundary.members(zone)].sum(axis=1)
    minutes = ((series.edges[:-1] - clock.epoch) // 60).clip(0, clock.minutes - 1)
    gaps = np.isnan(series.values) & (series.edges[1:] > clock.epoch)
    return Series(series.edges, np.where(gaps, own[minutes], series.values), gaps)
