"""How the planner's inner loops are compiled, with Numba, and cached."""

from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from ..controller.plan import setpoint_at, slot_at
from ..controller.scan import SCAN_PARTS, scan
from ..controller.shedding import SHEDDING_PARTS, shed
from ..twin.model.usage import count_change

Function = TypeVar("Function", bound=Callable[..., Any])

# None of the code allocates, and counting references to its arrays would take most of the time.
_OPTIONS = {"error_model": "numpy", "forceinline": True, "_nrt": False, "no_cfunc_wrapper": True}

_ROOT = Path(__file__).parents[1]
_SOURCES: list[str | Path] = [
    "controller/plan.py",
    "controller/scan.py",
    "controller/shedding.py",
    "optimizer/problem/candidates.py",
    "twin/model/usage.py",
]
_SOURCES += sorted(_ROOT.glob("optimizer/evaluators/*.py"))
_EDITION = sha256(b"".join((_ROOT / source).read_bytes() for source in _SOURCES)).hexdigest()[:8]


class _OptionalCache(FunctionCache):
    """A cache only saves time, so a full disk or a file cut short must not stop a run."""

    _FAULTS = (OSError, EOFError, UnpicklingError)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except self._FAULTS:
            with suppress(OSError):
                self.flush()  # so that a sound one can take its place
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(*self._FAULTS):
            super().save_overload(sig, data)


def compiled(function: Function) -> Function:
    """For what Python calls."""
    # Numba names its cache after the function and notices changes to that one file only. Without
    # this, an updated scan would go on being planned with the old one.
    function.__qualname__ += f"_{_EDITION}"
    dispatcher: Any = njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # Numba found no folder that it may write to
        dispatcher._cache = _OptionalCache(function)  # as `cache=True` does with its own
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """For what only compiled code calls. It needs no wrapper for Python, so it compiles faster."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


for _function in (scan, *SCAN_PARTS, shed, *SHEDDING_PARTS, setpoint_at, slot_at, count_change):
    inner(_function)
