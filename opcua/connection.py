"""One client's connection: what has to happen around asyncua's handling of a request."""

import asyncio
from typing import Any

from asyncua import ua
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary

from .access import Access
from .encoding import fault, standard

_MOST_WAITING = 100  # requests of one connection


def _requests(*services: str) -> set[ua.NodeId]:
    return {standard(f"{service}Request_Encoding_DefaultBinary") for service in services}


_SLOW = _requests("Write", "Call", "HistoryRead")
_CREATE, _ACTIVATE = _requests("CreateSession"), _requests("ActivateSession")
_BROWSE_NEXT, _REGISTER = _requests("BrowseNext"), _requests("RegisterServer", "RegisterServer2")


class Processor(UaProcessor):
    def __init__(self, connection: OPCUAProtocol, access: Access) -> None:
        super().__init__(connection.iserver, connection.transport, connection.limits)
        self.set_policies(connection.policies)
        self._access = access
        self._turn = asyncio.Lock()
        self._waiting: set[asyncio.Task[Any]] = set()

    async def process_message(self, seqhdr: Any, body: Any) -> Any:
        """Answer slow requests on the side, in their order.

        asyncua takes one request at a time. A step that waits for a plan would hold up the
        client's reads and keep-alives, and the client would take the server for dead.
        """
        if nodeid_from_binary(body.copy()) not in _SLOW:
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
        channel = self._connection.security_policy
        if typeid in _REGISTER:  # asyncua lets anyone advertise a server here, without a session
            raise fault("BadServiceUnsupported")
        if typeid in _BROWSE_NEXT:
            return await self._browse_next(requesthdr, seqhdr, body)
        if typeid in _CREATE:
            wanted = struct_from_binary(ua.CreateSessionParameters, body.copy())
            self._access.check_channel(channel, wanted.ClientDescription.ApplicationUri or "")
        if typeid not in _ACTIVATE:
            return await super()._process_message(typeid, requesthdr, seqhdr, body)

        self._access.check_channel(channel)  # a session may be resumed on another channel
        own = self.session
        session: Any = own or self.iserver.lookup_external_session(requesthdr.AuthenticationToken)
        if session is None:
            raise fault("BadSessionIdInvalid")
        token = struct_from_binary(ua.ActivateSessionParameters, body.copy()).UserIdentityToken
        account = await self._access.identify(session, token)
        if own is None and account != session.account:
            raise fault("BadIdentityChangeNotSupported")
        await super()._process_message(typeid, requesthdr, seqhdr, body)
        session.account = account
        return True

    async def _browse_next(self, header: Any, seqhdr: Any, body: Any) -> bool:
        if self.session is None or not self.session.is_activated():
            raise fault("BadSessionIdInvalid")
        response = ua.BrowseNextResponse()
        wanted = struct_from_binary(ua.BrowseNextParameters, body)
        response.Parameters.Results = await self.session.browse_next(wanted)
        self.send_response(header.RequestHandle, seqhdr, response)
        return True


class _Connection(OPCUAProtocol):
    access: Access

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self.processor:
            self.processor = Processor(self, self.access)


class Listener(BinaryServer):
    access: Access

    def _make_protocol(self) -> OPCUAProtocol:
        connection = _Connection(
            self.iserver, self._policies, self.clients, self.closing_tasks, self.limits
        )
        connection.access = self.access
        return connection

    async def start_on(self, bound: Any, access: Access) -> None:
        self.access = access
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(self._make_protocol, sock=bound)
        self.cleanup_task = asyncio.create_task(self._close_task_loop())
