"""One subscription: its publishing cycle, and the messages that wait to be acknowledged."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from itertools import count
from time import monotonic
from typing import Any, Protocol

from asyncua import ua

from .. import limits
from ..conditions import EventFields
from ..ua_types import fault, status
from ..workarounds import make
from .items import EventItem, ValueItem

_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 10.0, 3_600_000.0  # ms
_LONGEST_SILENCE = 3_600_000.0  # ms between two keep-alives
_LONGEST_LIFE = 3 * _LONGEST_SILENCE  # ms without a Publish
_MOST_NOTIFICATIONS = 2_000  # in a message: encoding it holds up every other client
_MOST_UNACKNOWLEDGED = 5_000  # messages, against a client that never acknowledges
_LAST_SEQUENCE_NUMBER = 2**32 - 1


class Owner(Protocol):
    """The session that a subscription works for."""

    def read(self, target: ua.ReadValueId) -> ua.DataValue:
        """A value as the session's user may see it."""
        ...

    def is_listening(self) -> bool:
        """Whether a Publish request waits."""
        ...

    def publish(self) -> None:
        """Answer the Publish requests that wait, from the subscriptions that are due."""
        ...


class Subscription:
    """It outlives its connection and its session, until no Publish has come for its lifetime."""

    def __init__(self, number: int, owner: Owner, on_expiry: Callable[[int], None]) -> None:
        self.number, self.owner, self._on_expiry = number, owner, on_expiry
        self.items: dict[int, ValueItem | EventItem] = {}
        self.enabled = True
        self.due_since: float | None = None
        """Since when it has had a message to send, on the clock of `time.monotonic`."""
        self.unacknowledged: dict[int, ua.NotificationMessage] = {}
        """By sequence number, oldest first."""
        self._item_numbers = count(1)
        self._sequence_number = 1  # of the next message
        self._silent_cycles: int | None = None  # since the last message; None before the first
        self._unheard_cycles = 0  # since the client last showed that it is there
        self._timer: asyncio.TimerHandle | None = None

    def configure(self, wanted: Any) -> dict[str, Any]:
        """Take the settings of a Create or Modify request, and return them as revised."""
        # In this order of arguments, NaN becomes the shortest.
        interval = max(_SHORTEST_INTERVAL, wanted.RequestedPublishingInterval)
        self.interval: float = min(interval, _LONGEST_INTERVAL)
        most_silent, most_unheard = (
            ms // self.interval for ms in (_LONGEST_SILENCE, _LONGEST_LIFE)
        )
        self._keep_alive = int(min(max(wanted.RequestedMaxKeepAliveCount, 1), most_silent))
        lifetime = min(wanted.RequestedLifetimeCount, most_unheard)
        self._lifetime = int(max(lifetime, 3 * self._keep_alive))
        size = wanted.MaxNotificationsPerPublish or _MOST_NOTIFICATIONS
        self._message_size = min(size, _MOST_NOTIFICATIONS)
        self.priority: int = wanted.Priority
        self._start_cycle()
        return {
            "RevisedPublishingInterval": self.interval,
            "RevisedLifetimeCount": self._lifetime,
            "RevisedMaxKeepAliveCount": self._keep_alive,
        }

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()

    def renew(self) -> None:
        """Begin its lifetime again, as the client has been heard from."""
        self._unheard_cycles = 0

    def add(self, item: ValueItem | EventItem) -> int:
        """Return the new item's ID."""
        if len(self.items) >= limits.MONITORED_ITEMS:
            raise fault("BadTooManyMonitoredItems")
        number = next(self._item_numbers)
        self.items[number] = item
        self.sample([item])
        return number

    def item(self, number: int) -> ValueItem | EventItem:
        if number not in self.items:
            raise fault("BadMonitoredItemIdInvalid")
        return self.items[number]

    def sample(self, items: Iterable[ValueItem | EventItem]) -> None:
        for item in items:
            if isinstance(item, ValueItem):
                item.offer(self.owner.read(item.target))

    def resend(self) -> None:
        """Have the next message hold a value of each item that reports."""
        for item in self._reporting():
            if isinstance(item, ValueItem):
                item.offer(self.owner.read(item.target), repeat=True)

    def report(self, event: EventFields) -> None:
        for item in self.items.values():
            if isinstance(item, EventItem):
                item.offer([event])

    def refresh(self, listed: list[EventFields], only: int | None = None) -> None:
        """Repeat the alarms that are listed, for each item that follows events, or for one."""
        items = self.items.values() if only is None else [self.item(only)]
        following = [item for item in items if isinstance(item, EventItem)]
        if only is not None and not following:
            raise fault("BadMonitoredItemIdInvalid")
        for item in following:
            item.refresh(listed)

    def next_message(self) -> dict[str, Any]:
        """Return the fields of a Publish response: notifications, or else a keep-alive."""
        message = self._message(self._take_notifications() if self.enabled else [])
        if message.NotificationData:  # a keep-alive only announces the next number
            self.unacknowledged[self._sequence_number] = message
            self._sequence_number = self._sequence_number % _LAST_SEQUENCE_NUMBER + 1
            if len(self.unacknowledged) > _MOST_UNACKNOWLEDGED:
                del self.unacknowledged[next(iter(self.unacknowledged))]
        more = self._has_news()
        self.due_since = monotonic() if more else None
        self._silent_cycles = 0
        return {
            "SubscriptionId": self.number,
            "AvailableSequenceNumbers": list(self.unacknowledged),
            "MoreNotifications": more,
            "NotificationMessage": message,
        }

    def last_message(self, reason: str) -> dict[str, Any]:
        """Return the fields of the Publish response that tells a session why it has lost it."""
        message = self._message([ua.StatusChangeNotification(status(reason))])
        return {"SubscriptionId": self.number, "NotificationMessage": message}

    def _message(self, notifications: list[Any]) -> ua.NotificationMessage:
        return make(ua.NotificationMessage, self._sequence_number, datetime.now(UTC), notifications)

    def _reporting(self) -> Iterator[ValueItem | EventItem]:
        return (item for item in self.items.values() if item.mode == ua.MonitoringMode.Reporting)

    def _has_news(self) -> bool:
        return self.enabled and any(item.queue for item in self._reporting())

    def _take_notifications(self) -> list[Any]:
        values, events = ua.DataChangeNotification(), ua.EventNotificationList()
        room = self._message_size
        for number, item in list(self.items.items()):
            if item.mode != ua.MonitoringMode.Reporting or not item.queue:
                continue
            taken: list[Any] = [item.take() for _ in range(min(room, len(item.queue)))]
            (values.MonitoredItems if isinstance(item, ValueItem) else events.Events).extend(taken)
            # It goes to the back, so that a busy item cannot keep the others out.
            self.items[number] = self.items.pop(number)
            room -= len(taken)
            if not room:
                break
        filled = ((values, values.MonitoredItems), (events, events.Events))
        return [notification for notification, content in filled if content]

    def _start_cycle(self) -> None:
        self.stop()
        self._timer = asyncio.get_running_loop().call_later(self.interval / 1000, self._end_cycle)

    def _end_cycle(self) -> None:
        self._start_cycle()
        self._unheard_cycles = 0 if self.owner.is_listening() else self._unheard_cycles + 1
        if self._unheard_cycles >= self._lifetime:
            self._on_expiry(self.number)
            return
        # Tags are sampled as the run publishes them. Nothing announces the server's clock.
        self.sample(i for i in self.items.values() if isinstance(i, ValueItem) and i.tag is None)
        if self._silent_cycles is not None:
            self._silent_cycles += 1
        must_speak = self._silent_cycles is None or self._silent_cycles >= self._keep_alive
        if must_speak or self._has_news():
            self.due_since = self.due_since or monotonic()
            self.owner.publish()
