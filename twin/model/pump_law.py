"""How a pump's flow, lift and power hang together, as EPANET has it (its 2.2 manual, "Pumps").

Flows are in m3/s, heads in m and power in kW. A speed of 1 is that of the pump's curves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

WATER_WEIGHT = 9.8023
"""kW to lift 1 m3/s by 1 m, by EPANET's constants."""

# EPANET draws a curve of one point from this many times its head out to twice its flow.
_SHUTOFF, _RUNOUT = 4 / 3, 2
_SAMPLES = 200  # straight pieces that stand for a smooth curve
_LIFTS_AT_CONSTANT_POWER = np.geomspace(300, 3, _SAMPLES)
_TABLE_ROWS = 257


@dataclass(frozen=True, eq=False)
class PumpLaw:
    """One pump of an .inp. It has a head curve, or else gives the water a constant power."""

    head: Floats
    """[(flow, head), point], as in the .inp. No points for a pump of constant power."""
    efficiency: Floats
    """[(flow, percent), point]. Without a curve, one point with the global efficiency."""
    has_efficiency_curve: bool = True
    specific_gravity: float = 1.0
    constant_power: float = 0.0
    """What the water gets, if there is no head curve."""

    @property
    def has_head_curve(self) -> bool:
        return self.head.size > 0

    @property
    def rating(self) -> tuple[float, float]:
        """About the most flow and the most head of a pump with a head curve."""
        flow, head = self.head.max(axis=1).tolist()
        return (flow * _RUNOUT, head * _SHUTOFF) if self.head.shape[1] == 1 else (flow * 1.25, head)

    def scaled(self, head: float = 1, flow: float = 1, efficiency: float = 1) -> Self:
        """Stretch the curves. Their kind, which EPANET tells from the points, stays the same."""
        return replace(
            self,
            head=self.head * [[flow], [head]],
            efficiency=self.efficiency * [[flow], [efficiency]],
            constant_power=self.constant_power * head * flow,
        )

    def working_range(self) -> Floats:
        """[(flow, head), point] at full speed, by rising flow: where the pump is on its curve.

        One point, or three from zero flow on, stand for `head = shutoff - r * flow ** n`.
        Other points are joined by straight lines.
        """
        if not self.has_head_curve:
            lifts = _LIFTS_AT_CONSTANT_POWER
            return np.array([self.constant_power / WATER_WEIGHT / lifts, lifts])
        flows, heads = self.head
        if len(flows) == 1:
            flows, heads = flows * [0, 1, _RUNOUT], heads * [_SHUTOFF, 1, 0]
        if len(flows) != 3 or flows[0] != 0:
            return self.head
        shutoff, drops = heads[0], heads[0] - heads[1:]
        exponent = np.log(drops[1] / drops[0]) / np.log(flows[2] / flows[1])
        runout = flows[1] * (shutoff / drops[0]) ** (1 / exponent)
        shares = np.linspace(0, 1, _SAMPLES)
        return np.array([runout * shares, shutoff * (1 - shares**exponent)])

    def outline(self) -> Floats:
        """[(flow, head), point]: the working range, drawn on straight to no flow and no head."""
        flows, heads = self.working_range()
        slopes = np.diff(heads) / np.diff(flows)
        start = [(0, heads[0] - slopes[0] * flows[0])] if flows[0] > 0 else []
        end = [(flows[-1] - heads[-1] / slopes[-1], 0)] if heads[-1] > 0 else []
        return np.array([*start, *zip(flows, heads, strict=True), *end]).T

    def flow(self, lift: Floats, speed: Floats | float) -> Floats:
        """By the affinity laws: flow goes with the speed, and head with its square."""
        flows, heads = self.outline()
        return speed * np.interp(lift / speed**2, heads[::-1], flows[::-1])

    def efficiency_at(self, flow: Floats, speed: Floats | float) -> Floats:
        """From 0.01 to 1. Only a curve is corrected for speed (Sarbu and Borza, 1998)."""
        percent = np.interp(flow / speed, *self.efficiency)
        if self.has_efficiency_curve:
            percent = 100 - (100 - percent) / speed**0.1
        return percent.clip(1, 100) / 100

    def power(self, flow: Floats, lift: Floats, speed: Floats | float) -> Floats:
        """What the pump takes from the grid."""
        return self.power_per_flow_and_lift(flow, speed) * flow * lift

    def power_per_flow_and_lift(self, flow: Floats, speed: Floats | float) -> Floats:
        """kW for each m3/s and m: the weight of the water over the efficiency."""
        return WATER_WEIGHT * self.specific_gravity / self.efficiency_at(flow, speed)


class Duty(NamedTuple):
    """The operating points of pumps. Each is [..., pump]."""

    flow: Floats
    slope: Floats
    """Of the flow, by lift."""
    power: Floats
    on_curve: NDArray[np.bool_]


class PumpTable:
    """The laws of pumps at fixed speeds, tabulated by lift so that all are read at once."""

    def __init__(self, laws: Sequence[PumpLaw], speeds: Sequence[float]) -> None:
        lifts, self._flows, self._yields = np.empty((3, len(laws), _TABLE_ROWS))
        for pump, (law, speed) in enumerate(zip(laws, speeds, strict=True)):
            heads = law.working_range()[1] * speed**2
            lifts[pump] = np.linspace(heads[-1], heads[0], _TABLE_ROWS)
            self._flows[pump] = law.flow(lifts[pump], speed)
            self._yields[pump] = 1 / law.power_per_flow_and_lift(self._flows[pump], speed)
        self._lowest, self._step = lifts[:, 0], lifts[:, 1] - lifts[:, 0]

    def at(self, lifts: Floats) -> Duty:
        """`lifts` is [..., pump]. A curve goes on straight past its ends, to flows below zero."""
        place = (lifts - self._lowest) / self._step
        pumps, row = np.arange(len(self._step)), place.clip(0, _TABLE_ROWS - 2).astype(np.intp)
        past_row = place - row
        rise = self._flows[pumps, row + 1] - self._flows[pumps, row]
        flow = self._flows[pumps, row] + past_row * rise
        low, high = self._yields[pumps, row], self._yields[pumps, row + 1]
        power = abs(flow * lifts) / (low + past_row.clip(0, 1) * (high - low))
        return Duty(flow, rise / self._step, power, (place >= 0) & (flow > 0))
