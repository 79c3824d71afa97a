"""What the markets' downloads leave unsaid. A download is known by its headings."""

import re
from typing import NamedTuple

from .source import DateOrder
from .table import Table


class Publisher(NamedTuple):
    name: str = ""
    headings: str = ""
    """A pattern that one of the headings or titles fits."""
    timezone: str | None = None
    date_order: DateOrder | None = None
    unit: str | None = None
    column: str = ""
    """A pattern for the heading of the price at which power is bought."""


PUBLISHERS = [
    Publisher("ENTSO-E", r"^MTU \(", date_order="dmy", column="day-ahead"),
    Publisher("SMARD", r"MWh\] \w+ ?(auflösungen|resolutions)", "Europe/Berlin"),
    Publisher("Nord Pool", r"^delivery ?start", "Europe/Oslo", "dmy", "per MWh", "price"),
    Publisher("Nord Pool", r"^elspot prices", "Europe/Oslo", "dmy"),
    Publisher("Octopus", r"^agile import price", "Europe/London", "dmy", column="import"),
    Publisher("Octopus", r"^value_(inc|exc)_vat$", unit="p/kWh"),
]


def publisher_of(table: Table) -> Publisher:
    """Return who made a table, or a publisher of whom nothing is known."""
    texts = [*table.names, *(row[0] for row in table.titles)]
    for publisher in PUBLISHERS:
        if any(re.search(publisher.headings, text, re.IGNORECASE) for text in texts):
            return publisher
    return Publisher()
