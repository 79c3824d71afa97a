"""Pump curves as EPANET draws them, tabulated by lift so that many can be read at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....twin.epanet.codes import Link, Option
from ....twin.epanet.project import Project
from ....twin.model.network import Network

Floats = NDArray[np.float64]

_POINTS = 65
_WEIGHT = 9.802  # kN/m3, as in EPANET
_HORSEPOWER = 0.7457  # kW
_LIFTS_AT_CONSTANT_POWER = np.geomspace(300, 3, _POINTS)  # m


class Duty(NamedTuple):
    flow: Floats
    slope: Floats
    """Of the flow, by lift."""
    power: Floats
    on_curve: NDArray[np.bool_]


class Curves:
    def __init__(self, project: Project, network: Network, pumps: list[int]) -> None:
        tables = np.array([_table(project, network, pump + 1) for pump in pumps]).reshape(
            -1, 3, _POINTS
        )
        lifts, self._flows, self._efficiencies = tables.transpose(1, 0, 2)
        self._lowest, self._step = lifts[:, 0], lifts[:, 1] - lifts[:, 0]

    def at(self, lifts: Floats, speeds: Floats) -> Duty:
        """`lifts` is [..., pump]. A curve goes on straight past its ends, to flows below zero."""
        place = (lifts / speeds**2 - self._lowest) / self._step
        pumps, below = np.arange(len(speeds)), place.clip(0, _POINTS - 2).astype(np.intp)
        rise = (self._flows[pumps, below + 1] - self._flows[pumps, below]) * speeds
        flow = self._flows[pumps, below] * speeds + (place - below) * rise
        low, high = self._efficiencies[pumps, below], self._efficiencies[pumps, below + 1]
        power = _WEIGHT * abs(flow * lifts) / (low + (place - below).clip(0, 1) * (high - low))
        return Duty(flow, rise / self._step / speeds**2, power, (place >= 0) & (flow > 0))


def _table(project: Project, network: Network, pump: int) -> Floats:
    """[(lift, flow, efficiency), point], at even steps of lift."""
    if curve := int(project.link(pump, Link.HEAD_CURVE)):
        flows, heads = _drawn(project.curve(curve) * [network.flow_unit, network.length_unit])
    else:
        power = project.link(pump, Link.PUMP_POWER) * (_HORSEPOWER if network.us_units else 1)
        flows, heads = power / _WEIGHT / _LIFTS_AT_CONSTANT_POWER, _LIFTS_AT_CONSTANT_POWER
    lifts = np.linspace(heads[-1], heads[0], _POINTS)
    flows = np.interp(lifts, heads[::-1], flows[::-1])
    percent = np.full(_POINTS, project.option(Option.GLOBAL_EFFICIENCY))
    if curve := int(project.link(pump, Link.EFFICIENCY_CURVE)):
        percent = np.interp(flows / network.flow_unit, *project.curve(curve).T)
    return np.array([lifts, flows, percent.clip(1, 100) / 100])


def _drawn(points: Floats) -> Floats:
    """[(flow, head), point]. One point, or three from zero flow on, stand for a power law."""
    if len(points) == 1:
        points = points * [[0, 4 / 3], [1, 1], [2, 0]]
    if len(points) != 3 or points[0, 0]:
        return points.T
    (_, shut_off), (q1, h1), (q2, h2) = points
    exponent = np.log((shut_off - h2) / (shut_off - h1)) / np.log(q2 / q1)
    heads = np.linspace(shut_off, 0, _POINTS)
    return np.array([q1 * ((shut_off - heads) / (shut_off - h1)) ** (1 / exponent), heads])
