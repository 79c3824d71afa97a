"""One client's connection: its channel and its login are checked before it gets a session."""

from typing import Any

from asyncua import ua
from asyncua.server.binary_server_asyncio import OPCUAProtocol
from asyncua.ua.ua_binary import struct_from_binary

from .access import Access
from .ua_types import fault
from .workarounds import MendedProcessor, request_types

_CREATE, _ACTIVATE = request_types("CreateSession"), request_types("ActivateSession")


class Processor(MendedProcessor):
    """Holds the requests that create and activate a session against the rules of `Access`."""

    def __init__(self, connection: OPCUAProtocol, access: Access) -> None:
        super().__init__(connection)
        self._access = access

    async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        channel = self._connection.security_policy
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
