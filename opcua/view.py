"""A live session as the server's event loop sees it. The loop never waits for the simulation."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import Any, TypeVar

from asyncua import ua
from asyncua.server.internal_server import InternalServer

from ..twin.live import Session, Snapshot
from ..twin.live.snapshot import source_of
from ..twin.tags.tag import Tag
from ..twin.users import User
from .catalogue import Catalogue
from .conditions import Conditions, node_values
from .stamps import Stamps
from .ua_types import data_value, status
from .workarounds import make

Answer = TypeVar("Answer")
_MOST_BEHIND = 20  # snapshots; subscribers that cost more time than there is get only the newest
_log = logging.getLogger(__name__)


class LiveView:
    def __init__(
        self, server: InternalServer, session: Session, catalogue: Catalogue, stamps: Stamps
    ) -> None:
        self.session, self.stamps = session, stamps
        self.tags, self.recorded = catalogue.by_node(), catalogue.recorded
        self.conditions = Conditions(catalogue.conditions)
        self._server = server
        self._arrivals: asyncio.Queue[Snapshot] = asyncio.Queue()
        # Its own thread: what waits for a plan must not hold up logins and history.
        self._courier = ThreadPoolExecutor(1, "pumptwin-commands")
        self._turn_to(session.snapshot)

    def read(self, tag: Tag, user: User) -> ua.DataValue:
        source = source_of(tag, user)
        if (value := self._values.get(source)) is None:
            if source is None:
                value = ua.DataValue(StatusCode=status("BadUserAccessDenied"))
            else:
                shown, reachable = self.snapshot.read(source, user), self.snapshot.reachable
                value = data_value(self.session.tags[source], shown, *self._times, reachable)
            self._values[source] = value
        return value

    async def ask(self, action: Callable[..., Answer], *arguments: Any) -> Answer:
        """Call one of the session's methods, and return once its outcome can be read."""
        loop = asyncio.get_running_loop()
        result = await loop.run_in_executor(self._courier, action, *arguments)
        await self._arrivals.join()
        return result

    @asynccontextmanager
    async def following(self) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()
        unsubscribe = self.session.subscribe(
            lambda snapshot: loop.call_soon_threadsafe(self._arrivals.put_nowait, snapshot)
        )
        self._arrivals.put_nowait(self.session.snapshot)
        follower = asyncio.create_task(self._follow())
        try:
            yield
        finally:
            unsubscribe()
            follower.cancel()
            self._courier.shutdown(wait=False, cancel_futures=True)

    async def _follow(self) -> None:
        while True:
            snapshot = await self._arrivals.get()
            if self._arrivals.qsize() < _MOST_BEHIND:
                await self._publish(snapshot)
            self._arrivals.task_done()

    def _turn_to(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._times = self.stamps.note(snapshot.minute), datetime.now(UTC)
        self._values: dict[str | None, ua.DataValue] = {}

    async def _publish(self, snapshot: Snapshot) -> None:
        self._turn_to(snapshot)
        events = list(self.conditions.changes(snapshot, self._times[0]))
        for event in events:
            for node, value in node_values(event).items():
                stamped = make(ua.DataValue, value, status(), *self._times)
                await self._server.write_attribute_value(node, stamped)
        subscriptions: list[Any] = list(self._server.subscription_service.subscriptions.values())
        for subscription in subscriptions:
            try:
                await subscription.monitored_item_srv.sample_tags()
                await subscription.monitored_item_srv.report(events)
            except Exception:  # one client's odd filter must not silence the others
                _log.exception("%s could not be served.", subscription)
