"""Numbers with either decimal mark and any thousands mark, and states in words."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .request import Floats, Ints, Request
from .source import DecimalMark
from .table import Table


def _number(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands}]\d\d)*(?:[{thousands}]\d{{3}})+"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_WITH_POINT = _number(".", ", '")
_WITH_COMMA = _number(",", ". '")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\xa0\u202f\u2009\u2019", "--   '", "€£$")
_ON = "on true yes run running started open opened active ein an på till aan"
_OFF = "off false no stop stopped closed inactive idle aus av från uit"
_STATES = dict.fromkeys(_ON.split(), 1.0) | dict.fromkeys(_OFF.split(), 0.0)


def is_number(text: str) -> bool:
    text = _plain(text)
    return bool(_WITH_POINT.fullmatch(text) or _WITH_COMMA.fullmatch(text))


def is_state(text: str) -> bool:
    return text.casefold() in _STATES


def read_numbers(table: Table, column: int, rows: Ints, request: Request) -> Floats:
    """Return the numbers in some rows of a column: NaN for blanks and text such as `Bad`."""
    codes, distinct = pd.factorize(table.cells[:, column][rows].astype(object))
    texts = [_plain(text) for text in distinct]
    point, comma = _read(texts, "point"), _read(texts, "comma")
    shown = {
        "point": np.isnan(comma) & ~np.isnan(point),
        "comma": np.isnan(point) & ~np.isnan(comma),
    }
    mark = request.source.decimal
    if mark and (against := shown["comma" if mark == "point" else "point"]).any():
        row = rows[against[codes]][0]
        raise request.error(
            f"'{table.cells[row, column]}' has no decimal {mark}. Change {request.key}.decimal.",
            table.lines[row],
        )
    if not mark and (unclear := np.abs(point - comma) > 0).any():
        marks: set[DecimalMark] = {mark for mark in ("point", "comma") if shown[mark].any()}
        mark = _settle_mark(marks, table, rows[unclear[codes]][0], column, request)
    first, second = (comma, point) if mark == "comma" else (point, comma)
    numbers = np.where(np.isnan(first), second, first)
    if request.quantity == "state":
        words = np.array([_STATES.get(text.casefold(), np.nan) for text in texts])
        numbers = np.where(np.isnan(numbers), words, numbers)
    return numbers[codes]


def _read(texts: list[str], mark: DecimalMark) -> Floats:
    if mark == "point":
        fits, plain = _WITH_POINT.fullmatch, str.maketrans("", "", ", '")
    else:
        fits, plain = _WITH_COMMA.fullmatch, str.maketrans(",", ".", ". '")
    numbers = np.array([float(text.translate(plain)) if fits(text) else np.nan for text in texts])
    return np.clip(numbers, -1e38, 1e38)


def _settle_mark(
    marks: set[DecimalMark], table: Table, row: int, column: int, request: Request
) -> DecimalMark:
    """Settle what `1,234` is: by its column, by the other columns, or by the separator."""
    text = table.cells[row, column]
    marks = marks or _marks_in(cell for sample in table.samples for cell in sample)
    if len(marks) == 1:
        return marks.pop()
    if not marks and "." in text and table.separator != ";":
        return "point"
    if not marks and "," in text and table.separator == ";":
        return "comma"
    raise request.error(
        f"the mark in '{text}' can be a decimal mark or a thousands mark. "
        f"Set {request.key}.decimal to point or comma.",
        table.lines[row],
    )


def _marks_in(cells: Iterable[str]) -> set[DecimalMark]:
    texts = [_plain(cell) for cell in cells]
    clear = [text for text in texts if is_number(text) and not _EITHER.fullmatch(text)]
    marked = [text for text in clear if "." in text or "," in text]
    return {"point" if _WITH_POINT.fullmatch(text) else "comma" for text in marked}


def _plain(text: str) -> str:
    if text.isascii() and "$" not in text and "'" not in text:
        return text
    return text.translate(_TYPOGRAPHY).strip(" '")
