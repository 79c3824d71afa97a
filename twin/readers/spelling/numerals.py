"""Numbers with either decimal mark and any thousands mark, and states in words."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from ..request import Floats, Ints, Mask, SeriesRequest
from ..source import DecimalMark
from ..table import TextTable
from .unit_names import CURRENCY_CODES


def _number(mark: str, thousands: str) -> re.Pattern[str]:
    # The pairs of digits are India's 1,00,000. Possessive, so that a misfit fails at once.
    # One kind of mark parts all thousands: `1 004,512` is no million.
    groups = "|".join(
        rf"[1-9]\d{{0,2}}+(?:[{part}]\d\d\b)*+(?:[{part}]\d{{3}})++" for part in thousands
    )
    digits = rf"(?:\d++|{groups})(?:[{mark}]\d*+)?|[{mark}]\d++"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d++)?", re.ASCII)


_WITH_POINT = _number(".", ", '")
_WITH_COMMA = _number(",", ". '")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u2212\u2010\u2012\u2013\u2014\u2019", "-----'", "\u200b\u200e\u200f")
# A code needs a space beside it: `EUR 12` is money, but `PEN1` is a tag.
_CODE = rf"(?:{'|'.join(CURRENCY_CODES)}|kr\.?|zł|Kč)"
_CURRENCY = re.compile(rf"(?:US|AU?|NZ|CA?|R)?\$|[€£¥₹₩₪₺₽]|(?<!\w){_CODE} | {_CODE}(?!\w)")
_DIGITS = r"([ \d.,']+)"
_NEGATIVE = re.compile(rf"\(-?{_DIGITS}\)|{_DIGITS}-|-{_DIGITS}")
_ON = "on true yes run running started open opened active ein an på till aan"
_OFF = "off false no stop stopped closed inactive idle aus av från uit"
_STATES: dict[str, float] = {
    word: state for state, words in enumerate([_OFF, _ON]) for word in words.split()
}


def is_number(text: str) -> bool:
    """Tell whether a cell is a number with either decimal mark, also as accountants write it."""
    text = _plain(text)
    return bool(_WITH_POINT.fullmatch(text) or _WITH_COMMA.fullmatch(text))


def is_state(text: str) -> bool:
    """Tell whether a cell is a word for running or stopped, such as `ON` or `closed`."""
    return text.casefold() in _STATES


def read_numbers(table: TextTable, column: int, rows: Ints, request: SeriesRequest) -> Floats:
    """Return the numbers in some rows of a column: NaN for blanks and text such as `Bad`."""
    codes, distinct = table.distinct(column, rows)
    texts = [_plain(text) for text in distinct]
    point, comma = _read(texts, "point"), _read(texts, "comma")
    shown: dict[DecimalMark, Mask] = {
        "point": np.isnan(comma) & ~np.isnan(point),
        "comma": np.isnan(point) & ~np.isnan(comma),
    }
    mark = request.source.decimal
    if mark and (against := shown["comma" if mark == "point" else "point"]).any():
        row = int(rows[against[codes]][0])
        raise request.error(
            f"'{table.cells[row, column]}' has no decimal {mark}. Change {request.key}.decimal.",
            table.lines[row],
        )
    if not mark and (unclear := np.abs(point - comma) > 0).any():
        marks: set[DecimalMark] = {mark for mark in shown if shown[mark].any()}
        mark = _settle_mark(marks, table, rows[unclear[codes]][0], column, request)
    first, second = (comma, point) if mark == "comma" else (point, comma)
    numbers = np.where(np.isnan(first), second, first)
    if request.quantity == "state":
        words = np.array([_STATES.get(text.casefold(), np.nan) for text in texts])
        numbers = np.where(np.isnan(numbers), words, numbers)
    missing = (distinct[code] for code in np.flatnonzero(np.isnan(numbers)))
    if unread := [text for text in missing if re.match(r"\W{0,2}\d", text)]:
        request.note(f"cells like '{unread[0][:40]}' are no plain numbers, and counted as missing.")
    return numbers[codes]


def _read(texts: list[str], mark: DecimalMark) -> Floats:
    fits = (_WITH_POINT if mark == "point" else _WITH_COMMA).fullmatch
    joined = "\n".join([text if fits(text) else "nan" for text in texts])
    plain = str.maketrans("", "", ", '") if mark == "point" else str.maketrans(",", ".", ". '")
    numbers = np.array(joined.translate(plain).split(), dtype=np.float64)
    return np.clip(numbers, -1e38, 1e38)


def _settle_mark(
    marks: set[DecimalMark], table: TextTable, row: int, column: int, request: SeriesRequest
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
    raise request.ask(
        "decimal",
        ("point", "comma"),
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
    """Return a number without its currency, and with a plain minus in front if it is negative."""
    if text.isascii() and text[-1:].isdigit() and text[:2].lstrip("-").isdigit():
        return text
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).strip(" '")
    text = _CURRENCY.sub("", text).strip()
    if negative := _NEGATIVE.fullmatch(text):
        return f"-{negative[negative.lastindex or 0].strip()}"
    return text
