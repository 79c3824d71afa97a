"""The public functions. They import the rest late, so that importing pumptwin is quick."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Result:
    folder: Path
    summary: dict[str, Any]
    """The content of `summary.json`, or for a plan of `plan.json`."""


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


def as_change(key: str, value: Any) -> str:
    """Spell a value as `--set` takes it."""
    plain = isinstance(value, str) and re.fullmatch(r"\w[\w.:/+-]*\w|\w", value) and value != "null"
    return f"{key}={value if plain else json.dumps(value, default=str, ensure_ascii=False)}"


def _as_flags(changes: Mapping[str, Any] | None) -> list[str]:
    return [as_change(key, value) for key, value in (changes or {}).items()]
