"""Read a scenario file or a built-in, with the command line's changes applied."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import ValidationError

from ..errors import InputError, suggest
from ..paths import on_disk, package_folder, readable, with_slashes
from ..readers import SeriesSource, read_text
from .messages import explain
from .settings import Settings
from .yaml_tree import KeyPath, parse_yaml

_PACKAGE = Path(__file__).resolve().parents[2]
Source = TypeVar("Source", bound=SeriesSource)


@dataclass(frozen=True)
class Scenario:
    """Checked settings, and where they came from."""

    path: Path
    settings: Settings
    tree: dict[str, Any]
    """The YAML as it was read, with the changes applied."""
    lines: dict[KeyPath, int]
    changed: tuple[KeyPath, ...] = ()

    def error(self, key: KeyPath, cause: str) -> InputError:
        return _error(self.path, self.lines, self.changed, key, cause)

    def locate(self, file: str | Path) -> Path:
        """Return where a file that the scenario names lies, on whichever system it was written."""
        written = os.path.expanduser(with_slashes(file))
        return on_disk(Path(os.path.normpath(self.path.parent / written)))

    def located(self, source: Source) -> Source:
        return source.model_copy(update={"file": self.locate(source.file)})

    def network_path(self) -> Path:
        """Return the .inp, which must exist: the scenario's own, or one that is shipped."""
        origin, _, name = self.settings.network.partition(":")
        if origin not in ("epyt", "pumptwin"):
            path = self.locate(self.settings.network)
            self._require(("network",), path)
            return path
        folder = (package_folder("epyt") if origin == "epyt" else _PACKAGE) or _PACKAGE
        shipped = {path.stem: path for path in sorted((folder / "networks").rglob("*.inp"))}
        for stem, path in shipped.items():
            if stem.casefold() == name.strip().casefold().removesuffix(".inp"):
                return path
        raise self.error(("network",), f"{origin} has no '{name}'. {suggest(name, shipped)}")

    def with_settings(self, **blocks: Any) -> Self:
        """Return a variant for a study. The blocks are taken as they are, unchecked."""
        return replace(self, settings=self.settings.model_copy(update=blocks))

    def sources(self) -> Iterator[tuple[KeyPath, SeriesSource]]:
        """Every series that the scenario reads for a run, with its key."""
        settings = self.settings
        for key, entries in (
            (("demand",), settings.demand),
            (("forecast", "demand"), settings.forecast.demand),
        ):
            for number, entry in enumerate(entries):
                if isinstance(entry, SeriesSource):
                    yield (key if len(entries) == 1 else (*key, number)), entry
        for name, source in settings.suction.items():
            yield ("suction", name), source
        if isinstance(settings.prices, SeriesSource):
            yield ("prices",), settings.prices
        for name, meter in settings.meters.items():
            if isinstance(meter.prices, SeriesSource):
                yield ("meters", name, "prices"), meter.prices

    def files(self) -> list[Path]:
        """Every input file, each of which must exist."""
        named = [((*key, "file"), self.locate(source.file)) for key, source in self.sources()]
        for kind, name, source in self.settings.records.sources():
            shared = source.file == self.settings.records.file
            key = ("records", "file") if shared else ("records", kind, name, "file")
            named.append((key, self.locate(source.file)))
        for role in ("controller", "planner"):
            if own := self.settings.own_code.file_and_class(role):
                named.append((("own_code", role), self.locate(own[0])))
        named.insert(0, (("network",), self.network_path()))
        for key, path in named:
            self._require(key, path)
        return list(dict.fromkeys([self.path, *(path for _, path in named)]))

    def _require(self, key: KeyPath, path: Path) -> None:
        if not os.path.exists(path):
            fix = "Paths count from the scenario's folder."
            if os.path.isdir(path.parent):
                hint = suggest(path.name, (other.name for other in path.parent.iterdir()))
                fix = hint if hint.startswith("Did") else fix
            raise self.error(key, f"the file {path} does not exist. {fix}")


def built_ins() -> dict[str, Path]:
    """The scenario files that pumptwin ships, by the name that a command takes."""
    return {path.stem: path for path in sorted((_PACKAGE / "scenarios").glob("*.yaml"))}


def load_scenario(name: str | Path, changes: Sequence[str] = ()) -> Scenario:
    """Read a YAML file or a built-in. Each change is `key.path=value`, with a YAML value."""
    path = _find(name)
    tree, lines = parse_yaml(read_text(path), str(path))
    if not isinstance(tree, dict):
        raise InputError(f"{path} is not a scenario: it needs keys such as `network` and `start`.")
    return scenario_from(tree, path, changes, lines)


def scenario_from(
    tree: dict[str, Any],
    path: Path,
    changes: Sequence[str] = (),
    lines: dict[KeyPath, int] | None = None,
) -> Scenario:
    """Check a tree that stands, or will stand, in the file at `path`. The changes go into it."""
    changed, lines = tuple(_apply(tree, readable(change)) for change in changes), lines or {}
    try:
        return Scenario(path, Settings.model_validate(tree), tree, lines, changed)
    except ValidationError as error:
        raise _error(path, lines, changed, *explain(error, Settings, tree)) from None


def _find(name: str | Path) -> Path:
    path = Path(name) if os.path.lexists(name) else on_disk(Path(with_slashes(name)))
    if path.suffix.lower() == ".inp":
        raise InputError(f"{path} is a network. `pumptwin init` writes a scenario for it.")
    if os.path.isfile(path):
        return path.absolute()
    if str(name) in built_ins():
        return built_ins()[str(name)]
    cause = "is a folder" if os.path.isdir(path) else "does not exist"
    hint = suggest(str(name), built_ins())
    raise InputError(f"The scenario file {path} {cause}, and no built-in has that name. {hint}")


def _apply(tree: dict[str, Any], change: str) -> KeyPath:
    key, equals, text = change.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {change}: write it as key.path=value, like --set days=2.")
    value, _ = parse_yaml(text, f"--set {key}")
    steps, block, path = key.strip().split("."), tree, []
    while True:
        step = _next_step(block, steps, change)
        path.append(step)
        if not steps:
            block[step] = value
            return tuple(path)
        if isinstance(block, dict) and block.get(step) is None:
            block[step] = {}
        elif step in ("forecast", "optimizer") and isinstance(block[step], str):
            block[step] = {"method": block[step]}
        elif step == "demand" and block[step] == "records":
            block[step] = {"from": "records"}
        elif len(path) == 3 and path[0] == "records" and isinstance(block[step], str):
            block[step] = {"column": block[step]}
        block = block[step]


def _next_step(block: Any, steps: list[str], change: str) -> Any:
    """Take the next key or position off `steps`. An ID may itself have dots."""
    if isinstance(block, dict):
        known = [n for n in range(len(steps), 0, -1) if ".".join(steps[:n]) in block]
        return ".".join(steps.pop(0) for _ in range(known[0] if known else 1))
    if isinstance(block, list) and steps[0].isdecimal() and int(steps[0]) < len(block):
        return int(steps.pop(0))
    holds = f"a list; count from 0 to {len(block) - 1}" if isinstance(block, list) else "one value"
    raise InputError(f"--set {change}: there is no '{steps[0]}' here, as this key holds {holds}.")


def _error(
    path: Path, lines: dict[KeyPath, int], changed: Sequence[KeyPath], key: KeyPath, cause: str
) -> InputError:
    dotted = ".".join(map(str, key))
    if key and any(key[: len(each)] == each[: len(key)] for each in changed):
        return InputError(f"{path}, {dotted} (changed on the command line): {cause}")
    known = (lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in lines)
    line = next(known, None)
    where = ", ".join(filter(None, [str(path), f"line {line}" if line else "", dotted]))
    return InputError(f"{where}: {cause}")
