"""Turn pydantic's findings into one sentence for someone who is not a programmer."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from ..errors import suggest
from .yaml_tree import KeyPath

_EXPECTED = {
    "bool": "true or false",
    "date": "a date like 2022-12-24",
    "dict": "a block of `key: value` lines",
    "finite": "a finite number",
    "float": "a number, with a point as the decimal mark",
    "int": "a whole number",
    "list": "a list like [1, 2]",
    "model": "a block of `key: value` lines",
    "path": "a file's path",
    "string": "a single name or text",
    "tuple": "a list like [1, 2]",
}


def explain(error: ValidationError, model: type[BaseModel], tree: Any) -> tuple[KeyPath, str]:
    """Return the key at fault, as the user wrote it, and the cause with its fix."""
    # A misspelt key also shows as a missing one, and the spelling is the better clue.
    finding = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    kind, location, given = finding["type"], finding["loc"], finding["input"]
    path = _as_written(location, tree)
    if kind == "extra_forbidden" and given is None and str(location[-1]).isdigit():
        # Between braces, YAML reads `start: 0,5` as 0 and then a key 5.
        return path[:-1], f"a comma stands before {location[-1]}. Use a point as the decimal mark."
    if kind == "extra_forbidden":
        return path, f"there is no such key. {_nearest_key(model, location)}"
    if kind == "missing" and isinstance(location[-1], str):
        return path, f"the key '{location[-1]}' is missing. Add it."
    if kind == "value_error":
        return path, finding["msg"].removeprefix("Value error, ").rstrip(".?") + _mark(finding)
    if kind in ("missing", "too_long") and isinstance(given, list):
        return path, f"the list has {len(given)} values, which is not the number that it takes."
    shown = f"'{given}'" if isinstance(given, str) else "this"
    expected = _EXPECTED.get(kind.split("_")[0]) if kind != "string_too_long" else None
    if expected:
        return path, f"{shown} is not {expected}."
    rule = re.sub(r"^\w+ should", "it must", finding["msg"])
    return path, f"{shown} will not do: {rule}."


def _mark(finding: Any) -> str:
    return "?" if finding["msg"].endswith("?") else "."


def _as_written(location: KeyPath, tree: Any) -> KeyPath:
    """Drop the steps that only the model has, such as the list around a single item."""
    path: list[str | int] = []
    for step in location:
        block: Any = dict(enumerate(tree)) if isinstance(tree, list) else tree
        if isinstance(block, dict) and step in block:
            path.append(step)
            tree = block[step]
    return tuple(path)


def _nearest_key(root: type[BaseModel], location: KeyPath) -> str:
    word = str(location[-1])
    models = [root]
    for step in location[:-1]:
        fields = [model.model_fields[step] for model in models if step in model.model_fields]
        if fields:
            models = [inner for field in fields for inner in _models_in(field.annotation)]
    keys = [field.alias or name for model in models for name, field in model.model_fields.items()]
    if word in keys:
        return "It does not go with the other keys of this block."
    homes = [
        name
        for name, field in root.model_fields.items()
        if any(word in model.model_fields for model in _models_in(field.annotation))
    ]
    hint = suggest(word, keys)
    if 1 <= len(homes) <= 2 and not hint.startswith("Did"):
        return f"It belongs under {' or '.join(map(repr, homes))}."
    return hint


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
