"""Alarms, as in ISA-18.2: one stays listed until it has both cleared and been acknowledged."""

from collections.abc import Callable
from typing import Literal, NamedTuple

Priority = Literal["high", "medium", "low"]

LONGEST_SHELVING = 480
"""Minutes: one shift, so that no alarm is handed over out of sight."""

KINDS: dict[str, tuple[Priority, str]] = {
    "level_low_low": ("high", "Level very low"),
    "level_low": ("medium", "Level low"),
    "level_near_low": ("low", "Level near its lower limit"),
    "level_near_high": ("low", "Level near its upper limit"),
    "level_high": ("medium", "Level high"),
    "level_high_high": ("high", "Level very high"),
    "fast_fall": ("medium", "Level falls fast"),
    "sensor_fault": ("high", "Level signal cannot be trusted"),
    "trip": ("high", "Tripped"),
    "too_many_starts": ("low", "Too many starts today"),
    "watchdog": ("medium", "No remote command came in time, so it is back in Auto"),
    "low_pressure": ("high", "Pressure low"),
    "high_flow": ("high", "Outflow far above the usual"),
    "power_failure": ("high", "Mains power has failed"),
    "no_plan": ("low", "No new plan"),
    "comms_loss": ("high", "No contact with the PLC"),
}


class Condition(NamedTuple):
    """Something that can be in alarm."""

    source: str
    """Such as `Tanks.Hill`, `Pumps.W1` or `Zone`."""
    kind: str

    @property
    def id(self) -> str:
        return f"{self.source}.{self.kind}"

    @property
    def priority(self) -> Priority:
        return KINDS[self.kind][0]

    @property
    def message(self) -> str:
        if self.source == "Plc":
            return f"{KINDS[self.kind][1]}."
        return f"{self.source.partition('.')[2] or self.source}: {KINDS[self.kind][1]}."


class Alarm(NamedTuple):
    """One line of the alarm list."""

    condition: Condition
    raised_at: int
    active: bool = True
    acknowledged: bool = False
    shelved_until: int | None = None
    """The minute at which it comes back, if an operator has put it aside."""
    stale: bool = False
    """Communication is lost, and this is how it was last seen."""


Change = Literal["raised", "cleared", "unshelved"]


class AlarmList:
    """The alarms that are active, unacknowledged or shelved. It reports each change.

    A shelved alarm counts as acknowledged, and comes and goes without a report.
    """

    def __init__(self, report: Callable[[Change, Condition], None]) -> None:
        self._report = report
        self.active: set[Condition] = set()
        self.listed: dict[str, Alarm] = {}
        """By the condition's ID."""

    def update(self, minute: int, active: set[Condition]) -> None:
        """Take the conditions that hold after a scan."""
        if active != self.active:
            for condition in sorted(self.active - active):
                self._change(self.listed[condition.id]._replace(active=False), "cleared")
            for condition in sorted(active - self.active):
                if (known := self.listed.get(condition.id)) and known.shelved_until:
                    self._keep(known._replace(active=True))
                else:
                    self._change(Alarm(condition, minute), "raised")
            self.active = active
        for alarm in [*self.listed.values()]:
            if alarm.shelved_until and alarm.shelved_until <= minute:
                self.unshelve(minute, alarm.condition.id)

    def acknowledge(self, alarm_id: str) -> None:
        self._keep(self.listed[alarm_id]._replace(acknowledged=True))

    def shelve(self, alarm_id: str, until: int) -> None:
        """Put an alarm aside up to a minute."""
        self._keep(self.listed[alarm_id]._replace(acknowledged=True, shelved_until=until))

    def unshelve(self, minute: int, alarm_id: str) -> None:
        """Take an alarm off the shelf. If its condition still holds, it is raised anew."""
        alarm = self.listed[alarm_id]
        self._change(alarm._replace(shelved_until=None), "unshelved")
        if alarm.active:
            self._change(Alarm(alarm.condition, minute), "raised")

    def _change(self, alarm: Alarm, change: Change) -> None:
        self._keep(alarm)
        if not alarm.shelved_until:
            self._report(change, alarm.condition)

    def _keep(self, alarm: Alarm) -> None:
        self.listed[alarm.condition.id] = alarm
        if alarm.acknowledged and not alarm.active and not alarm.shelved_until:
            del self.listed[alarm.condition.id]
