"""Find and load the EPANET library without importing EPyT, which takes seconds."""

import ctypes
import os
import platform
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ..errors import InputError, SimulationError

OVERRIDE = "PUMPTWIN_EPANET_LIBRARY"
_OLDEST_VERSION = 20300
_IN_EPYT = {
    ("linux", "x86_64"): "glnx/libepanet2.so",
    ("darwin", "arm64"): "mac/libepanet2.dylib",
    ("win32", "AMD64"): "win/epanet2.dll",
}


def package_folder(name: str) -> Path | None:
    spec = find_spec(name)
    return Path(spec.origin).parent if spec and spec.origin else None


def _candidates() -> Iterator[Path]:
    shipped = _IN_EPYT.get((sys.platform, platform.machine()))
    if shipped and (epyt := package_folder("epyt")):
        yield epyt / "libraries" / shipped
    if owa := package_folder("epanet"):
        # Wheel repair tools move the library to a folder beside the package, or hide it inside.
        for folder in (owa, owa / ".dylibs", *owa.parent.glob("owa_epanet*")):
            for pattern in ("libepanet2*.so*", "libepanet2*.dylib", "epanet2*.dll"):
                yield from sorted(folder.glob(pattern))


@cache
def library() -> ctypes.CDLL:
    chosen = os.environ.get(OVERRIDE) or next((p for p in _candidates() if p.is_file()), None)
    fix = f"Install the package owa-epanet, or set {OVERRIDE} to the EPANET 2.3 library's path."
    if chosen is None:
        raise SimulationError(f"No EPANET library was found for this machine. {fix}")
    try:
        loaded = ctypes.CDLL(str(chosen))
        found = version(loaded)
    except (OSError, AttributeError) as error:
        raise InputError(f"{chosen} cannot be loaded as EPANET: {error}. {fix}") from None
    if found < _OLDEST_VERSION:
        raise InputError(f"{chosen} is older than EPANET 2.3. {fix}")
    return loaded


def version(loaded: ctypes.CDLL) -> int:
    """Return 20305 for EPANET 2.3.5."""
    number = ctypes.c_int()
    loaded.EN_getversion(ctypes.byref(number))
    return number.value
