"""YAML as plain text values with their line numbers.

YAML's own guesses do harm here: it reads `13:00` as 780, the pump `010` as 8 and `NO` as false.
So every scalar stays text, and the scenario's model decides what it is.
"""

import re
from typing import Any

import yaml

from ..errors import InputError

KeyPath = tuple[str | int, ...]

MAX_CHARACTERS = 2_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000


def parse_yaml(text: str, name: str) -> tuple[Any, dict[KeyPath, int]]:
    """Return the document as dicts, lists, text and None, and the line of each key."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name} is too large for a scenario: the limit is 2 MB.")
    text = _as_typed(text)
    try:
        _check_depth(text, name)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain(error, text, name)) from None
    except yaml.YAMLError as error:
        raise InputError(f"{name} is not valid YAML: {str(error).splitlines()[0]}.") from None
    tree = _Tree(name)
    return (tree.value(root, ()) if root else None), tree.lines


def _as_typed(text: str) -> str:
    """Undo what pasting from a web page or a mail adds, and nobody can see or means."""
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    return re.sub(
        r"(?m)^[ \u00a0-]+|[:,][ \u00a0]+", lambda gap: gap[0].replace("\u00a0", " "), text
    )


def _check_depth(text: str, name: str) -> None:
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"{name} is nested more than {MAX_DEPTH} levels deep.")


def _explain(error: yaml.MarkedYAMLError, text: str, name: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    written = text.split("\n")[line] if line <= text.count("\n") else ""
    if "\t" in written:
        fix = "Use spaces, not tabs."
    elif "\\" in written:
        fix = "Put a Windows path in single quotes, or write it with / instead of \\."
    else:
        fix = "Check the indentation, the brackets and the space after each colon."
    return f"{name}, line {line + 1}: this is not valid YAML ({error.problem}). {fix}"


class _Tree:
    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: dict[KeyPath, int] = {}
        self.values = 0

    def value(self, node: yaml.Node, path: KeyPath) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or len(path) > MAX_DEPTH:
            raise self.refuse(node, "its aliases expand too far. Write the values out")
        self.lines.setdefault(path, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, path)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*path, n)) for n, item in enumerate(node.value)]
        return None if node.tag.endswith(":null") else node.value

    def mapping(self, node: yaml.MappingNode, path: KeyPath) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.refuse(key, "a key must be a single name")
            if key.tag.endswith(":merge") and isinstance(value, yaml.MappingNode):
                merged |= self.value(value, (*path, "<<"))
            elif key.value in own:
                raise self.refuse(key, f"'{key.value}' stands twice in this block. Keep one")
            else:
                self.lines[*path, key.value] = key.start_mark.line + 1
                own[key.value] = self.value(value, (*path, key.value))
        return merged | own

    def refuse(self, node: yaml.Node, cause: str) -> InputError:
        return InputError(f"{self.name}, line {node.start_mark.line + 1}: {cause}.")
