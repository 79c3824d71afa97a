"""Files that are dropped on the page. They never replace a file that is already there."""

import filecmp
import os
import re
from collections.abc import AsyncIterable, AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from ...twin.errors import InputError
from .folder import Folder, names_like

MAX_MB = 100
TOO_LARGE = (
    f"is larger than the {MAX_MB} MB that the page takes. Export a shorter period or fewer "
    "columns, or copy the file into the folder yourself and choose it from the list."
)
"""Follows a file's name. The page says it too, before it sends anything."""

SUFFIXES = (
    *(".inp", ".csv", ".tsv", ".txt", ".dat", ".log", ".prn"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".xml", ".json", ".htm", ".html"),
)
"""Of models and of data. Nothing else is taken in, and so no program is."""

_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]|^(con|prn|aux|nul|com\d|lpt\d)(?=\.)', re.IGNORECASE)
_LONGEST_STEM = 60  # characters: of up to four bytes each, they still fit a file's name


@asynccontextmanager
async def received(folder: Folder, name: str, content: AsyncIterable[bytes]) -> AsyncIterator[Path]:
    """Yield an upload as a file in a hidden folder. It vanishes unless it is `kept`."""
    name = _plain_name(name)
    with TemporaryDirectory(prefix=".incoming-", dir=folder.root) as scratch:
        path = Path(scratch, name)
        with path.open("wb") as file:
            async for piece in content:
                if file.tell() + len(piece) > MAX_MB * 1e6:
                    raise InputError(f"{name} {TOO_LARGE}")
                file.write(piece)
        if not path.stat().st_size:
            raise InputError(f"{name} is empty. Export or download it again.")
        try:
            yield path
        except InputError as error:
            raise InputError(str(error).replace(f"{scratch}{os.sep}", "")) from None


def kept(folder: Folder, upload: Path) -> Path:
    """Move an upload into the folder, under a number if another file has its name."""

    def will_do(path: Path) -> bool:
        if not os.path.lexists(path):
            return True
        return folder.holds(path) and filecmp.cmp(path, upload, shallow=False)

    place = next(filter(will_do, names_like(folder.root / upload.name)))
    return place if place.exists() else upload.rename(place)


def _plain_name(given: str) -> str:
    """Keep the last part of a name, spelt so that any system and any command can take it."""
    printable = "".join(filter(str.isprintable, re.split(r"[/\\]", given)[-1]))
    name = PureWindowsPath(_NOT_ON_WINDOWS.sub("_", printable).strip().lstrip(".-"))
    if name.suffix.lower() == ".net":
        raise InputError(
            f"{name} is EPANET's own project file. In EPANET, choose File, Export, Network, "
            "and drop the .inp that it writes."
        )
    if name.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"{name} is neither a model nor data. Drop an EPANET .inp, or a table as CSV, Excel, "
            "XML or JSON. Unpack a zip file first."
        )
    return name.stem[:_LONGEST_STEM] + name.suffix
