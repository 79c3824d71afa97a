"""Folders of results, whichever way they were made: what each is, and two side by side."""

import json
import sqlite3
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from ...console.views import Json
from ...console.workbench.folder import Folder
from ...twin.errors import InputError, SimulationError
from ...twin.results.accounts import summarize
from ...twin.results.saving import stated_saving
from ...twin.results.store import FILE_NAME, RunStore
from ...twin.scenario import built_ins
from ...twin.scenario.optimizer import NO_METHOD
from ...twin.units import UNITS
from ..campaigns.store import CAMPAIGN_FILE, CampaignStore
from ..report import findings
from ..report.wording import number, period
from ..runs.record import dotted
from ..shadow.report import shadow_headline
from ..shadow.store import SHADOW_FILE

# The file by which each task's folder is known. The first that is there counts.
_MARKS = {
    CAMPAIGN_FILE: "compare",
    FILE_NAME: "run",
    SHADOW_FILE: "shadow",
    "validation.json": "validate",
    "calibration.json": "calibrate",
    "sensitivity.json": "sensitivity",
    "plc.st": "export",
}
_DAMAGE = (InputError, SimulationError, sqlite3.Error, ValueError, LookupError, TypeError)


class Origin(NamedTuple):
    """The command that began a record."""

    task: str
    scenario: str
    """Its path at that time, on the system that ran it."""
    changes: list[str]
    flags: list[str]


def describe(folder: Folder, run: str) -> Json | None:
    """Return a folder's `task`, `study`, `headline`, time `written`, and if it is `resumable`."""
    place = folder.path(run)
    mark = next((mark for mark in _MARKS if _has(folder, place, mark)), None)
    if mark is None:
        return None
    files = [path for path in place.iterdir() if folder.holds(path) and path.is_file()]
    written = max(path.stat().st_mtime for path in files)
    return _described(folder, place, mark, written) | {"written": written}


def _has(folder: Folder, place: Path, name: str) -> bool:
    """SQLite's side files are opened with a record, so they have to be inside too."""
    inside = all(folder.holds(place / f"{name}{side}") for side in ("", "-wal", "-shm", "-journal"))
    return inside and (place / name).is_file()


@lru_cache(maxsize=1000)  # to look into a record that was cut off means to copy it
def _described(folder: Folder, place: Path, mark: str, _written: float) -> Json:
    line = {"task": _MARKS[mark], "study": None, "headline": "", "resumable": False}
    try:
        if mark == FILE_NAME:
            return line | _run(folder, place)
        if mark == CAMPAIGN_FILE:
            return line | _campaign(place)
        if mark == SHADOW_FILE and _has(folder, place, "summary.json"):
            summary = _json(place / "summary.json")
            levels = summary["shadow"]["level_unit"]
            return line | {"headline": shadow_headline(summary), "levels": levels}
        if not mark.endswith(".json"):
            return line
        found = _json(place / mark)
        study = study_of(folder, place, next(iter(found["inputs"])))
        return line | {"study": study, "headline": found.get("headline", "")}
    except _DAMAGE:
        return line | {"headline": f"Its {mark} cannot be read"}


def _json(path: Path) -> Json:
    return dict(json.loads(path.read_text(encoding="utf-8")))


def study_of(folder: Folder, place: Path, scenario: str) -> str | None:
    """Find the study that a record names, also if the whole folder has been moved or sent since."""
    if Path(scenario) in built_ins().values():
        return Path(scenario).stem
    name = PureWindowsPath(scenario).name  # takes either kind of slash
    likely = [Path(scenario), *(parent / name for parent in place.parents)]
    return next(
        (folder.name(path) for path in likely if folder.holds(path) and path.is_file()), None
    )


def record_of(folder: Folder, run: str) -> Path:
    """Return the record of a run or a plan that a page names."""
    if not _has(folder, folder.path(run), FILE_NAME):
        raise InputError(f"{run} is not a run or a plan. Choose one of those.")
    return folder.path(run) / FILE_NAME


def _run(folder: Folder, place: Path) -> Json:
    with RunStore.inspect(place / FILE_NAME) as store:
        task, scenario, *_ = _origin(store)
        arms = ["baseline"] if store.get("method") == NO_METHOD else ["baseline", "optimized"]
        done = sum(map(store.minutes, arms)) / (len(arms) * store.clock.minutes)
        line = {"task": task, "planned": bool(store.plans()), "levels": _levels(store)}
    line["study"] = study_of(folder, place, scenario)
    figures = "plan.json" if task == "plan" else "summary.json"
    is_whole = done >= 1 and _has(folder, place, figures) and _has(folder, place, "report.html")
    if task == "plan":
        return line | {"headline": _plan(place) if is_whole else "Cut off. Plan it again"}
    if is_whole:
        return line | {"headline": findings.headline(_json(place / figures))}
    how = "Stopped" if task == "serve" else "Cut off"
    return line | {"headline": f"{how} at {min(done, 0.99):.0%}", "resumable": True}


def _levels(store: RunStore) -> str:
    """Such as `m above each tank's floor`."""
    settings = store.get("settings")
    datum = "sea level" if settings.get("datum") == "elevation" else "each tank's floor"
    return f"{UNITS[settings['units']].length.name} above {datum}"


def _plan(place: Path) -> str:
    plan = _json(place / "plan.json")
    text = f"The table for {plan['start'][:10]}"
    return text if plan["feasible"] else f"{text}, which is not feasible: {plan['message']}"


def _campaign(place: Path) -> Json:
    with CampaignStore.inspect(place / CAMPAIGN_FILE) as store:
        done, planned, kind = len(store.done()), len(store.members()), store.get("kind")
    is_whole = done == planned and (place / "report.html").exists()
    return {
        "task": kind,
        "headline": f"{done} runs" if is_whole else f"Cut off after {done} of {planned} runs",
        # A campaign's sweep may name any file, so the fence cannot vouch for it.
        "resumable": kind == "compare" and not is_whole,
    }


def origin_of(folder: Folder, run: str) -> Origin:
    """Return what began a run or a comparison that can be resumed."""
    if not (result := describe(folder, run)) or not result["resumable"]:
        raise InputError(f"{run} holds nothing that was cut off. Start a new run instead.")
    if result["task"] != "compare":
        with RunStore.inspect(folder.path(run) / FILE_NAME) as store:
            return _origin(store)
    with CampaignStore.inspect(folder.path(run) / CAMPAIGN_FILE) as campaign:
        members = campaign.members()
        methods = list(dict.fromkeys(member.group for member in members))
        flags = ["--method", ",".join(methods), "--seeds", str(len(members) // len(methods))]
        return Origin("compare", campaign.get("scenario_path"), campaign.get("changes"), flags)


def _origin(store: RunStore) -> Origin:
    # Only a live session notes `needs_approval`. An older one shows by not being a batch run,
    # which finishes its baseline first and takes no commands.
    noted = store.get("needs_approval", False) is not False
    commanded = store.requests("optimized") or store.requests("baseline")
    overtaken = store.minutes("optimized") and store.minutes("baseline") < store.clock.minutes
    was_live = noted or commanded or overtaken or store.get("scenario").get("exercise")
    task = "plan" if store.get("prediction") else "serve" if was_live else "run"
    flags = ["--paused", "--opcua-port", "0"] if task == "serve" else []
    return Origin(task, store.get("scenario_path"), store.get("changes"), flags)


def side_by_side(folder: Folder, first: str, second: str) -> Json:
    """Rows of a name and two cells: the `figures`, and the `settings` and files that differ."""
    (figures_a, settings_a), (figures_b, settings_b) = (_facts(folder, n) for n in (first, second))
    settings = _rows(settings_a, settings_b)
    return {
        "figures": _rows(figures_a, figures_b),
        "settings": [row for row in settings if row[1] != row[2]],
    }


def _rows(first: dict[str, str], second: dict[str, str]) -> list[list[str]]:
    return [[name, first.get(name, ""), second.get(name, "")] for name in first | second]


def _facts(folder: Folder, run: str) -> tuple[dict[str, str], dict[str, str]]:
    with RunStore.inspect(record_of(folder, run)) as store:
        if not store.arms():
            raise InputError(f"{run} holds no minute yet. Resume it first.")
        summary = summarize(store)
        figures = {"Result": findings.headline(summary), "Period": period(store.clock)}
        settings = {key: _spelt(value) for key, value in dotted(store.get("settings")).items()}
        for file, digest in list(store.get("inputs").items())[1:]:  # the first is the scenario
            settings[f"Content of {PureWindowsPath(file).name}"] = f"SHA-256 {digest[:12]}"
    figures["Saving, %"] = number(stated_saving(summary), 1)
    for name, *cells in findings.figures(summary).rows:
        figures[name] = " → ".join(cells)
    return figures, settings


def _spelt(value: Any) -> str:
    if value is None or value in ([], {}):
        return ""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
