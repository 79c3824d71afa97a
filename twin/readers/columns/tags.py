"""Long tables, in which a column of tags says which series a row belongs to."""

from dataclasses import replace

import numpy as np

from ...errors import suggest
from ..layouts.markets import market_of
from ..request import Ints, SeriesRequest
from ..spelling.names import find_name, folded, is_one_of
from ..spelling.numerals import is_number
from ..table import TextTable

VALUES = "value varvalue val reading measurement price wert messwert värde valeur valor valore"
"""Headings that say only that a column holds the values, and not of what."""
COUNTERS = "id tagid valueid pointid no nr row index unnamed0 year month day hour week weekday"
"""Headings of numbers that count rows or days, and so are no series."""
_TAGS = """tag tagname tagid varname variable name point pointname pointid sensor sensorid signal
    item itemid series channel parameter meter meterid area mapcode zone pricearea region sequence
    station site dma id node nodeid pnodename regionid settlementpoint settlementpointname
    pointofconnection locationname"""


def narrowed(table: TextTable, request: SeriesRequest) -> TextTable:
    """Return the rows that have the entries under `where`, and that hold a market's whole price."""
    where = dict(request.source.where)
    if usual := market_of(table).rows:
        column = find_name(usual[0], table.names)
        chosen = any(find_name(heading, table.names) == column for heading in where)
        if len(column) == 1 and not chosen and usual[1] in tags_in(table, column[0]):
            where[usual[0]] = usual[1]
    for heading, entry in where.items():
        columns = find_name(heading, table.names)
        if len(columns) != 1:
            problem, hint = f"no single column is headed '{heading}'", suggest(heading, table.names)
        elif found := find_tag(table, columns[0], entry, request):
            table = replace(table, cells=table.cells[found[1]], lines=table.lines[found[1]])
            continue
        else:
            problem, hint = f"no row has '{entry}'", suggest(entry, tags_in(table, columns[0]))
        raise request.error(f"{problem}. Change {request.key}.where. {hint}")
    return table


def holds_tags(table: TextTable, index: int) -> bool:
    """Tell whether a column is headed as one of tags, and has several."""
    if not is_one_of(table.names[index], _TAGS):
        return False
    if all(map(is_number, table.samples[index])):  # or readings, headed `Meter` or `DMA`
        return may_hold_tags(table, index)
    return len(tags_in(table, index)) > 1


def may_hold_tags(table: TextTable, index: int) -> bool:
    """Tell whether a few entries fill a column, beside values that have no name of their own."""
    if not any(is_one_of(name, VALUES) for name in table.names):
        return False
    if is_one_of(table.names[index], "day weekday month unit units comment"):
        return False
    filled = np.mean(table.cells[:, index] != "") > 0.9
    return bool(filled) and 1 < len(tags_in(table, index)) <= len(table.lines) / 2


def tags_in(table: TextTable, index: int) -> list[str]:
    """Return a column's tags, each in its first spelling."""
    tags: dict[str, str] = {}
    for tag in table.distinct(index).texts:
        tags.setdefault(folded(tag), tag)
    return [tag for tag in tags.values() if tag and tag != table.names[index]]


def main_tag(table: TextTable, index: int, request: SeriesRequest) -> str | None:
    """Return the tag that a document prefers, if any, and note which others it holds."""
    if table.main_tag:
        others = ", ".join(tag for tag in tags_in(table, index) if tag != table.main_tag)
        request.note(
            f"the file holds more than one auction, and the main one ({table.main_tag}) was read. "
            f"Set {request.key}.column for another: {others}."
        )
    return table.main_tag


def find_tag(
    table: TextTable, index: int, wanted: str | None, request: SeriesRequest
) -> tuple[str, Ints] | None:
    """Return a tag as the column spells it, and its rows."""
    if not wanted:
        return None
    tags = tags_in(table, index)
    hits = [tags[hit] for hit in find_name(wanted, tags)]
    if not hits:
        return None
    if len(hits) > 1:
        raise request.error(
            f"'{wanted}' under {request.key} fits several tags. {suggest('', hits)}"
        )
    codes, spellings = table.distinct(index)
    same = np.array([folded(spelling) == folded(hits[0]) for spelling in spellings])
    return hits[0], np.flatnonzero(same[codes])
