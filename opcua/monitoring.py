"""The monitored items of one subscription: tags as their owner may see them, and alarms."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from asyncua import ua
from asyncua.server.address_space import AddressSpace
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.monitored_item_service import MonitoredItemService
from asyncua.ua.attribute_ids import AttributeIds

from ..twin.tags.tag import Tag
from ..twin.users import User
from .conditions import EventFields, refresh_marker
from .ua_types import fault, part_of, standard, status
from .view import LiveView
from .workarounds import DataChangeFilter, WhereClause, event_field, make


class Owner(Protocol):
    """The client's session that a subscription belongs to. Its account may change."""

    account: User
    view: LiveView
    aspace: AddressSpace


@dataclass(slots=True)
class _Watch:
    """A monitored tag."""

    tag: Tag
    trigger: ua.DataChangeTrigger = ua.DataChangeTrigger.StatusValue
    deadband: float = 0.0
    reported: Any = None
    """The last value sent. Against the last sample, a slow level would never leave its deadband."""

    def set_filter(self, wanted: Any) -> None:
        if not isinstance(wanted, DataChangeFilter):
            if isinstance(wanted, ua.EventFilter | ua.AggregateFilter):
                raise fault("BadMonitoredItemFilterUnsupported")
            wanted = DataChangeFilter(Trigger=ua.DataChangeTrigger.StatusValue)
        self.deadband, self.trigger = self._width(wanted), wanted.Trigger

    def _width(self, wanted: DataChangeFilter) -> float:
        kind, size, span = wanted.DeadbandType, wanted.DeadbandValue, self.tag.range
        if kind == ua.DeadbandType.None_:
            return 0.0
        if self.tag.type not in ("Double", "DoubleArray", "Int32"):
            raise fault("BadFilterNotAllowed")
        if kind == ua.DeadbandType.Absolute and size >= 0:
            return size
        if kind == ua.DeadbandType.Percent and span and 0 <= size <= 100:
            return size / 100 * (span[1] - span[0])
        raise fault("BadDeadbandFilterInvalid")

    def is_news(self, value: Any) -> bool:
        last = self.reported
        if last is None or last.StatusCode.value != value.StatusCode.value:
            return True
        if self.trigger == ua.DataChangeTrigger.Status:
            return False
        old, new = last.Value.Value, value.Value.Value
        if self.deadband and new is not None:
            if not isinstance(new, list):
                return abs(new - old) > self.deadband
            moved = (abs(a - b) > self.deadband for a, b in zip(new, old, strict=True))
            return len(new) != len(old) or any(moved)
        stamps_count = self.trigger == ua.DataChangeTrigger.StatusValueTimestamp
        return new != old or (stamps_count and value.SourceTimestamp != last.SourceTimestamp)


class MonitoredItems(MonitoredItemService):
    """Samples tags for their owner, and hands on alarms. Other nodes are left to asyncua."""

    _monitored_items: dict[int, Any]

    def __init__(self, subscription: InternalSubscription, owner: Owner) -> None:
        super().__init__(subscription, owner.aspace)
        self.owner = owner
        self._watches: dict[int, _Watch] = {}

    async def sample_tags(self, afresh: bool = False) -> None:
        for number, watch in list(self._watches.items()):
            if afresh:
                watch.reported = None
            await self._sample(number)

    async def report(self, events: Iterable[EventFields], only: int | None = None) -> None:
        """An alarm reaches those who follow its source, and those who follow the server."""
        for event in events:
            for notifier in (event["SourceNode"].Value, standard("Server")):
                for number in self._monitored_events.get(notifier, ()):
                    wanted = self._monitored_items[number].where_clause_evaluator.eval(event)
                    if wanted and only in (None, number):
                        await self._send(number, event)

    async def refresh(self, only: int | None = None) -> None:
        """Repeat the alarms that are listed, between two markers that pass every filter."""
        numbers = [n for ns in self._monitored_events.values() for n in ns if only in (None, n)]
        if only is not None and not numbers:
            raise fault("BadMonitoredItemIdInvalid")
        for number in numbers:
            await self._send(number, refresh_marker("RefreshStartEventType"))
            await self.report(self.owner.view.conditions.retained(), number)
            await self._send(number, refresh_marker("RefreshEndEventType"))

    async def _sample(self, number: int) -> None:
        watch, item = self._watches[number], self._monitored_items[number]
        if item.mode != ua.MonitoringMode.Reporting:
            watch.reported = None
            return
        whole = self.owner.view.read(watch.tag, self.owner.account)
        if watch.is_news(value := part_of(whole, item.read_value_id.IndexRange)):
            watch.reported = value
            notification = ua.MonitoredItemNotification(item.client_handle, value)
            await self.isub.enqueue_datachange_event(number, notification, item.queue_size)

    async def _send(self, number: int, event: EventFields) -> None:
        item = self._monitored_items[number]
        if item.mode == ua.MonitoringMode.Reporting:
            fields = [event_field(event, clause) for clause in item.filter.SelectClauses or ()]
            # Whatever queue the client asked for: an alarm that is dropped is lost for good.
            room = self.isub.max_queue_size
            await self.isub.enqueue_event(
                number, ua.EventFieldList(item.client_handle, fields), room
            )

    async def _create_data_change_monitored_item(
        self, params: ua.MonitoredItemCreateRequest
    ) -> ua.MonitoredItemCreateResult:
        tag = self.owner.view.tags.get(params.ItemToMonitor.NodeId)
        if tag is None or params.ItemToMonitor.AttributeId != AttributeIds.Value:
            return await super()._create_data_change_monitored_item(params)
        watch = _Watch(tag)
        try:
            watch.set_filter(params.RequestedParameters.Filter)
        except ua.UaStatusCodeError as error:
            return ua.MonitoredItemCreateResult(make(ua.StatusCode, error.code))
        result, item = self._make_monitored_item_common(params)
        result.RevisedSamplingInterval = ua.Duration(0)  # every published minute is a sample
        self._commit_monitored_item(result, item)
        self._watches[result.MonitoredItemId] = watch
        await self._sample(result.MonitoredItemId)
        return result

    def _create_events_monitored_item(
        self, params: ua.MonitoredItemCreateRequest
    ) -> ua.MonitoredItemCreateResult:
        if not isinstance(wanted := params.RequestedParameters.Filter, ua.EventFilter):
            return ua.MonitoredItemCreateResult(status("BadMonitoredItemFilterInvalid"))
        result = super()._create_events_monitored_item(params)
        if item := self._monitored_items.get(result.MonitoredItemId):
            item.where_clause_evaluator = WhereClause(self.aspace, wanted.WhereClause)
        return result

    def _modify_monitored_item(
        self, params: ua.MonitoredItemModifyRequest
    ) -> ua.MonitoredItemModifyResult:
        number, wanted = params.MonitoredItemId, params.RequestedParameters
        if (item := self._monitored_items.get(number)) is None:
            return ua.MonitoredItemModifyResult(status("BadMonitoredItemIdInvalid"))
        if watch := self._watches.get(number):
            try:
                watch.set_filter(wanted.Filter)
            except ua.UaStatusCodeError as error:
                return ua.MonitoredItemModifyResult(make(ua.StatusCode, error.code))
        elif type(wanted.Filter) is type(item.filter):
            item.filter = wanted.Filter
            if isinstance(item.filter, ua.EventFilter):
                item.where_clause_evaluator = WhereClause(self.aspace, item.filter.WhereClause)
        item.client_handle = wanted.ClientHandle
        item.queue_size = self._revise_queue_size(wanted.QueueSize)
        return ua.MonitoredItemModifyResult(RevisedQueueSize=item.queue_size)

    async def _set_monitoring_mode(self, mode: ua.MonitoringMode, mid: int) -> ua.StatusCode:
        result = await super()._set_monitoring_mode(mode, mid)
        if mid in self._watches:
            await self._sample(mid)
        return result

    def _delete_monitored_items(self, mid: int) -> ua.StatusCode:
        self._watches.pop(mid, None)
        return super()._delete_monitored_items(mid)
