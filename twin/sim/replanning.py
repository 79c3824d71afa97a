"""What makes a new plan due before its time: a call to shed load, a trip, or a level off course."""

import numpy as np

from ...controller.plc import Plc
from ...controller.signals import Quality
from ..model.site import Site
from .planning import Proposal
from .schedule import Schedule, Scheduled

_LEAST_GAP = 60  # minutes; a model that is always wrong must not be asked again each minute


class Replanning:
    """Compares what the control room knows with what it knew when it last asked for a plan."""

    def __init__(self, site: Site, schedule: Schedule, plc: Plc) -> None:
        self._site, self._schedule, self._plc = site, schedule, plc
        self._options = site.settings.optimizer
        self._asked = 0
        self._calls: list[Scheduled] = []
        self._tripped = plc.memory.tripped.copy()
        self._course = np.zeros((0, 0))

    def note_asked(self, minute: int) -> None:
        """Remember what a plan that is asked for now is told."""
        self._asked, self._calls = minute, self._schedule.calls_known(minute)
        self._tripped = self._plc.memory.tripped.copy()

    def follow(self, proposal: Proposal) -> None:
        """Hold the levels against this plan's course from now on."""
        self._course = np.array(proposal.course)

    def reason(self, minute: int) -> str | None:
        """Say why the last plan is out of date, if it is."""
        return self._new_call(minute) or self._trip() or self._off_course(minute)

    def _new_call(self, minute: int) -> str | None:
        calls = self._schedule.calls_known(minute)
        if any(call not in calls for call in self._calls):
            return "a call to shed load is withdrawn"
        if any(call not in self._calls and call.last > max(minute, call.first) for call in calls):
            return "a call to shed load has come"
        return None

    def _trip(self) -> str | None:
        if not self._options.replan_on_trip:
            return None
        tripped = self._plc.memory.tripped
        changes = (
            f"{self._site.actuators[unit].id} {'has tripped' if tripped[unit] else 'is back'}"
            for unit in np.flatnonzero(tripped != self._tripped)
        )
        return ", ".join(changes) or None

    def _off_course(self, minute: int) -> str | None:
        most, length = self._options.replan_off_course, self._site.units.length
        if not (most and self._course.size) or minute < self._asked + _LEAST_GAP:
            return None
        minutes, *courses = self._course.T
        for tank, signal, course in zip(self._site.tanks, self._plc.signals, courses, strict=True):
            gap = (signal.level - np.interp(minute, minutes, course)) / length.size
            if signal.quality is Quality.GOOD and abs(gap) > most:
                side = "above" if gap > 0 else "below"
                return f"tank {tank.id} is {abs(gap):.2f} {length.name} {side} its predicted course"
        return None
