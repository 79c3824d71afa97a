"""What the PLC is told to follow for a day."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

MINUTES_PER_DAY = 1440

# A timetable is a band that the error always, or never, exceeds. So one scan serves every plan.
RUN = -np.inf
REST = np.inf
LOCAL = REST, RUN
"""Start and stop bands that never act. They leave an actuator to its local controls."""


def setpoint_at(table: NDArray[np.float64], clock_minute: int) -> float:
    """Interpolate a day's table at a local clock time, its last value towards its first."""
    position = clock_minute * len(table) / MINUTES_PER_DAY
    before = int(position)
    after = (before + 1) % len(table)
    return table[before] + (position - before) * (table[after] - table[before])


def slot_at(slots: int, clock_minute: int) -> int:
    """Return which of a day's equal slots a local clock time falls in."""
    return clock_minute * slots // MINUTES_PER_DAY


def resample(table: NDArray[np.float64], points: int) -> NDArray[np.float64]:
    """Return the same curve as a table of another length."""
    hours = np.arange(len(table)) / len(table)
    return np.interp(np.arange(points) / points, hours, table, period=1.0)


@dataclass(frozen=True, eq=False)
class Plan:
    """Setpoints and bands in metres, by local clock time."""

    setpoints: NDArray[np.float64]
    """[tank, point]: levels above the tank's floor, interpolated each minute."""
    start: NDArray[np.float64]
    """[actuator, slot]: it starts when setpoint - level is above this. Mostly one slot a day."""
    stop: NDArray[np.float64]
    """[actuator, slot]: it stops when setpoint - level is below this."""
    speeds: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 1)))
    """[actuator, slot of its own]: how fast a drive runs. NaN leaves that to the PLC."""

    def __post_init__(self) -> None:
        if not len(self.speeds):
            object.__setattr__(self, "speeds", np.full((len(self.start), 1), np.nan))
        if not np.isfinite(self.setpoints).all():
            raise ValueError("every setpoint must be a number")
        if self.start.shape != self.stop.shape or not (self.stop <= self.start).all():
            raise ValueError("every stop band must lie at or below its start band")

    @cached_property
    def local(self) -> list[int]:
        """The actuators that it leaves to their local controls."""
        return np.flatnonzero(((self.start == REST) & (self.stop == RUN)).all(axis=1)).tolist()

    def setpoints_at(self, clock_minute: int) -> NDArray[np.float64]:
        return np.array([setpoint_at(table, clock_minute) for table in self.setpoints])

    def bands_at(self, clock_minute: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        slot = slot_at(self.start.shape[1], clock_minute)
        return self.start[:, slot], self.stop[:, slot]

    def speeds_at(self, clock_minute: int) -> NDArray[np.float64]:
        return self.speeds[:, slot_at(self.speeds.shape[1], clock_minute)]

    def to_json(self) -> dict[str, Any]:
        """Return plain lists. JSON has no infinity, so a timetable's bands become words."""

        def words(bands: NDArray[np.float64]) -> list[list[Any]]:
            names = {RUN: "run", REST: "rest"}
            return [[names.get(band, band) for band in row] for row in bands.tolist()]

        return {
            "setpoints": self.setpoints.tolist(),
            "start": words(self.start),
            "stop": words(self.stop),
            "speeds": np.where(np.isnan(self.speeds), np.array(None), self.speeds).tolist(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        def table(rows: list[list[Any]]) -> NDArray[np.float64]:
            bands = {"run": RUN, "rest": REST}
            values = [[bands.get(cell, cell) for cell in row] for row in rows]
            return np.array(values, dtype=np.float64) if rows else np.empty((0, 1))

        return cls(
            *(table(stored.get(key, [])) for key in ("setpoints", "start", "stop", "speeds"))
        )
