"""The process that raises and clears alarms after each scan."""

import simpy

from ...controller.alarms import AlarmList, Change, Condition
from ...controller.annunciator import COMMS_LOSS, NO_PLAN
from ...controller.plc import Plc
from ..model.site import Site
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
        env.process(self._run(plc, monitor, schedule, dispatcher))

    def _run(
        self, plc: Plc, monitor: Monitor, schedule: Schedule, dispatcher: Dispatcher
    ) -> Process:
        while True:
            readings: Readings = yield self._wires.readings.next
            yield self._wires.outputs.next
            effects, margin = schedule.effects, readings.pressure_margin
            active = self._annunciator.check(
                plc, effects.tripped, monitor.overworked, margin, self.alarms.active
            )
            if dispatcher.missing:
                active.add(NO_PLAN)
            if not effects.online:
                active.add(COMMS_LOSS)
            self.alarms.update(int(self._env.now), active)

    def _announce(self, change: Change, condition: Condition) -> None:
        message = condition.message if change == "raised" else f"Cleared: {condition.message}"
        self._journal.announce(f"alarm_{change}", message, condition.id)
