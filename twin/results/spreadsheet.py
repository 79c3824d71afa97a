"""Tables for a spreadsheet, in which no text can turn into a formula."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from ..paths import readable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(rows: Iterable[dict[str, Any]], columns: Iterable[str] = ()) -> str:
    """Return CSV with `columns` first, and then any other key that a row has."""
    rows, text = list(rows), io.StringIO()
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, names))
    writer.writerows([_inert(row.get(name)) for name in names] for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    return readable("'" + cell if cell.lstrip(" \n").startswith(_FORMULA_STARTS) else cell)
