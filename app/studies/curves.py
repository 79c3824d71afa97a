"""A pump's head and efficiency curves, read between their points as EPANET reads them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...twin.epanet.codes import Link, Option
from ...twin.epanet.project import Project
from ...twin.inputs.records import Floats
from ...twin.model.network import Network

_WATER = 9.8023  # kW to lift 1 m3/s by 1 m, by EPANET's constants
_SPECIFIC_GRAVITY = 12
_SHUTOFF = 1.33334  # times the head of a curve's only point
_SAMPLES = 200


@dataclass(frozen=True)
class PumpCurves:
    head: Floats
    """[(m3/s, m), point], as in the .inp."""
    efficiency: Floats
    """[(m3/s, percent), point]."""
    gravity: float = 1.0

    @classmethod
    def read(cls, project: Project, network: Network, pump: int) -> Self | None:
        """Return None for a pump of constant power."""
        if not (index := int(project.link(pump + 1, Link.HEAD_CURVE))):
            return None
        head = project.curve(index).T * [[network.flow_unit], [network.length_unit]]
        if index := int(project.link(pump + 1, Link.EFFICIENCY_CURVE)):
            efficiency = project.curve(index).T * [[network.flow_unit], [1]]
        else:
            efficiency = np.array([[head[0].mean()], [project.option(Option.GLOBAL_EFFICIENCY)]])
        return cls(head, efficiency, project.number("getoption", _SPECIFIC_GRAVITY))

    def scaled(self, head: float = 1, flow: float = 1, efficiency: float = 1) -> Self:
        """Stretch the curves. Their kind, which EPANET tells from the points, stays the same."""
        return replace(
            self,
            head=self.head * [[flow], [head]],
            efficiency=self.efficiency * [[flow], [efficiency]],
        )

    def outline(self) -> Floats:
        """Return [(m3/s, m), point] from no flow to no head, close enough for straight lines."""
        flows, heads = self.head
        if len(flows) == 1:
            flows, heads = flows * [0, 1, 2], heads * [_SHUTOFF, 1, 0]
        if len(flows) == 3 and flows[0] == 0:  # head = shutoff - r * flow ** n
            drops = heads[0] - heads[1:]
            n = np.log(drops[1] / drops[0]) / np.log(flows[2] / flows[1])
            grid = np.linspace(0, flows[1] * (heads[0] / drops[0]) ** (1 / n), _SAMPLES)
            return np.array([grid, heads[0] - drops[0] * (grid / flows[1]) ** n])
        slopes = np.diff(heads) / np.diff(flows)
        shutoff, runout = heads[0] - slopes[0] * flows[0], flows[-1] - heads[-1] / slopes[-1]
        return np.array([[0, *flows, runout], [shutoff, *heads, 0]])

    def flow(self, lift: Floats, speed: Floats) -> Floats:
        flows, heads = self.outline()
        return speed * np.interp(lift / speed**2, heads[::-1], flows[::-1])

    def power(self, flow: Floats, lift: Floats, speed: Floats) -> Floats:
        """Return kW, with EPANET's correction of efficiency for speed (Sarbu and Borza)."""
        percent = np.interp(flow / speed, *self.efficiency)
        if self.efficiency.shape[1] > 1:
            percent = 100 - (100 - percent) / speed**0.1
        return _WATER * self.gravity * flow * lift / (percent.clip(1, 100) / 100)
