"""The process that raises and clears alarms after each scan."""

import simpy

from ...controller.alarms import Alarm, AlarmList, Change, Condition
from ...controller.annunciator import COMMS_LOSS, NO_PLAN, POWER_FAILURE
from ...controller.plc import Plc
from ..model.site import Site
from ..plant.effects import Effects
from ..plant.monitor import Monitor
from .commissioning import commission_alarms
from .dispatcher import Dispatcher
from .listener import Journal
from .schedule import Schedule
from .timing import Process
from .wires import Readings, Wires


class AlarmWatch:
    """Keeps the control room's alarm list, from what the PLC and the instruments show."""

    def __init__(
        self,
        env: simpy.Environment,
        wires: Wires,
        journal: Journal,
        site: Site,
        plc: Plc,
        monitor: Monitor,
        schedule: Schedule,
        dispatcher: Dispatcher,
    ) -> None:
        self._env, self._wires, self._journal = env, wires, journal
        self._annunciator = commission_alarms(site)
        self.conditions = self._annunciator.conditions()
        """All that can ever be in alarm."""
        self.alarms = AlarmList(self._announce)
        self._last_seen: list[Alarm] | None = None
        env.process(self._run(plc, monitor, schedule, dispatcher))
        env.process(self._follow_contact())

    def shown(self) -> tuple[Alarm, ...]:
        """Return the list as the control room has it. Without contact it stays as last seen."""
        listed = self.alarms.listed
        if self._last_seen is None:
            return tuple(listed.values())
        own = [listed[COMMS_LOSS.id]] if COMMS_LOSS.id in listed else []
        return (*self._last_seen, *own)

    def _follow_contact(self) -> Process:
        while True:
            effects: Effects = yield self._wires.effects.next
            if effects.online:
                self._last_seen = None
            elif self._last_seen is None:
                listed = (a for a in self.alarms.listed.values() if a.condition != COMMS_LOSS)
                self._last_seen = [alarm._replace(stale=True) for alarm in listed]

    def _run(
        self, plc: Plc, monitor: Monitor, schedule: Schedule, dispatcher: Dispatcher
    ) -> Process:
        while True:
            readings: Readings = yield self._wires.readings.next
            yield self._wires.outputs.next
            effects, margin = schedule.effects, readings.pressure_margin
            active = self._annunciator.check(
                plc,
                effects.tripped,
                monitor.overworked,
                margin,
                self.alarms.active,
                readings.outflow,
            )
            if schedule.power_has_failed:
                active.add(POWER_FAILURE)
            if dispatcher.missing:
                active.add(NO_PLAN)
            if not effects.online:
                active.add(COMMS_LOSS)
            self.alarms.update(int(self._env.now), active)

    def _announce(self, change: Change, condition: Condition) -> None:
        prefix = "" if change == "raised" else f"{change.capitalize()}: "
        self._journal.announce(f"alarm_{change}", prefix + condition.message, condition.id)
