"""What is exported: a PLC as it powers up, with the site's names and units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..plc import Plc

BLOCK_NAME = "PUMPTWIN_PLC"
"""The function block's name. No identifier comes from a user's text."""


class Scale(NamedTuple):
    """A unit that the exported code uses."""

    name: str
    size: float
    """One of it, in m or m3/s."""


class TankPlace(NamedTuple):
    """One element of the block's arrays by tank."""

    name: str
    """How its tags' names begin."""
    number: int
    """Which of the emulated PLC's tanks it is."""
    datum: float
    """m from the zero of its level up to its floor."""


class FollowingLink(NamedTuple):
    """A pipe or valve that is switched with some actuators, like a bypass."""

    name: str
    units: list[int]
    opens: bool
    """Whether it is open while any of them runs. If not, it is open while none does."""


@dataclass(frozen=True)
class Design:
    """A PLC, and how the site counts and measures. Its plan leaves nothing to local controls."""

    title: str
    notes: list[str]
    """What a reader of the code should know, such as where its table comes from."""
    plc: Plc
    """Before its first scan."""
    tanks: list[TankPlace]
    actuators: list[str]
    """How each one's tags' names begin."""
    followers: list[FollowingLink]
    length: Scale
    flow: Scale

    @property
    def has_drives(self) -> bool:
        """Whether any pump's speed can change."""
        drives = self.plc.setup.drives
        return bool((drives.slowest < drives.fastest).any())

    @property
    def tank_order(self) -> list[int]:
        """The emulated PLC's number for each of the block's tanks."""
        return [tank.number for tank in self.tanks]

    def shown_levels(self, levels: ArrayLike) -> NDArray[np.float64]:
        """Turn [tank] or [tank, point] in m above the floor into the block's order and unit."""
        ordered = np.asarray(levels, np.float64)[self.tank_order]
        return (ordered.T + [tank.datum for tank in self.tanks]).T / self.length.size

    def measured_levels(self, shown: ArrayLike) -> NDArray[np.float64]:
        """Turn the block's [tank] into the emulated PLC's, in m above the floor."""
        levels = np.asarray(shown, np.float64) * self.length.size
        return (levels - [tank.datum for tank in self.tanks])[np.argsort(self.tank_order)]
