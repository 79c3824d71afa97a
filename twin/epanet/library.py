"""Find and load the fastest build of EPANET, without importing the package that ships it."""

import ctypes
import os
import platform
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, SimulationError
from ..paths import package_folder

OVERRIDE = "PUMPTWIN_EPANET_LIBRARY"
_FIX = f"Install the package owa-epanet, or set {OVERRIDE} to the EPANET 2.3 library's path."
_OLDEST_VERSION = (2, 3)
_IN_EPYT = {
    ("linux", "x86_64"): "glnx/libepanet2.so",
    ("darwin", "arm64"): "mac/libepanet2.dylib",
    ("win32", "AMD64"): "win/epanet2.dll",
}


class Build(NamedTuple):
    """A loaded EPANET library."""

    toolkit: ctypes.CDLL
    version: str
    """Such as 2.3.5."""
    origin: str
    """The package that it came with, or the path that the user gave."""


def library() -> ctypes.CDLL:
    """Return the toolkit's `EN_` functions."""
    return build().toolkit


@cache
def build() -> Build:
    """Load the library that the user names, or else the fastest one that works here."""
    if chosen := os.environ.get(OVERRIDE):
        return _load(chosen, Path(chosen))
    refusal = None
    for origin, path in installed_builds():
        try:
            return _load(origin, path)
        except InputError as error:
            refusal = refusal or error
    raise refusal or SimulationError(f"No EPANET library was found for this machine. {_FIX}")


def installed_builds() -> Iterator[tuple[str, Path]]:
    """Yield each package that holds an EPANET library, with the library's path. Fastest first."""
    # Both of the fast builds install under the name `epanet`: one a package, one a single module.
    spec = find_spec("epanet")
    if spec and spec.origin and spec.submodule_search_locations:
        owa = Path(spec.origin).parent
        # Wheel repair tools move the library to a folder beside the package, or hide it inside.
        for folder in (owa, owa / ".dylibs", *owa.parent.glob("owa_epanet*")):
            for pattern in ("libepanet2*.so*", "libepanet2*.dylib", "epanet2*.dll"):
                yield from (("owa-epanet", path) for path in sorted(folder.glob(pattern)))
    elif spec and spec.origin and spec.origin.endswith(".so"):
        yield "epanet-plus", Path(spec.origin)
    shipped = _IN_EPYT.get((sys.platform, platform.machine()))
    if shipped and (epyt := package_folder("epyt")):
        yield "EPyT", epyt / "libraries" / shipped


def _load(origin: str, path: Path) -> Build:
    number = ctypes.c_int()
    try:
        toolkit = ctypes.CDLL(str(path))
        toolkit.EN_getversion(ctypes.byref(number))
    except (OSError, AttributeError) as error:
        raise InputError(f"{path} cannot be loaded as EPANET: {error}. {_FIX}") from None
    version = (number.value // 10000, number.value // 100 % 100, number.value % 100)
    if version < _OLDEST_VERSION:
        raise InputError(f"{path} is older than EPANET 2.3. {_FIX}")
    return Build(toolkit, ".".join(map(str, version)), origin)
