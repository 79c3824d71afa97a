"""A scenario with all its files read and checked, ready to run."""

from collections import defaultdict
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import partial
from hashlib import file_digest

import numpy as np

from ..errors import suggest
from ..model.departures import control_notes
from ..model.inspection import changed_meanings, doubts
from ..model.network import Demand
from ..model.site import Site
from ..model.tariff import table_prices
from ..readers import Quantity, Reading, SeriesSource, parse_price_unit, read_series
from ..scenario import Scenario
from ..scenario.inputs import DemandFile, MassBalance, PeakCharge, PriceFile, PriceTable
from ..scenario.yaml_tree import KeyPath
from ..series import Series
from .boundary import UNMEASURED, Boundary, Load
from .records import Logbook

_RECENT_MINUTES = 28 * 1440


class Case:
    def __init__(
        self, scenario: Scenario, planning_only: bool = False, allow_code: bool = False
    ) -> None:
        """To plan for tomorrow, the series need only reach as far as anybody can know them."""
        self.scenario = scenario
        self.allow_code = allow_code
        """Whether the user has agreed to run the scenario's `own_code`."""
        self._planning_only = planning_only and scenario.settings.forecast.method != "perfect"
        self.settings = settings = scenario.settings
        self.files = scenario.files()
        self.site = Site(scenario)
        self.clock = self.site.clock
        self._keys = {id(source): key for key, source in scenario.sources()}
        self.readings: dict[str, Reading] = {}
        """How each series was read, by its key."""

        self.notes = [
            *self.site.inp_notes,
            *control_notes(self.site),
            *changed_meanings(self.site),
        ]
        """What a reader should know about the inputs, beside the readings' repairs."""
        self.warnings = doubts(self.site.network)
        """What looks wrong in the model, although it runs."""
        self.logbook = Logbook(self.site)

        owners, demand = self._demand()
        suction = {
            self._reservoir(name): self._read(source, "head")
            for name, source in settings.suction.items()
        }
        prices = settings.prices
        series = self._read(prices, "price") if isinstance(prices, PriceFile) else None
        self.boundary = Boundary(self.site, self._loads(owners), demand, suction, series)
        self.currency = prices.currency or self._stated_currency()
        self.demand_forecast = self._demand_forecast()

    @property
    def peak_charge(self) -> PeakCharge | None:
        prices, own = self.settings.prices, self.site.network.demand_charge
        if prices.peak_charge or not own or isinstance(prices, PriceFile | PriceTable):
            return prices.peak_charge
        return PeakCharge(price=own, window_minutes=1)

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each input file."""
        hashes = {}
        for path in self.files:
            with path.open("rb") as file:
                hashes[str(path)] = file_digest(file, "sha256").hexdigest()
        return hashes

    def _read(self, source: SeriesSource, quantity: Quantity) -> Series:
        key = ".".join(map(str, self._keys[id(source)]))
        read = partial(
            read_series,
            self.scenario.located(source),
            quantity,
            timezone=self.settings.timezone,
            key=key,
        )
        return self._covering(key, quantity, read)

    def _covering(self, key: str, quantity: Quantity, read: Callable[..., Reading]) -> Series:
        """Read a series over as much of the run as it has to cover."""
        clock = self.clock
        span = (clock.epoch, clock.epoch + 60 * clock.minutes)
        if self._planning_only and quantity == "price":
            span = (clock.epoch, clock.epoch + 60 * clock.next_time_of_day(0, 0))
        elif self._planning_only:
            reading = read(span=None)
            if np.isfinite(reading.series.means(clock.edges(-_RECENT_MINUTES, 0))).any():
                return self.readings.setdefault(key, reading).series
        return self.readings.setdefault(key, read(span=span)).series

    def _reservoir(self, name: str) -> int:
        network = self.site.network
        nodes = {network.node_ids[node]: node for node in network.reservoirs}
        if name not in nodes:
            cause = f"the network has no reservoir '{name}'. {suggest(name, nodes)}"
            raise self.scenario.error(("suction", name), cause)
        return nodes[name]

    def _stated_currency(self) -> str | None:
        prices = self.settings.prices
        if not isinstance(prices, PriceTable):
            return self.readings["prices"].currency if "prices" in self.readings else None
        try:
            _, currency = parse_price_unit(prices.unit)
        except ValueError as error:
            raise self.scenario.error(("prices", "unit"), str(error)) from None
        minutes = np.arange(self.clock.minutes)
        if (holes := np.flatnonzero(np.isnan(table_prices(prices, self.clock.wall(minutes))))).size:
            raise self.scenario.error(
                ("prices", "table"),
                f"no line gives a price for {self.clock.time(int(holes[0])):%A %Y-%m-%d %H:%M}. "
                "End the table with a line that has only a price, for all other times.",
            )
        return currency

    def _demand_forecast(self) -> list[Series]:
        sources, groups = self.settings.forecast.demand, len(self.boundary.demand)
        if sources and len(sources) != groups:
            cause = f"give one series for each entry under `demand`, which has {groups}."
            raise self.scenario.error(("forecast", "demand"), cause)
        return [self._read(source, "flow") for source in sources]

    def _demand(self) -> tuple[dict[Demand, int], list[Series]]:
        """Return which series each of the .inp's demands belongs to, and the series."""
        sources = self.settings.demand
        files = [source for source in sources if isinstance(source, DemandFile)]
        if len(files) == len(sources):
            return self._owners(files), [self._read(source, "flow") for source in files]
        if len(sources) > 1 or not isinstance(sources[0], MassBalance):
            raise self.scenario.error(("demand",), "a mass balance stands alone. Remove the rest.")
        return self._balances(sources[0])

    def _balances(self, rule: MassBalance) -> tuple[dict[Demand, int], list[Series]]:
        from .balance import find_zones, zone_demand  # SciPy takes a while to import

        network = self.site.network
        zones, open_zones = find_zones(self.logbook)
        if not zones:
            why = open_zones[0] if open_zones else "no junction in the .inp has a demand."
            raise self.scenario.error(("demand",), f"{why} Add what is missing under `records`.")
        self.notes += [f"{sentence} They keep the .inp's demand." for sentence in open_zones]
        if network.leaks:
            self.notes.append("The mass balance includes leakage, and the .inp adds its own to it.")
        owners, series = {}, []
        for group, zone in enumerate(zones):
            owners |= {d: group for d in network.demands if d.base > 0 and d.node in zone.nodes}
            key = "demand" if len(zones) == 1 else f"demand of zone {group + 1}"
            read = partial(zone_demand, self.site, zone, rule, key)
            series.append(self._covering(key, "flow", read))
        return owners, series

    def _owners(self, sources: list[DemandFile]) -> dict[Demand, int]:
        network = self.site.network
        owners: dict[Demand, int] = {}
        # Those that name their nodes choose first.
        for group in sorted(range(len(sources)), key=lambda n: not _selects(sources[n])):
            source, key = sources[group], self._keys[id(sources[group])]
            free = [d for d in network.demands if d.base > 0 and d not in owners]
            chosen = self._select(key, source) if _selects(source) else free
            if taken := next((demand for demand in chosen if demand in owners), None):
                cause = f"junction {network.node_ids[taken.node]} is in another group too."
                raise self.scenario.error(key, f"{cause} Put it in one only.")
            if not chosen:
                cause = "no junction with a demand in the .inp is left to spread this series over."
                raise self.scenario.error(key, f"{cause} Check its nodes, patterns or tags.")
            owners |= dict.fromkeys(chosen, group)
        return owners

    def _loads(self, owners: dict[Demand, int]) -> list[Load]:
        """Sort the .inp's demands by the series that each belongs to, and by pattern."""
        together: dict[tuple[int, int, bool], list[Demand]] = defaultdict(list)
        for demand in self.site.network.demands:
            together[owners.get(demand, UNMEASURED), demand.pattern, demand.base > 0].append(demand)
        return [
            Load(group, pattern, sum(demand.base for demand in demands), demands)
            for (group, pattern, _), demands in together.items()
        ]

    def _select(self, key: KeyPath, source: DemandFile) -> list[Demand]:
        network = self.site.network
        junctions = network.node_ids[: network.junction_count]

        def matches(kind: str, word: str, names: list[str]) -> set[int]:
            wild = word.replace("[", "[[]")
            hits = {n for n, name in enumerate(names) if name == word} or {
                n for n, name in enumerate(names) if name and fnmatchcase(name, wild)
            }
            if not hits:
                hint = suggest(word, filter(None, names))
                raise self.scenario.error((*key, kind), f"'{word}' is not in the .inp. {hint}")
            return hits

        nodes = {n for word in source.nodes for n in matches("nodes", word, junctions)}
        nodes |= {n for word in source.tags for n in matches("tags", word, network.node_tags)}
        names = ["", *network.pattern_ids]
        patterns = {n for word in source.patterns for n in matches("patterns", word, names)}
        consumers = (demand for demand in network.demands if demand.base > 0)
        return [d for d in consumers if d.node in nodes or d.pattern in patterns]


def _selects(source: DemandFile) -> bool:
    return bool(source.nodes or source.patterns or source.tags)
