"""How the real plant is believed to differ from its model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True)
class Correction:
    """Shares of the model's own values. What is not listed has a share of 1."""

    head: Mapping[int, float] = field(default_factory=dict)
    """By a pump's link: of its curve's head, at every flow."""
    efficiency: Mapping[int, float] = field(default_factory=dict)
    """By a pump's link."""
    demand: Mapping[int, float] = field(default_factory=dict)
    """By a load of the boundary: what is really drawn, as a share of what is measured."""

    @property
    def of_pumps(self) -> "Correction":
        """The part that changes the network itself."""
        return Correction(self.head, self.efficiency)

    def to_json(self) -> dict[str, Any]:
        """Return lists of pairs, since JSON's keys cannot be numbers."""
        return {name: [[*pair] for pair in sorted(own.items())] for name, own in vars(self).items()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """Undo `to_json`. An empty mapping gives no correction."""
        return cls(**{name: dict(pairs) for name, pairs in stored.items()})
