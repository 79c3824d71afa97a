"""A historian's verdict on its own values."""

import re

import numpy as np

from .names import folded, has_word, words_of
from .request import Ints, Mask, Request
from .table import Table

_QUALITY = "quality qual validity valid qualität kvalitet qualité calidad qualità"
_GOOD = re.compile(r"good|ok\b|valid|true|yes|normal|gut|god|$")
_BAD = re.compile(r"bad|uncertain|invalid|false|no\b|not|questionable|suspect|err|fail|fault|comm")
_OPC_GOOD = range(192, 220)


def is_quality_column(table: Table, index: int) -> bool:
    name = table.names[index]
    if has_word(name, "status flag state"):  # as often a pump's status as a value's
        return any(
            re.match(r"good|bad|ok\b|(in)?valid", c.casefold()) for c in table.samples[index]
        )
    return has_word(name, _QUALITY) and not has_word(name, "from to")


def marked_bad(table: Table, column: int, rows: Ints, long: bool, request: Request) -> Mask:
    """Tell which rows of a series its quality column rejects."""
    index = _quality_of(table, column, long or bool(request.source.good_quality))
    if index is None:
        return np.zeros(len(rows), dtype=np.bool_)
    codes, distinct = table.distinct(index, rows)
    entries = [folded(entry) for entry in distinct]
    if good := [folded(entry) for entry in request.source.good_quality]:
        return np.array([entry not in good for entry in entries])[codes]
    verdicts = [_is_good(entry, entries, table.names[index]) for entry in entries]
    if None in verdicts and len(entries) > 1:
        raise request.error(
            f"column '{table.names[index]}' holds {', '.join(map(repr, distinct[:8]))}. "
            f"List those that mark a good value under {request.key}.good_quality."
        )
    return np.array([verdict is False for verdict in verdicts])[codes]


def _quality_of(table: Table, column: int, any_status: bool) -> int | None:
    """Find the quality column that bears the series' name, or else the one that bears none."""
    generic = {*_QUALITY.split(), "status", "flag", "state", "code", "data", "opc"}
    own = set(words_of(table.names[column]))
    fitting = [
        index
        for index, name in enumerate(table.names)
        if index != column
        and (is_quality_column(table, index) or (any_status and has_word(name, "status flag")))
        and set(words_of(name)) - generic <= own
    ]
    return min(fitting, key=lambda index: (index < column, abs(index - column)), default=None)


def _is_good(entry: str, entries: list[str], heading: str) -> bool | None:
    if not re.fullmatch(r"\d{1,10}", entry):
        return True if _GOOD.match(entry) else False if _BAD.match(entry) else None
    if has_word(heading, "validity valid"):
        return entry == "1"
    # Zero is bad in classic OPC and good in OPC UA, so numbers need a 192 among them.
    if any(str(code) in entries for code in _OPC_GOOD):
        return int(entry) in _OPC_GOOD
    return None
