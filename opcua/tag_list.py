"""The address space for other tools: a tag list, a NodeSet2 file, and a site's own names."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from asyncua.common.ua_utils import get_nodes_of_namespace
from asyncua.common.xmlexporter import XmlExporter
from asyncua.server.server import Server

from ..twin.errors import InputError, suggest
from ..twin.readers.text import read_text
from .catalogue import Catalogue
from .ua_types import NAMESPACE, VARIANT_TYPES, node_id
from .workarounds import quiet_logs


def tag_rows(catalogue: Catalogue) -> Iterator[dict[str, Any]]:
    """A row for each tag, with its alias and range, for a SCADA system to import."""
    aliases = {name: alias for alias, name in catalogue.aliases.items()}
    for name, tag in catalogue.tags.items():
        low, high = tag.range or (None, None)
        yield {
            "tag": name,
            "alias": aliases.get(name),
            "node_id": node_id(name).to_string(),
            "type": VARIANT_TYPES[tag.type].name + "[]" * (tag.type == "DoubleArray"),
            "unit": tag.unit,
            "low": low,
            "high": high,
            "read": "instructor" if tag.instructor_only and not tag.stand_in else "viewer",
            "write": tag.writer,
            "history": int(name in catalogue.recorded),
            "description": tag.description,
        }


async def write_nodeset(server: Server, path: Path) -> None:
    quiet_logs()
    exporter = XmlExporter(server, export_values=True)
    await exporter.build_etree(await get_nodes_of_namespace(server, [NAMESPACE]))
    await exporter.write_xml(path)


def with_aliases(catalogue: Catalogue, path: Path | None) -> Catalogue:
    """Add the names from a CSV file with the columns `tag` and `alias`, like the tag list."""
    if path is None:
        return catalogue
    aliases: dict[str, str] = {}
    for line, name, alias in _pairs(path):
        where = f"{path}, line {line}"
        if name not in catalogue.tags:
            raise InputError(f"{where}: there is no tag '{name}'. {suggest(name, catalogue.tags)}")
        if alias in aliases or alias in catalogue.tags:
            raise InputError(f"{where}: the name '{alias}' is taken. Give each alias once.")
        if not alias.isprintable():
            raise InputError(f"{where}: {alias!r} holds a control character. Remove it.")
        aliases[alias] = name
    return replace(catalogue, aliases=aliases)


def _pairs(path: Path) -> Iterator[tuple[int, str, str]]:
    """Yield each line's number, tag and alias. A title may stand above the headings."""
    lines, headings = read_text(path).splitlines(), []
    separator = max(";\t,", key=lambda mark: sum(mark in line for line in lines))
    rows = csv.reader(lines, delimiter=separator)
    try:
        for row in rows:
            if not {"tag", "alias"} <= set(headings):
                headings = [heading.strip().casefold() for heading in row]
                continue
            cells = dict(zip(headings, map(str.strip, row), strict=False))
            if alias := cells.get("alias"):
                yield rows.line_num, cells.get("tag", ""), alias
    except csv.Error as error:
        raise InputError(f"{path}, line {rows.line_num}: {error}. Save it as CSV.") from None
    if not {"tag", "alias"} <= set(headings):
        fix = "Start from the tags.csv that `pumptwin tags` writes."
        raise InputError(f"{path}, line 1: the columns 'tag' and 'alias' are needed. {fix}")
