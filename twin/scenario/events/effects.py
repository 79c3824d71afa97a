"""What the events of the moment and the mismatch add up to.

It is worked out afresh whenever an event begins or ends, so no event has to undo anything.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol


class Wear(NamedTuple):
    """What is left of a pump's head and efficiency, as shares of the model's."""

    head: float = 1.0
    efficiency: float = 1.0


class Leak(NamedTuple):
    node: int
    flow: float
    """m3/s at `pressure`."""
    pressure: float


@dataclass
class Defects:
    """How the real network differs from the .inp, in SI units. Keys are nodes or links."""

    closed: set[int] = field(default_factory=set)
    """Links outside the PLC that stay shut, whatever the .inp's controls say."""
    wear: dict[int, Wear] = field(default_factory=dict)
    leaks: list[Leak] = field(default_factory=list)
    draws: dict[int, float] = field(default_factory=dict)
    suction: dict[int, float] = field(default_factory=dict)
    """Added to a reservoir's head."""
    roughness: float = 1.0

    def wear_down(self, link: int, head: float, efficiency: float) -> None:
        before = self.wear.get(link, Wear())
        self.wear[link] = Wear(before.head * head, before.efficiency * efficiency)


class Distortion(Protocol):
    def __call__(self, reading: float, first: float, minutes: int, noise: float) -> float:
        """Return what a faulty transmitter shows, so many minutes after it read `first`."""
        ...


class Fault(NamedTuple):
    event: int
    """The event's number in the schedule."""
    tank: int
    distort: Distortion


@dataclass
class Effects:
    defects: Defects = field(default_factory=Defects)
    tripped: set[int] = field(default_factory=set)
    """Metered links."""
    demand: float = 1.0
    faults: list[Fault] = field(default_factory=list)
    online: bool = True
    """Whether the control room can reach the PLC."""
    optimizer_up: bool = True
