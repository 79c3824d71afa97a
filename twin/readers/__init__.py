"""Users' files, read as they come: text in any encoding, and series from tables and downloads."""

from .entry import list_series, read_series
from .reading import Gap, Reading
from .source import Quantity, SeriesSource
from .text import read_text
from .unit_names import parse_price_unit

__all__ = [
    "Gap",
    "Quantity",
    "Reading",
    "SeriesSource",
    "list_series",
    "parse_price_unit",
    "read_series",
    "read_text",
]
