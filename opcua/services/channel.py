"""One client's connection. asyncua secures it; each request on it is decoded and answered here."""

import asyncio
import logging
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager
from typing import Any

from asyncua import ua
from asyncua.server.binary_server_asyncio import OPCUAProtocol
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary, struct_to_binary

from ...twin.errors import SimulationError
from ..request import Request, service_fault
from ..ua_types import fault, status, status_of
from ..workarounds import BareChannel, service_name
from .dispatch import Services

_MOST_UNFINISHED = 100  # writes, calls and history reads of one connection
_LOGIN_TIME, _IDLE_TIME = 30.0, 3600.0  # s that a connection may stay without a session
_log = logging.getLogger(__name__)


class Channel(BareChannel):
    """It may carry several sessions. A request that has to wait holds up no other."""

    def __init__(self, connection: OPCUAProtocol, services: Services) -> None:
        super().__init__(connection)
        self._services = services
        self._unfinished: set[asyncio.Task[None]] = set()
        self._has_served = False
        self._watchdog = asyncio.create_task(self._hang_up_when_unused())

    async def process_message(self, seqhdr: Any, body: Any) -> bool:
        """Take one request. asyncua hands them over one by one, and True keeps the line open."""
        header_part = body.copy()
        service = service_name(nodeid_from_binary(header_part))
        header = struct_from_binary(ua.RequestHeader, header_part)

        def send(response: Any) -> None:
            response.ResponseHeader.RequestHandle = header.RequestHandle
            content = struct_to_binary(response)
            session = self._services.sessions.by_token.get(header.AuthenticationToken)
            if session and 0 < session.largest_response < len(content):
                response = service_fault(status("BadResponseTooLarge"))
                response.ResponseHeader.RequestHandle = header.RequestHandle
                content = struct_to_binary(response)
            self.send(content, seqhdr.RequestId)

        with _faults_go_to(send):
            if service in self._services.on_channel:
                request = Request(service, _decoded(service, body), send)
                await self._services.on_channel[service](self, request)
            elif service in self._services.in_session:
                request = Request(service, _decoded(service, body), send)
                session = self._services.sessions.of(self, request)
                self._has_served = True
                if rest := self._services.in_session[service](session, request):
                    await self._finish_aside(rest, send)
            else:
                raise fault("BadServiceUnsupported")
        return True

    async def close(self) -> None:
        for task in (self._watchdog, *self._unfinished):
            task.cancel()
        self._services.sessions.lose(self)

    async def _finish_aside(self, rest: Awaitable[None], send: Any) -> None:
        async def finish() -> None:
            with _faults_go_to(send):
                await rest

        task = asyncio.create_task(finish())
        self._unfinished.add(task)
        task.add_done_callback(self._unfinished.discard)
        if len(self._unfinished) >= _MOST_UNFINISHED:
            await asyncio.wait(self._unfinished, return_when=asyncio.FIRST_COMPLETED)

    async def _hang_up_when_unused(self) -> None:
        """It also ends a line that broke unnoticed, once its sessions have moved or timed out."""
        unused_for = 0.0
        while unused_for < (_IDLE_TIME if self._has_served else _LOGIN_TIME):
            await asyncio.sleep(_LOGIN_TIME)
            in_use = any(session.is_activated for session in self._services.sessions.on(self))
            unused_for = 0.0 if in_use else unused_for + _LOGIN_TIME
        self.hang_up()


def _decoded(service: str, body: Any) -> Any:
    try:
        return struct_from_binary(getattr(ua, f"{service}Request"), body)
    except Exception:  # whatever the decoder makes of it
        raise fault("BadDecodingError") from None


@contextmanager
def _faults_go_to(send: Any) -> Iterator[None]:
    """Whatever goes wrong, the client gets an answer."""
    try:
        yield
    except ua.UaStatusCodeError as error:
        send(service_fault(status_of(error)))
    except TimeoutError:
        send(service_fault(status("BadTimeout")))
    except SimulationError:
        send(service_fault(status("BadServerHalted")))
    except Exception:
        _log.exception("An OPC UA request could not be served.")
        send(service_fault(status("BadInternalError")))
