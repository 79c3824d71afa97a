"""Pick one series out of a table: a column of a wide one, or a tag's rows of a long one."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import suggest
from ..layouts.markets import market_of
from ..request import Ints, SeriesRequest
from ..spelling.names import find_name, is_one_of
from ..spelling.numerals import is_number, is_state
from ..table import TextTable
from .quality import is_quality_column
from .tags import COUNTERS, VALUES, find_tag, holds_tags, main_tag, may_hold_tags, tags_in


class Selection(NamedTuple):
    """One series in a table: its name, its column of values, and its rows if it is `long`."""

    name: str
    column: int
    rows: Ints
    long: bool


def select(table: TextTable, times: set[int], request: SeriesRequest) -> Selection:
    """Find the series that the request names, or the only one there is."""
    wanted, is_price = request.source.column, request.quantity == "price"
    others = [index for index in range(len(table.names)) if index not in times]
    tag_columns = [index for index in others if holds_tags(table, index)]
    others = [index for index in others if index not in tag_columns]
    numeric = [index for index in others if _holds_values(table, index, request)]
    texts = [i for i in others if i not in numeric and not is_quality_column(table, i)]
    if not wanted and not is_price:  # beside a price, words are more often tariff periods
        tag_columns += [index for index in texts if may_hold_tags(table, index)]
    if not wanted and not tag_columns:
        one_tag = any(is_one_of(name, "tag tagname varname") for name in table.names)
        named = [index for index in numeric if one_tag and is_one_of(table.names[index], VALUES)]
        return _whole(table, _only_column(table, named or numeric, "column", request))
    headed = _headed(table, wanted, others) if wanted else []
    if headed and (is_price or not tag_columns):
        return _whole(table, _one_of(table, headed, "column", request))
    for index in tag_columns + texts:
        if found := find_tag(table, index, wanted or main_tag(table, index, request), request):
            return Selection(found[0], _value_column(table, numeric, request), found[1], True)
    series = [table.names[index] for index in numeric if not is_quality_column(table, index)]
    choices = tags_in(table, tag_columns[0]) if tag_columns else series
    unknown = wanted if wanted and not headed else ""
    problem = f"there is no series '{unknown}'" if unknown else "it holds several series"
    fix = f"Set {request.key}.column. {suggest(unknown, choices)}"
    raise request.ask("column", choices, f"{problem}. {fix}")


def on_offer(table: TextTable, times: set[int], request: SeriesRequest) -> list[str]:
    """Return the headings or tags by which `select` finds each of a table's series."""
    others = [index for index in range(len(table.names)) if index not in times]
    numeric = [index for index in others if _holds_values(table, index, request)]
    named = [index for index in others if not is_quality_column(table, index)]
    tagged = [index for index in others if holds_tags(table, index)]
    tagged += [index for index in named if index not in numeric and may_hold_tags(table, index)]
    series = [table.names[index] for index in numeric if index in named]
    return tags_in(table, tagged[0]) if tagged else series


def _whole(table: TextTable, column: int) -> Selection:
    return Selection(table.names[column], column, np.arange(len(table.lines)), False)


def _holds_values(table: TextTable, index: int, request: SeriesRequest) -> bool:
    states = request.quantity == "state"
    return any(is_number(cell) or (states and is_state(cell)) for cell in table.samples[index])


def _headed(table: TextTable, wanted: str, columns: list[int]) -> list[int]:
    """Find columns by their heading, or by a row above it such as one of tag names."""
    numbered = [f"column {index + 1}" for index in range(len(table.names))]
    for row in [table.names, *table.titles[::-1], numbered]:
        if hits := find_name(wanted, [row[index] for index in columns]):
            found = [columns[hit] for hit in hits]
            filled = [index for index in found if table.samples[index]]
            return [i for i in filled if not is_quality_column(table, i)] or filled or found
    return []


def _value_column(table: TextTable, numeric: list[int], request: SeriesRequest) -> int:
    if wanted := request.source.value_column:
        if headed := _headed(table, wanted, numeric):
            return _one_of(table, headed, "value_column", request)
        hint = suggest(wanted, [table.names[index] for index in numeric])
        raise request.error(
            f"no numbers are headed '{wanted}'. Set {request.key}.value_column. {hint}"
        )
    named = [index for index in numeric if is_one_of(table.names[index], VALUES)]
    return _only_column(table, named or numeric, "value_column", request)


def _only_column(table: TextTable, numeric: list[int], key: str, request: SeriesRequest) -> int:
    columns = [
        index
        for index in numeric
        if not is_quality_column(table, index) and not _is_counter(table, index)
    ] or numeric
    if usual := market_of(table).column:
        columns = [i for i in columns if re.search(usual, table.names[i], re.IGNORECASE)] or columns
    if not columns:
        row = " | ".join(table.cells[0].tolist())[:80]
        raise request.error(
            f"no column holds numbers; the first row reads '{row}'. "
            "Each value needs a cell of its own, without a unit.",
            table.lines[0],
        )
    return _one_of(table, columns, key, request)


def _is_counter(table: TextTable, index: int) -> bool:
    return is_one_of(table.names[index], COUNTERS) or (index == 0 and table.names[0] == "column 1")


def _one_of(table: TextTable, columns: list[int], key: str, request: SeriesRequest) -> int:
    if len(columns) == 1:
        return columns[0]
    names = [table.names[index] for index in columns]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"column {index + 1}" for index in columns]
    fix = f"Set {request.key}.{key}. {suggest('', names)}"
    raise request.ask(key, names, f"several columns could be meant. {fix}")
