"""What the markets' downloads leave unsaid. A download is known by its headings."""

import re
from typing import NamedTuple

from ..source import DateOrder
from ..table import TextTable


class Market(NamedTuple):
    """A market's conventions. What the file or the scenario states outranks them."""

    name: str = ""
    headings: tuple[str, ...] = ()
    """Patterns that each fit one of the headings or titles."""
    timezone: str | None = None
    date_order: DateOrder | None = None
    unit: str | None = None
    column: str = ""
    """A pattern for the heading of the price at which power is bought."""
    stamps_end: bool = False
    """A stamp or an hour's number marks the end of its interval."""
    rows: tuple[str, str] | None = None
    """A heading, and its entry in the rows of whole prices. Other rows hold parts of those."""
    real_time_ends: bool = False
    """Stamps mark the starts of whole hours, but the ends of shorter intervals."""


_NO_PERIODS = r"\A(?![\s\S]*settlement.?period)"
_NEW_YORK = "America/New_York"
MARKETS = [
    Market("ENTSO-E", (r"^MTU \(",), date_order="dmy", column="day-ahead"),
    Market("SMARD", (r"MWh\] \w+ ?(auflösungen|resolutions)",), "Europe/Berlin"),
    Market("Nord Pool", (r"^delivery ?start",), "Europe/Oslo", "dmy", "per MWh", "price"),
    Market("Nord Pool", (r"^elspot prices",), "Europe/Oslo", "dmy"),
    Market("Octopus", (r"^agile import price",), "Europe/London", "dmy", column="import"),
    Market("Octopus", (r"^value_(inc|exc)_vat$",), unit="p/kWh"),
    Market(
        "Elexon",
        (r"^settlement.?period", r"GBP|£|system.?(sell|buy)|^s[sb]p$|data.?provider"),
        "Europe/London",
        "dmy",
        "GBP/MWh",
        r"buy.?price|^sbp$|^(market.?index.?)?price",
    ),
    Market("OMIE", (r"^marginalpdbc",), "Europe/Madrid", unit="EUR/MWh"),
    Market("GME", (r"^ora\b", r"^PUN\b"), "Europe/Rome", "dmy", "EUR/MWh", "^PUN", True),
    Market("GME", (r"^data\b", r"^ora$", r"^€/MWh$"), "Europe/Rome", "dmy", stamps_end=True),
    Market(
        "AEMO",
        (
            r"^settlement.?date$|^interval.?datetime$",
            r"^RRP\b|^scheduled demand|^periodtype$|(?-i:^SETTLEMENTDATE$)",
            _NO_PERIODS,
        ),
        "UTC+10",
        "dmy",
        "AUD/MWh",
        r"^RRP\b|^spot price",
        stamps_end=True,
    ),
    Market(
        "New Zealand's EMI",
        (r"^trading.?period", r"^point.?of.?connection|^dollars.?per.?megawatt|NZD"),
        "Pacific/Auckland",
        "dmy",
        "NZD/MWh",
        r"dollars|price",
    ),
    Market(
        "ERCOT",
        (r"^settlement.?point.?price", r"^hour.?ending|^delivery.?hour"),
        "America/Chicago",
        "mdy",
        "USD/MWh",
        r"point.?price",
        stamps_end=True,
    ),
    Market("PJM", (r"^datetime.beginning.(utc|ept)",), None, "mdy", "USD/MWh", r"^total.lmp"),
    Market(
        "CAISO",
        (r"^intervalstarttime.gmt",),
        unit="USD/MWh",
        column=r"^(MW|PRC|VALUE)$",
        rows=("LMP_TYPE", "LMP"),
    ),
    Market(
        "CAISO",
        (r"^opr.dt$", r"^opr.hr$"),
        "America/Los_Angeles",
        "mdy",
        "USD/MWh",
        r"^(MW|PRC|VALUE)$",
        stamps_end=True,
        rows=("LMP_TYPE", "LMP"),
    ),
    Market("NYISO", (r"^RT[DC] end", "LBMP"), _NEW_YORK, "mdy", "USD/MWh", "LBMP", True),
    Market("NYISO", (r"LBMP",), _NEW_YORK, "mdy", "USD/MWh", "LBMP", real_time_ends=True),
    Market(
        "ISO New England",
        (r"^hour.?ending", r"^locational marginal price|^(DA|RT)_LMP"),
        _NEW_YORK,
        "mdy",
        "USD/MWh",
        r"^locational marginal price|^DA_LMP",
    ),
    Market(
        "MISO",
        (r"^market.?day$|market (ex.?(post|ante) )?LMPs", r"^node$"),
        "UTC-5",
        "mdy",
        "USD/MWh",
        rows=("Value", "LMP"),
    ),
    Market(
        "IESO",
        (r"^HOEP\b|^ontario (zonal )?price", r"^(delivery.?)?hour"),
        "UTC-5",
        unit="CAD/MWh",
        column=r"^HOEP|^ontario (zonal )?price",
        stamps_end=True,
    ),
]
"""The first that fits a table is its market."""


def market_of(table: TextTable) -> Market:
    """Return who made a table, or a market of whom nothing is known."""
    texts = "\n".join([*table.names, *(row[0] for row in table.titles)])
    for market in MARKETS:
        if all(re.search(pattern, texts, re.I | re.M) for pattern in market.headings):
            return market
    return Market()
