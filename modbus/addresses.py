"""Where each tag lies in Modbus's four tables. Addresses count from 0.

Each kind of tag has a block of its own, in which its tanks, pumps or stations follow each other. So
a PLC gets all levels in one request, as an array, and a new kind of tag moves no address.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from ..twin.errors import InputError
from ..twin.inputs.case import Case
from ..twin.tags.dictionary import TagDictionary
from ..twin.tags.supply import BILL_TAGS
from ..twin.tags.tag import Tag
from .registers import FORMATS, WIDTH

Table = Literal["coil", "discrete", "input", "holding"]
"""Coils are bits that can be written, and holding registers numbers. The others are only read."""

TABLE_POINTS = 96
"""The room of a setpoint table. What a shorter one leaves reads as NaN."""

# What OPC UA has as a method or a timestamp, Modbus needs as registers.
MINUTE = Tag("Sim.Minute", "Int32", "min", "The minute of the run that is scanned next, from 0")
CLOCK_MINUTE = Tag("Sim.ClockMinute", "Int32", "min", "The same, counted from local midnight")
STEP = Tag("Sim.Step", "Int32", "min", "Pause, and run so many minutes", writer="operator")
STEP_TO = Tag("Sim.StepTo", "Int32", "min", "Pause, and run up to this minute", writer="operator")


class _Block(NamedTuple):
    table: Table
    first: int
    sections: tuple[str, ...]
    items: tuple[str, ...]
    """For each owner, these follow each other. A block with one owner may get more at its end."""
    room: int = 1000


_TANKS, _LINKS, _STATIONS = ("Tanks",), ("Pumps", "Valves"), ("Stations",)
_ZONE = ("Demand", "Unserved", "Supply", "Outflow", "MinPressure")
_ZONE_QUALITY = ("WaterAge", "MaxWaterAge", "Chlorine", "MinChlorine")
_ZONE_MEASURED = ("MeasuredSupply", "MeasuredOutflow", "UsualOutflow", "MeasuredMinPressure")

# Users have wired these addresses. Add blocks, and change none.
_BLOCKS = (
    _Block("coil", 0, _LINKS, ("Command",)),
    _Block("coil", 1000, ("Sim",), ("Paused",)),
    _Block("discrete", 0, _LINKS, ("Running",)),
    _Block("discrete", 1000, _LINKS, ("Tripped",)),
    _Block("discrete", 2000, ("Plc",), ("Online",)),
    _Block("discrete", 3000, ("Sim",), ("Finished",)),
    _Block("holding", 0, _LINKS, ("Mode",)),
    _Block("holding", 1000, _LINKS, ("Speed",)),
    _Block("holding", 2000, _LINKS, ("Start", "Stop")),
    _Block("holding", 3000, ("Sim",), ("Step", "StepTo", "Speed")),
    _Block("holding", 10_000, _TANKS, ("SetpointTable",), room=40_000),
    _Block("input", 0, _TANKS, ("Level",)),
    _Block("input", 1000, _TANKS, ("MeasuredLevel",)),
    _Block("input", 2000, _TANKS, ("Setpoint",)),
    _Block("input", 3000, _TANKS, ("Inflow",)),
    _Block("input", 4000, _TANKS, ("Signal",)),
    _Block("input", 5000, ("Sim",), ("Minute", "ClockMinute", "Time")),
    _Block("input", 6000, _LINKS, ("Flow",)),
    _Block("input", 7000, _LINKS, ("Power",)),
    _Block("input", 8000, _LINKS, ("Starts",)),
    _Block("input", 9000, _LINKS, ("RunHours",)),
    _Block("input", 10_000, _LINKS, ("Start", "Stop")),
    _Block("input", 11_000, _STATIONS, ("Flow",)),
    _Block("input", 12_000, _STATIONS, ("SuctionPressure", "DischargePressure")),
    _Block("input", 13_000, ("Zone",), _ZONE + _ZONE_QUALITY),
    _Block("input", 14_000, ("Energy",), ("Price", "Power", "Cost")),
    _Block("input", 15_000, ("Optimizer",), ("LastPlan", "PredictedCost")),
    _Block("input", 16_000, _TANKS, ("WaterAge",)),
    _Block("input", 17_000, _TANKS, ("Chlorine",)),
    _Block("input", 18_000, _TANKS, ("MeasuredInflow",)),
    _Block("input", 19_000, _TANKS, ("MeasuredChlorine",)),
    _Block("input", 20_000, _LINKS, ("MeasuredFlow",)),
    _Block("input", 21_000, _STATIONS, ("MeasuredFlow",)),
    _Block("input", 22_000, ("Gauges",), ("Pressure",)),
    _Block("input", 23_000, ("Zone",), _ZONE_MEASURED),
    _Block("input", 30_000, ("Meters",), ("Power", "PowerLimit", "Price")),
    _Block("input", 31_000, ("Meters",), tuple(BILL_TAGS.values())),
    _Block("input", 32_000, ("Sources",), ("Flow", "DailyVolume", "Changes")),
    _Block("input", 33_000, _TANKS, ("Turnover",)),
)
_WITHOUT_BLOCK, _END = 50_000, 65_536  # where tags go that have no block yet


class Place(NamedTuple):
    """A tag and its address."""

    tag: Tag
    table: Table
    address: int

    @property
    def end(self) -> int:
        """The address after its last."""
        return self.address + _size(self.tag)


def site_places(case: Case) -> list[Place]:
    """Lay a case's tags out, with tanks in the order that the exported PLC code has too."""
    site = case.site
    tanks = [f"Tanks.{site.tanks[number].id}" for number in site.storage.scenario_order]
    return lay_out(list(TagDictionary(case).by_name.values()), tanks)


def lay_out(tags: Sequence[Tag], first_owners: Sequence[str] = ()) -> list[Place]:
    """Give an address to every tag that an operator may read, but for text."""
    rank = {owner: n for n, owner in enumerate(first_owners)}
    left = {
        tag.name: tag
        for tag in sorted(tags, key=lambda tag: rank.get(tag.owner, len(rank)))
        if tag.type in FORMATS and (tag.stand_in or not tag.instructor_only)
    }
    left |= {tag.name: tag for tag in (MINUTE, CLOCK_MINUTE, STEP, STEP_TO)}
    places = []
    for block in _BLOCKS:
        members = [tag for tag in left.values() if _belongs(tag, block)]
        owners = list(dict.fromkeys(tag.owner for tag in members))
        for tag in members:
            slot = owners.index(tag.owner) * len(block.items) + block.items.index(tag.item)
            place = Place(left.pop(tag.name), block.table, block.first + slot * _size(tag))
            places.append(_within(place, block.first + block.room))
    ends: dict[Table, int] = {}
    for tag in left.values():
        place = Place(tag, _table(tag), ends.get(_table(tag), _WITHOUT_BLOCK))
        places.append(_within(place, _END))
        ends[place.table] = place.end
    return sorted(places, key=lambda place: (place.table, place.address))


def place_rows(places: Sequence[Place]) -> Iterator[dict[str, Any]]:
    """Yield the rows of `modbus.csv`."""
    for place in places:
        tag = place.tag
        low, high = tag.range or (None, None)
        yield {
            "tag": tag.name,
            "table": place.table,
            "address": place.address,
            "type": "Double[]" if tag.type == "DoubleArray" else tag.type,
            "format": FORMATS[tag.type],
            "count": _size(tag),
            "unit": tag.unit,
            "low": low,
            "high": high,
            "description": tag.description,
        }


def _table(tag: Tag) -> Table:
    if tag.type == "Boolean":
        return "coil" if tag.writer else "discrete"
    return "holding" if tag.writer else "input"


def _size(tag: Tag) -> int:
    return {"Boolean": 1, "DoubleArray": WIDTH * TABLE_POINTS}.get(tag.type, WIDTH)


def _belongs(tag: Tag, block: _Block) -> bool:
    section = tag.name.partition(".")[0]
    return _table(tag) == block.table and section in block.sections and tag.item in block.items


def _within(place: Place, end: int) -> Place:
    if place.end > end:
        raise InputError(
            f"Modbus has no address left for {place.tag.name}: the site has too many tags of "
            "that kind. Use OPC UA, or a model of a part of the network."
        )
    return place
