"""Find out whether a run's model was held against records."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...twin.results.store import RunStore


class Validation(NamedTuple):
    """What `pumptwin validate` found for a model."""

    name: str
    """Of its folder."""
    start: str
    """The first day, as a local date."""
    days: int
    level_errors: dict[str, float]
    """RMS, by tank."""
    unit: str


def find_validation(store: RunStore, folder: Path) -> Validation | None:
    """Return the latest validation of this very .inp among the folders beside the run's own."""
    _scenario, model, *_ = store.get("inputs").values()
    found: list[tuple[float, Validation]] = []
    with suppress(OSError):
        for path in folder.absolute().parent.glob("*/validation.json"):
            with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):  # not ours
                is_link = path.is_symlink() or path.parent.is_symlink()
                if not is_link and (validation := _read(path, model)):
                    found.append((path.stat().st_mtime, validation))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _read(path: Path, model_digest: str) -> Validation | None:
    content = json.loads(path.read_text(encoding="utf-8"))
    if model_digest not in content["inputs"].values():
        return None
    levels = content.get("levels", {})
    errors = {tank: float(figures["rmse"]) for tank, figures in levels.items()}
    unit = next((figures["unit"] for figures in levels.values()), "")
    return Validation(path.parent.name, content["start"][:10], content["days"], errors, unit)
