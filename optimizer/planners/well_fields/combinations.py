"""Combinations of running pumps, and what each comes to in one hour."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ....twin.model.site import Site

Combination = tuple[int, ...]
"""How many pumps of each bank run."""

WHOLE_LIMIT = 20.0
"""Metres of pressure that count as much as a velocity or flow of twice its limit."""
_RESOLUTION = 0.05  # m; no pump is run to make a shortfall less by under this


class PumpBanks:
    """The pumps that can run, identical parallel ones together: only their number matters."""

    def __init__(self, site: Site, tripped: NDArray[np.bool_]) -> None:
        alike: dict[tuple[int, bytes], list[int]] = {}
        for number, twins in enumerate(site.links.twins):
            for unit in twins:
                if site.actuators[unit].is_pump and not tripped[unit]:
                    speeds = site.plc.baseline.speeds[unit].tobytes()
                    alike.setdefault((number, speeds), []).append(unit)
        self.units = list(alike.values())
        """[bank]: its actuators."""
        self.leads = [units[0] for units in self.units]
        """[bank]: the actuator that stands for it."""
        self.sizes: Combination = tuple(map(len, self.units))

    def running(self, combination: Combination) -> list[int]:
        """Return the actuators that run: the first few of each bank."""
        return [u for units, n in zip(self.units, combination, strict=True) for u in units[:n]]

    def count(self, running: NDArray[np.bool_]) -> Combination:
        """Return the combination of these states, which are by actuator."""
        return tuple(int(running[units].sum()) for units in self.units)


class SteadyState(NamedTuple):
    """What a combination comes to under one hour's demand."""

    combination: Combination
    shortfall: float
    """By how much the limits are broken, in m of pressure. 0: it is feasible."""
    strained: int
    """Pumps that run off their curve: against a shut check valve, or beyond their last point."""
    power: float
    """kW, each weighted by its pump's price against the dearest."""
    slack: NDArray[np.float32]
    """What is left to each of the limits, in m. Empty if there was no solution."""

    @property
    def rank(self) -> tuple[float, int, float]:
        """Lower is better."""
        return self.shortfall, self.strained, self.power


class Solver(Protocol):
    """Finds the steady states of combinations in one hour, and remembers them."""

    banks: PumpBanks

    def __call__(self, combinations: Sequence[Combination]) -> list[SteadyState]: ...


def best(states: Iterable[SteadyState]) -> SteadyState:
    """The one with the least shortfall, then the fewest strained pumps, then the least power."""
    return min(states, key=lambda state: state.rank)


def shortfall_of(slack: NDArray[np.floating]) -> list[float]:
    """Sum what each row of `slack`, [combination, limit], lacks: in m, rounded up to 5 cm."""
    lacking = (-slack).clip(min=0).sum(axis=1)
    return (np.ceil(lacking / _RESOLUTION) * _RESOLUTION).tolist()
