"""The scenarios that a class can use: the built-in ones, and those in its folder."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from filecmp import cmp
from pathlib import Path
from tempfile import TemporaryDirectory

from ...twin.errors import InputError, suggest
from ...twin.readers import read_text
from ...twin.scenario import Scenario, built_ins
from ...twin.scenario.yaml_tree import parse_yaml
from ..views import Json
from ..workbench.folder import Folder

_FROM_BUILT_INS = "exercises"  # the folder for what is made from a built-in scenario
_FILE_NAME = re.compile(r"(?!(?i:con|prn|aux|nul|com\d|lpt\d)$)\w[\w -]{0,59}")  # also on Windows


class NameTakenError(Exception):
    """An exercise has that name already, and may be replaced if the instructor says so."""


class Library:
    """Pages know a scenario by a built-in's name, or by its path from the folder."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder

    def entries(self) -> list[Json]:
        """The folder's own first. Each has its `name`, its `title` and `isExercise`."""
        return [
            {"name": name, "title": str(tree.get("title") or ""), "isExercise": "exercise" in tree}
            for name, tree in self._trees()
        ]

    def find(self, name: str) -> Path:
        """Return the file that a page names. It has to be one of `entries`."""
        known = [name for name, _ in self._files()]
        if name not in known:
            raise InputError(f"There is no scenario '{name}'. {suggest(name, known)}")
        return self.place_of(name)

    def place_of(self, name: str) -> Path:
        """Return where a scenario belongs, whether or not it is still there."""
        return built_ins().get(name) or self.folder.root / name

    def save(self, scenario: Scenario, text: str, file_name: str, may_replace: bool) -> str:
        """Write an exercise where the paths of the scenario that it was made from still hold.

        Return its name. Only another exercise can be replaced.
        """
        if not _FILE_NAME.fullmatch(stem := file_name.strip().removesuffix(".yaml")):
            fix = "Use up to 60 letters, digits, spaces and hyphens."
            raise InputError(f"'{file_name}' will not do as a file's name. {fix}")
        is_built_in = scenario.path in built_ins().values()
        place = self.folder.root / _FROM_BUILT_INS if is_built_in else scenario.path.parent
        name = self.folder.name(path := place / f"{stem}.yaml")
        if os.path.lexists(path):
            if "exercise" not in (_tree_of(path) or {}):
                raise InputError(
                    f"{name} is there already, and is no exercise. Choose another name."
                )
            if not may_replace:
                raise NameTakenError(f"There is an exercise {name} already.")
        place.mkdir(exist_ok=True)
        if is_built_in:
            self._copy_series(scenario, place)
        with TemporaryDirectory(prefix=".saving-", dir=place) as scratch:
            Path(scratch, path.name).write_text(text, encoding="utf-8")
            Path(scratch, path.name).replace(path)
        return name

    def _copy_series(self, scenario: Scenario, place: Path) -> None:
        for file in scenario.files():
            if file.parent != scenario.path.parent or file == scenario.path:
                continue
            if not (copy := place / file.name).exists():
                shutil.copyfile(file, copy)
            elif not cmp(file, copy, shallow=False):
                cause = f"The exercise needs the built-in {file.name}"
                raise InputError(
                    f"{cause}, and {self.folder.name(copy)} is another. Move that one."
                )

    def _files(self) -> Iterator[tuple[str, Path]]:
        own = (path for path in self.folder.files() if path.suffix.lower() in (".yaml", ".yml"))
        yield from ((self.folder.name(path), path) for path in own)
        yield from built_ins().items()

    def _trees(self) -> Iterator[tuple[str, Json]]:
        for name, path in self._files():
            if (tree := _tree_of(path)) is not None:
                yield name, tree


def _tree_of(path: Path) -> Json | None:
    """Return a scenario's keys, or None for some other file."""
    with suppress(InputError):
        text = read_text(path)
        try:
            tree, _ = parse_yaml(text, str(path))
        except InputError:  # it stays on offer, so that choosing it tells what is wrong
            tree = dict.fromkeys(re.findall(r"(?m)^(network|exercise):", text))
        if isinstance(tree, dict) and "network" in tree:
            return tree
    return None
