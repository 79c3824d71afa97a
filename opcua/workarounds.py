"""What asyncua gets wrong or leaves out, and all that leans on its private parts.

Each work-around names the release of asyncua that needs it, and pyproject.toml admits that release
only. To move on, take each one out in turn and run tests/opcua. Nothing here knows the twin.
"""

import asyncio
import logging
import re
import socket
from collections.abc import Callable, Container, Mapping
from fnmatch import fnmatchcase
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import uacrypto
from asyncua.crypto.security_policies import SecurityPolicy
from asyncua.server.address_space import AddressSpace
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.server.monitored_item_service import WhereClauseEvaluator
from asyncua.server.server import Server
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua import uaprotocol_auto
from asyncua.ua.object_ids import ObjectIdNames, ObjectIds

DataChangeFilter = uaprotocol_auto.DataChangeFilter
"""asyncua 2.1 decodes a filter as this class, of which `ua.DataChangeFilter` is a subclass."""

_PASSWORD_CIPHERS = {
    "http://www.w3.org/2001/04/xmlenc#rsa-1_5": uacrypto.decrypt_rsa15,
    "http://www.w3.org/2001/04/xmlenc#rsa-oaep": uacrypto.decrypt_rsa_oaep,
    "http://opcfoundation.org/UA/security/rsa-oaep-sha2-256": uacrypto.decrypt_rsa_oaep_sha256,
}


def make(structure: Callable[..., Any], *values: Any, **fields: Any) -> Any:
    """Build a structure from plain values, which the annotations of asyncua 2.1 do not admit."""
    return structure(*values, **fields)


def is_null(structure: Any) -> bool:
    """Whether a filter or a token is left out. asyncua 2.1 decodes that as an empty wrapper."""
    if isinstance(structure, ua.ExtensionObject):
        return structure.TypeId.is_null()
    return structure is None


def service_name(request_type: ua.NodeId) -> str:
    """Such as `Write`, for the ID that a request has on the wire. asyncua 2.1 has no such table."""
    number: Any = request_type.Identifier
    name = ObjectIdNames.get(number, "") if request_type.NamespaceIndex == 0 else ""
    return name.removesuffix("Request_Encoding_DefaultBinary")


def timestamps_meant(asked: ua.TimestampsToReturn) -> ua.TimestampsToReturn:
    """In each Read, the client of asyncua 2.1 asks for the source timestamp and means both."""
    return ua.TimestampsToReturn.Both if asked == ua.TimestampsToReturn.Source else asked


def password_of(token: ua.UserNameIdentityToken, private_key: Any, nonce: bytes) -> str:
    """Decrypt a password. asyncua 2.1 does not check the nonce, so a login could be replayed."""
    secret = token.Password or b""
    if token.EncryptionAlgorithm:
        plain = _PASSWORD_CIPHERS[token.EncryptionAlgorithm](private_key, secret)
        secret = plain[4 : 4 + int.from_bytes(plain[:4], "little")]  # its length comes first
        if not secret.endswith(nonce):
            raise ValueError("The password was encrypted for another login.")
        secret = secret.removesuffix(nonce)
    return secret.decode()


async def set_up_endpoints(server: Server, certificate: Any, private_key: Any) -> None:
    """Make a server ready to listen. asyncua 2.1 does so only as it binds a port of its own."""
    inner: Any = server.iserver
    inner.certificate, inner.private_key = certificate, private_key
    inner.max_pending_activation_seconds = 0  # it would not see our sessions, and hang up
    await server._setup_server_nodes()


def quiet_logs() -> None:
    """asyncua 2.1 logs each refusal as an error, and warns of XML exports that come out right."""
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)


def send_only(client: Client, services: Container[str]) -> None:
    """Let a client send no other services, whoever asks it to. asyncua 2.1 has no such switch."""
    inner: Any = client.uaclient
    make_protocol = inner._make_protocol

    def make_guarded_protocol() -> Any:
        protocol = make_protocol()
        send = protocol._send_request  # the one place where a request reaches the socket

        def guarded(request: Any, *arguments: Any, **options: Any) -> Any:
            if (service := type(request).__name__.removesuffix("Request")) not in services:
                raise ua.UaError(f"This client never sends {service}.")
            return send(request, *arguments, **options)

        protocol._send_request = guarded
        return protocol

    inner._make_protocol = make_guarded_protocol


class BareChannel(UaProcessor):
    """asyncua's secure channel without its services, which a subclass gives in `process_message`.

    Those of asyncua 2.1 do not know who is asking, take one request at a time and one session on a
    channel, end a session with its socket, and lose a subscription's messages.
    """

    def __init__(self, connection: OPCUAProtocol) -> None:
        super().__init__(connection.iserver, connection.transport, connection.limits)
        self.set_policies(connection.policies)

    @property
    def security(self) -> SecurityPolicy:
        return self._connection.security_policy

    def send(self, response: bytes, request_id: int) -> None:
        if not self._transport.is_closing():
            self._transport.write(
                self._connection.message_to_binary(response, request_id=request_id)
            )

    def hang_up(self) -> None:
        self._transport.close()

    async def process(self, header: Any, body: Any) -> Any:
        """After a damaged message, asyncua 2.1 keeps a line open that can never be used again."""
        try:
            return await super().process(header, body)
        except Exception:  # whatever the decoder or the cipher makes of it
            return False


ChannelFactory = Callable[[OPCUAProtocol], BareChannel]


class TcpServer(BinaryServer):
    """asyncua 2.1 can be given neither a port that is already bound nor another kind of channel."""

    def __init__(self, server: Server, bound: socket.socket, new_channel: ChannelFactory) -> None:
        address, port = bound.getsockname()[:2]
        super().__init__(server.iserver, address, port, server.limits)
        self.set_policies(server._policies)
        self._bound, self._new_channel = bound, new_channel

    async def start(self) -> None:
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(self._make_protocol, sock=self._bound)
        self.cleanup_task = asyncio.create_task(self._close_task_loop())

    async def stop(self) -> None:
        """asyncua 2.1 hangs up before it stops listening, and then waits for whoever came back."""
        if self._server:
            self._server.close()
        for transport in list(self.iserver.asyncio_transports):
            transport.abort()
        await super().stop()

    def _make_protocol(self) -> OPCUAProtocol:
        connection = _Connection(
            self.iserver, self._policies, self.clients, self.closing_tasks, self.limits
        )
        connection.new_channel = self._new_channel
        return connection


class _Connection(OPCUAProtocol):
    new_channel: ChannelFactory

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self.processor:
            self.processor = self.new_channel(self)


def event_field(event: Mapping[str, ua.Variant], operand: ua.SimpleAttributeOperand) -> ua.Variant:
    """Look up a path such as `ActiveState/Id`, which the event filters of asyncua 2.1 cannot."""
    path = "/".join(name.Name or "" for name in operand.BrowsePath or ())
    return event.get(path or "NodeId", ua.Variant())  # no path asks for the condition itself


class WhereClause(WhereClauseEvaluator):
    """That of asyncua 2.1 knows no subtypes, paths or patterns, and alarm lists ask for them."""

    UNSUPPORTED = ("Cast", "InView", "RelatedTo", "BitwiseAnd", "BitwiseOr")
    """Operators that it would answer wrongly, without a word."""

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

    def _like_operator(self, string: Any, pattern: Any) -> bool:
        text, wanted = (getattr(each, "Text", each) for each in (string, pattern))
        wildcards = {"%": "*", "_": "?", "*": "[*]", "?": "[?]", "[^": "[!"}

        def translated(found: re.Match[str]) -> str:
            return wildcards.get(found[0]) or f"[{found[0][1]}]"  # the other is an escape

        return fnmatchcase(text, re.sub(r"\\.|[%_*?]|\[\^", translated, wanted))

    def _supertype(self, kind: ua.NodeId) -> ua.NodeId | None:
        subtype, references = make(ua.NodeId, ObjectIds.HasSubtype), self._aspace[kind].references
        above = (r.NodeId for r in references if r.ReferenceTypeId == subtype and not r.IsForward)
        return next(above, None)
