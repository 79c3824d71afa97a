"""A live session as the server's event loop sees it. The loop never waits for the simulation."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from asyncua import ua
from asyncua.server.address_space import AddressSpace
from asyncua.ua.attribute_ids import AttributeIds

from ..twin.live import Command, Refusal, Session, Snapshot
from ..twin.live.snapshot import source_of
from ..twin.tags.tag import Tag
from ..twin.users import Role, User
from .catalogue import Catalogue
from .conditions import Conditions, EventFields, node_values
from .stamps import Stamps
from .ua_types import data_value, part_of, status
from .workarounds import make

Sampler = Callable[[EventFields | None], None]
"""It is called whenever values have changed, with the alarm event that changed them, if any."""

_MOST_BEHIND = 20  # snapshots; subscribers that cost more time than there is get only the newest
_MOST_STEPS = 32  # that wait at one time
_HEAD_START = 0.05  # s that a step is given to reach the run before the next command
_log = logging.getLogger(__name__)


class LiveView:
    """Every node's attributes as each user may see them, and the way for commands."""

    def __init__(
        self,
        nodes: AddressSpace,
        session: Session,
        catalogue: Catalogue,
        stamps: Stamps,
        method_roles: Mapping[ua.NodeId, Role],
    ) -> None:
        """`method_roles` tells who may call each method."""
        self.nodes, self.session, self.stamps = nodes, session, stamps
        self.tags, self.recorded = catalogue.by_node(), catalogue.recorded
        self.conditions = Conditions(catalogue.conditions)
        self._method_roles = method_roles
        self._arrivals: asyncio.Queue[Snapshot] = asyncio.Queue()
        self._turn = asyncio.Lock()  # commands reach the run in the order in which they came
        # Threads of its own: steps that wait for a plan must not hold up logins and history.
        self._couriers = ThreadPoolExecutor(_MOST_STEPS + 1, "pumptwin-commands")
        self._steps = asyncio.Semaphore(_MOST_STEPS)
        self._turn_to(session.snapshot)

    def read(self, target: ua.ReadValueId, user: User) -> ua.DataValue:
        """Return an attribute of a node, or the status that tells why there is none."""
        if target.DataEncoding.Name not in (None, "", "Default Binary"):
            return ua.DataValue(StatusCode=status("BadDataEncodingInvalid"))
        whole = self._attribute(target.NodeId, make(int, target.AttributeId), user)
        return part_of(whole, target.IndexRange)

    async def send(self, user: User, *commands: Command, deadline: float) -> list[Refusal | None]:
        """As `Session.send`. It returns once the outcome can be read."""
        async with self._turn:
            refusals = await asyncio.get_running_loop().run_in_executor(
                self._couriers, lambda: self.session.send(user, *commands, deadline=deadline)
            )
        await self._arrivals.join()
        return refusals

    async def step(self, user: User, minutes: int, deadline: float) -> None:
        """As `Session.step`. A step may wait for a plan, and commands do not wait with it."""
        async with self._steps:
            async with self._turn:
                running = asyncio.get_running_loop().run_in_executor(
                    self._couriers, lambda: self.session.step(user, minutes, deadline=deadline)
                )
                await asyncio.wait([running], timeout=_HEAD_START)
            await running
        await self._arrivals.join()

    @asynccontextmanager
    async def following(self, sampler: Sampler) -> AsyncIterator[None]:
        """Keep up with the run."""
        loop = asyncio.get_running_loop()
        unsubscribe = self.session.subscribe(
            lambda snapshot: loop.call_soon_threadsafe(self._arrivals.put_nowait, snapshot)
        )
        self._arrivals.put_nowait(self.session.snapshot)
        follower = asyncio.create_task(self._follow(sampler))
        try:
            yield
        finally:
            unsubscribe()
            follower.cancel()
            self._couriers.shutdown(wait=False, cancel_futures=True)

    def _attribute(self, node: ua.NodeId, attribute: AttributeIds, user: User) -> ua.DataValue:
        if tag := self.tags.get(node):
            if attribute == AttributeIds.Value:
                return self._value(tag, user)
            if attribute == AttributeIds.UserAccessLevel:
                return ua.DataValue(ua.Variant(self._access_level(tag, user), ua.VariantType.Byte))
        elif attribute == AttributeIds.UserExecutable and node in self._method_roles:
            return ua.DataValue(ua.Variant(user.may_act_as(self._method_roles[node])))
        return self.nodes.read_attribute_value(node, attribute)

    def _value(self, tag: Tag, user: User) -> ua.DataValue:
        source = source_of(tag, user)
        if (value := self._values.get(source)) is None:
            if source is None:
                value = ua.DataValue(StatusCode=status("BadUserAccessDenied"))
            else:
                shown, reachable = self.snapshot.read(source, user), self.snapshot.reachable
                value = data_value(self.session.tags[source], shown, *self._times, reachable)
            self._values[source] = value
        return value

    def _access_level(self, tag: Tag, user: User) -> int:
        if source_of(tag, user) is None:
            return 0
        may_write = bool(tag.writer and user.may_act_as(tag.writer))
        return (
            ua.AccessLevel.CurrentRead.mask
            | may_write << ua.AccessLevel.CurrentWrite
            | (tag.name in self.recorded) << ua.AccessLevel.HistoryRead
        )

    async def _follow(self, sampler: Sampler) -> None:
        while True:
            snapshot = await self._arrivals.get()
            try:
                if self._arrivals.qsize() < _MOST_BEHIND:
                    await self._publish(snapshot, sampler)
            except Exception:  # the next minute may do better, and commands wait for this one
                _log.exception("Minute %d could not be published.", snapshot.minute)
            self._arrivals.task_done()

    def _turn_to(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._times = self.stamps.note(snapshot.minute), datetime.now(UTC)
        self._values: dict[str | None, ua.DataValue] = {}

    async def _publish(self, snapshot: Snapshot, sampler: Sampler) -> None:
        self._turn_to(snapshot)
        sampler(None)
        for event in self.conditions.changes(snapshot, self._times[0]):
            for node, value in node_values(event).items():
                stamped = make(ua.DataValue, value, status(), *self._times)
                await self.nodes.write_attribute_value(node, AttributeIds.Value, stamped)
            sampler(event)
