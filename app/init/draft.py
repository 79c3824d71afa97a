"""A scenario in the making, and its text as YAML with comments."""

import json
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

Key = tuple[str, ...]

_PLAIN = re.compile(r"(?:[\w./]|-\d)(?:[\w./+()-]|[ :](?=[\w(]))*")
_WIDTH = 100


@dataclass
class Draft:
    """A scenario as it is being written: its keys, their comments, and notes for the user."""

    tree: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What the user has to know or check. These head the file."""
    _comments: dict[Key, str] = field(default_factory=dict)
    _offers: dict[Key, Any] = field(default_factory=dict)

    def put(self, key: Key, value: Any, comment: str = "") -> None:
        block = self.tree
        for step in key[:-1]:
            block = block.setdefault(step, {})
        block[key[-1]] = value
        self._comments[key] = comment

    def offer(self, key: Key, value: Any, comment: str = "") -> None:
        """Write a key behind a `#`, for the user to take up."""
        self._offers[key] = value
        self._comments.setdefault(key, comment)

    def text(self) -> str:
        lines = ["# A pumptwin scenario. Remove the # before a key to use it."]
        for note in self.notes:
            wrapped = textwrap.wrap(_printable(note), _WIDTH - 4, break_on_hyphens=False)
            lines += [f"# {' ' if n else '-'} {line}" for n, line in enumerate(wrapped)]
        return "\n".join([*lines, "", *self._block((), self.tree)]) + "\n"

    def _block(self, path: Key, block: dict[str, Any]) -> Iterator[str]:
        offered = {key[-1]: value for key, value in self._offers.items() if key[:-1] == path}
        after_block = False
        for name, value in (block | {k: v for k, v in offered.items() if k not in block}).items():
            key, indent = (*path, name), "  " * len(path)
            line = f"{indent}{'' if name in block else '# '}{_scalar(name, is_id=True)}:"
            # A pump reads best on one line.
            nested = isinstance(value, dict) and name in block and path[:1] not in _ONE_LINERS
            if not path and (nested or name not in block or after_block):
                yield ""
            is_long = key == ("demand",) or (path[:1] == ("meters",) and name == "table")
            entries = value if is_long and isinstance(value, list) else []
            after_block = nested
            line += "" if nested or entries else f" {_inline(value, name in _TEXT_KEYS)}"
            comment = _printable(self._comments.get(key, ""))
            yield f"{line:30}  # {comment}" if comment else line
            yield from (f"{indent}  - {_inline(entry)}" for entry in entries)
            if nested:
                yield from self._block(key, block[name])


_ONE_LINERS = (("pumps",), ("valves",))
_TEXT_KEYS = ("tank", "pumps", "meter", "from", "to")  # their values can look like numbers


def _inline(value: Any, is_id: bool = False) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{_scalar(k, is_id=True)}: {_inline(v, k in _TEXT_KEYS)}" for k, v in value.items()
        )
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_inline(item, is_id) for item in value) + "]"
    return _scalar(value, is_id)


def _scalar(value: Any, is_id: bool) -> str:
    if isinstance(value, float):
        return f"{value + 0:.10g}"
    if isinstance(value, str) and _PLAIN.fullmatch(value) and value.lower() != "null":
        # Other programs would read the ID 010 as a number, and NO as false.
        tag = yaml.resolver.Resolver().resolve(yaml.ScalarNode, value, (True, False))
        if not is_id or tag.endswith(":str"):
            return value
    quoted = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in quoted)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
