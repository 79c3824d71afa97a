"""What a user's controller or planner is given and returns, all in the scenario's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Protocol


@dataclass(frozen=True)
class Readings:
    """What the instruments show at one minute."""

    time: datetime
    """Local, with its offset."""
    levels: dict[str, float | None]
    """By tank. None where the PLC does not trust the signal."""
    setpoints: dict[str, float]
    """By tank, from the plan in force."""
    running: dict[str, bool]
    """By pump or valve."""
    tripped: dict[str, bool]


@dataclass(frozen=True)
class Briefing:
    """What is known when a plan is due. The lists have 24 hourly values, from local midnight on.

    Each stands for the next time that the clock shows that hour.
    """

    readings: Readings
    limits: dict[str, list[float]]
    """By tank: lower and upper."""
    prices: list[float]
    """Per kWh: as published, or else estimated."""
    demand: list[float]
    """The zone's total, as forecast."""


class Controller(Protocol):
    """A user's own control logic. It is asked once a minute, before the PLC's scan."""

    def scan(self, readings: Readings) -> Mapping[str, bool]:
        """Return which pumps should run. Those left out follow the plan.

        The PLC's interlocks and timers still hold.
        """
        ...


class Planner(Protocol):
    """A user's own way to plan. It is asked whenever a plan is due."""

    def plan(self, briefing: Briefing) -> Mapping[str, Any]:
        """Return changes to the scenario's own settings, in its keys.

        Such as `{"tanks": {"Hill": {"setpoint": [...]}}, "pumps": {"W1": {"start": 0.2}}}`.
        """
        ...
