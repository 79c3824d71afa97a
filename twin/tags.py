"""The one tag dictionary. It names the CSV columns, and says how each is read from the loop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..controller.plc import Plc
from .monitor import VIOLATIONS
from .plant import Interval
from .site import Site
from .units import Unit

DataType = Literal["Double", "Boolean", "Int32"]
NO_UNIT = Unit("")


@dataclass(frozen=True)
class Tag:
    name: str
    type: DataType
    unit: str
    description: str
    range: tuple[float, float] | None = None
    size: float = 1.0
    datum: float = 0.0
    """The tag shows (the value in SI + datum) / size."""

    def to_si(self, shown: Any) -> Any:
        return shown * self.size - self.datum


class Frame(NamedTuple):
    """One minute of the loop: levels at its first instant, the rest after its scan."""

    levels: NDArray[np.float64]
    measured_levels: NDArray[np.float64]
    plc: Plc
    running: NDArray[np.bool_]
    starts_today: NDArray[np.int64]
    interval: Interval
    demand: float
    price: float
    cost: float
    violations: dict[str, bool]


Reader = Callable[[Frame], Any]


def violation_tag(kind: str) -> str:
    return "Violations." + kind.title().replace("_", "")


class TagDictionary:
    def __init__(self, site: Site, currency: str | None) -> None:
        self._site = site
        self._added: list[Tag] = []
        self._families: list[tuple[Reader, NDArray[np.int64] | None]] = []
        self._add_tanks()
        self._add_links()
        self._add_zone(currency or "currency")

        # A family is read at once, but the tags of one tank or pump stand together.
        owners = [tag.name.rpartition(".")[0] for tag in self._added]
        first = {owner: n for n, owner in reversed(list(enumerate(owners)))}
        self._order = np.argsort([first[owner] for owner in owners], kind="stable")
        self.tags = [self._added[n] for n in self._order]
        self._sizes = np.array([tag.size for tag in self.tags])
        self._datums = np.array([tag.datum for tag in self.tags])

    def sample(self, frame: Frame) -> NDArray[np.float64]:
        """Return every tag's value as it is shown, in the order of `tags`."""
        parts = [
            read(frame) if members is None else read(frame)[members]
            for read, members in self._families
        ]
        row = (np.concatenate(parts)[self._order] + self._datums) / self._sizes
        row[np.isinf(row)] = np.nan  # a timetable has no bands
        return row

    def _add(self, tags: list[Tag], read: Reader, members: Sequence[int] | None = None) -> None:
        """Add a family. `read` gives an array, of which `members` picks a value for each tag."""
        self._added += tags
        self._families.append((read, None if members is None else np.array(members, np.int64)))

    def _add_tanks(self) -> None:
        site, length, volume = self._site, self._site.units.length, self._site.units.volume

        def levels(item: str, text: str, read: Reader, members: Sequence[int]) -> None:
            tags = [
                Tag(
                    f"Tanks.{tank.id}.{item}",
                    "Double",
                    length.name,
                    text,
                    (site.shown_level(n, tank.min_level), site.shown_level(n, tank.max_level)),
                    length.size,
                    float(site.datums[n]),
                )
                for n in members
                for tank in [site.tanks[n]]
            ]
            self._add(tags, read, members)

        every = range(len(site.tanks))
        levels("Level", "True level", lambda f: f.levels, every)
        levels("MeasuredLevel", "Level as the PLC reads it", lambda f: f.measured_levels, every)
        levels("Setpoint", "Setpoint of this minute", lambda f: f.plc.setpoints, site.curve_tanks)
        self._add(
            [_analog(f"Tanks.{tank.id}.Volume", volume, "Water in store") for tank in site.tanks],
            lambda f: site.volumes(f.levels),
        )

    def _add_links(self) -> None:
        site, units = self._site, self._site.units
        owners = link_owners(site)
        every, commanded = range(len(owners)), range(len(site.actuators))
        pumps = [n for n in every if owners[n].startswith("Pumps")]

        def family(
            item: str, kind: DataType, unit: Unit, text: str, read: Reader, members: Sequence[int]
        ) -> None:
            names = (f"{owners[n]}.{item}" for n in members)
            self._add([Tag(n, kind, unit.name, text, size=unit.size) for n in names], read, members)

        start = "It starts when setpoint - level is above this"
        stop = "It stops when setpoint - level is below this"
        family("Running", "Boolean", NO_UNIT, "Running, or open", lambda f: f.running, every)
        family("Flow", "Double", units.flow, "Flow", lambda f: f.interval.flow, every)
        family("Power", "Double", Unit("kW"), "Electric power", lambda f: f.interval.power, pumps)
        family("Start", "Double", units.length, start, lambda f: f.plc.start, commanded)
        family("Stop", "Double", units.length, stop, lambda f: f.plc.stop, commanded)
        family("Starts", "Int32", NO_UNIT, "Starts today", lambda f: f.starts_today, every)

    def _add_zone(self, currency: str) -> None:
        units = self._site.units
        zone: list[tuple[str, Unit, str, Reader]] = [
            ("Zone.Demand", units.flow, "What consumers ask for", lambda f: f.demand),
            ("Zone.Unserved", units.flow, "Demand not served", lambda f: f.interval.unserved),
            ("Zone.Supply", units.flow, "Net flow from sources", lambda f: f.interval.supply),
            ("Zone.Leakage", units.flow, "Leaks and emitters", lambda f: f.interval.leakage),
            ("Zone.Spill", units.flow, "Lost at full tanks", lambda f: f.interval.spill),
            (
                "Zone.MinPressure",
                units.pressure,
                "Lowest pressure at a node with demand",
                lambda f: f.interval.min_pressure,
            ),
            ("Energy.Price", Unit(f"{currency}/kWh"), "Price of power", lambda f: f.price),
            ("Energy.Power", Unit("kW"), "Power of all pumps", lambda f: f.interval.power.sum()),
            ("Energy.Cost", Unit(currency), "Cost of this minute", lambda f: f.cost),
        ]
        self._add(
            [_analog(name, unit, text) for name, unit, text, _ in zone],
            lambda f: [read(f) for *_, read in zone],
        )
        self._add(
            [Tag(violation_tag(kind), "Boolean", "", text) for kind, text in VIOLATIONS.items()],
            lambda f: [f.violations[kind] for kind in VIOLATIONS],
        )


def link_owners(site: Site) -> list[str]:
    """[metered link]: how its tags' names begin."""
    named = [f"{actuator.section.title()}.{actuator.id}" for actuator in site.actuators]
    return named + [f"Pumps.{site.network.link_ids[link]}" for link in site.other_pumps]


def _analog(name: str, unit: Unit, description: str) -> Tag:
    return Tag(name, "Double", unit.name, description, size=unit.size)
