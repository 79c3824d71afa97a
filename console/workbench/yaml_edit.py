"""Change a YAML text's values, and leave every other character as it is.

To load a file and dump it again would reflow its tables and lose the comments around a removed
key. So PyYAML says where each value stands, and only those that differ are written anew.
Values are as `parse_yaml` gives them: dicts, lists, text and None.
"""

import re
from math import inf
from typing import Any, ClassVar

import yaml
from yaml import CollectionNode, MappingNode, Node, ScalarNode, SequenceNode

from ...twin.errors import InputError
from ...twin.scenario.yaml_tree import parse_yaml

_MOST_EDITS = 5000


def rewrite(text: str, wanted: dict[str, Any], name: str) -> str:
    """Return the text with as few changes as make it read as `wanted`. `name` is for messages."""
    text = text if text.endswith("\n") else text + "\n"
    try:
        for _ in range(_MOST_EDITS):
            present, _ = parse_yaml(text, name)
            if present == wanted:
                return text
            before, text = text, _edit(text, yaml.compose(text, _Loader), present, wanted)
            if text == before:
                break
    except (InputError, yaml.YAMLError):
        pass
    raise InputError(
        f"{name} is written in a way that the forms cannot change here, such as with anchors. "
        "It is as it was. Make this change in a text editor."
    )


class _Loader(yaml.SafeLoader):
    def compose_node(self, parent: Any, index: Any) -> Any:
        """Let an alias be a word where it stands, and not the node that it points to."""
        if not self.check_event(yaml.AliasEvent):
            return super().compose_node(parent, index)
        alias = self.get_event()
        return ScalarNode("alias", "*", alias.start_mark, alias.end_mark)


class _Dumper(yaml.SafeDumper):
    """A scenario's scalars are all text, so only those that would read as null need quotes."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # pyright: ignore


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:null", re.compile("^(~|null|Null|NULL|<<|)$"), ["~", "n", "N", "<", ""]
)


def _edit(text: str, node: Node, old: Any, new: Any) -> str:
    """Make the first of the changes that turn a node's value from `old` into `new`."""
    if isinstance(node, MappingNode) and isinstance(new, dict) and new:
        return _edit_mapping(text, node, old, new)
    if isinstance(node, SequenceNode) and isinstance(new, list) and new:
        return _edit_list(text, node, old, new)
    return _replace(text, node, new)


def _edit_mapping(text: str, node: MappingNode, old: dict[str, Any], new: dict[str, Any]) -> str:
    entries = {key.value: (key, value) for key, value in node.value}
    differing = [name for name in new if name not in old or old[name] != new[name]]
    if differing and differing[0] in entries:
        name = differing[0]
        key, value = entries[name]
        stays_nested = isinstance(value, CollectionNode) and type(old[name]) is type(new[name])
        is_on_one_line = old[name] is not None and not _is_block(value)
        if (stays_nested and new[name]) or is_on_one_line:
            return _edit(text, value, old[name], new[name])
        return (
            _replace(text, node, new) if node.flow_style else _refill(text, key, value, new[name])
        )
    if node.flow_style:
        return _replace(text, node, new)
    if differing:
        column = node.value[0][0].start_mark.column
        return _insert_after(text, node, _entry(differing[0], new[differing[0]], column))
    gone = entries.get(next(name for name in old if name not in new))
    if gone is None or text[_line_start(text, gone[0]) : gone[0].start_mark.index].strip():
        return _replace(text, node, new)  # it is merged in, or stands behind a list's dash
    return _remove_lines(text, _line_start(text, gone[0]), gone[1])


def _edit_list(text: str, node: SequenceNode, old: list[Any], new: list[Any]) -> str:
    pairs = enumerate(zip(old, new, strict=False))
    first = next((n for n, (was, wanted) in pairs if was != wanted), min(len(old), len(new)))
    if len(old) != len(new) and node.flow_style:
        return _replace(text, node, new)
    if len(old) > len(new):
        item = node.value[first]
        dashes = re.finditer(r"(?m)^ *-(?=\s)", text[: item.start_mark.index + 1])
        return _remove_lines(text, [*dashes][-1].start(), item)
    if first == len(old):
        return _insert_after(text, node, f"{' ' * node.start_mark.column}- {_inline(new[first])}\n")
    return _edit(text, node.value[first], old[first], new[first])


def _replace(text: str, node: Node, value: Any) -> str:
    """Write a value on one line in a node's place. Comments inside the node move up."""
    line, start, end = _line_start(text, node), node.start_mark.index, _end(text, node)
    return (
        text[:line] + _comments(text, start, end) + text[line:start] + _inline(value) + text[end:]
    )


def _refill(text: str, key: Node, value: Node, wanted: Any) -> str:
    """Give another value to a key that has none, or has a block. Its own comment stays with it."""
    start, colon = key.start_mark.index, text.index(":", key.end_mark.index)
    head_end, end = text.index("\n", colon), _next_line(text, _end(text, value))
    comment = re.search(r" +#.*", text[colon:head_end])
    head, _, body = _entry(key.value, wanted, key.start_mark.column).lstrip().partition("\n")
    head += comment[0] if comment else ""
    return f"{text[:start]}{head}\n{body}{_comments(text, head_end, end)}{text[end:]}"


def _insert_after(text: str, node: Node, lines: str) -> str:
    place = _next_line(text, _end(text, node))
    if not lines.startswith((" ", "-")):  # a new key of the top level: after all that is indented
        place += re.match(r"(?: +#.*\n)*", text[place:]).end()  # pyright: ignore
    return text[:place] + lines + text[place:]


def _remove_lines(text: str, start: int, last: Node) -> str:
    end = _next_line(text, _end(text, last))
    return text[:start] + _comments(text, start, end) + text[end:]


def _comments(text: str, start: int, end: int) -> str:
    """Return the comments in a stretch of the text, each on a line of its own."""
    scalars = [
        (token.start_mark.index, token.end_mark.index)
        for token in yaml.scan(text, yaml.SafeLoader)
        if isinstance(token, yaml.ScalarToken)
    ]
    lines, place = [], start
    while (place := text.find("#", place, end)) >= 0:
        if any(first <= place < last for first, last in scalars):
            place += 1
            continue
        line = text[text.rfind("\n", 0, place) + 1 :]
        indent, stop = len(line) - len(line.lstrip(" ")), _next_line(text, place)
        lines.append(" " * indent + text[place:stop])
        place = stop
    return "".join(lines)


def _entry(name: str, value: Any, column: int) -> str:
    """Spell a key with its value. Those of the top level get a line for each of their parts."""
    head = f"{' ' * column}{_inline(name)}:"
    if column == 0 and value and isinstance(value, dict):
        return f"{head}\n" + "".join(_entry(key, part, 2) for key, part in value.items())
    if value and isinstance(value, list) and isinstance(value[0], dict):
        return f"{head}\n" + "".join(f"{' ' * column}  - {_inline(item)}\n" for item in value)
    return f"{head} {_inline(value)}\n"


def _inline(value: Any) -> str:
    style = {"default_flow_style": True, "sort_keys": False, "allow_unicode": True, "width": inf}
    written = yaml.dump([value], Dumper=_Dumper, **style).strip()[1:-1]
    if "\n" in written:  # text of several lines fits on one only in double quotes
        return yaml.dump([value], Dumper=_Dumper, default_style='"', **style).strip()[1:-1]
    return written


def _is_block(node: Node) -> bool:
    return isinstance(node, CollectionNode) and not node.flow_style


def _end(text: str, node: Node) -> int:
    """Where a node's last value ends. PyYAML's own end takes in the comments that follow."""
    while _is_block(node):
        node = node.value[-1][1] if isinstance(node, MappingNode) else node.value[-1]
    return len(text[: node.end_mark.index].rstrip())


def _line_start(text: str, node: Node) -> int:
    return text.rfind("\n", 0, node.start_mark.index) + 1


def _next_line(text: str, place: int) -> int:
    return text.index("\n", place) + 1
