"""The process that closes each minute: it bills it, judges it and tells the listeners."""

import numpy as np
import simpy
from numpy.typing import NDArray

from ...controller.plc import Plc
from ..model.tariff import PeakMeter
from ..plant.monitor import VIOLATIONS, Monitor
from ..plant.plant import Plant
from ..plant.quality import WaterQuality
from .listener import Checkpoint, Frame, Journal
from .schedule import Schedule
from .telemetry import Telemetry
from .timing import Process, minutes_from
from .wires import Flows, Wires


class Bookkeeper:
    """Makes a frame of each minute, and a checkpoint of each day. It steers nothing."""

    def __init__(
        self,
        env: simpy.Environment,
        wires: Wires,
        journal: Journal,
        plant: Plant,
        quality: WaterQuality,
        plc: Plc,
        telemetry: Telemetry,
        schedule: Schedule,
        peak_meter: PeakMeter | None,
    ) -> None:
        self._wires, self._journal = wires, journal
        self._plant, self._quality, self._plc = plant, quality, plc
        self._telemetry, self._schedule = telemetry, schedule
        self.peak_meter = peak_meter
        self.monitor = Monitor(plant.site)
        self.minute = int(env.now)
        """The first that is not done."""
        self.frame: Frame | None = None
        """The last minute that is done."""
        env.process(self._run())

    def checkpoint(self) -> Checkpoint:
        """Return how far the run has come."""
        levels = self._plant.levels
        return Checkpoint(self.minute, levels, self._plant.site.storage.volumes(levels))

    def _run(self) -> Process:
        clock = self._plant.site.clock
        minutes = minutes_from(clock, self.minute)
        for day in range(clock.day_of(self.minute), clock.days):
            first, last = clock.day_starts[day : day + 2]
            reserve_levels = self._plant.boundary.reserve_levels(first, last)
            while self.minute < last:
                flows: Flows = yield self._wires.flows.next
                minute, clock_minute = next(minutes)
                self._publish(self._frame(flows, clock_minute, reserve_levels[minute - first]))
                self.minute += 1
            for listener in self._journal.listeners:
                listener.on_checkpoint(self.checkpoint())
            if last < clock.minutes:
                self.monitor.new_day()

    def _frame(self, flows: Flows, clock_minute: int, reserve_levels: NDArray[np.float64]) -> Frame:
        interval, plant, quality = flows.interval, self._plant, self._quality
        cost = float((interval.power * flows.prices).sum()) / 60
        if self.peak_meter:
            cost += self.peak_meter.read(self.minute, clock_minute, float(interval.power.sum()))
        running = np.concatenate([self._plc.memory.running, flows.others_running])
        final = plant.levels if self.minute + 1 == plant.site.clock.minutes else None
        violations = self.monitor.check(flows.levels, reserve_levels, running, interval, final)
        return Frame(
            minute=self.minute,
            levels=flows.levels,
            measured_levels=self._telemetry.readings.levels,
            plc=self._plc,
            monitor=self.monitor,
            running=running,
            interval=interval,
            heads=flows.heads,
            demand=flows.demand,
            price=flows.mean_price,
            cost=cost,
            violations=violations | quality.violations(),
            quality=dict(quality.sampled),
            online=self._schedule.effects.online,
        )

    def _publish(self, frame: Frame) -> None:
        before, self.frame = self.frame.violations if self.frame else {}, frame
        if frame.violations != before:
            for kind, broken in frame.violations.items():
                if broken and not before.get(kind):
                    self._journal.announce(f"violation_{kind}", VIOLATIONS[kind] + ".")
        for listener in self._journal.listeners:
            listener.on_minute(frame)
