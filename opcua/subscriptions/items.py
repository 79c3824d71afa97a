"""Monitored items: each watches one value, or one source of alarms, and queues what is news."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace
from asyncua.ua.attribute_ids import AttributeIds

from ...twin.tags.tag import Tag
from .. import limits
from ..conditions import EventFields, server_event
from ..event_filter import EventFilter
from ..ua_types import fault, standard, with_info, with_timestamps
from ..workarounds import DataChangeFilter, is_null, make

_OVERFLOW = 0x80  # the info bit that tells of values lost beside this one


class ValueItem:
    """Watches an attribute of a node. `tag` is None for all but a tag's value."""

    def __init__(self, target: ua.ReadValueId, tag: Tag | None) -> None:
        self.target, self.tag = target, tag
        self.mode = ua.MonitoringMode.Reporting
        self.queue: deque[ua.DataValue] = deque()
        self._last: Any = None
        """The last value queued. Against the last sample, a slow level would never get through."""

    def configure(self, wanted: ua.MonitoringParameters, stamps: ua.TimestampsToReturn) -> None:
        """Take a client's settings. If they are refused, nothing changes."""
        self._trigger, self._deadband = self._read_filter(wanted.Filter)
        self.client_handle, self._stamps = wanted.ClientHandle, stamps
        self.queue_size = min(max(wanted.QueueSize, 1), limits.QUEUE_SIZE)
        self._discard_oldest = wanted.DiscardOldest
        self._trim()

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        self.mode = mode
        if mode == ua.MonitoringMode.Disabled:
            self.queue.clear()
            self._last = None

    def offer(self, value: ua.DataValue, repeat: bool = False) -> None:
        """Queue a sample if it is news. With `repeat`, an empty queue gets it in any case."""
        if self.mode == ua.MonitoringMode.Disabled:
            return
        if self._is_news(value) or (repeat and not self.queue):
            self._last = value
            self.queue.append(value)
            self._trim()

    def take(self) -> ua.MonitoredItemNotification:
        value = with_timestamps(self.queue.popleft(), self._stamps)
        return ua.MonitoredItemNotification(self.client_handle, value)

    def _trim(self) -> None:
        queue = self.queue
        if len(queue) <= self.queue_size:
            return
        while len(queue) > self.queue_size:
            del queue[0 if self._discard_oldest else -2]  # the newest value always stays
        if self.queue_size > 1:  # a queue of one only ever promises the latest value
            beside = 0 if self._discard_oldest else -1
            flagged = with_info(queue[beside].StatusCode, _OVERFLOW)
            queue[beside] = replace(queue[beside], StatusCode=flagged)

    def _read_filter(self, wanted: Any) -> tuple[ua.DataChangeTrigger, float]:
        if is_null(wanted):
            return ua.DataChangeTrigger.StatusValue, 0.0
        if self.target.AttributeId != AttributeIds.Value:
            raise fault("BadFilterNotAllowed")
        if not isinstance(wanted, DataChangeFilter):
            raise fault("BadMonitoredItemFilterUnsupported")
        kind, size, tag = wanted.DeadbandType, wanted.DeadbandValue, self.tag
        if kind == ua.DeadbandType.None_:
            return wanted.Trigger, 0.0
        if tag is None or tag.type not in ("Double", "DoubleArray", "Int32"):
            raise fault("BadFilterNotAllowed")
        if kind == ua.DeadbandType.Absolute and size >= 0:
            return wanted.Trigger, size
        if kind == ua.DeadbandType.Percent and tag.range and 0 <= size <= 100:
            low, high = tag.range
            return wanted.Trigger, size / 100 * (high - low)
        raise fault("BadDeadbandFilterInvalid")

    def _is_news(self, value: Any) -> bool:
        last = self._last
        if last is None or last.StatusCode.value != value.StatusCode.value:
            return True
        if self._trigger == ua.DataChangeTrigger.Status:
            return False
        old, new = last.Value.Value, value.Value.Value
        if self._deadband and new is not None:
            if not isinstance(new, list):
                return abs(new - old) > self._deadband
            moved = (abs(a - b) > self._deadband for a, b in zip(new, old, strict=True))
            return len(new) != len(old) or any(moved)
        stamps_count = self._trigger == ua.DataChangeTrigger.StatusValueTimestamp
        return new != old or (stamps_count and value.SourceTimestamp != last.SourceTimestamp)


class EventItem:
    """Watches the alarms of one source. The Server object stands for all sources."""

    queue_size = limits.QUEUE_SIZE
    """Whatever the client asks for: an alarm that is dropped is lost for good."""

    def __init__(self, notifier: ua.NodeId, nodes: AddressSpace) -> None:
        self._notifier, self._nodes = notifier, nodes
        self.mode = ua.MonitoringMode.Reporting
        self.queue: deque[EventFields] = deque()

    def configure(self, wanted: ua.MonitoringParameters, _: ua.TimestampsToReturn) -> None:
        """Take a client's settings. If they are refused, nothing changes."""
        self._filter = EventFilter(self._nodes, wanted.Filter)
        self.client_handle = wanted.ClientHandle

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        self.mode = mode
        if mode == ua.MonitoringMode.Disabled:
            self.queue.clear()

    def offer(self, events: Iterable[EventFields]) -> None:
        """Queue those that come from its source and pass its filter."""
        for event in events:
            followed = self._notifier in (standard("Server"), event["SourceNode"].Value)
            if followed and self._filter.passes(event):
                self._add(event)

    def refresh(self, listed: Iterable[EventFields]) -> None:
        """Repeat the alarms that are listed, between two markers that pass every filter."""
        self._add(server_event("RefreshStartEventType"))
        self.offer(listed)
        self._add(server_event("RefreshEndEventType"))

    def take(self) -> ua.EventFieldList:
        fields = self._filter.fields(self.queue.popleft())
        return make(ua.EventFieldList, self.client_handle, fields)

    def _add(self, event: EventFields) -> None:
        if self.mode == ua.MonitoringMode.Disabled:
            return
        self.queue.append(event)
        if len(self.queue) > self.queue_size:
            self.queue.popleft()
            self.queue[0] = server_event("EventQueueOverflowEventType")
