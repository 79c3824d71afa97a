"""How the planner's inner loops are compiled, with Numba, and cached."""

from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

from ..controller.plan import setpoint_at, slot_at
from ..controller.scan import SCAN_PARTS, scan

Function = TypeVar("Function", bound=Callable[..., Any])

# None of the code allocates, and counting references to its arrays would take most of the time.
_OPTIONS = {"error_model": "numpy", "forceinline": True, "_nrt": False, "no_cfunc_wrapper": True}

_ROOT = Path(__file__).parents[1]
_SOURCES: list[str | Path] = ["controller/plan.py", "controller/scan.py", "optimizer/candidates.py"]
_SOURCES += sorted(_ROOT.glob("optimizer/evaluators/*.py"))
_EDITION = sha256(b"".join((_ROOT / source).read_bytes() for source in _SOURCES)).hexdigest()[:8]


def compiled(function: Function) -> Function:
    """For what Python calls."""
    # Numba names its cache after the function and notices changes to that one file only. Without
    # this, an updated scan would go on being planned with the old one.
    function.__qualname__ += f"_{_EDITION}"
    return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))


def inner(function: Function) -> Function:
    """For what only compiled code calls. It needs no wrapper for Python, so it compiles faster."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


for _function in (scan, *SCAN_PARTS, setpoint_at, slot_at):
    inner(_function)
