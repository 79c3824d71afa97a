"""Find the most that each pump and valve takes of a meter's power and of a source's flow."""

from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...controller.scan import NO_TANK
from ...controller.shedding import Ratings
from ..errors import SimulationError
from ..inputs.boundary import Boundary
from ..model.site import Site
from ..model.stations import find_stations
from .hydraulics import Hydraulics, Solution

_MOST_UNITS = 5  # in one table, which has a column for each way that they can run
_QUIET_HOUR, _BUSY_HOUR = 0.4, 1.6  # shares of the mean demand
_LEAST_GAIN = 0.1  # of a pump's flow, in a tank that it serves


def limit_members(site: Site) -> NDArray[np.bool_]:
    """[limit, actuator]: what counts towards each limit. Meters come first, and then sources."""
    on_meters = (site.meters.members > 0) & site.links.draws_power
    return np.vstack([on_meters, site.sources.terms.members])[:, : len(site.actuators)]


def survey_loads(boundary: Boundary, limited: NDArray[np.bool_]) -> Ratings:
    """Rate the actuators under the `limited` limits, from the model and no measured value."""
    site, drives = boundary.site, boundary.site.plc.drives
    members = limit_members(site) & limited[:, None]
    stations = list(_stations(site, members.sum(axis=0) > 0))
    units, states = len(site.actuators), 2 ** max(map(len, stations), default=0)
    station, bit = np.zeros((2, units), np.int64)
    tank, loads = site.plc.wiring.tank.copy(), np.zeros((2, units, states))
    with closing(Hydraulics(boundary)) as hydraulics:
        survey = _Survey(boundary, hydraulics)
        for number, own in enumerate(stations):
            station[own], bit[own] = number, 2 ** np.arange(len(own))
            for state in range(1, 2 ** len(own)):
                running = [unit for unit in own if state & bit[unit]]
                loads[:, running, state] = survey.most(own, running)
            for unit in own:
                tank[unit] = survey.served_tank(own, unit) if tank[unit] == NO_TANK else tank[unit]

    is_meter = np.arange(len(members)) < len(site.meters.all)
    flat_out = np.where(is_meter[:, None, None], *loads) * members[:, :, None]
    exponent = np.where(is_meter, 3.0, 1.0)
    has_drive = drives.slowest < drives.fastest
    slowest = np.divide(drives.slowest, drives.fastest, out=np.ones(units), where=has_drive)
    in_station = station == np.arange(max(len(stations), 1))[:, None]
    slowed = np.einsum("lus,lu,tu->lts", flat_out, slowest ** exponent[:, None], in_station)
    return Ratings(members, station, bit, tank, flat_out, exponent, np.ascontiguousarray(slowed))


def _stations(site: Site, rated: NDArray[np.bool_]) -> Iterator[list[int]]:
    for station in find_stations(site.network, site.links, range(len(site.actuators))):
        units = [unit for unit in station.units if rated[unit]]
        for first in range(0, len(units), _MOST_UNITS):
            yield units[first : first + _MOST_UNITS]


class _Survey:
    def __init__(self, boundary: Boundary, hydraulics: Hydraulics) -> None:
        self._site, self._hydraulics = boundary.site, hydraulics
        self._loads, self._heads = boundary.usual_loads, boundary.usual_heads

    def most(self, station: list[int], running: list[int]) -> NDArray[np.float64]:
        """[(kW, m3/s), running actuator], at the least and the greatest lift."""
        site, most = self._site, np.zeros((2, len(running)))
        low, high = site.storage.limits
        filled = np.isin(np.arange(len(site.tanks)), site.plc.wiring.tank[station])
        filled |= not filled.any()
        easy = np.where(filled, low, high), _BUSY_HOUR
        hard = np.where(filled, high, low), _QUIET_HOUR
        for (levels, demand), others_run in product((easy, hard), (False, True)):
            if solution := self._solve(station, running, others_run, levels, demand):
                most = np.maximum(most, [solution.power[running], solution.flow[running]])
        return most

    def served_tank(self, station: list[int], unit: int) -> int:
        """Return the tank that gains most when an actuator runs, or NO_TANK."""
        levels = self._site.storage.limits.mean(axis=0)
        on, off = (self._solve(station, running, False, levels, 1.0) for running in ([unit], []))
        if not (on and off and len(levels)):
            return NO_TANK
        gains = on.inflow - off.inflow
        return int(gains.argmax()) if gains.max() > _LEAST_GAIN * on.flow[unit] > 0 else NO_TANK

    def _solve(
        self,
        station: list[int],
        running: list[int],
        others_run: bool,
        levels: NDArray[np.float64],
        demand: float,
    ) -> Solution | None:
        hydraulics, commands = self._hydraulics, np.full(len(self._site.actuators), others_run)
        commands[station] = np.isin(station, running)
        hydraulics.restart(levels)
        hydraulics.impose(np.where(self._loads > 0, self._loads * demand, self._loads), self._heads)
        hydraulics.switchgear.set_speeds(self._site.plc.drives.fastest)
        hydraulics.switchgear.command(commands)
        with suppress(SimulationError):
            solution = hydraulics.solve()
            return None if solution.unbalanced else solution
        return None
