"""The energy that it takes to put one more m3 into each tank.

It is what the tank's own pumps take for a m3, plus what the water had cost by their suction. So a
tank high up, or at the end of a chain of boosters, holds dearer water than one at the works.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Self

_TRICKLE = 1.0  # m3; a pump that has moved less than this has shown nothing


class Pumped(NamedTuple):
    """What a pump did over some time."""

    kwh: float
    m3: float


@dataclass(frozen=True)
class Supply:
    """Where more water for a tank, or for a pump's suction, comes from. Empty: from a source."""

    pumps: list[str] = field(default_factory=list)
    """The IDs of the pumps that deliver there."""
    tank: str | None = None
    """The ID of the tank that feeds it by gravity, if no pump does."""
    gain: float = 1.0
    """The share of the pumps' flow that is extra water. The rest would have come by gravity."""


@dataclass(frozen=True)
class RefillRoutes:
    """How water gets into each tank of a network. All keys are IDs of the .inp."""

    tanks: dict[str, Supply]
    suctions: dict[str, Supply]
    """By pump."""
    rated: dict[str, Pumped]
    """By pump: an hour's work in the model, for a pump that has not run."""

    def energies(self, pumped: Mapping[str, Pumped] | None = None) -> dict[str, float]:
        """Return kWh for each m3, by tank. Pumps count by what they have `pumped`, if anything."""
        ran = {pump: work for pump, work in (pumped or {}).items() if work.m3 >= _TRICKLE}

        def energy(supply: Supply, passed: frozenset[str]) -> float:
            """`passed` holds the tanks and pumps on the way here, as water can go in circles."""
            if supply.tank is not None:
                name = f"tank {supply.tank}"
                return 0.0 if name in passed else energy(self.tanks[supply.tank], passed | {name})
            pumps = [pump for pump in supply.pumps if f"pump {pump}" not in passed]
            duties = {pump: ran[pump] for pump in pumps if pump in ran}
            duties = duties or {pump: self.rated[pump] for pump in pumps}
            volume = sum(work.m3 for work in duties.values())
            if volume < _TRICKLE:
                return 0.0
            lifting = sum(work.kwh for work in duties.values()) / supply.gain
            before = sum(
                work.m3 * energy(self.suctions[pump], passed | {f"pump {pump}"})
                for pump, work in duties.items()
            )
            return (lifting + before) / volume

        return {
            tank: energy(supply, frozenset({f"tank {tank}"})) for tank, supply in self.tanks.items()
        }

    def to_json(self) -> dict[str, Any]:
        """Return plain values, for a run's record."""
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """Undo `to_json`."""
        return cls(
            {tank: Supply(**supply) for tank, supply in stored["tanks"].items()},
            {pump: Supply(**supply) for pump, supply in stored["suctions"].items()},
            {pump: Pumped(*work) for pump, work in stored["rated"].items()},
        )
