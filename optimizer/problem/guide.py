"""What a search is told before it starts: where to look, and what the water left is worth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.model.network import Tank
from .horizon import Horizon

STEP = 15
"""Minutes between a guide's levels."""


class WaterWorth(NamedTuple):
    """What the water in each tank at the horizon's end saves later."""

    levels: NDArray[np.float64]
    """[tank, point], m, rising."""
    values: NDArray[np.float64]
    """[tank, point], money. Only the differences count."""

    @classmethod
    def at_prices(cls, tanks: Sequence[Tank], prices: NDArray[np.float64]) -> "WaterWorth":
        """Make every m3 in a tank worth the same: `prices`, by tank."""
        levels = np.array([np.linspace(tank.min_level, tank.max_level, 45) for tank in tanks])
        volumes = [np.interp(own, *tank.curve) for own, tank in zip(levels, tanks, strict=True)]
        return cls(levels, prices[:, None] * volumes)

    def of(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the worth of levels, [..., tank], summed over the tanks."""
        total = np.zeros(levels.shape[:-1])
        for tank, curve in enumerate(zip(self.levels, self.values, strict=True)):
            total += np.interp(levels[..., tank], *curve)
        return total


class Guide(NamedTuple):
    """The cheapest day, if pumps could start and stop at will."""

    levels: NDArray[np.float64]
    """[tank, step of the horizon], m."""
    worth: WaterWorth
    bill: float
    """The rough size of the horizon's bill, whatever the prices' signs. Above zero."""
    running: NDArray[np.bool_] | None = None
    """[minute of the horizon, actuator], if the guide knows that."""

    @classmethod
    def without_storage(cls, horizon: Horizon, power: float) -> "Guide":
        """Keep the levels as they are, and value no water. `power` is the pumps' mean, kW."""
        levels = horizon.situation.plant.levels[:, None]
        course = levels.repeat(horizon.minutes // STEP + 1, axis=1)
        return cls(course, WaterWorth(levels, np.zeros_like(levels)), horizon.bill(power))
