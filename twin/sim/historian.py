"""The historian's process: it keeps the last days of what reaches the control room."""

from collections import deque

import numpy as np
import simpy

from ...controller.plan import MINUTES_PER_DAY
from ...controller.plc import Plc
from ...controller.signals import Quality
from ..inputs.measurements import Measurements
from ..plant.plant import Plant
from .schedule import Schedule
from .timing import Process
from .wires import Flows, Readings, Wires

_KEPT = 3 * MINUTES_PER_DAY


class Historian:
    """Logs levels as the transmitters show them, and each switched link's state, flow and power."""

    def __init__(
        self, env: simpy.Environment, wires: Wires, plant: Plant, plc: Plc, schedule: Schedule
    ) -> None:
        self._site, links = plant.site, plant.site.links
        self._others = sorted({*links.other_pumps, *links.free})
        self._switched = links.of_actuators + self._others
        self._widths = [len(self._site.tanks), len(self._switched), *[len(links.metered)] * 2]
        self._rows: deque[np.ndarray] = deque(maxlen=_KEPT)
        self._next = int(env.now)
        env.process(self._run(wires, plant, plc, schedule))

    def _run(self, wires: Wires, plant: Plant, plc: Plc, schedule: Schedule) -> Process:
        nothing = np.full(sum(self._widths), np.nan)
        while True:
            readings: Readings = yield wires.readings.next
            flows: Flows = yield wires.flows.next
            parts = [readings.levels, plc.memory.running * plc.speeds, plant.speeds(self._others)]
            row = np.concatenate([*parts, flows.interval.flow, flows.interval.power])
            for tank, signal in enumerate(plc.signals):
                if signal.quality is not Quality.GOOD:
                    row[tank] = np.nan
            self._rows.append(row if schedule.effects.online else nothing)
            self._next += 1

    def measurements(self) -> Measurements:
        """Return a copy of the log, which ends with the last minute that is done."""
        links, table = self._site.links, np.array(self._rows).reshape(-1, sum(self._widths))
        levels, speeds, flows, power = np.split(table, np.cumsum(self._widths[:-1]), axis=1)
        meters = [(link,) for link in links.metered]
        return Measurements(
            self._next - len(table),
            levels,
            speeds=dict(zip(self._switched, speeds.T, strict=True)),
            flows=dict(zip(meters, flows.T, strict=True)),
            power={meters[n]: power[:, n] for n in np.flatnonzero(links.draws_power)},
        )
