"""A session's side of publishing: its subscriptions share the Publish requests that it sends."""

from collections import deque
from time import monotonic
from typing import Any, NamedTuple

from asyncua import ua

from ..access import Login
from ..request import Request
from ..ua_types import fault, status
from ..view import LiveView
from .subscription import Subscription

_SPARE_REQUESTS = 20  # Publish requests that may wait, beyond one for each subscription
_MOST_FAREWELLS = 100


class _Waiting(NamedTuple):
    request: Request
    acknowledged: list[ua.StatusCode]


class Subscriber:
    """The owner of subscriptions. It stays with them when its session has ended."""

    def __init__(self, view: LiveView, login: Login) -> None:
        self._view, self.login = view, login
        self.subscriptions: dict[int, Subscription] = {}
        self._waiting: deque[_Waiting] = deque()
        self._farewells: deque[dict[str, Any]] = deque(maxlen=_MOST_FAREWELLS)
        """The last messages of subscriptions that have expired or moved to another session."""

    def subscription(self, number: int) -> Subscription:
        """Return one of its own. A request that names a subscription keeps it alive."""
        if number not in self.subscriptions:
            raise fault("BadSubscriptionIdInvalid")
        self.subscriptions[number].renew()
        return self.subscriptions[number]

    def read(self, target: ua.ReadValueId) -> ua.DataValue:
        return self._view.read(target, self.login.account)

    def is_listening(self) -> bool:
        return bool(self._waiting)

    def accept(self, request: Request) -> None:
        """Take a Publish request, to be answered when there is something to tell."""
        receipts = request.parameters.SubscriptionAcknowledgements or ()
        self._waiting.append(_Waiting(request, [self._acknowledge(each) for each in receipts]))
        for subscription in self.subscriptions.values():
            subscription.renew()
        self.publish()
        if len(self._waiting) > len(self.subscriptions) + _SPARE_REQUESTS:
            self._waiting.popleft().request.refuse(status("BadTooManyPublishRequests"))

    def publish(self) -> None:
        while self._waiting:
            request, acknowledged = self._waiting[0]
            due = [each for each in self.subscriptions.values() if each.due_since]
            if monotonic() > request.deadline:  # a message in its answer would not be read
                request.refuse(status("BadTimeout"))
            elif self._farewells:
                request.answer(Results=acknowledged, **self._farewells.popleft())
            elif due:
                first = min(due, key=lambda each: (-each.priority, each.due_since))
                request.answer(Results=acknowledged, **first.next_message())
            elif not self.subscriptions:
                request.refuse(status("BadNoSubscription"))
            else:
                return
            self._waiting.popleft()

    def release(self, number: int, reason: str | None = None) -> None:
        """Give up a subscription. A reason, which is a status, is sent as its last message."""
        subscription = self.subscriptions.pop(number)
        if reason:
            self._farewells.append(subscription.last_message(reason))
        self.publish()

    def refuse_waiting(self, reason: str) -> None:
        """End the Publish requests that wait, as their session or their channel has ended."""
        while self._waiting:
            self._waiting.popleft().request.refuse(status(reason))

    def _acknowledge(self, receipt: ua.SubscriptionAcknowledgement) -> ua.StatusCode:
        if (subscription := self.subscriptions.get(receipt.SubscriptionId)) is None:
            return status("BadSubscriptionIdInvalid")
        known = subscription.unacknowledged.pop(receipt.SequenceNumber, None)
        return status("Good" if known else "BadSequenceNumberUnknown")
