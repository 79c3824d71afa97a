"""The kinds of file that hold series. Content tells them apart, never the file's name."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from ..request import SeriesRequest
from ..table import TextTable
from ..text import decode, file_version, read_bytes
from .delimited import read_delimited
from .entsoe_xml import read_entsoe_xml
from .html_table import read_html_table
from .json_records import read_json_records
from .workbook import SIGNATURES, SheetError, read_workbook

DOCUMENTS: list[Callable[[str, Path], TextTable | None]] = [
    read_html_table,
    read_entsoe_xml,
    read_json_records,
]
"""Each returns None for a text that is not its kind. What none takes is a delimited table."""


def load_table(request: SeriesRequest) -> TextTable:
    """Return the table in the request's file. The last few are kept until their files change."""
    source = request.source
    version = file_version(source.file)
    try:
        return _load(source.file, version, source.sheet, source.encoding)
    except SheetError as error:
        problem = f"{error.problem} Set {request.key}.sheet. {error.hint}"
        raise request.ask("sheet", error.sheets, problem) from None


@lru_cache(maxsize=4)  # several columns of one file are often read in a row
def _load(
    path: Path, _version: tuple[int, int], sheet: str | None, encoding: str | None
) -> TextTable:
    data = read_bytes(path)
    if data.startswith(SIGNATURES):
        return read_workbook(data, path, sheet)
    text = decode(data, path, encoding)
    tables = (read(text, path) for read in DOCUMENTS)
    return next(filter(None, tables), None) or read_delimited(text, path)
