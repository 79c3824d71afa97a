"""The telemetry's process: it reads the instruments once a minute."""

import numpy as np
import simpy

from ..plant.plant import Plant
from ..plant.sensors import Sensors
from .gauges import LEAST_PRESSURE
from .schedule import Schedule
from .timing import SENSE, Process, until
from .wires import Flows, Readings, Wires


class Telemetry:
    """Sends the PLC what the instruments show, with their noise, lag and faults."""

    def __init__(
        self, env: simpy.Environment, wires: Wires, plant: Plant, schedule: Schedule
    ) -> None:
        self._env, self._wires, self._plant, self._schedule = env, wires, plant, schedule
        self._sensors = Sensors(plant.site, schedule.mismatch)
        self.readings = Readings(plant.levels, np.zeros(len(plant.levels)), None, np.inf)
        """The latest."""
        env.process(self._run())

    def _run(self) -> Process:
        _, inflows, heads, margin, outflow = self.readings
        instruments = self._plant.site.instruments
        for minute in range(int(self._env.now), self._plant.site.clock.minutes):
            yield until(self._env, minute + SENSE)
            levels = self._sensors.read(minute, self._plant.levels, self._schedule.effects.faults)
            self.readings = Readings(levels, inflows, heads, margin, outflow)
            self._wires.readings.send(self.readings)

            flows: Flows = yield self._wires.flows.next
            interval = flows.interval
            inflows, heads = interval.inflow, flows.heads
            if instruments and flows.measured:
                margin = flows.measured.pressure_margin
                outflow = flows.measured.outflow if instruments.sources else None
            else:
                margin = min(interval.pressure_margin, interval.min_pressure - LEAST_PRESSURE)
