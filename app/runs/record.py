"""Start a run's record with all that its exports and report will need, or take one up again."""

import json
import platform
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...twin.epanet.library import build
from ...twin.errors import InputError
from ...twin.inputs.case import Case
from ...twin.paths import readable
from ...twin.plant.refill_survey import survey_refill
from ...twin.readers import SeriesSource
from ...twin.results.database import Database
from ...twin.results.layout import layout_of
from ...twin.results.replay import ReplayError, check_replay
from ...twin.results.store import FILE_NAME, RunStore
from ...twin.scenario.optimizer import NO_METHOD
from ...twin.scenario.solving import Solving
from ...twin.scenario.unused_keys import unused_key_notes
from ...twin.tags.dictionary import TagDictionary
from .changes import as_change
from .expectations import check_names
from .folder import prepare_folder


def open_store(
    case: Case, out: Path | None, overwrite: bool = False, resume: bool = False
) -> RunStore:
    """Create the record in a fresh folder or, to resume, open the one that is there."""
    check_names(case, tags := TagDictionary(case).tags)
    if resume and (path := resumable(out, overwrite, FILE_NAME)):
        with RunStore.inspect(path) as stored:
            solve_as_begun(case, stored)
            began_with = _check_resumable(case, stored, path.parent)
        store = RunStore.open(path)
        store.upgrade(tags)
        if began_with != _versions():
            store.put(versions=_versions(), began_with=store.get("began_with", began_with))
        return store
    path = prepare_folder(out, case.scenario.path.stem, overwrite, case.files) / FILE_NAME
    return create_store(path, case)


def solve_as_begun(case: Case, record: Database) -> None:
    """Let a case ask EPANET in the way that a record was made, which alone repeats it."""
    case.solving = Solving(record.get("solving", Solving.HELD))


def _check_resumable(case: Case, store: RunStore, folder: Path) -> dict[str, str]:
    """Raise InputError unless this case continues the record. Return the versions that wrote it."""
    if store.get("prediction"):
        raise InputError(f"{folder} holds a plan, which cannot be resumed.")
    stored = {key: store.get(key) for key in ("scenario", "settings", "inputs", "versions")}
    refuse_changes(folder, stored, fingerprint(case))
    if stored["versions"] != _versions():
        # A served run makes its baseline anew each time, with the events of the other arm.
        served = bool(store.requests("optimized"))
        try:
            for arm in ["optimized"] if served else store.arms():
                check_replay(case, store, arm)
        except ReplayError as difference:
            raise not_reproduced(folder, stored["versions"], str(difference)) from None
    return stored["versions"]


def not_reproduced(folder: Path, versions: dict[str, str], difference: str) -> InputError:
    """The refusal to add to a record that other `versions` wrote, and that these do not repeat."""
    return InputError(
        f"{folder} cannot be resumed: another release began it (pumptwin {versions['pumptwin']}, "
        f"EPANET {versions['EPANET']}), and the replay does not reproduce its record: "
        f"{difference}. The folder is unchanged, and `pumptwin report` shows what it holds. "
        "Finish it with that release, or start afresh in another --out."
    )


def resumable(out: Path | None, overwrite: bool, file: str) -> Path | None:
    """Return the record to go on with, or None if the work was stopped before it had one."""
    if out is None or overwrite:
        raise InputError("--resume needs --out with the folder to go on in, and no --overwrite.")
    return out / file if (out / file).exists() else None


def fingerprint(case: Case) -> dict[str, Any]:
    """All that a record must share with a case to be continued by it."""
    return {
        "scenario": case.scenario.tree,
        "settings": _settings(case),
        "chosen": _settings(case, exclude_defaults=True),
        "inputs": case.hashes(),
        "versions": _versions(),
    }


def refuse_changes(folder: Path, before: dict[str, Any], now: dict[str, Any]) -> None:
    """Raise InputError unless two fingerprints have the same settings and input files."""
    # The same words are the same scenario, whatever defaults each release gives it.
    reworded = before.get("scenario") != now["scenario"]
    differences = _changed_settings(before, now) if reworded else []
    # The first file is the scenario, whose comments may change. Any of them may have moved.
    digests = set(before["inputs"].values())
    files = list(now["inputs"].items())[1:]
    differences += [f"{file} has changed" for file, digest in files if digest not in digests]
    if differences:
        more = f"; and {len(differences) - 4} more" if len(differences) > 4 else ""
        raise InputError(
            f"{folder} cannot be resumed: {'; '.join(differences[:4])}{more}. "
            "Restore that, or start afresh in another --out."
        )


def _changed_settings(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    old, chosen = dotted(before["settings"]), dotted(now["chosen"])
    new = chosen | dotted(now["settings"])
    # A key that an earlier release did not know changes nothing while it has its default.
    blocks = {key.rsplit(".", depth)[0] for key in old for depth in range(1, key.count(".") + 1)}
    # A list that was empty shows by its new entries.
    kept = {key for key in old if key in new or old[key] != []}
    keys = kept | (chosen.keys() - blocks)
    # The first release stored the charges alone, and not the table or the file that they go with.
    # Its runs have the scenario's words to go by. Its campaigns have not even those.
    words = before.get("scenario") or now["scenario"]
    if words.get("prices") == now["scenario"].get("prices"):
        keys = {key for key in keys if key in old or not key.startswith("prices.")}
    return [
        f"{key} was {json.dumps(old.get(key))} and is now {json.dumps(new.get(key))}"
        for key in sorted(keys)
        if old.get(key) != new.get(key)
    ]


def dotted(blocks: dict[str, Any], open_lists: bool = True) -> dict[str, Any]:
    """Open all blocks, down to keys such as `prices.file` or, in lists, `demand.0.file`."""
    flat = {}
    for key, value in blocks.items():
        if open_lists and isinstance(value, list) and value and isinstance(value[0], dict):
            value = dict(enumerate(value))
        if isinstance(value, dict) and value:
            flat |= dotted({f"{key}.{name}": part for name, part in value.items()}, open_lists)
        else:
            flat[key] = value
    return flat


def create_store(path: Path | str, case: Case, **more: Any) -> RunStore:
    """Begin a record with all that its report will need. `more` is stored beside that."""
    settings, scenario = case.settings, case.scenario
    meta = {
        "title": settings.title or readable(scenario.path.stem),
        "description": settings.description,
        "scenario": scenario.tree,
        "scenario_path": str(scenario.path),
        "changes": command_line_changes(case),
        "settings": _settings(case),
        "expect": settings.expect.model_dump(mode="json", by_alias=True),
        "own_code": bool(settings.own_code.controller or settings.own_code.planner),
        "inputs": case.hashes(),
        "versions": _versions(),
        "solving": case.solving,
        "start": case.clock.stamp(0),
        "days": settings.days,
        "timezone": settings.timezone,
        "seed": settings.seed,
        "method": _method(case),
        "forecast": settings.forecast.method,
        "currency": case.currency,
        "synthetic": settings.synthetic,
        "layout": layout_of(case),
        "refill": survey_refill(case.boundary).to_json(),
        "notes": _notes(case),
        "warnings": case.warnings,
    }
    return RunStore.create(path, TagDictionary(case).tags, meta | more)


def _method(case: Case) -> str:
    method, own = case.settings.optimizer.method, case.settings.own_code.planner
    return own if own and method != NO_METHOD else method


def _settings(case: Case, exclude_defaults: bool = False) -> dict[str, Any]:
    """Every setting that bears on the result, by its dotted key."""
    free = {"title": True, "description": True, "optimizer": {"workers"}}
    blocks = case.settings.model_dump(
        mode="json", by_alias=True, exclude=free, exclude_defaults=exclude_defaults
    )
    return dotted(blocks, open_lists=False)


def command_line_changes(case: Case) -> list[str]:
    """The command line's changes, as flags that would make them again."""
    changes = []
    for path in case.scenario.changed:
        with suppress(LookupError, TypeError):  # a later change may have replaced its block
            value: Any = case.scenario.tree
            for step in path:
                value = value[step]
            changes.append(as_change(".".join(map(str, path)), value))
    return changes


def _versions() -> dict[str, str]:
    return {
        "pumptwin": version("pumptwin"),
        "source": _source_digest(),
        "EPANET": build().version,
        "EPANET from": build().origin,
        "Python": platform.python_version(),
        **{name: version(name) for name in ("deap", "numpy", "numba", "simpy")},
    }


@cache
def _source_digest() -> str:
    """Tells two states of pumptwin apart that have the same version number."""
    package = Path(__file__).parents[2]
    folders = ("controller", "twin", "optimizer", "app")
    files = [file for name in folders for file in sorted((package / name).rglob("*.py"))]
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def _notes(case: Case) -> list[str]:
    """What a reader should know about the inputs."""
    settings = case.settings
    notes = [
        repair[:1].upper() + repair[1:] for r in case.readings.values() for repair in r.repairs
    ]
    notes += case.notes + unused_key_notes(settings)
    if settings.events:
        notes.append("Both arms meet the same events; see events.csv.")
    if not settings.demand:
        notes.append("Demand is the .inp's own pattern, so a forecast of it is exact.")
    has_series = isinstance(settings.prices, SeriesSource)
    if not has_series and not case.boundary.conditions(0, case.clock.day_starts[1]).prices.any():
        notes.append("Power is free here: neither the scenario nor the .inp gives a price.")
    return notes
