"""Which of a site's nodes measures what, and in which unit."""

from collections.abc import Iterator
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import BeforeValidator, Field, ValidationError, field_validator

from ...opcua.client.reader import SiteReader, is_node_name
from ...opcua.ua_types import NAMESPACE
from ...twin.errors import InputError, suggest
from ...twin.inputs.records import members_of
from ...twin.model.site import Site
from ...twin.readers import Quantity, read_text
from ...twin.readers.spelling.unit_names import parse_unit, usual_units
from ...twin.scenario.messages import explain
from ...twin.scenario.yaml_tree import KeyPath, parse_yaml
from ...twin.section import Section, listed
from ..report.wording import listing

Kind = Literal["levels", "running", "flows", "power", "speeds", "tripped", "suction", "supply"]
_ITEMS = {"flows": "Flow", "speeds": "Speed"}  # of a tag, where that is not the kind itself
_QUANTITIES: dict[Kind, Quantity] = {
    "levels": "level",
    "flows": "flow",
    "power": "power",
    "suction": "head",
    "supply": "flow",
}
"""The other kinds have no unit."""


class Node(Section):
    """One variable of the site. Its value is multiplied by `scale`, and `offset` is added."""

    node: str
    unit: str | None = None
    """After scale and offset. Default: that under `units`, or else the one that the site states."""
    scale: float = 1
    offset: float = 0
    codes: Annotated[list[int], BeforeValidator(listed), Field(min_length=1)] | None = None
    """For a state that comes as a number: the values that mean yes."""
    bit: int | None = Field(default=None, ge=0, le=31)
    """For a state in a status word: the bit that means yes. 0 is the lowest."""

    @field_validator("node")
    @classmethod
    def _is_a_node(cls, name: str) -> str:
        if not is_node_name(name):
            raise ValueError(f"'{name}' is no NodeId. Write it like ns=2;s=LT-101 or ns=3;i=1005")
        return name

    @field_validator("scale")
    @classmethod
    def _keeps_the_value(cls, scale: float) -> float:
        if not scale:
            raise ValueError("a scale of 0 would record the same value for ever. Correct it")
        return scale


def _node_alone(entry: Any) -> Any:
    return entry if isinstance(entry, dict) else {"node": entry}


AnyNode = Annotated[Node, BeforeValidator(_node_alone)]


class MapUnits(Section):
    """The unit of each kind of value, where its entry gives none."""

    levels: str | None = None
    flows: str | None = None
    power: str | None = None
    suction: str | None = None


class MapFile(Section):
    """The file behind `--tags`. Its first blocks are those of a scenario's `records`."""

    units: MapUnits = MapUnits()
    levels: dict[str, AnyNode] = Field(default={})
    running: dict[str, AnyNode] = Field(default={})
    flows: dict[str, AnyNode] = Field(default={})
    power: dict[str, AnyNode] = Field(default={})
    speeds: dict[str, AnyNode] = Field(default={})
    tripped: dict[str, AnyNode] = Field(default={})
    """By pump: true while it is out of service."""
    suction: dict[str, AnyNode] = Field(default={})
    """By reservoir: its head, above the .inp's datum."""
    supply: AnyNode | None = None
    """The flow from all sources together."""

    def entries(self) -> Iterator[tuple[Kind, str, Node]]:
        """Yield each node with its kind, and the ID of what it measures."""
        blocks = vars(self) | {"supply": {"": self.supply} if self.supply else {}}
        for kind in get_args(Kind):
            yield from ((kind, name, node) for name, node in blocks[kind].items())


class Column(NamedTuple):
    """One series of the record, in SI units, with levels from the tank's floor."""

    kind: Kind
    name: str
    """An ID of the .inp, or several that share a meter, as in `P1+P2`."""


class Source(NamedTuple):
    """The node that feeds a column, and how its values become the column's."""

    node: str
    factor: float
    offset: float
    codes: list[int] | None = None
    bit: int | None = None

    def convert(self, value: float) -> float:
        """Return a value of the node in SI units, or a state as 0 or 1. NaN stays NaN."""
        if isfinite(value) and self.codes:
            return float(round(value) in self.codes)
        if isfinite(value) and self.bit is not None:
            return float(round(value) >> self.bit & 1)
        return value * self.factor + self.offset


class TagMap:
    """A user's map, checked against the model, or else pumptwin's own names."""

    def __init__(self, site: Site, path: Path | None) -> None:
        self._site, self._path = site, path
        self._lines: dict[KeyPath, int] = {}
        self._file = self._read(path) if path else _own_names(site)
        for kind, name, entry in self._file.entries():
            self._check(kind, name, entry)
        self._refuse_copies()
        self.columns = [Column(kind, name) for kind, name, _ in self._file.entries()]
        self._require(self.columns)

    async def match(self, reader: SiteReader) -> dict[Column, Source]:
        """Look each node up at the site. Of pumptwin's own names, it need not have all."""
        sources = {}
        for kind, name, entry in self._file.entries():
            problem, stated = await reader.facts(entry.node)
            if problem and self._path:
                raise self._error((kind, name), f"{entry.node}: {problem}. Correct or remove it.")
            if problem:
                continue
            usual = self._usual_unit(kind)
            unit = entry.unit or ((usual or stated) if self._path else (stated or usual))
            size = self._size((kind, name), unit)
            datum = 0.0
            if kind == "levels":
                datum = self._site.storage.datums[[t.id for t in self._site.tanks].index(name)]
            offset = float(entry.offset * size - datum)
            sources[Column(kind, name)] = Source(
                entry.node, entry.scale * size, offset, entry.codes, entry.bit
            )
        self._require([*sources])
        return sources

    def _read(self, path: Path) -> MapFile:
        tree, self._lines = parse_yaml(read_text(path), str(path))
        if not isinstance(tree, dict):
            raise InputError(f"{path} is no map of tags: it needs blocks such as `levels`.")
        try:
            return MapFile.model_validate(tree)
        except ValidationError as error:
            raise self._error(*explain(error, MapFile, tree)) from None

    def _check(self, kind: Kind, name: str, entry: Node) -> None:
        """What can be told of an entry without the site."""
        network, refusal = self._site.network, partial(self._error, (kind, name))
        if kind == "suction":
            if name not in (known := [network.node_ids[node] for node in network.reservoirs]):
                raise refusal(f"the network has no reservoir '{name}'. {suggest(name, known)}")
        elif kind == "tripped":
            members_of(network, "speeds", name, refusal)  # like a speed, it is one pump's
        elif kind != "supply":
            members_of(network, kind, name, refusal)
        if given := entry.model_fields_set & {"codes", "bit"}:
            if kind not in ("running", "tripped"):
                raise refusal(f"`{min(given)}` is for `running` and `tripped`. Take it out.")
            if len(entry.model_fields_set & {"codes", "bit", "scale", "offset"}) > 1:
                raise refusal("give only one of `codes`, `bit`, and `scale` with `offset`.")
        if unit := entry.unit or self._usual_unit(kind):
            self._size((kind, name), unit)

    def _refuse_copies(self) -> None:
        """A line that was copied, and its node not changed, would pass for a second instrument."""
        owners: dict[tuple[Kind, str], str] = {}
        for kind, name, entry in self._file.entries():
            owner = owners.setdefault((kind, entry.model_dump_json()), name)
            # Twin tanks or wells may well share a transmitter.
            if owner != name and kind in ("running", "flows", "power"):
                fix = f"Correct it or, if they share it, write one entry for {owner}+{name}."
                raise self._error((kind, name), f"{entry.node} is {owner}'s too. {fix}")

    def _usual_unit(self, kind: Kind) -> str | None:
        return getattr(self._file.units, "flows" if kind == "supply" else kind, None)

    def _size(self, key: tuple[Kind, str], unit: str | None) -> float:
        """One of an entry's unit, in SI."""
        if (quantity := _QUANTITIES.get(key[0])) is None:
            return 1.0
        parsed = parse_unit(unit, quantity) if unit else None
        if parsed is None or parsed.amount:
            cause = f"'{unit}' is no unit of {quantity}" if unit else "the site states no unit"
            choices = ", ".join(u for u in usual_units(quantity) if not _is_amount(u, quantity))
            raise self._error(key, f"{cause}. Give it a `unit`, such as {choices}.")
        return parsed.size

    def _require(self, columns: list[Column]) -> None:
        """A day cannot be followed without each tank's level and some pump's state."""
        tanks = [tank.id for tank in self._site.tanks if ("levels", tank.id) not in columns]
        pumps = {self._site.network.link_ids[pump] for pump in self._site.network.pumps}
        has_state = any(k == "running" or (k == "flows" and name in pumps) for k, name in columns)
        if tanks or not has_state:
            lacking = f"the level of tank {listing(tanks)}" if tanks else "the state of any pump"
            if self._path:
                key = "levels" if tanks else "running"
                raise self._error((key,), f"{lacking} is not in the map. Add it.")
            raise InputError(
                f"The site does not have {lacking} under pumptwin's own tag names. "
                "Check that the scenario is this site's, or name its tags in a file for --tags."
            )

    def _error(self, key: KeyPath, cause: str) -> InputError:
        key = tuple(part for part in key if part != "")
        known = (self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines)
        line = next(known, None)
        where = [str(self._path or "The site"), line and f"line {line}", ".".join(map(str, key))]
        return InputError(f"{', '.join(map(str, filter(None, where)))}: {cause}")


def tag_name(site: Site, column: Column) -> str:
    """What pumptwin calls a column, such as `Pumps.W1.Flow`."""
    if column.kind == "supply":
        return "Zone.Supply"
    if column.kind == "levels":
        return f"Tanks.{column.name}.Level"
    if column.kind == "suction":
        return f"Reservoirs.{column.name}.Head"
    owner = next((o for o in site.links.owners if o.partition(".")[2] == column.name), None)
    return f"{owner or f'Links.{column.name}'}.{_ITEMS.get(column.kind, column.kind.title())}"


def _is_amount(unit: str, quantity: Quantity) -> bool:
    parsed = parse_unit(unit, quantity)
    return parsed is None or parsed.amount


def _own_names(site: Site) -> MapFile:
    ids = site.network.link_ids
    members = {
        "levels": [tank.id for tank in site.tanks],
        "running": [ids[link] for link in site.links.metered],
        "flows": [ids[link] for link in site.links.metered],
        "power": [ids[pump] for pump in site.network.pumps],
        "speeds": [actuator.id for actuator in site.actuators if actuator.settings.drive],
        "tripped": [each.id for each in site.actuators if each.link in site.network.pumps],
    }

    def node(kind: Any, name: str) -> str:
        return f"nsu={NAMESPACE};s={tag_name(site, Column(kind, name))}"

    blocks = {kind: {name: node(kind, name) for name in names} for kind, names in members.items()}
    units = {"levels": site.units.length.name, "flows": site.units.flow.name, "power": "kW"}
    return MapFile.model_validate(blocks | {"units": units, "supply": node("supply", "")})
