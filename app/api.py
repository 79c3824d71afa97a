"""The public functions. They import the rest late, so that importing pumptwin is quick."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .runs.changes import as_change
from .runs.result import Result


def run(
    scenario: str | Path = "zone",
    *,
    out: str | Path | None = None,
    days: int | None = None,
    method: str | None = None,
    changes: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    best_fixed: bool = False,
    resume: bool = False,
    allow_code: bool = False,
) -> Result:
    """Do what `pumptwin run` does. `changes` maps keys such as `plc.min_run_minutes` to values."""
    from .runs.batch import load_case, run_case

    case = load_case(scenario, _as_flags(changes), days, method, allow_code=allow_code)
    return run_case(case, None if out is None else Path(out), overwrite, best_fixed, resume)


def plan(
    scenario: str | Path,
    *,
    out: str | Path | None = None,
    method: str | None = None,
    changes: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> Result:
    """Do what `pumptwin plan` does."""
    from .runs.batch import load_case, plan_case

    case = load_case(scenario, _as_flags(changes), 1, method, planning_only=True)
    return plan_case(case, None if out is None else Path(out), overwrite)


def _as_flags(changes: Mapping[str, Any] | None) -> list[str]:
    return [as_change(key, value) for key, value in (changes or {}).items()]
