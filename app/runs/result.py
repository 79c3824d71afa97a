"""What a run or a plan hands back. It is public API, so this module imports nothing heavy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Result:
    """A finished run or plan: the folder with its files, and its main figures."""

    folder: Path
    summary: dict[str, Any]
    """The content of `summary.json`, or for a plan of `plan.json`."""
