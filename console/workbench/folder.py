"""The folder that the workbench was opened in, and the fence around it."""

import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...twin.errors import InputError
from ...twin.scenario import Scenario, load_scenario

_DEEPEST = 4  # folders below the top one that are searched
_MOST_FOLDERS = 3000  # so that a home folder opens in a moment, too
_SHIPPED = ("epyt:", "pumptwin:")


class Folder:
    """Pages know a file by its name from here, such as `north/zone.inp`, and by no other."""

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise InputError(f"{root} is not a folder. Give one that exists, or leave it out.")
        self.root = root.resolve()

    def holds(self, path: Path) -> bool:
        """Tell whether a path stays inside, also when its links are followed."""
        # By its spelling first: on Windows, to resolve a share's path would call on its server.
        if "\0" in str(path) or not Path(os.path.normpath(path)).is_relative_to(self.root):
            return False
        return Path(os.path.realpath(path)).is_relative_to(self.root)

    def path(self, name: str) -> Path:
        """Return the file or folder that a page names. Hidden ones are not to be had."""
        path = self.root / name
        if any(part.startswith(".") for part in Path(name).parts) or not self.holds(path):
            raise InputError(f"{name} is outside the workbench's folder. Copy it into the folder.")
        if not os.path.exists(path):
            raise InputError(f"{name} is not in the folder. Go to Start to see what is.")
        return path

    def name(self, path: Path) -> str:
        """Return the name by which pages and commands know a path inside."""
        return path.relative_to(self.root).as_posix()

    def shorten(self, message: str) -> str:
        """Leave the folder's own path out of a message."""
        return message.replace(f"{self.root}{os.sep}", "")

    def files(self) -> Iterator[Path]:
        """Yield the files here and in the folders below, but for hidden ones."""
        for visited, (place, folders, names) in enumerate(os.walk(self.root)):
            here = Path(place)
            go_on = visited < _MOST_FOLDERS and len(here.parts) < len(self.root.parts) + _DEEPEST
            is_venv = "pyvenv.cfg" in names
            folders[:] = sorted(filter(_is_listed, folders)) if go_on and not is_venv else []
            paths = (here / name for name in sorted(filter(_is_listed, names)))
            yield from (path for path in paths if self.holds(path) and path.is_file())

    def scenario(self, name: str) -> Scenario:
        """Read a study, once it is known that none of its files lies outside."""
        return self.fenced(load_scenario(self.path(name)))

    def fenced(self, scenario: Scenario) -> Scenario:
        """Return a scenario, or refuse it if it names a file outside. None of them is opened."""
        settings = scenario.settings
        named: list[str | Path] = [*_paths_in(settings)]
        if not settings.network.startswith(_SHIPPED):
            named.append(settings.network)
        for role in ("controller", "planner"):
            if own := settings.own_code.file_and_class(role):
                named.append(own[0])
        for file in named:
            if not self.holds(scenario.locate(file)):
                raise InputError(
                    f"{scenario.path} names {file}, which is outside the workbench's folder. "
                    "Copy that file into the folder, or open a folder that holds both."
                )
        return scenario


def names_like(wanted: Path) -> Iterator[Path]:
    """Yield `zone.inp`, `zone-2.inp`, `zone-3.inp` and so on."""
    yield wanted
    for number in count(2):
        yield wanted.with_stem(f"{wanted.stem}-{number}")


def unused(wanted: Path) -> Path:
    """Return a path like the one wanted, at which there is nothing yet."""
    return next(path for path in names_like(wanted) if not os.path.lexists(path))


def _is_listed(name: str) -> bool:
    return name.isprintable() and not name.startswith(".")


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from _paths_in(vars(value))
    elif isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(part)
