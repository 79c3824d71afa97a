"""Users' files, read as they come: text in any encoding, and series from tables and downloads.

`read_series` is the one way in for series. `pipeline.read` shows its steps, each in a folder:

    file ─ layouts/ ─► TextTable ─ columns/, times/ ─► LoggedValues ─ values/ ─► Reading

`spelling/` parses single cells for all of them, and `inp/` reads EPANET's network files.
"""

from .entry import list_series, read_series
from .reading import Gap, Reading
from .source import Quantity, SeriesSource
from .spelling.unit_names import parse_price_unit
from .text import read_text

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
