"""What the events of the moment and the mismatch add up to.

It is worked out afresh whenever an event begins or ends, so no event has to undo anything.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ..model.event_targets import parts_by_id
from ..model.site import Site
from ..scenario.events.base import Incident, Part
from ..scenario.events.world import World
from ..scenario.mismatch import Mismatch

_USUAL_PRESSURE = 50.0  # m, at which a leak's flow is given unless the event says another


class Wear(NamedTuple):
    """What is left of a pump's head and efficiency, as shares of the model's."""

    head: float = 1.0
    efficiency: float = 1.0


class Leak(NamedTuple):
    """A hole at a junction, which EPANET treats as an emitter."""

    node: int
    flow: float
    """m3/s at `pressure`."""
    pressure: float
    """m."""


@dataclass
class Defects:
    """How the real network differs from the .inp, in SI units. Keys are nodes or links."""

    closed: set[int] = field(default_factory=set)
    """Links outside the PLC that stay shut, whatever the .inp's controls say."""
    started: set[int] = field(default_factory=set)
    """Pumps outside the PLC that an operator runs by hand, whatever those controls say."""
    wear: dict[int, Wear] = field(default_factory=dict)
    leaks: list[Leak] = field(default_factory=list)
    draws: dict[int, float] = field(default_factory=dict)
    suction: dict[int, float] = field(default_factory=dict)
    """Added to a reservoir's head."""
    roughness: float = 1.0

    @property
    def held(self) -> set[int]:
        """The links that are kept from the .inp's controls."""
        return self.closed | self.started

    def wear_down(self, link: int, head: float, efficiency: float) -> None:
        before = self.wear.get(link, Wear())
        self.wear[link] = Wear(before.head * head, before.efficiency * efficiency)


class Distortion(Protocol):
    """How a faulty level transmitter reads. Levels are in m above the floor."""

    def __call__(self, reading: float, first: float, minutes: int, noise: float) -> float:
        """Return what a faulty transmitter shows, so many minutes after it read `first`."""
        ...


class Fault(NamedTuple):
    """A failure of one tank's level transmitter."""

    event: int
    """The event's number in the schedule."""
    tank: int
    distort: Distortion


@dataclass
class Effects:
    """All that is wrong at one moment, in the network's numbers and SI units."""

    defects: Defects = field(default_factory=Defects)
    tripped: set[int] = field(default_factory=set)
    """Metered links."""
    demand: float = 1.0
    """The real demand, as a share of the measured one."""
    faults: list[Fault] = field(default_factory=list)
    online: bool = True
    """Whether the control room can reach the PLC."""
    optimizer_up: bool = True


def effects_of(site: Site, mismatch: Mismatch, events: Mapping[int, Incident]) -> Effects:
    """Add up the mismatch and the events in force, each under its number in the schedule.

    The events must have passed `check_event`, as those of a scenario have.
    """
    effects = Effects(Defects(roughness=mismatch.roughness), demand=mismatch.demand)
    if (mismatch.pump_head, mismatch.pump_efficiency) != (1, 1):
        for pump in site.network.pumps:
            effects.defects.wear_down(pump, mismatch.pump_head, mismatch.pump_efficiency)
    for number in sorted(events):
        events[number].apply(_SiteWorld(site, effects, number))
    return effects


class _SiteWorld(World):
    """Turns what one event says into the network's numbers and SI units."""

    def __init__(self, site: Site, effects: Effects, event_number: int) -> None:
        self._site, self._units = site, site.units
        self._effects, self._defects = effects, effects.defects
        self._event_number = event_number

    def trip_pump(self, pump: str) -> None:
        self._shut(self._find(Part.PUMP, pump))

    def trip_all_pumps(self) -> None:
        for link in self._site.network.pumps:
            self._shut(link)

    def wear_pump(self, pump: str, head: float, efficiency: float) -> None:
        self._defects.wear_down(self._find(Part.PUMP, pump), head, efficiency)

    def shut_pipe(self, pipe: str) -> None:
        self._shut(self._find(Part.PIPE, pipe))

    def leak(self, junction: str, flow: float, pressure: float | None) -> None:
        metres = pressure * self._units.pressure.size if pressure else _USUAL_PRESSURE
        node = self._find(Part.JUNCTION, junction)
        self._defects.leaks.append(Leak(node, flow * self._units.flow.size, metres))

    def draw(self, junction: str, flow: float) -> None:
        draws, node = self._defects.draws, self._find(Part.JUNCTION, junction)
        draws[node] = draws.get(node, 0.0) + flow * self._units.flow.size

    def scale_demand(self, factor: float) -> None:
        self._effects.demand *= factor

    def raise_reservoir(self, reservoir: str, height: float) -> None:
        suction, node = self._defects.suction, self._find(Part.RESERVOIR, reservoir)
        suction[node] = suction.get(node, 0.0) + height * self._units.length.size

    def freeze_reading(self, tank: str, level: float | None) -> None:
        number = self._find(Part.TANK, tank)
        datum = self._site.storage.datums[number]

        def distort(reading: float, first: float, minutes: int, noise: float) -> float:
            return first if level is None else level * self._units.length.size - datum

        self._effects.faults.append(Fault(self._event_number, number, distort))

    def offset_reading(self, tank: str, error: Callable[[int, float], float]) -> None:
        def distort(reading: float, first: float, minutes: int, noise: float) -> float:
            return reading + error(minutes, noise) * self._units.length.size

        self._effects.faults.append(Fault(self._event_number, self._find(Part.TANK, tank), distort))

    def cut_comms(self) -> None:
        self._effects.online = False

    def stop_optimizer(self) -> None:
        self._effects.optimizer_up = False

    def _find(self, part: Part, name: str) -> int:
        return parts_by_id(self._site.network, part)[name]

    def _shut(self, link: int) -> None:
        """Put a link out of service. The PLC sees that as a trip, if the link is wired to it."""
        links = self._site.links
        if link in links.metered:
            self._effects.tripped.add(links.metered.index(link))
        if link not in links.of_actuators:
            self._defects.closed.add(link)
