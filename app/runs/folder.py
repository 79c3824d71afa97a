"""The folder that a command writes to. Earlier results are never replaced unasked."""

import os
from collections.abc import Iterable
from datetime import datetime
from itertools import count
from pathlib import Path

from ...twin.errors import InputError

RUN_FILES = (
    "run.sqlite",
    "run.sqlite-journal",
    "run.sqlite-wal",
    "run.sqlite-shm",
    "baseline.csv",
    "optimized.csv",
    "plans.csv",
    "events.csv",
    "summary.json",
    "debrief.json",
    "plan.json",
    "plan.csv",
    "report.html",
    "junit.xml",
)


def prepare_folder(
    out: Path | None,
    name: str,
    overwrite: bool = False,
    inputs: Iterable[Path] = (),
    files: Iterable[str] = RUN_FILES,
) -> Path:
    """Return a folder that holds none of `files`. Without `out`, make a new one under `runs`."""
    try:
        if out is None:
            return _new_folder(Path("runs") / f"{name}-{datetime.now():%Y%m%d-%H%M%S}")
        if out.exists() and not out.is_dir():
            raise InputError(f"--out {out} is a file. Give a folder.")
        earlier = [out / file for file in files if os.path.lexists(out / file)]
        own = {path.resolve() for path in inputs}
        if clash := next((path for path in earlier if path.resolve() in own), None):
            raise InputError(f"{clash} is an input of this scenario. Choose another --out.")
        if earlier and not overwrite:
            raise InputError(
                f"{out} already holds results ({earlier[0].name}). "
                "Choose another --out, or add --overwrite to replace them."
            )
        out.mkdir(parents=True, exist_ok=True)
        if not os.access(out, os.W_OK):
            raise InputError(f"{out} is read-only. Choose another --out.")
        for path in earlier:
            path.unlink()
    except OSError as error:
        fix = "Close any program that has it open, or choose another --out."
        raise InputError(f"{error.filename} cannot be written: {error.strerror}. {fix}") from None
    return out


def _new_folder(wanted: Path) -> Path:
    wanted.parent.mkdir(parents=True, exist_ok=True)
    folder, numbers = wanted, count(2)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = wanted.with_name(f"{wanted.name}-{next(numbers)}")
        else:
            return folder
