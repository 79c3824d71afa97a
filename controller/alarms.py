"""Alarms, as in ISA-18.2: one stays listed until it has both cleared and been acknowledged."""

from collections.abc import Callable
from typing import Literal, NamedTuple

Priority = Literal["high", "medium", "low"]

KINDS: dict[str, tuple[Priority, str]] = {
    "level_low_low": ("high", "Level very low"),
    "level_low": ("medium", "Level low"),
    "level_high": ("medium", "Level high"),
    "level_high_high": ("high", "Level very high"),
    "sensor_fault": ("high", "Level signal cannot be trusted"),
    "trip": ("high", "Tripped"),
    "too_many_starts": ("low", "Too many starts today"),
    "watchdog": ("medium", "No remote command came in time, so it is back in Auto"),
    "low_pressure": ("high", "Pressure low"),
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
    condition: Condition
    raised_at: int
    active: bool = True
    acknowledged: bool = False


Change = Literal["raised", "cleared"]


class AlarmList:
    def __init__(self, report: Callable[[Change, Condition], None]) -> None:
        self._report = report
        self.active: set[Condition] = set()
        self.listed: dict[str, Alarm] = {}
        """By the condition's ID."""

    def update(self, minute: int, active: set[Condition]) -> None:
        if active == self.active:
            return
        for condition in sorted(self.active - active):
            self._keep(self.listed[condition.id]._replace(active=False))
            self._report("cleared", condition)
        for condition in sorted(active - self.active):
            self._keep(Alarm(condition, minute))
            self._report("raised", condition)
        self.active = active

    def acknowledge(self, alarm_id: str) -> None:
        self._keep(self.listed[alarm_id]._replace(acknowledged=True))

    def _keep(self, alarm: Alarm) -> None:
        self.listed[alarm.condition.id] = alarm
        if alarm.acknowledged and not alarm.active:
            del self.listed[alarm.condition.id]
