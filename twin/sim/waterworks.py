"""The plant's processes: water flows for a minute after each scan, and events alter the network."""

from functools import partial
from typing import NamedTuple

import numpy as np
import simpy
from numpy.typing import NDArray

from ..plant.effects import Effects
from ..plant.hydraulics import Hydraulics
from ..plant.plant import Plant
from ..plant.quality import WaterQuality
from .gauges import Gauges
from .schedule import Schedule
from .timing import Process
from .wires import Flows, Outputs, Wires


class _Day(NamedTuple):
    """What the world imposes from the minute `first` up to `last`, a row for each minute."""

    first: int
    last: int
    loads: NDArray[np.float64]
    heads: NDArray[np.float64]
    prices: NDArray[np.float64]
    mean_price: list[float]
    demand: list[float]
    """m3/s, with what events draw."""
    usual_demand: list[float]
    """m3/s, as it would be without events."""


class Waterworks:
    """Runs the plant and its water quality on the PLC's outputs and on their boundary."""

    def __init__(
        self,
        env: simpy.Environment,
        wires: Wires,
        plant: Plant,
        quality: WaterQuality,
        schedule: Schedule,
        gauges: Gauges | None,
    ) -> None:
        self._env, self._wires, self._schedule = env, wires, schedule
        self._plant, self._quality, self._gauges = plant, quality, gauges
        self._day: _Day | None = None
        plant.alter(schedule.effects.defects)  # the mismatch
        env.process(self._flow())
        env.process(self._suffer_events())

    def _flow(self) -> Process:
        plant, gauges = self._plant, self._gauges
        while True:
            outputs: Outputs = yield self._wires.outputs.next
            minute = int(self._env.now)
            day = self._day_of(minute)
            row = minute - day.first
            drive = partial(_drive, day.loads[row], day.heads[row], outputs)
            self._quality.follow(plant, drive)
            drive(plant.hydraulics)

            levels, solution = plant.levels, plant.solve()
            if outputs.local:
                self._wires.feedback.send(plant.hydraulics.local_speeds())
            others_running = plant.other_pumps_running()
            burst_flow = plant.hydraulics.burst_flow() if self._schedule.in_force else 0.0
            if self._schedule.in_force and (usual := day.usual_demand[row]):
                outflow = day.demand[row] + burst_flow
                self._schedule.meter(minute, float(np.round(outflow / usual, 9)))
            interval = plant.advance(solution)
            heads, sampled = plant.hydraulics.heads, self._quality.sampled
            flows = Flows(
                levels=levels,
                interval=interval,
                heads=heads,
                others_running=others_running,
                demand=day.demand[row],
                prices=day.prices[row],
                mean_price=day.mean_price[row],
                measured=gauges and gauges.read(minute, interval, heads, sampled, burst_flow),
            )
            self._wires.flows.send(flows)

    def _suffer_events(self) -> Process:
        while True:
            effects: Effects = yield self._wires.effects.next
            self._plant.alter(effects.defects)
            self._day = None  # its demand and prices are out of date

    def _day_of(self, minute: int) -> _Day:
        """Return the minute's day under the events in force. It is worked out for all at once."""
        if self._day and minute < self._day.last:
            return self._day
        clock, effects = self._plant.site.clock, self._schedule.effects
        number = clock.day_of(minute)
        first, last = clock.day_starts[number : number + 2]
        usual = self._schedule.priced(self._plant.boundary).conditions(first, last)
        loads = np.where(usual.loads > 0, usual.loads * effects.demand, usual.loads)
        demand = usual._replace(loads=loads).demand + sum(effects.defects.draws.values())
        self._day = _Day(
            first,
            last,
            loads,
            usual.heads,
            usual.prices,
            mean_price=usual.prices.mean(axis=1).tolist(),
            demand=demand.tolist(),
            usual_demand=(usual.demand * self._schedule.mismatch.demand).tolist(),
        )
        return self._day


def _drive(
    loads: NDArray[np.float64], heads: NDArray[np.float64], outputs: Outputs, model: Hydraulics
) -> None:
    model.impose(loads, heads)
    model.switchgear.set_speeds(outputs.speeds)
    model.switchgear.command(outputs.running, outputs.local)
