"""V, C and E: level deviation, chlorine loss and electricity. Each is scaled by 100."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

END_WEIGHT, LIMIT_WEIGHT = 3, 100
"""The paper's alpha and beta."""


class ObjectiveScales(NamedTuple):
    """Works out V, C and E, scaled to one system's size.

    Its volumes are m3 by tank. Those of a day are [..., time, tank], evenly from start to end.
    """

    low: Array
    high: Array
    setpoint: Array
    weight: Array
    """1, or 0 for a tank that the scenario does not name."""
    decay: Array
    """Per hour."""
    dose: float
    """mg/L."""
    bill: float
    """What the day's demand would cost if the tariff were flat and the pumps ran at random."""

    def volume(self, volumes: Array, end_weight: float = END_WEIGHT) -> Array:
        span, later = self.high - self.low, volumes[..., 1:, :]
        squares = ((later - self.setpoint) / span) ** 2
        outside = np.maximum(self.low - later, later - self.high).clip(min=0) / span
        by_tank = (squares + LIMIT_WEIGHT * outside).mean(axis=-2)
        return 100 * (by_tank + end_weight * squares[..., -1, :]) @ self.weight

    def chlorine(self, volumes: Array, concentrations: Array) -> Array:
        """The mean loss an hour, in percent of what full tanks of fresh water would hold."""
        lost = (volumes * concentrations)[..., 1:, :].mean(axis=-2) @ self.decay
        return 100 * lost / (self.dose * self.high.sum())

    def electricity(self, cost: Array) -> Array:
        """`cost` includes the worth of any water taken out of store."""
        return 100 * cost / self.bill if self.bill else np.zeros_like(cost)

    def to_json(self) -> dict[str, Any]:
        return {name: np.round(value, 6).tolist() for name, value in self._asdict().items()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls._make(np.array(stored[name]) for name in cls._fields)
