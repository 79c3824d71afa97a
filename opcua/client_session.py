"""One client's OPC UA session: every service whose answer depends on who is asking."""

import secrets
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from asyncua import ua
from asyncua.crypto import permission_rules
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.subscription_service import SubscriptionService
from asyncua.ua.attribute_ids import AttributeIds

from ..twin.errors import SimulationError
from ..twin.live.snapshot import source_of
from ..twin.tags.tag import Tag
from ..twin.users import User
from . import methods
from .encoding import fault, make, part_of, status
from .history import read_history
from .monitoring import Monitor
from .view import View
from .writes import write

MOST_BROWSES = 100
"""Unfinished ones in a session. The oldest is forgotten."""
_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 10.0, 3_600_000.0  # ms; at 0 asyncua sends no keep-alive
_NOBODY = User("", "viewer")


class ClientSession(InternalSession):
    def __init__(self, server: InternalServer, name: str, view: View) -> None:
        own = SubscriptionService(server.aspace, server)
        own.subscriptions = make(_Owned, server.subscription_service.subscriptions, self)
        # To asyncua nobody is an administrator, so nobody can add or delete nodes.
        plain = permission_rules.User(permission_rules.UserRole.User)
        super().__init__(server, server.aspace, own, name, plain)
        # asyncua counts its tokens up, and a token is all it takes to resume a session.
        self.auth_token = make(ua.NodeId, secrets.token_bytes(32), 0, ua.NodeIdType.ByteString)
        self.external = True
        server.register_external_session(self)
        self.view, self.account = view, _NOBODY
        self._browses: dict[bytes, tuple[list[ua.ReferenceDescription], int]] = {}

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        return [part_of(self._read(item), item.IndexRange) for item in params.NodesToRead]

    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        try:
            return await write(self.view, self.aspace, self.account, params.NodesToWrite)
        except SimulationError:
            raise fault("BadServerHalted") from None

    async def call(self, params: list[ua.CallMethodRequest]) -> list[ua.CallMethodResult]:
        try:
            return [await methods.call(self, request) for request in params]
        except SimulationError:
            raise fault("BadServerHalted") from None

    async def history_read(self, params: ua.HistoryReadParameters) -> list[ua.HistoryReadResult]:
        return await read_history(self.view, self.account, params)

    async def browse(self, params: ua.BrowseParameters) -> list[ua.BrowseResult]:
        size = params.RequestedMaxReferencesPerNode
        return [
            self._page(whole.References, size) if 0 < size < len(whole.References) else whole
            for whole in await super().browse(params)
        ]

    async def browse_next(self, parameters: ua.BrowseNextParameters) -> list[ua.BrowseResult]:
        results = []
        for point in parameters.ContinuationPoints:
            if (rest := self._browses.pop(point, None)) is None:
                results.append(ua.BrowseResult(status("BadContinuationPointInvalid")))
            elif parameters.ReleaseContinuationPoints:
                results.append(ua.BrowseResult())
            else:
                results.append(self._page(*rest))
        return results

    async def create_subscription(
        self,
        params: Any,
        callback: Callable[..., Any],
        request_callback: Callable[..., Any] | None = None,
    ) -> ua.CreateSubscriptionResult:
        interval = max(_SHORTEST_INTERVAL, params.RequestedPublishingInterval)
        params.RequestedPublishingInterval = min(interval, _LONGEST_INTERVAL)
        shared = self.iserver.subscription_service
        result = await shared.create_subscription(
            params, callback, self.session_id, request_callback
        )
        subscription = shared.subscriptions[result.SubscriptionId]
        subscription.monitored_item_srv = Monitor(subscription, self)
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
            one = ua.TransferSubscriptionsParameters([number])
            results += await shared.transfer_subscriptions(one, self.session_id, callback)
            if subscription:
                # asyncua would go on looking for Publish requests on the old connection.
                subscription.pub_request_callback = callback.__self__.get_publish_request
                subscription.monitored_item_srv.owner = self
                if params.SendInitialValues:
                    await subscription.monitored_item_srv.sample_tags(afresh=True)
        return results

    def monitor_of(self, subscription_id: int) -> Monitor:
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

    def _page(self, references: list[ua.ReferenceDescription], size: int) -> ua.BrowseResult:
        point = None
        if len(references) > size:
            if len(self._browses) >= MOST_BROWSES:
                del self._browses[next(iter(self._browses))]
            point = secrets.token_bytes(8)
            self._browses[point] = references[size:], size
        return make(ua.BrowseResult, status(), point, references[:size])


class _Owned(Mapping[int, Any]):
    """A session's share of the server's subscriptions. asyncua lets any session at any of them."""

    def __init__(self, every: dict[int, Any], session: InternalSession) -> None:
        self._every, self._session = every, session

    def __getitem__(self, number: int) -> Any:
        if self._every[number].session_id != self._session.session_id:
            raise KeyError(number)
        return self._every[number]

    def __iter__(self) -> Iterator[int]:
        return (number for number in list(self._every) if number in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def pop(self, number: int, default: None) -> Any:
        return self._every.pop(number) if number in self else default
