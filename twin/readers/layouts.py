"""The kinds of file that hold series. Content tells them apart, never the file's name."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from . import delimited, entsoe_xml, html_table, json_records, workbook
from .request import Request
from .table import Table
from .text import decode, file_version, read_bytes

# Each returns None for a text that is not its kind. What none takes is a delimited table.
DOCUMENTS: list[Callable[[str, Path], Table | None]] = [
    html_table.read,
    entsoe_xml.read,
    json_records.read,
]


def load_table(request: Request) -> Table:
    source = request.source
    version = file_version(source.file)
    try:
        return _load(source.file, version, source.sheet, source.encoding)
    except workbook.SheetError as error:
        raise request.error(f"{error.problem} Set {request.key}.sheet. {error.choices}") from None


@lru_cache(maxsize=4)  # several columns of one file are often read in a row
def _load(path: Path, _version: tuple[int, int], sheet: str | None, encoding: str | None) -> Table:
    data = read_bytes(path)
    if data.startswith(workbook.SIGNATURES):
        return workbook.read(data, path, sheet)
    text = decode(data, path, encoding)
    tables = (read(text, path) for read in DOCUMENTS)
    return next(filter(None, tables), None) or delimited.read(text, path)
