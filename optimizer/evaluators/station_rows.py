"""Numbers for the states of stations and tanks, by which a station model is read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.model.network import Tank
from ...twin.model.stations import Station

FULL, EMPTY = 1, 2
"""How far these rows of a tank stand after its open one."""
_DREGS = 0.01  # m; with less, a tank would be empty again long before the model is read anew


class StationRows(NamedTuple):
    """Each state of each station has a row.

    A tank's pipes count as one more station, after the real ones. They are open, or EPANET has shut
    them because the tank is `FULL` or `EMPTY`. A joint state is a row for each station.
    """

    units: NDArray[np.int64]
    """[real station, place]: its actuators, and then -1."""
    row: NDArray[np.int64]
    """[real station, its actuators' states as bits]."""
    open_row: NDArray[np.int64]
    """[tank]."""
    bottom: NDArray[np.float64]
    brim: NDArray[np.float64]
    """[tank]: the levels from which it counts as empty and as full, m."""
    station: NDArray[np.int64]
    """[row]."""
    running: NDArray[np.bool_]
    """[row, actuator]: those of its station that run."""
    code: NDArray[np.int64]
    """[row]: a large random number. Their sum identifies a joint state."""

    @classmethod
    def of(
        cls, stations: Sequence[Station], tanks: Sequence[Tank], actuators: int
    ) -> "StationRows":
        """Number the states one after another."""
        places = max(len(station.units) for station in stations)
        units = np.full((len(stations), places), -1, np.int64)
        row = np.zeros((len(stations), 2**places), np.int64)
        owners, running = [], []
        for number, station in enumerate(stations):
            units[number, : len(station.units)] = station.units
            row[number, : len(station.state_of)] = len(owners) + station.state_of
            owners += [number] * len(station.states)
            running.append(np.zeros((len(station.states), actuators), np.bool_))
            running[-1][:, station.units] = station.states
        inlets = np.arange(len(tanks))
        return cls(
            units,
            row,
            open_row=len(owners) + 3 * inlets,
            bottom=np.array([tank.min_level for tank in tanks]) + _DREGS,
            brim=np.array([tank.max_level for tank in tanks]) - 1e-6,
            station=np.concatenate([owners, len(stations) + inlets.repeat(3)]),
            running=np.vstack([*running, np.zeros((3 * len(tanks), actuators), np.bool_)]),
            code=np.random.default_rng(0).integers(0, 2**45, len(owners) + 3 * len(tanks)),
        )

    def in_force(
        self, running: NDArray[np.bool_], levels: NDArray[np.float64]
    ) -> NDArray[np.int64]:
        """Turn [time, actuator] and [time, tank] into joint states, [time, station]."""
        bits = (running[:, self.units] & (self.units >= 0)) @ 2 ** np.arange(self.units.shape[1])
        real = self.row[np.arange(len(self.units)), bits]
        ends = FULL * (levels >= self.brim) + EMPTY * (levels <= self.bottom)
        return np.hstack([real, self.open_row + ends])

    def ends(self, state: NDArray[np.int64]) -> NDArray[np.int64]:
        """Turn joint states, [..., station], into [..., tank]: `FULL`, `EMPTY`, or else 0."""
        return state[..., len(self.units) :] - self.open_row
