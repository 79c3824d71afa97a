"""Pick one series out of a table: a column of a wide one, or a tag's rows of a long one."""

import re
from typing import NamedTuple

import numpy as np

from ..errors import suggest
from .names import find_name, folded, is_one_of
from .numerals import is_number, is_state
from .publishers import publisher_of
from .quality import is_quality_column
from .request import Ints, Request
from .table import Table

_TAGS = """tag tagname tagid varname variable name point pointname pointid sensor sensorid signal
    item itemid series channel parameter meter meterid area mapcode zone pricearea region sequence
    station site dma"""
_VALUES = "value varvalue val reading measurement price wert messwert värde valeur valor valore"
_COUNTERS = "id no nr row index unnamed0 year month day hour week weekday"


class Selection(NamedTuple):
    name: str
    column: int
    rows: Ints
    long: bool


def select(table: Table, times: set[int], request: Request) -> Selection:
    """Find the series that the request names, or the only one there is."""
    others = [index for index in range(len(table.names)) if index not in times]
    numeric = [index for index in others if _holds_values(table, index, request)]
    texts = [i for i in others if i not in numeric and not is_quality_column(table, i)]
    tag_columns = [index for index in others if _holds_tags(table, index)]
    numeric = [index for index in numeric if index not in tag_columns]
    wanted = request.source.column
    rows = np.arange(len(table.lines))
    if wanted is None and not tag_columns:
        column = _only_column(table, numeric, "column", request)
        return Selection(table.names[column], column, rows, False)
    headed = _headed(table, wanted, others) if wanted else []
    if headed and not tag_columns:
        column = _one_of(table, headed, "column", request)
        return Selection(table.names[column], column, rows, False)
    for tags in tag_columns + (texts if wanted else []):
        if found := _tagged(table, tags, wanted or _main_tag(table, tags, request), request):
            return Selection(found[0], _value_column(table, numeric, request), found[1], True)
    choices = _tags(table, tag_columns[0]) if tag_columns else [table.names[i] for i in numeric]
    problem = (
        f"there is no series '{wanted}'" if wanted and not headed else "it holds several series"
    )
    hint = suggest("" if headed else wanted or "", choices)
    raise request.error(f"{problem}. Set {request.key}.column. {hint}")


def _holds_values(table: Table, index: int, request: Request) -> bool:
    states = request.quantity == "state"
    return any(is_number(cell) or (states and is_state(cell)) for cell in table.samples[index])


def _holds_tags(table: Table, index: int) -> bool:
    """Tell whether a column sorts the rows into several series."""
    if not is_one_of(table.names[index], _TAGS):
        return False
    if all(map(is_number, table.samples[index])) and not any(
        is_one_of(n, _VALUES) for n in table.names
    ):
        return False  # a column of readings that is headed `Meter` or `DMA`
    return len(_tags(table, index)) > 1


def _tags(table: Table, index: int) -> list[str]:
    """Return a column's tags, each in its first spelling."""
    tags: dict[str, str] = {}
    for tag in table.distinct(index).texts:
        tags.setdefault(folded(tag), tag)
    return [tag for tag in tags.values() if tag and tag != table.names[index]]


def _main_tag(table: Table, tags: int, request: Request) -> str | None:
    if table.main_tag:
        others = ", ".join(tag for tag in _tags(table, tags) if tag != table.main_tag)
        request.note(
            f"the file holds more than one auction, and the main one ({table.main_tag}) was read. "
            f"Set {request.key}.column for another: {others}."
        )
    return table.main_tag


def _tagged(
    table: Table, index: int, wanted: str | None, request: Request
) -> tuple[str, Ints] | None:
    tags = _tags(table, index)
    hits = [tags[hit] for hit in find_name(wanted, tags)] if wanted else []
    if len(hits) > 1:
        raise request.error(
            f"'{wanted}' fits several tags. Set {request.key}.column. {suggest('', hits)}"
        )
    if not hits:
        return None
    codes, spellings = table.distinct(index)
    same = np.array([folded(spelling) == folded(hits[0]) for spelling in spellings])
    return hits[0], np.flatnonzero(same[codes])


def _headed(table: Table, wanted: str, columns: list[int]) -> list[int]:
    """Find columns by their heading, or by a row above it such as one of tag names."""
    numbered = [f"column {index + 1}" for index in range(len(table.names))]
    for row in [table.names, *table.titles[::-1], numbered]:
        if hits := find_name(wanted, [row[index] for index in columns]):
            found = [columns[hit] for hit in hits]
            filled = [index for index in found if table.samples[index]]
            return [i for i in filled if not is_quality_column(table, i)] or filled or found
    return []


def _value_column(table: Table, numeric: list[int], request: Request) -> int:
    if wanted := request.source.value_column:
        if headed := _headed(table, wanted, numeric):
            return _one_of(table, headed, "value_column", request)
        hint = suggest(wanted, [table.names[index] for index in numeric])
        raise request.error(
            f"no numbers are headed '{wanted}'. Set {request.key}.value_column. {hint}"
        )
    named = [index for index in numeric if is_one_of(table.names[index], _VALUES)]
    return _only_column(table, named or numeric, "value_column", request)


def _only_column(table: Table, numeric: list[int], key: str, request: Request) -> int:
    columns = [
        index
        for index in numeric
        if not is_quality_column(table, index) and not _is_counter(table, index)
    ] or numeric
    if usual := publisher_of(table).column:
        columns = [i for i in columns if re.search(usual, table.names[i], re.IGNORECASE)] or columns
    if not columns:
        raise request.error("no column holds numbers. Export the file again, with its values.")
    return _one_of(table, columns, key, request)


def _is_counter(table: Table, index: int) -> bool:
    return is_one_of(table.names[index], _COUNTERS) or (index == 0 and table.names[0] == "column 1")


def _one_of(table: Table, columns: list[int], key: str, request: Request) -> int:
    if len(columns) == 1:
        return columns[0]
    names = [table.names[index] for index in columns]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"column {index + 1}" for index in columns]
    raise request.error(
        f"several columns could be meant. Set {request.key}.{key}. {suggest('', names)}"
    )
