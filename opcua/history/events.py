"""Past alarms, as the events that they were: the run's journal tells each change of state."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...controller.alarms import Alarm, Condition
from ...twin.sim.listener import Event


class AlarmChange(NamedTuple):
    """An alarm's state after a line of the journal."""

    minute: int
    alarm: Alarm
    user: str
    """Who acknowledged it, if that is the change."""


def alarm_changes(
    journal: Iterable[Event], conditions: Iterable[Condition]
) -> Iterator[AlarmChange]:
    """Replay a journal, from the run's first minute on, for these conditions."""
    by_id = {condition.id: condition for condition in conditions}
    alarms: dict[str, Alarm] = {}
    for event in journal:
        key = event.subject
        if event.kind == "alarm_raised" and key in by_id:
            alarms[key] = Alarm(by_id[key], event.minute)
        elif event.kind == "alarm_cleared" and key in alarms:
            alarms[key] = alarms[key]._replace(active=False)
        elif event.kind == "alarm_acknowledged" and key in alarms:
            alarms[key] = alarms[key]._replace(acknowledged=True)
        else:
            continue
        yield AlarmChange(event.minute, alarms[key], event.user)
