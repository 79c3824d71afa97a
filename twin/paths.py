"""File names that travel between Windows, macOS and Linux, and between locales."""

import os
import re
import unicodedata
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path, PureWindowsPath

# How Python holds the bytes of a name that the locale cannot decode.
_RAW_BYTES = re.compile("[\udc80-\udcff]+")
# What YAML makes of the backslash in "data\new.csv". No file has these in its name.
_ESCAPES = {"\0": "0", "\a": "a", "\b": "b", "\t": "t", "\n": "n", "\v": "v", "\f": "f"}
_ESCAPES |= {"\r": "r", "\x1b": "e", "\x85": "N", "\u2028": "L", "\u2029": "P"}
_SEPARATORS = str.maketrans({"\\": "/"} | {char: f"/{name}" for char, name in _ESCAPES.items()})


def readable(text: str) -> str:
    """Return a text that names files, with letters for any bytes that the locale left raw."""

    def decoded(match: re.Match[str]) -> str:
        raw = match[0].encode("ascii", "surrogateescape")
        try:
            return raw.decode("utf-8")
        except UnicodeDecodeError:
            return raw.decode("cp1252", "replace")

    try:
        text.encode("utf-8")  # far quicker than the search, on a report of some megabytes
    except UnicodeEncodeError:
        return _RAW_BYTES.sub(decoded, text)
    return text


def with_slashes(written: str | Path) -> str:
    """Return a path as a scenario writes it, with / between its parts."""
    return str(written).translate(_SEPARATORS)


def portable(written: str | Path) -> str:
    """Return one spelling of a path, the same on every system."""
    return _composed(PureWindowsPath(with_slashes(written)).as_posix())


def on_disk(path: Path) -> Path:
    """Return a path as the disk spells it, or unchanged if there is no such file.

    macOS writes å as a and a ring, and the others as one letter. Both look the same.
    """
    if os.path.lexists(path) or path.parent == path:
        return path
    folder, name = on_disk(path.parent), path.name
    if not os.path.lexists(folder / name):
        with suppress(OSError, ValueError):
            alike = (other for other in os.listdir(folder) if _composed(other) == _composed(name))
            name = min(alike, default=name)
    return folder / name


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", readable(name))


def package_folder(name: str) -> Path | None:
    """Return where a package is installed. Importing EPyT to ask it would take seconds."""
    spec = find_spec(name)
    return Path(spec.origin).parent if spec and spec.origin else None
