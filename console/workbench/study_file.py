"""A study's YAML file, as the forms read and save it. The file is the one source."""

import codecs
import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...twin.errors import InputError
from ...twin.inputs.case import Case
from ...twin.model.event_targets import parts_by_id
from ...twin.model.site import Site
from ...twin.readers import read_text
from ...twin.scenario import Scenario
from ...twin.scenario.events.base import Part
from ...twin.scenario.load import scenario_from
from ...twin.scenario.yaml_tree import parse_yaml
from ..views import Json
from .folder import Folder
from .yaml_edit import rewrite

SUFFIXES = (".yaml", ".yml")
_OF_THE_NETWORK = ("network", "start", "units", "datum")

Load = Callable[[Scenario], Case]
"""Reads a scenario's files, as every command does first."""


class ChangedOutsideError(Exception):
    """The file is no longer the one that the forms were filled from."""


class StudyFile:
    """One reading of the file. Its `tree` holds text for every value, as the user wrote it."""

    def __init__(self, folder: Folder, name: str) -> None:
        self._folder, self._path = folder, folder.path(name)
        if self._path.suffix.lower() not in SUFFIXES:
            raise InputError(f"{name} is not a study. Choose a .yaml file.")
        self.text = read_text(self._path)
        self.tree, _ = parse_yaml(self.text, name)
        if not isinstance(self.tree, dict):
            raise InputError(f"{name} is not a study: it needs keys such as `network` and `start`.")
        self.version = _version(self.text)

    def loaded(self, load: Load, text: str | None = None) -> Case | InputError:
        """Return the study ready to run, or why it is not. `text` stands in for the file's own."""
        tree, lines = parse_yaml(text or self.text, str(self._path))
        try:
            return load(self._folder.fenced(scenario_from(tree, self._path, lines=lines)))
        except InputError as error:
            return error

    def answered(self, key: str, answer: str) -> dict[str, Any]:
        """Return the tree with one key set, as `--set` would set it."""
        change = f"{key}={json.dumps(answer, ensure_ascii=False)}"
        return scenario_from(deepcopy(self.tree), self._path, [change]).tree

    def differences(self, tree: dict[str, Any]) -> dict[str, Any]:
        """Return what a tree has otherwise, by dotted key. None stands for a key that it lacks."""
        return dict(_differences(self.tree, tree, ""))

    def save(self, tree: dict[str, Any], version: str, load: Load) -> None:
        """Write the values that differ, unless they would break a study that is whole.

        `version` is that of the file from which `tree` was made. A change that only raises a
        question is saved, and so is any change to a broken study: both take several steps.
        """
        self._require(version)
        text = rewrite(self.text, tree, str(self._path))
        after = self.loaded(load, text)
        is_broken = isinstance(after, InputError) and not after.question
        if is_broken and isinstance(self.loaded(load), Case):
            raise InputError(f"{after} Nothing was saved.")
        before, place = self._path.read_bytes(), self._path.resolve()
        with TemporaryDirectory(prefix=".saving-", dir=place.parent) as scratch:
            draft = Path(scratch, place.name)
            encoding = "utf-8-sig" if before.startswith(codecs.BOM_UTF8) else "utf-8"
            draft.write_text(text, encoding, newline="\r\n" if b"\r\n" in before else "\n")
            shutil.copymode(place, draft)
            self._require(version)  # again, as loading may have taken seconds
            os.replace(draft, place)

    def _require(self, version: str) -> None:
        if _version(read_text(self._path)) != version:
            raise ChangedOutsideError(
                f"{self._folder.name(self._path)} was changed outside this page, so nothing was "
                "saved."
            )

    def network(self) -> Json | None:
        """What the forms offer and draw: the IDs, the units and each tank's range, if known."""
        with suppress(InputError):
            bare = {key: self.tree[key] for key in _OF_THE_NETWORK if key in self.tree}
            site = Site(self._folder.fenced(scenario_from(bare, self._path)))
            return {
                "names": {part.value: [*parts_by_id(site.network, part)] for part in Part},
                "units": {kind: unit.name for kind, unit in site.units._asdict().items()},
                "ranges": {
                    tank.id: [
                        round(float(site.storage.shown_level(number, level)), 3)
                        for level in (tank.min_level, tank.max_level)
                    ]
                    for number, tank in enumerate(site.tanks)
                },
            }
        return None


def listed_study(folder: Folder, path: Path) -> Json | None:
    """Return a file's line in the list of studies, or None if it is some other file."""
    if path.suffix.lower() not in SUFFIXES:
        return None
    name = folder.name(path)
    try:
        tree = StudyFile(folder, name).tree
    except InputError:
        with suppress(InputError):  # a study with a slip in it has to stay in sight
            if "network:" in read_text(path):
                return {"name": name, "title": "It cannot be read. Open it to see why."}
        return None
    return {"name": name, "title": str(tree.get("title") or "")} if "network" in tree else None


def _differences(old: Any, new: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        yield key, new


def _version(text: str) -> str:
    return sha256(text.encode()).hexdigest()
