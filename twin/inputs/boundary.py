"""What the outside world imposes on the plant: demand, suction heads and prices."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ..model.correction import Correction
from ..model.network import Demand
from ..model.site import Site
from ..model.tariff import table_prices
from ..scenario.inputs import PriceFile, Prices, PriceTable
from ..series import Series

UNMEASURED = -1


class Load(NamedTuple):
    """Demands that rise and fall together."""

    group: int
    """Which of the scenario's demand series it is part of, or UNMEASURED."""
    pattern: int
    base: float
    """The sum of their base demands, m3/s. Negative for inflows."""
    demands: list[Demand]


class PriceStep(NamedTuple):
    """From the minute `first` up to `last`, power costs `factor` times as much, plus `price`."""

    first: int
    last: int
    factor: float
    price: float


class ShedCall(NamedTuple):
    """From the minute `first` up to `last`, a meter may draw no more than `kw`."""

    first: int
    last: int
    meter: int
    kw: float


class PowerCaps(NamedTuple):
    """The most that meters may draw, in kW, or infinity. The last axis is the meter."""

    contract: NDArray[np.float64]
    """By `max_power`."""
    called: NDArray[np.float64]
    """By calls to shed load."""

    @property
    def lowest(self) -> NDArray[np.float64]:
        return np.minimum(self.contract, self.called)


class Conditions(NamedTuple):
    """A row for each minute."""

    loads: NDArray[np.float64]
    """[minute, load], m3/s."""
    heads: NDArray[np.float64]
    """[minute, moving reservoir], m."""
    prices: NDArray[np.float64]
    """[minute, metered link], per kWh, with its meter's grid fee."""

    @property
    def demand(self) -> NDArray[np.float64]:
        return self.loads.clip(min=0).sum(axis=1)


@dataclass(frozen=True)
class Boundary:
    """The true course of events, what is known of it at some minute, or a forecast."""

    site: Site
    loads: list[Load]
    demand: list[Series]
    suction: dict[int, Series]
    """By reservoir node."""
    prices: Series | None
    """Per kWh, if the scenario's `prices` come from a file."""
    meter_prices: Mapping[int, Series] = field(default_factory=dict)
    """Likewise, by the number of each meter that has a file of its own."""
    price_steps: tuple[PriceStep, ...] = ()
    shed_calls: tuple[ShedCall, ...] = ()
    correction: Correction = field(default_factory=Correction)
    """What has been learned. It counts in `conditions`, and in each model that is made for it."""
    days_in: int = 0
    """How many days of the .inp's own run are over at the start."""

    @property
    def moving_reservoirs(self) -> list[int]:
        patterns = self.site.network.reservoirs
        return [node for node, pattern in patterns.items() if pattern or node in self.suction]

    @property
    def usual_loads(self) -> NDArray[np.float64]:
        """[load], m3/s: the means of the .inp's own patterns."""
        patterns = self.site.network.patterns
        return np.array([load.base * patterns[load.pattern].mean() for load in self.loads])

    @property
    def usual_heads(self) -> NDArray[np.float64]:
        """[moving reservoir], m: the means of the .inp's own patterns."""
        network, nodes = self.site.network, self.moving_reservoirs
        means = [network.patterns[network.reservoirs[node]].mean() for node in nodes]
        return network.elevations[nodes] * means

    def known_at(self, minute: int) -> Self:
        """Cut off all that nobody could know yet."""
        site = self.site
        now = site.clock.epoch + 60 * minute

        def published(prices: Series, source: Prices | None) -> Series:
            until = self._prices_known_until(minute, source)
            return prices.published_until(site.clock.epoch + 60 * until)

        return replace(
            self,
            demand=[series.measured_before(now) for series in self.demand],
            suction={node: series.measured_before(now) for node, series in self.suction.items()},
            prices=self.prices and published(self.prices, site.settings.prices),
            meter_prices={
                meter: published(series, site.meters.all[meter].own_prices)
                for meter, series in self.meter_prices.items()
            },
        )

    def _prices_known_until(self, minute: int, source: Prices | None) -> int:
        now = self.site.clock.time(minute)
        published = isinstance(source, PriceFile) and (
            now.hour * 60 + now.minute >= source.published_at
        )
        midnight = datetime.combine(now.date(), datetime.min.time())
        return self.site.clock.minute_of(midnight + timedelta(days=1 + published))

    def conditions(self, first: int, last: int) -> Conditions:
        loads = self.corrected(self._loads(first, last))
        return Conditions(loads, self._heads(first, last), self._prices(first, last))

    def corrected(self, loads: NDArray[np.float64]) -> NDArray[np.float64]:
        """[..., load]: what is really drawn when this is measured. Reserves go by the measured."""
        shares = [self.correction.demand.get(number, 1.0) for number in range(len(self.loads))]
        return np.where(loads > 0, loads * shares, loads)

    def power_caps(self, first: int, last: int) -> PowerCaps:
        """Return the caps from `first` up to `last`, each as [minute, meter]."""
        contract = self.site.meters.contract_caps(self.site.clock.wall(np.arange(first, last)))
        called = np.full_like(contract, np.inf)
        for call in self.shed_calls:
            rows = slice(max(call.first - first, 0), max(call.last - first, 0))
            called[rows, call.meter] = called[rows, call.meter].clip(max=call.kw)
        return PowerCaps(contract, called)

    def model_seconds(self, first: int, last: int) -> NDArray[np.int64]:
        """Where each minute falls in the .inp's own run, whose clock is taken as local time."""
        clock, network = self.site.clock, self.site.network
        start = int(clock.wall(0))
        lead = (60 * start - network.start_clock) % 86_400 + 86_400 * self.days_in
        return lead + 60 * (clock.wall(np.arange(first, last)) - start)

    def model_loads(self, first: int, last: int) -> NDArray[np.float64]:
        """[minute, load]: the demand that the .inp's own patterns give."""
        network, seconds = self.site.network, self.model_seconds(first, last)
        flows = [load.base * network.pattern_means(load.pattern, seconds) for load in self.loads]
        return np.array(flows).reshape(len(self.loads), last - first).T.copy()

    def members(self, group: int) -> list[int]:
        return [number for number, load in enumerate(self.loads) if load.group == group]

    def reserve_levels(self, first: int, last: int) -> NDArray[np.float64]:
        """[minute, tank]: the level at which a tank holds its reserve; -inf if it keeps none."""
        site = self.site
        levels = np.full((last - first, len(site.tanks)), -np.inf)
        if not site.storage.reserve_minutes.any():
            return levels
        # Where the series ends, the day before stands in for the coming demand.
        begin = first - MINUTES_PER_DAY
        demand = (
            self._loads(begin, last + int(site.storage.reserve_minutes.max()))
            .clip(min=0)
            .sum(axis=1)
        )
        for minute in np.flatnonzero(np.isnan(demand[MINUTES_PER_DAY:])):
            demand[minute + MINUTES_PER_DAY] = demand[minute]
        total = np.concatenate([[0], np.nancumsum(demand[MINUTES_PER_DAY:] * 60)])
        now = np.arange(last - first)
        for number in np.flatnonzero(site.storage.reserve_minutes):
            tank, coming = (
                site.tanks[number],
                total[now + site.storage.reserve_minutes[number]] - total[now],
            )
            needed = tank.volume(tank.min_level) + coming * site.storage.reserve_shares[number]
            levels[:, number] = tank.level(needed)
        return levels

    def _loads(self, first: int, last: int) -> NDArray[np.float64]:
        flows = self.model_loads(first, last)
        for group, series in enumerate(self.demand):
            members = self.members(group)
            weights = flows[:, members].clip(min=0)
            weights[weights.sum(axis=1) == 0] = [self.loads[number].base for number in members]
            total = series.means(self.site.clock.edges(first, last))
            flows[:, members] = weights * (total / weights.sum(axis=1))[:, None]
        return flows

    def _heads(self, first: int, last: int) -> NDArray[np.float64]:
        network, seconds = self.site.network, self.model_seconds(first, last)
        heads = np.empty((last - first, len(self.moving_reservoirs)))
        for column, node in enumerate(self.moving_reservoirs):
            if node in self.suction:
                heads[:, column] = self.suction[node].means(self.site.clock.edges(first, last))
            else:
                multipliers = network.pattern_means(network.reservoirs[node], seconds)
                heads[:, column] = network.elevations[node] * multipliers
        return heads

    def _prices(self, first: int, last: int) -> NDArray[np.float64]:
        site = self.site
        # A site with nothing to meter still shows a price.
        meter_of = site.meters.meter_of if site.links.metered else np.zeros(1, np.int64)
        prices = np.zeros((last - first, len(meter_of)))
        for number, meter in enumerate(site.meters.all):
            columns = np.flatnonzero(meter_of == number)
            source = meter.own_prices or site.settings.prices
            series = self.meter_prices.get(number) if meter.own_prices else self.prices
            if series is not None:
                prices[:, columns] = series.means(site.clock.edges(first, last))[:, None]
            elif isinstance(source, PriceTable):
                wall = site.clock.wall(np.arange(first, last))
                prices[:, columns] = table_prices(source, wall)[:, None]
            elif site.network.pumps:
                tariffs, seconds = site.network.tariffs, self.model_seconds(first, last)
                for column in columns:
                    link = site.links.metered[column]
                    price, pattern = tariffs.get(link, tariffs[site.network.pumps[0]])
                    prices[:, column] = price * site.network.pattern_means(pattern, seconds)
        for step in self.price_steps:
            rows = slice(max(step.first - first, 0), max(step.last - first, 0))
            prices[rows] = prices[rows] * step.factor + step.price
        return prices + site.meters.grid_fees[meter_of]
