"""The process that closes each minute: it bills it, judges it and tells the listeners."""

import numpy as np
import simpy
from numpy.typing import NDArray

from ...controller.plc import Mode, Plc
from ..plant.monitor import VIOLATIONS, Monitor
from ..plant.plant import Plant
from ..plant.quality import WaterQuality
from ..plant.supply_monitor import SUPPLY_VIOLATIONS, Breaches, SupplyMonitor
from .billing import Billing
from .giving_way import explain
from .listener import Account, Checkpoint, Frame, Journal
from .planning import Situation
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
        supply: SupplyMonitor,
        start: Situation | None,
    ) -> None:
        """With a `start` it goes on from the middle of a day and of a billing period."""
        self._wires, self._journal = wires, journal
        self._plant, self._quality, self._plc = plant, quality, plc
        self._telemetry, self._schedule = telemetry, schedule
        self.billing = Billing(plant.site, start and start.peaks)
        self.monitor = Monitor(plant.site)
        self.supply = supply
        if start:
            self.monitor.take_up(start.memory.running, start.starts_today)
        self._breaches: Breaches = {}
        self.minute = int(env.now)
        """The first that is not done."""
        self.frame: Frame | None = None
        """The last minute that is done."""
        site = plant.site
        others = site.network.initial_status[site.links.other_pumps] > 0
        self.running = np.concatenate([plc.memory.running, others])
        """[metered link], in that minute or else at power-up."""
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
                reserves, ends_day = reserve_levels[minute - first], minute + 1 == last
                self._publish(self._frame(flows, clock_minute, reserves, ends_day))
                self.minute += 1
            for listener in self._journal.listeners:
                listener.on_checkpoint(self.checkpoint())
            if last < clock.minutes:
                self.monitor.new_day()
                self.supply.usage.new_day()

    def _frame(
        self, flows: Flows, clock_minute: int, reserve_levels: NDArray[np.float64], ends_day: bool
    ) -> Frame:
        interval, plant, quality = flows.interval, self._plant, self._quality
        running = np.concatenate([self._plc.memory.running, flows.others_running])
        switched = self.monitor.switched(running)
        started = switched & running
        charges = self.billing.charge(self.minute, clock_minute, interval, flows.prices, started)
        caps = self._schedule.caps_at(plant.boundary, self.minute)
        breaches = self.supply.check(self.minute, interval, switched, caps, ends_day)
        final = plant.levels if self.minute + 1 == plant.site.clock.minutes else None
        violations = self.monitor.check(flows.levels, reserve_levels, running, interval, final)
        violations |= {kind: kind in breaches for kind in SUPPLY_VIOLATIONS}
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
            cost=float(charges.sum()),
            violations=violations | quality.violations(),
            quality=dict(quality.sampled),
            online=self._schedule.effects.online,
            account=Account(flows.prices, charges, caps, self.supply.usage, breaches),
            measured=flows.measured,
        )

    def _publish(self, frame: Frame) -> None:
        before, self.frame = self.frame.violations if self.frame else {}, frame
        if frame.running.tobytes() != self.running.tobytes():
            for link in np.flatnonzero(frame.running != self.running).tolist():
                self._announce_switching(link, bool(frame.running[link]))
            self.running = frame.running
        if frame.violations != before:
            for kind, broken in frame.violations.items():
                if broken and not before.get(kind) and kind not in SUPPLY_VIOLATIONS:
                    self._journal.announce(f"violation_{kind}", VIOLATIONS[kind] + ".")
        self._announce(frame)
        for listener in self._journal.listeners:
            listener.on_minute(frame)

    def _announce(self, frame: Frame) -> None:
        """Name each meter, source or tank that has begun to break a limit."""
        before, self._breaches = self._breaches, frame.account.breaches
        for kind, names in self._breaches.items():
            for name in names:
                if name not in before.get(kind, ()):
                    message = explain(kind, name, self._plant.site, frame)
                    self._journal.announce(f"violation_{kind}", message, name)

    def _announce_switching(self, link: int, on: bool) -> None:
        site, plc = self._plant.site, self._plc
        number = site.links.metered[link]
        if link in self._schedule.effects.tripped:
            why = "on a trip"
        elif number in self._schedule.measures.by_hand:
            why = "in Manual"
        elif link >= len(site.actuators) or link in plc.local:
            why = "on its own controls"
        else:
            why = f"in {Mode(plc.modes[link]).name.title()}"
        name = site.network.link_ids[number]
        if site.links.draws_power[link]:
            message = f"Pump {name} {'starts' if on else 'stops'} {why}."
        else:
            message = f"Valve {name} {'opens' if on else 'shuts'} {why}."
        self._journal.announce("started" if on else "stopped", message, site.links.owners[link])
