"""Alarms as the conditions of OPC UA Part 9: their nodes, and an event for each change."""

import hashlib
import secrets
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from asyncua import ua

from ..controller.alarms import Alarm, Condition
from ..controller.annunciator import COMMS_LOSS
from ..twin.live import Snapshot
from .nodes import Nodes
from .ua_types import node_id, standard
from .workarounds import make

EventFields = dict[str, ua.Variant]
"""Its fields by browse path, such as `ActiveState/Id`. `NodeId` is the condition's."""

GIVES_EVENTS = 1 << ua.EventNotifier.SubscribeToEvents | 1 << ua.EventNotifier.HistoryRead
"""The EventNotifier attribute of a node whose alarms can be followed, and read from history."""

_SEVERITIES = {"high": 800, "medium": 500, "low": 200}
_PREFIX = 8  # bytes of an EventId that stay the same for one occurrence of an alarm
# The fields that are nodes too, for clients that know no events: data type and variable type.
_NODES = {
    "EventId": ("ByteString", "PropertyType"),
    "EventType": ("NodeId", "PropertyType"),
    "SourceNode": ("NodeId", "PropertyType"),
    "SourceName": ("String", "PropertyType"),
    "ConditionName": ("String", "PropertyType"),
    "Time": ("UtcTime", "PropertyType"),
    "Message": ("LocalizedText", "PropertyType"),
    "Severity": ("UInt16", "PropertyType"),
    "Retain": ("Boolean", "PropertyType"),
    **{
        f"{state}{part}": types
        for state in ("EnabledState", "ActiveState", "AckedState")
        for part, types in (
            ("", ("LocalizedText", "TwoStateVariableType")),
            ("/Id", ("Boolean", "PropertyType")),
        )
    },
}


class Remark(NamedTuple):
    """Who acknowledged an alarm, and what they said."""

    user: str = ""
    comment: str = ""


def add_condition(nodes: Nodes, condition: Condition) -> None:
    """Add an alarm's nodes under its source, at rest."""
    source, kind = node_id(condition.source), standard("AlarmConditionType")
    attributes = ua.ObjectAttributes(Description=ua.LocalizedText(condition.message))
    node = nodes.add(source, "HasComponent", condition.id, condition.kind, attributes, kind)
    nodes.link(source, "HasCondition", node)
    nodes.link(node, "HasComponent", standard("AcknowledgeableConditionType_Acknowledge"))
    fields = alarm_event(_at_rest(condition), datetime.now(UTC), 0, Remark())
    for path, types in _NODES.items():
        parent, _, label = _node_name(condition.id, path).rpartition(".")
        nodes.standard_child(parent, label, fields[path], *types)


def node_values(event: EventFields) -> dict[ua.NodeId, ua.Variant]:
    """What the nodes of a condition show after an event."""
    condition_id = event["NodeId"].Value.Identifier
    return {node_id(_node_name(condition_id, path)): event[path] for path in _NODES}


def server_event(event_type: str) -> EventFields:
    """An event that tells only of the stream of events, such as the start of a refresh."""
    event = _base_event(event_type, secrets.token_bytes(2 * _PREFIX), datetime.now(UTC), "", 1)
    return _as_variants(event | {"SourceNode": standard("Server"), "SourceName": "Server"})


class Conditions:
    """Follows the alarm list from one snapshot to the next."""

    def __init__(self, conditions: Sequence[Condition]) -> None:
        self.by_node = {node_id(condition.id): condition for condition in conditions}
        self.remarks: dict[str, Remark] = {}
        """By the condition's ID: for the acknowledgement that is on its way."""
        self._alarms = {condition.id: _at_rest(condition) for condition in conditions}
        self._latest: dict[str, EventFields] = {}

    def retained(self) -> list[EventFields]:
        return [event for event in self._latest.values() if event["Retain"].Value]

    def under(self, notifier: ua.NodeId) -> list[Condition]:
        """Those of one source. The Server object stands for all sources."""
        every = self.by_node.values()
        return [each for each in every if notifier in (standard("Server"), node_id(each.source))]

    def is_current(self, condition: Condition, event_id: bytes) -> bool:
        """Whether an event told of the alarm's latest occurrence."""
        return event_id[:_PREFIX] == _occurrence(self._alarms[condition.id])

    def changes(self, snapshot: Snapshot, time: datetime) -> Iterator[EventFields]:
        listed = {alarm.condition.id: alarm for alarm in snapshot.alarms}
        for key, before in self._alarms.items():
            if not snapshot.reachable and before.condition != COMMS_LOSS:
                continue  # nobody can know, so it stays as it was last seen
            now = listed.get(key) or before._replace(active=False, acknowledged=True)
            was_listed = before.active or not before.acknowledged
            is_new = key in listed and not (was_listed and now.raised_at == before.raised_at)
            if is_new and not now.active:  # it came and went between two snapshots
                yield self._report(now._replace(active=True), time, snapshot.rewinds)
            if now != before:
                yield self._report(now, time, snapshot.rewinds)

    def _report(self, alarm: Alarm, time: datetime, rewinds: int) -> EventFields:
        key = alarm.condition.id
        remark = self.remarks.pop(key, Remark()) if alarm.acknowledged else Remark()
        self._alarms[key], self._latest[key] = alarm, alarm_event(alarm, time, rewinds, remark)
        return self._latest[key]


def _occurrence(alarm: Alarm) -> bytes:
    return hashlib.sha256(f"{alarm.condition.id} {alarm.raised_at}".encode()).digest()[:_PREFIX]


def _at_rest(condition: Condition) -> Alarm:
    return Alarm(condition, raised_at=-1, active=False, acknowledged=True)


def _node_name(condition_id: str, path: str) -> str:
    return f"{condition_id}.{path.replace('/', '.')}"


def alarm_event(alarm: Alarm, time: datetime, rewinds: int, remark: Remark) -> EventFields:
    """The event that tells of an alarm's state.

    Its EventId follows from that state, so it is the same live, in history and after a restart.
    What happens again after one of the run's `rewinds` is a new event.
    """
    state = bytes([alarm.active, alarm.acknowledged]) + rewinds.to_bytes(_PREFIX - 2)
    event_id = _occurrence(alarm) + state
    condition, text = alarm.condition, ua.LocalizedText
    severity = _SEVERITIES[condition.priority]
    fields = _base_event("AlarmConditionType", event_id, time, condition.message, severity) | {
        "NodeId": node_id(condition.id),
        "SourceNode": node_id(condition.source),
        "SourceName": condition.source,
        "ConditionName": condition.kind,
        "ConditionClassId": standard("ProcessConditionClassType"),
        "ConditionClassName": text("Process"),
        "BranchId": ua.NodeId(),
        "InputNode": ua.NodeId(),
        "Quality": ua.StatusCode(),
        "LastSeverity": ua.Variant(severity, ua.VariantType.UInt16),
        "Retain": alarm.active or not alarm.acknowledged,
        "SuppressedOrShelved": False,
        "Comment": text(remark.comment),
        "ClientUserId": remark.user,
        "EnabledState": text("Enabled"),
        "EnabledState/Id": True,
        "ActiveState": text("Active" if alarm.active else "Inactive"),
        "ActiveState/Id": alarm.active,
        "AckedState": text("Acknowledged" if alarm.acknowledged else "Unacknowledged"),
        "AckedState/Id": alarm.acknowledged,
    }
    return _as_variants(fields)


def _base_event(
    event_type: str, event_id: bytes, time: datetime, message: str, severity: int
) -> dict[str, Any]:
    return {
        "EventId": event_id,
        "EventType": standard(event_type),
        "Time": time,
        "ReceiveTime": datetime.now(UTC),
        "Message": ua.LocalizedText(message),
        "Severity": ua.Variant(severity, ua.VariantType.UInt16),
    }


def _as_variants(fields: dict[str, Any]) -> EventFields:
    return {path: make(ua.Variant, value) for path, value in fields.items()}
