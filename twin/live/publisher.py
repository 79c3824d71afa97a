"""Hands snapshots to those who follow a live run."""

import logging
from collections.abc import Callable

from .snapshot import Snapshot

Subscriber = Callable[[Snapshot], object]
_log = logging.getLogger(__name__)


class Publisher:
    """Keeps the latest snapshot, and calls each subscriber with every new one."""

    def __init__(self, first: Snapshot) -> None:
        self.latest = first
        self._subscribers: dict[object, Subscriber] = {}

    def subscribe(self, subscriber: Subscriber) -> Callable[[], object]:
        key = object()
        self._subscribers[key] = subscriber
        return lambda: self._subscribers.pop(key, None)

    def publish(self, snapshot: Snapshot) -> None:
        self.latest = snapshot
        for subscriber in self._subscribers.copy().values():
            try:
                subscriber(snapshot)
            except Exception:  # a broken view must not stop the plant
                _log.exception("A view could not take the latest values.")
