"""What asyncua gets wrong or leaves out, mended in subclasses. Nothing here knows the twin.

Each work-around names the release of asyncua that needs it. They lean on its private parts, so
pyproject.toml admits that release only. To move on, take each one out in turn and run tests/opcua.
"""

import asyncio
import logging
import secrets
import socket
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from asyncua import ua
from asyncua.crypto import permission_rules
from asyncua.server.address_space import AddressSpace
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.monitored_item_service import WhereClauseEvaluator
from asyncua.server.server import Server
from asyncua.server.subscription_service import SubscriptionService
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua import uaprotocol_auto
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary

DataChangeFilter = uaprotocol_auto.DataChangeFilter
"""asyncua 2.1 decodes a filter as this class, of which `ua.DataChangeFilter` is a subclass."""

_MOST_BROWSES = 100  # unfinished ones in a session; the oldest is forgotten
_MOST_WAITING = 100  # requests of one connection
_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 10.0, 3_600_000.0  # ms


def make(structure: Callable[..., Any], *values: Any, **fields: Any) -> Any:
    """Build a structure from plain values, which the annotations of asyncua 2.1 do not admit."""
    return structure(*values, **fields)


def request_types(*services: str) -> set[ua.NodeId]:
    """The IDs by which requests for services such as `Write` are known on the wire."""
    names = (f"{service}Request_Encoding_DefaultBinary" for service in services)
    return {ua.NodeId(getattr(ObjectIds, name)) for name in names}


async def set_up_endpoints(server: Server, certificate: Any, private_key: Any) -> None:
    """Make a server ready to listen. asyncua 2.1 does so only as it binds a port of its own."""
    inner: Any = server.iserver
    inner.certificate, inner.private_key = certificate, private_key
    inner.user_manager = None  # the default of asyncua 2.1 admits anyone
    await server._setup_server_nodes()


def quiet_logs() -> None:
    """asyncua 2.1 logs each refusal as an error, and warns of XML exports that come out right."""
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)


class MendedSession(InternalSession):
    """A session that keeps to its own subscriptions, and can browse page by page."""

    def __init__(self, server: InternalServer, name: str) -> None:
        own = SubscriptionService(server.aspace, server)
        own.subscriptions = make(_OwnSubscriptions, server.subscription_service.subscriptions, self)
        # asyncua 2.1 lets an administrator add and delete nodes, so nobody is one.
        plain = permission_rules.User(permission_rules.UserRole.User)
        super().__init__(server, server.aspace, own, name, plain)
        # asyncua 2.1 counts its tokens up, and a token is all it takes to resume a session.
        self.auth_token = make(ua.NodeId, secrets.token_bytes(32), 0, ua.NodeIdType.ByteString)
        self.external = True
        server.register_external_session(self)
        self._browses: dict[bytes, tuple[list[ua.ReferenceDescription], int]] = {}

    async def browse(self, params: ua.BrowseParameters) -> list[ua.BrowseResult]:
        """asyncua 2.1 ignores how many references a client can take at a time."""
        size = params.RequestedMaxReferencesPerNode
        return [
            self._page(whole.References, size) if 0 < size < len(whole.References) else whole
            for whole in await super().browse(params)
        ]

    async def browse_next(self, parameters: ua.BrowseNextParameters) -> list[ua.BrowseResult]:
        results = []
        for point in parameters.ContinuationPoints:
            if (rest := self._browses.pop(point, None)) is None:
                unknown = make(ua.StatusCode, StatusCodes.BadContinuationPointInvalid)
                results.append(ua.BrowseResult(unknown))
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
        """asyncua 2.1 takes any publishing interval, and at 0 it sends no keep-alive."""
        interval = max(_SHORTEST_INTERVAL, params.RequestedPublishingInterval)
        params.RequestedPublishingInterval = min(interval, _LONGEST_INTERVAL)
        shared = self.iserver.subscription_service
        return await shared.create_subscription(params, callback, self.session_id, request_callback)

    async def take_over(self, number: int, callback: Any) -> list[ua.TransferResult]:
        """Transfer a subscription. asyncua 2.1 would go on publishing to its old connection."""
        shared = self.iserver.subscription_service
        wanted = make(ua.TransferSubscriptionsParameters, [number])
        results = await shared.transfer_subscriptions(wanted, self.session_id, callback)
        if subscription := shared.subscriptions.get(number):
            subscription.pub_request_callback = callback.__self__.get_publish_request
        return results

    def _page(self, references: list[ua.ReferenceDescription], size: int) -> ua.BrowseResult:
        point = None
        if len(references) > size:
            if len(self._browses) >= _MOST_BROWSES:
                del self._browses[next(iter(self._browses))]
            point = secrets.token_bytes(8)
            self._browses[point] = references[size:], size
        return make(ua.BrowseResult, ua.StatusCode(), point, references[:size])


class _OwnSubscriptions(Mapping[int, Any]):
    """A session's share of the server's subscriptions. asyncua 2.1 lets any session at them all."""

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


class MendedProcessor(UaProcessor):
    """Takes the requests of one connection."""

    _SLOW = request_types("Write", "Call", "HistoryRead")
    _BROWSE_NEXT = request_types("BrowseNext")
    _REGISTER = request_types("RegisterServer", "RegisterServer2")

    def __init__(self, connection: OPCUAProtocol) -> None:
        super().__init__(connection.iserver, connection.transport, connection.limits)
        self.set_policies(connection.policies)
        self._turn = asyncio.Lock()
        self._waiting: set[asyncio.Task[Any]] = set()

    async def process_message(self, seqhdr: Any, body: Any) -> Any:
        """Answer slow requests on the side, in their order.

        asyncua 2.1 takes one request at a time. A step that waits for a plan would hold up the
        client's reads and keep-alives, and the client would take the server for dead.
        """
        if nodeid_from_binary(body.copy()) not in self._SLOW:
            return await super().process_message(seqhdr, body)
        if len(self._waiting) >= _MOST_WAITING:
            await asyncio.wait(self._waiting, return_when=asyncio.FIRST_COMPLETED)
        task = asyncio.create_task(self._process_in_turn(seqhdr, body))
        self._waiting.add(task)
        task.add_done_callback(self._waiting.discard)
        return True

    async def close(self) -> None:
        for task in self._waiting:
            task.cancel()
        await super().close()

    async def _process_in_turn(self, seqhdr: Any, body: Any) -> None:
        async with self._turn:
            await super().process_message(seqhdr, body)

    async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        if typeid in self._REGISTER:  # asyncua 2.1 lets anyone advertise a server, with no session
            raise ua.UaStatusCodeError(StatusCodes.BadServiceUnsupported)
        if typeid in self._BROWSE_NEXT:  # asyncua 2.1 does not serve it
            return await self._browse_next(requesthdr, seqhdr, body)
        return await super()._process_message(typeid, requesthdr, seqhdr, body)

    async def _browse_next(self, header: Any, seqhdr: Any, body: Any) -> bool:
        if self.session is None or not self.session.is_activated():
            raise ua.UaStatusCodeError(StatusCodes.BadSessionIdInvalid)
        response = ua.BrowseNextResponse()
        wanted = struct_from_binary(ua.BrowseNextParameters, body)
        response.Parameters.Results = await self.session.browse_next(wanted)
        self.send_response(header.RequestHandle, seqhdr, response)
        return True


ProcessorFactory = Callable[[OPCUAProtocol], UaProcessor]


class TcpServer(BinaryServer):
    """asyncua 2.1 can be given neither a port that is already bound nor another processor."""

    def __init__(self, server: Server, bound: socket.socket, processor: ProcessorFactory) -> None:
        address, port = bound.getsockname()[:2]
        super().__init__(server.iserver, address, port, server.limits)
        self.set_policies(server._policies)
        self._bound, self._processor = bound, processor

    async def start(self) -> None:
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(self._make_protocol, sock=self._bound)
        self.cleanup_task = asyncio.create_task(self._close_task_loop())

    def _make_protocol(self) -> OPCUAProtocol:
        connection = _Connection(
            self.iserver, self._policies, self.clients, self.closing_tasks, self.limits
        )
        connection.new_processor = self._processor
        return connection


class _Connection(OPCUAProtocol):
    new_processor: ProcessorFactory

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self.processor:
            self.processor = self.new_processor(self)


def event_field(event: Mapping[str, ua.Variant], operand: ua.SimpleAttributeOperand) -> ua.Variant:
    """Look up a path such as `ActiveState/Id`, which the event filters of asyncua 2.1 cannot."""
    path = "/".join(name.Name or "" for name in operand.BrowsePath or ())
    return event.get(path or "NodeId", ua.Variant())  # no path asks for the condition itself


class WhereClause(WhereClauseEvaluator):
    """That of asyncua 2.1 knows no subtypes and no paths, and alarm clients ask for both."""

    def __init__(self, nodes: AddressSpace, clause: ua.ContentFilter) -> None:
        super().__init__(logging.getLogger("asyncua.filter"), nodes, clause)

    def _eval_el(self, index: int, event: Any) -> Any:
        element = self.elements[index]
        if element.FilterOperator != ua.FilterOperator.OfType:
            return super()._eval_el(index, event)
        wanted, kind = self._eval_op(element.FilterOperands[0], event), event["EventType"].Value
        while kind not in (wanted, None):
            kind = self._supertype(kind)
        return kind is not None

    def _eval_op(self, op: Any, event: Any) -> Any:
        if isinstance(op, ua.SimpleAttributeOperand):
            return event_field(event, op).Value
        return super()._eval_op(op, event)

    def _supertype(self, kind: ua.NodeId) -> ua.NodeId | None:
        subtype, references = make(ua.NodeId, ObjectIds.HasSubtype), self._aspace[kind].references
        above = (r.NodeId for r in references if r.ReferenceTypeId == subtype and not r.IsForward)
        return next(above, None)
