"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from ...errors import InputError, suggest
from ..table import TextTable, check_size, grid_of, number_text
from .headings import split_headings

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""The first bytes of a zip archive (xlsx, ods) and of an OLE file (xls)."""
MAX_UNPACKED_MB = 1000
"""The most that a workbook's archive may hold once unpacked."""

_HALF_A_SECOND = timedelta(milliseconds=500)
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


class SheetError(Exception):
    """The sheet to read is not settled."""

    def __init__(self, problem: str, sheets: list[str], wanted: str = "") -> None:
        self.problem, self.sheets, self.hint = problem, sheets, suggest(wanted, sheets)


def read_workbook(data: bytes, path: Path, sheet: str | None) -> TextTable:
    """Return the table on the sheet that is named, or on the only one that holds a series."""
    try:
        if data.startswith(b"PK"):
            _check_archive(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names if sheet is None else [_sheet_named(sheet, book.sheet_names)]
        tables = {name: table for name in names if (table := _read_sheet(book, name, path))}
    except _DAMAGE:
        raise InputError(
            f"{path}: this is not a workbook that can be opened. Unpack it if it is a zip file, "
            "remove any password, or save it again as xlsx or CSV."
        ) from None
    if not tables:
        raise InputError(
            f"{path}: no column of dates was found in {', '.join(map(repr, names))}. "
            "Each row needs a date and time, like 2024-01-31 13:00, and a value."
        )
    # A cover sheet may have a date or two.
    tables = {name: table for name, table in tables.items() if len(table.lines) > 2} or tables
    if len(tables) > 1:
        raise SheetError("several sheets hold series.", [*tables])
    return next(iter(tables.values()))


def _sheet_named(wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise SheetError(f"there is no sheet '{wanted}'.", names, wanted)


def _read_sheet(book: CalamineWorkbook, name: str, path: Path) -> TextTable | None:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    if not any(str(cell).strip() for row in rows for cell in row):
        return None
    texts = ([_text(cell) for cell in row] for row in rows)
    return split_headings(grid_of(enumerate(texts, 1), path), f"workbook, sheet '{name}'", path)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime):  # stored as a fraction of a day, so 13:00 may be 12:59:59.999
        return (cell + _HALF_A_SECOND).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)


def _check_archive(data: bytes, path: Path) -> None:
    """A small archive can unpack to more than the memory holds, or span billions of cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MB * 1e6:
            raise InputError(
                f"{path}: the workbook unpacks to more than the limit of {MAX_UNPACKED_MB:,} MB. "
                "Export a shorter period or fewer columns."
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as member:
                    extent = re.search(rb'ref="\w+:([A-Z]{1,3})(\d{1,9})"', member.read(2000))
                if extent:
                    columns = sum((c - 64) * 26**n for n, c in enumerate(extent[1][::-1]))
                    check_size(int(extent[2]), columns, path)
