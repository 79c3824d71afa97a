"""The scenario's `prices` block, read and checked: a file, a table, or the .inp's own tariff."""

from typing import NamedTuple

import numpy as np

from ..model.site import Site
from ..model.tariff import table_prices
from ..readers import parse_price_unit
from ..scenario.inputs import PeakCharge, PriceFile, PriceTable
from ..series import Series
from .files import SeriesFiles


class PowerPrices(NamedTuple):
    """What power costs, as far as that has to be read or worked out before a run."""

    series: Series | None
    """Per kWh, if the prices come from a file."""
    currency: str | None
    peak_charge: PeakCharge | None


def read_prices(site: Site, files: SeriesFiles) -> PowerPrices:
    """The .inp's demand charge holds only together with the .inp's own tariff."""
    prices = site.settings.prices
    series, currency, peak_charge = None, prices.currency, prices.peak_charge
    if isinstance(prices, PriceFile):
        series = files.read(prices, "price")
        currency = currency or files.readings["prices"].currency
    elif isinstance(prices, PriceTable):
        stated = _table_currency(site, prices)
        currency = currency or stated
        _refuse_holes(site, prices)
    elif site.network.demand_charge and not peak_charge:
        peak_charge = PeakCharge(price=site.network.demand_charge, window_minutes=1)
    return PowerPrices(series, currency, peak_charge)


def _table_currency(site: Site, table: PriceTable) -> str | None:
    try:
        return parse_price_unit(table.unit)[1]
    except ValueError as error:
        raise site.scenario.error(("prices", "unit"), str(error)) from None


def _refuse_holes(site: Site, table: PriceTable) -> None:
    clock = site.clock
    by_minute = table_prices(table, clock.wall(np.arange(clock.minutes)))
    if (holes := np.flatnonzero(np.isnan(by_minute))).size:
        raise site.scenario.error(
            ("prices", "table"),
            f"no line gives a price for {clock.time(int(holes[0])):%A %Y-%m-%d %H:%M}. "
            "End the table with a line that has only a price, for all other times.",
        )
