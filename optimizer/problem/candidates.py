"""Many plans at once, and what evaluators predict for them."""

from collections.abc import Sequence
from enum import IntEnum
from math import lcm
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import Plan, resample


class Plans(NamedTuple):
    """The arrays of `Plan`, each with the candidate as a first axis."""

    setpoints: NDArray[np.float64]
    start: NDArray[np.float64]
    stop: NDArray[np.float64]
    speeds: NDArray[np.float64]

    @classmethod
    def of(cls, plans: Sequence[Plan]) -> "Plans":
        points = lcm(*(plan.setpoints.shape[1] for plan in plans))

        def stacked(tables: list[NDArray[np.float64]]) -> NDArray[np.float64]:
            slots = lcm(*(table.shape[1] for table in tables))
            return np.array([np.repeat(t, slots // t.shape[1], axis=1) for t in tables])

        tables = [[resample(table, points) for table in plan.setpoints] for plan in plans]
        return cls(
            np.array(tables).reshape(len(plans), -1, points),
            stacked([plan.start for plan in plans]),
            stacked([plan.stop for plan in plans]),
            stacked([plan.speeds for plan in plans]),
        )

    @classmethod
    def like(cls, plan: Plan, count: int, **own: NDArray[np.float64]) -> "Plans":
        """Return so many copies of a plan, but for the arrays that are given."""
        rest = (name for name in cls._fields if name not in own)
        return cls(**own, **{name: np.repeat(getattr(plan, name)[None], count, 0) for name in rest})

    @property
    def size(self) -> int:
        return len(self.setpoints)

    def take(self, chosen: NDArray[np.bool_]) -> "Plans":
        return self._make(array[chosen] for array in self)

    def plan(self, number: int) -> Plan:
        return Plan(*(array[number].copy() for array in self))


class Tally(IntEnum):
    """What is added up over a horizon."""

    COST = 0
    """Of energy, peaks, starts and water."""
    PEAK = 1
    """kW, of all pumps together."""
    STARTS = 2
    SWITCHES = 3
    WARNINGS = 4
    """Minutes."""
    LEVEL = 5
    """Metres below the lower limits, times minutes."""
    RESERVE = 6
    """m3 short, times minutes."""
    PRESSURE = 7
    """Metres short, times minutes."""
    EXCESS_STARTS = 8
    UNSERVED = 9
    """m3."""
    SPILL = 10
    """m3."""
    UNBALANCED = 11
    """Minutes."""
    MINUTES_OUT = 12
    """Minutes outside a limit on level, reserve or pressure, each counted on its own."""
    STORED = 13
    """m3 in the tanks, times minutes."""
    MINUTES_FAULTY = 14
    """Minutes with unserved demand, with a spill or with no balance. Only EPANET tells these."""
    POWER_CAP = 15
    """Minutes in which a meter draws more than it may."""
    DAILY_VOLUME = 16
    """What the sources give too much, in shares of their daily volumes."""
    SOURCE_FLOW = 17
    """Minutes in which a source's flow is out of its range."""
    SOURCE_CHANGES = 18
    """Changes of a source's flow that are too fast, or one too many."""
    TURNOVER = 19
    """What the tanks exchange too little, in shares of what they should."""
    UPPER_LEVEL = 20
    """Metres above the upper limits, times minutes."""
    LEAPS = 21
    """How often the levels were moved on: a measure of the rollout's work."""


class Outcomes(NamedTuple):
    """What an evaluator predicts for many plans, on each of the horizon's days."""

    tally: NDArray[np.float64]
    """[candidate, member, Tally]."""
    end_levels: NDArray[np.float64]
    """[candidate, member, tank]."""

    @classmethod
    def blank(cls, candidates: int, members: int, tanks: int) -> "Outcomes":
        shape = (candidates, members)
        return cls(np.zeros((*shape, len(Tally))), np.zeros((*shape, tanks)))

    def __call__(self, item: Tally) -> NDArray[np.float64]:
        """[candidate, member]."""
        return self.tally[..., item]


class Evaluator(Protocol):
    """Predicts plans over one horizon."""

    name: str
    effort: int
    """How many candidates a search can afford."""
    cushion: float
    """Metres that an end level must have to spare, for the evaluator's own error."""

    members: int
    """How many of the horizon's days it runs."""
    learns: bool
    """Whether its verdict on a plan can improve during a search."""

    @property
    def spent(self) -> float:
        """The share of its work that is done, if it counts more than candidates. Else 0."""
        ...

    def evaluate(self, plans: Plans, expected_only: bool = False) -> Outcomes: ...
