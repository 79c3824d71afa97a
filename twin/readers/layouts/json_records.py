"""JSON with a list of records, as aWATTar, Octopus and Nord Pool serve prices."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..spelling.dates import is_numeric_stamp, is_stamp
from ..table import TextTable, check_size, number_text, table_of
from ..text import check_markup_size

Record = dict[str, str]
"""One row's cells by heading. A nested field is headed by its path, joined with spaces."""


def read_json_records(text: str, path: Path) -> TextTable | None:
    """Return the longest list of dated records, a column a field. None if the text is not JSON."""
    if not re.match(r'\s*(\{|\[\s*[\[{"\]])', text):
        return None
    check_markup_size(text, path)
    try:
        document = json.loads(text)
        # Beside the series stand shorter lists, such as means over blocks of hours.
        records = max(_dated_lists(document), key=len, default=None)
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply. Download it again.") from None
    except ValueError as error:
        raise InputError(f"{path}: the JSON is damaged ({error}). Download it again.") from None
    if not records:
        raise InputError(f"{path}: the JSON holds no list of records with a time and a value.")
    if isinstance(document, dict) and isinstance(currency := document.get("currency"), str):
        records = [{"currency": currency} | record for record in records]
    names = list(dict.fromkeys(name for record in records for name in record))
    check_size(len(records), len(names), path)
    rows = ([record.get(name, "") for name in names] for record in records)
    return table_of("JSON", names, rows, path)


def _dated_lists(node: Any) -> Iterator[list[Record]]:
    if isinstance(node, list) and node and _is_dated(node[0]):
        yield [dict(_fields(item)) for item in node if isinstance(item, dict)]
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _dated_lists(child)


def _is_dated(node: Any) -> bool:
    """Tell a record of one time from a dated wrapper around a list of such records."""
    if not isinstance(node, dict) or any(isinstance(v, list) and v for v in node.values()):
        return False
    return any(is_stamp(cell) or is_numeric_stamp(cell) for _, cell in _fields(node))


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name} ")
        elif not isinstance(value, list):
            text = number_text(value) if isinstance(value, float) else str(value)
            yield _encodable(prefix + name), "" if value is None else _encodable(text)


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()  # JSON can spell half a surrogate pair
