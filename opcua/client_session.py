"""One client's OPC UA session: every service whose answer depends on who is asking."""

from collections.abc import Callable
from typing import Any

from asyncua import ua
from asyncua.server.internal_server import InternalServer
from asyncua.ua.attribute_ids import AttributeIds

from ..twin.errors import SimulationError
from ..twin.live.snapshot import source_of
from ..twin.tags.tag import Tag
from ..twin.users import User
from . import methods
from .history import read_history
from .monitoring import MonitoredItems
from .ua_types import fault, part_of, status
from .view import LiveView
from .workarounds import MendedSession, make
from .writes import write

_NOBODY = User("", "viewer")


class ClientSession(MendedSession):
    """Reads, writes, calls and subscribes as `account`, which is set once the client logs in."""

    def __init__(self, server: InternalServer, name: str, view: LiveView) -> None:
        super().__init__(server, name)
        self.view, self.account = view, _NOBODY

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        return [part_of(self._read(item), item.IndexRange) for item in params.NodesToRead]

    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        try:
            return await write(self.view, self.aspace, self.account, params.NodesToWrite)
        except SimulationError:
            raise fault("BadServerHalted") from None

    async def call(self, params: list[ua.CallMethodRequest]) -> list[ua.CallMethodResult]:
        caller = methods.Caller(self.account, self.view, self.aspace, self._monitored_items)
        try:
            return [await methods.call(caller, request) for request in params]
        except SimulationError:
            raise fault("BadServerHalted") from None

    async def history_read(self, params: ua.HistoryReadParameters) -> list[ua.HistoryReadResult]:
        return await read_history(self.view, self.account, params)

    async def create_subscription(
        self,
        params: Any,
        callback: Callable[..., Any],
        request_callback: Callable[..., Any] | None = None,
    ) -> ua.CreateSubscriptionResult:
        result = await super().create_subscription(params, callback, request_callback)
        subscription = self.iserver.subscription_service.subscriptions[result.SubscriptionId]
        subscription.monitored_item_srv = MonitoredItems(subscription, self)
        return result

    async def transfer_subscriptions(
        self, params: ua.TransferSubscriptionsParameters, callback: Any
    ) -> list[ua.TransferResult]:
        """Only the same user may take a subscription over: its queue holds what they may see."""
        shared, results = self.iserver.subscription_service, []
        for number in params.SubscriptionIds:
            subscription: Any = shared.subscriptions.get(number)
            if subscription and subscription.monitored_item_srv.owner.account != self.account:
                results.append(ua.TransferResult(status("BadUserAccessDenied")))
                continue
            results += await self.take_over(number, callback)
            if subscription:
                subscription.monitored_item_srv.owner = self
                if params.SendInitialValues:
                    await subscription.monitored_item_srv.sample_tags(afresh=True)
        return results

    def _monitored_items(self, subscription_id: int) -> MonitoredItems:
        subscription: Any = self.subscription_service.subscriptions.get(subscription_id)
        if subscription is None:
            raise fault("BadSubscriptionIdInvalid")
        return subscription.monitored_item_srv

    def _read(self, item: ua.ReadValueId) -> ua.DataValue:
        node, attribute = item.NodeId, make(int, item.AttributeId)
        if tag := self.view.tags.get(node):
            if attribute == AttributeIds.Value:
                return self.view.read(tag, self.account)
            if attribute == AttributeIds.UserAccessLevel:
                return ua.DataValue(ua.Variant(self._access_level(tag), ua.VariantType.Byte))
        elif attribute == AttributeIds.UserExecutable and (method := methods.BY_NODE.get(node)):
            return ua.DataValue(ua.Variant(self.account.may_act_as(method.role)))
        return self.aspace.read_attribute_value(node, attribute)

    def _access_level(self, tag: Tag) -> int:
        if source_of(tag, self.account) is None:
            return 0
        may_write = bool(tag.writer and self.account.may_act_as(tag.writer))
        return (
            ua.AccessLevel.CurrentRead.mask
            | may_write << ua.AccessLevel.CurrentWrite
            | (tag.name in self.view.recorded) << ua.AccessLevel.HistoryRead
        )
