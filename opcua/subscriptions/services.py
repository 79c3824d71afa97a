"""The requests that make, change and move subscriptions and their items."""

import secrets
from collections.abc import Callable, Sequence
from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from .. import limits
from ..conditions import EventFields
from ..request import Request, operations
from ..ua_types import fault, require_timestamps, status, status_of
from ..view import LiveView
from ..workarounds import make
from .items import EventItem, ValueItem
from .subscriber import Subscriber
from .subscription import Subscription

_LAST_ID = 2**31 - 1  # some drivers keep an ID in a signed integer
# An item with one of these will never have a value. Other bad values are reported as they are.
_NO_SUCH_VALUE = (
    "BadNodeIdUnknown",
    "BadAttributeIdInvalid",
    "BadIndexRangeInvalid",
    "BadDataEncodingInvalid",
)


class Subscriptions:
    """All that the server has. A method that takes a request serves the service of its name."""

    def __init__(self, view: LiveView) -> None:
        self._view = view
        self.owners: dict[int, Subscriber] = {}
        """By the subscription's ID."""
        # After a restart, a client's old ID must not name another client's new subscription.
        self._last_id = secrets.randbelow(_LAST_ID)

    def sample(self, event: EventFields | None) -> None:
        """Take in the view as it is now, and the alarm event that has changed it, if one has."""
        for number, owner in self.owners.items():
            subscription = owner.subscriptions[number]
            subscription.sample(subscription.items.values())
            if event:
                subscription.report(event)

    def remove(self, number: int, reason: str | None = None) -> None:
        owner = self.owners.pop(number)
        owner.subscriptions[number].stop()
        owner.release(number, reason)

    def create_subscription(self, owner: Subscriber, request: Request) -> None:
        if len(self.owners) >= limits.SUBSCRIPTIONS:
            raise fault("BadTooManySubscriptions")
        number = self._last_id = self._last_id % _LAST_ID + 1
        subscription = Subscription(number, owner, lambda n: self.remove(n, "BadTimeout"))
        subscription.enabled = request.parameters.PublishingEnabled
        self.owners[number], owner.subscriptions[number] = owner, subscription
        request.answer(SubscriptionId=number, **subscription.configure(request.parameters))

    def modify_subscription(self, owner: Subscriber, request: Request) -> None:
        subscription = owner.subscription(request.parameters.SubscriptionId)
        request.answer(**subscription.configure(request.parameters))

    def set_publishing_mode(self, owner: Subscriber, request: Request) -> None:
        def switch(number: int) -> None:
            owner.subscription(number).enabled = request.parameters.PublishingEnabled

        request.answer(Results=_each(request.parameters.SubscriptionIds, switch))

    def delete_subscriptions(self, owner: Subscriber, request: Request) -> None:
        def delete(number: int) -> None:
            self.remove(owner.subscription(number).number)

        request.answer(Results=_each(request.parameters.SubscriptionIds, delete))

    def publish(self, owner: Subscriber, request: Request) -> None:
        owner.accept(request)

    def republish(self, owner: Subscriber, request: Request) -> None:
        kept = owner.subscription(request.parameters.SubscriptionId).unacknowledged
        if (message := kept.get(request.parameters.RetransmitSequenceNumber)) is None:
            raise fault("BadMessageNotAvailable")
        request.answer(NotificationMessage=message)

    def transfer_subscriptions(self, heir: Subscriber, request: Request) -> None:
        def transfer(number: int) -> ua.TransferResult:
            if (owner := self.owners.get(number)) is None:
                raise fault("BadSubscriptionIdInvalid")
            subscription = owner.subscriptions[number]
            if owner is not heir:
                if not heir.login.may_succeed(owner.login):
                    raise fault("BadUserAccessDenied")
                owner.release(number, "GoodSubscriptionTransferred")
                self.owners[number] = subscription.owner = heir
                heir.subscriptions[number] = subscription
            subscription.renew()
            if request.parameters.SendInitialValues:
                subscription.resend()
            return make(ua.TransferResult, status(), list(subscription.unacknowledged))

        numbers = request.parameters.SubscriptionIds
        request.answer(Results=_each(numbers, transfer, ua.TransferResult))

    def create_monitored_items(self, owner: Subscriber, request: Request) -> None:
        subscription = owner.subscription(request.parameters.SubscriptionId)
        stamps = require_timestamps(request.parameters.TimestampsToReturn)

        def create(wanted: ua.MonitoredItemCreateRequest) -> ua.MonitoredItemCreateResult:
            item = self._new_item(owner, wanted.ItemToMonitor)
            item.configure(wanted.RequestedParameters, stamps)
            item.set_mode(wanted.MonitoringMode)
            number, revised = subscription.add(item), _revised(subscription, item)
            return make(ua.MonitoredItemCreateResult, status(), number, *revised)

        wanted = request.parameters.ItemsToCreate
        request.answer(Results=_each(wanted, create, ua.MonitoredItemCreateResult))

    def modify_monitored_items(self, owner: Subscriber, request: Request) -> None:
        subscription = owner.subscription(request.parameters.SubscriptionId)
        stamps = require_timestamps(request.parameters.TimestampsToReturn)

        def modify(wanted: ua.MonitoredItemModifyRequest) -> ua.MonitoredItemModifyResult:
            item = subscription.item(wanted.MonitoredItemId)
            item.configure(wanted.RequestedParameters, stamps)
            return make(ua.MonitoredItemModifyResult, status(), *_revised(subscription, item))

        wanted = request.parameters.ItemsToModify
        request.answer(Results=_each(wanted, modify, ua.MonitoredItemModifyResult))

    def set_monitoring_mode(self, owner: Subscriber, request: Request) -> None:
        subscription = owner.subscription(request.parameters.SubscriptionId)

        def switch(number: int) -> None:
            item = subscription.item(number)
            item.set_mode(request.parameters.MonitoringMode)
            subscription.sample([item])

        request.answer(Results=_each(request.parameters.MonitoredItemIds, switch))

    def delete_monitored_items(self, owner: Subscriber, request: Request) -> None:
        subscription = owner.subscription(request.parameters.SubscriptionId)

        def delete(number: int) -> None:
            if subscription.items.pop(number, None) is None:
                raise fault("BadMonitoredItemIdInvalid")

        request.answer(Results=_each(request.parameters.MonitoredItemIds, delete))

    def _new_item(self, owner: Subscriber, target: ua.ReadValueId) -> ValueItem | EventItem:
        now: Any = owner.read(target)
        if now.StatusCode.name in _NO_SUCH_VALUE:
            raise fault(now.StatusCode.name)
        if target.AttributeId == AttributeIds.EventNotifier:
            if not now.Value.Value & 1 << ua.EventNotifier.SubscribeToEvents:
                raise fault("BadNotReadable")
            return EventItem(target.NodeId, self._view.nodes)
        is_value = target.AttributeId == AttributeIds.Value
        return ValueItem(target, self._view.tags.get(target.NodeId) if is_value else None)


def _revised(subscription: Subscription, item: ValueItem | EventItem) -> tuple[float, int]:
    """An item's sampling interval and queue size. At 0 ms, each change is a sample."""
    is_polled = isinstance(item, ValueItem) and item.tag is None
    return subscription.interval if is_polled else 0.0, item.queue_size


def _each(
    listed: Sequence[Any] | None,
    action: Callable[[Any], Any],
    failure: Callable[[ua.StatusCode], Any] = lambda verdict: verdict,
) -> list[Any]:
    """Do a request's operations. One that returns nothing is Good, and a fault fails it alone."""
    results = []
    for operation in operations(listed):
        try:
            results.append(action(operation) or status())
        except ua.UaStatusCodeError as error:
            results.append(failure(status_of(error)))
    return results
