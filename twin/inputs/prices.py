"""The `prices` of the scenario and of its meters, read and checked."""

from typing import NamedTuple

import numpy as np

from ..model.site import Site
from ..model.tariff import table_prices
from ..readers import parse_price_unit
from ..scenario.inputs import PriceFile, Prices, PriceTable
from ..scenario.yaml_tree import KeyPath
from ..series import Series
from .files import SeriesFiles


class PowerPrices(NamedTuple):
    """What power costs, as far as that has to be read or worked out before a run."""

    series: Series | None
    """Per kWh, if the scenario's prices come from a file."""
    by_meter: dict[int, Series]
    """Likewise, by the number of each meter that has a file of its own."""
    currency: str | None


def read_prices(site: Site, files: SeriesFiles) -> PowerPrices:
    """Read each price file, and refuse a table with holes, and a bill in two currencies."""
    blocks: dict[KeyPath, Prices] = {("prices",): site.settings.prices}
    blocks |= {("meters", name, "prices"): m.prices for name, m in site.settings.meters.items()}
    read = {key: _read(site, files, key, prices) for key, prices in blocks.items()}
    general, *of_meters = (series for series, _ in read.values())
    return PowerPrices(
        general,
        {meter: series for meter, series in enumerate(of_meters) if series is not None},
        _one_currency(site, {key: currency for key, (_, currency) in read.items() if currency}),
    )


def _read(
    site: Site, files: SeriesFiles, key: KeyPath, prices: Prices
) -> tuple[Series | None, str | None]:
    """Return a block's series, if it has a file, and its currency, if that is known."""
    series = stated = None
    if isinstance(prices, PriceFile):
        series = files.read(prices, "price")
        stated = files.readings[".".join(map(str, key))].currency
    elif isinstance(prices, PriceTable):
        try:
            stated = parse_price_unit(prices.unit)[1]
        except ValueError as error:
            raise site.scenario.error((*key, "unit"), str(error)) from None
        _refuse_holes(site, key, prices)
    return series, prices.currency or stated


def _one_currency(site: Site, currencies: dict[KeyPath, str]) -> str | None:
    if not currencies:
        return None
    (first_key, first), *others = currencies.items()
    for key, currency in others:
        if currency.casefold() != first.casefold():
            raise site.scenario.error(
                key,
                f"these prices are in {currency}, and `{'.'.join(map(str, first_key))}` in "
                f"{first}. A bill adds up in one currency only, so convert one of them.",
            )
    return first


def _refuse_holes(site: Site, key: KeyPath, table: PriceTable) -> None:
    clock = site.clock
    by_minute = table_prices(table, clock.wall(np.arange(clock.minutes)))
    if (holes := np.flatnonzero(np.isnan(by_minute))).size:
        raise site.scenario.error(
            (*key, "table"),
            f"no line gives a price for {clock.time(int(holes[0])):%A %Y-%m-%d %H:%M}. "
            "End the table with a line that has only a price, for all other times.",
        )
