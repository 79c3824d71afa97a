"""Sessions, as OPC 10000-4 has them: one outlives its connection, until it is idle too long."""

import asyncio
import secrets
from time import monotonic
from typing import Any, Protocol
from uuid import uuid4

from asyncua import ua
from asyncua.crypto.security_policies import SecurityPolicy
from asyncua.server.internal_server import InternalServer

from ...twin.users import User
from .. import limits
from ..access import NOBODY, Access
from ..request import Request
from ..subscriptions.services import Subscriptions
from ..subscriptions.subscriber import Subscriber
from ..ua_types import fault, status
from ..view import LiveView
from ..workarounds import make
from .browsing import Browser

_SHORTEST_TIMEOUT, _LONGEST_TIMEOUT = 1_000.0, 3_600_000.0  # ms
_NONCE_BYTES = 32


class SecureChannel(Protocol):
    """What a session needs to know of the connection that it is on."""

    sockname: Any

    @property
    def security(self) -> SecurityPolicy: ...


class ClientSession:
    """One client's login, with its subscriptions and its unfinished browses."""

    def __init__(
        self, channel: SecureChannel, wanted: Any, subscriber: Subscriber, browser: Browser
    ) -> None:
        """`wanted` holds the parameters of CreateSession."""
        self.subscriber, self.browser = subscriber, browser
        self.channel: SecureChannel | None = channel
        """None while its line is down."""
        self.security = _fingerprint(channel)
        self.application_uri: str = wanted.ClientDescription.ApplicationUri or ""
        self.largest_response: int = wanted.MaxResponseMessageSize
        """In bytes. 0 is no limit."""
        timeout = max(_SHORTEST_TIMEOUT, wanted.RequestedSessionTimeout)
        self.timeout: float = min(timeout, _LONGEST_TIMEOUT) / 1000
        """In seconds."""
        # The token is all that a request shows, so it must not be guessable.
        self.token = make(ua.NodeId, secrets.token_bytes(32), 0, ua.NodeIdType.ByteString)
        self.nonce = secrets.token_bytes(_NONCE_BYTES)
        self.heard_at = monotonic()
        self.watchdog: asyncio.TimerHandle | None = None

    @property
    def account(self) -> User:
        return self.subscriber.login.account

    @property
    def is_activated(self) -> bool:
        return self.subscriber.login is not NOBODY

    def move_to(self, channel: SecureChannel | None) -> None:
        if channel is not self.channel:
            self.subscriber.refuse_waiting("BadSecureChannelClosed")
            self.channel = channel


class Sessions:
    """All that the server has, on whichever channel."""

    def __init__(
        self, server: InternalServer, access: Access, view: LiveView, subscriptions: Subscriptions
    ) -> None:
        self._server, self._access = server, access
        self._view, self._subscriptions = view, subscriptions
        self.by_token: dict[ua.NodeId, ClientSession] = {}

    def on(self, channel: SecureChannel) -> list[ClientSession]:
        return [session for session in self.by_token.values() if session.channel is channel]

    def of(self, channel: SecureChannel, request: Request) -> ClientSession:
        """Return the session that a request is made in, if it may be used on this channel."""
        session = self._named_by(request)
        if session.channel is not channel:
            raise fault("BadSecureChannelIdInvalid")
        if not session.is_activated and request.service != "CloseSession":
            self.end(session)
            raise fault("BadSessionNotActivated")
        session.heard_at = monotonic()
        return session

    async def create_session(self, channel: SecureChannel, request: Request) -> None:
        wanted, security = request.parameters, channel.security
        self._access.check_channel(security, wanted.ClientDescription.ApplicationUri or "")
        client_nonce = wanted.ClientNonce or b""
        if security.Mode != ua.MessageSecurityMode.None_ and len(client_nonce) < _NONCE_BYTES:
            raise fault("BadNonceInvalid")
        asked = make(ua.GetEndpointsParameters, wanted.EndpointUrl)
        endpoints = await self._server.get_endpoints(asked, channel.sockname)
        self._make_room()
        subscriber, browser = Subscriber(self._view, NOBODY), Browser(self._server)
        session = ClientSession(channel, wanted, subscriber, browser)
        self.by_token[session.token] = session
        self._watch(session)
        challenge = (security.peer_certificate or b"") + client_nonce
        signature = security.asymmetric_cryptography.signature(challenge)
        request.answer(
            SessionId=make(ua.NodeId, uuid4(), 1),
            AuthenticationToken=session.token,
            RevisedSessionTimeout=1000 * session.timeout,
            ServerNonce=session.nonce,
            ServerCertificate=security.host_certificate,
            ServerEndpoints=endpoints,
            ServerSignature=make(ua.SignatureData, security.AsymmetricSignatureURI, signature),
        )

    async def activate_session(self, channel: SecureChannel, request: Request) -> None:
        """Log in. The same client and user may do so again on a new channel, and go on there."""
        wanted, security, session = request.parameters, channel.security, self._named_by(request)
        moves = channel is not session.channel
        if moves and not session.is_activated:
            raise fault("BadSecureChannelIdInvalid")
        self._access.check_channel(security)
        if _fingerprint(channel) != session.security:
            raise fault("BadSecurityChecksFailed")
        try:
            challenge = (security.host_certificate or b"") + session.nonce
            security.asymmetric_cryptography.verify(challenge, wanted.ClientSignature.Signature)
        except Exception:  # whatever the cipher makes of it
            raise fault("BadApplicationSignatureInvalid") from None
        application = None if security.Mode.name == "None_" else session.application_uri
        login = await self._access.identify(
            wanted.UserIdentityToken, self._server.private_key, session.nonce, application
        )
        self._named_by(request)  # it may have ended while the password was checked
        if moves and login != session.subscriber.login:
            raise fault("BadIdentityChangeNotSupported")
        session.move_to(channel)
        session.subscriber.login, session.heard_at = login, monotonic()
        session.nonce = secrets.token_bytes(_NONCE_BYTES)
        verdicts = [status() for _ in wanted.ClientSoftwareCertificates or ()]
        request.answer(ServerNonce=session.nonce, Results=verdicts)

    def close_session(self, session: ClientSession, request: Request) -> None:
        self.end(session)
        if request.parameters.DeleteSubscriptions:
            for number in list(session.subscriber.subscriptions):
                self._subscriptions.remove(number)
        request.answer()

    def end(self, session: ClientSession) -> None:
        """Its subscriptions stay for their own lifetime, so that a new session can take them."""
        del self.by_token[session.token]
        session.subscriber.refuse_waiting("BadSessionClosed")
        if session.watchdog:
            session.watchdog.cancel()

    def lose(self, channel: SecureChannel) -> None:
        """A connection has ended. A session that nobody has logged in to cannot be resumed."""
        for session in self.on(channel):
            session.move_to(None)
            if not session.is_activated:
                self.end(session)

    def _named_by(self, request: Request) -> ClientSession:
        if request.token not in self.by_token:
            raise fault("BadSessionIdInvalid")
        return self.by_token[request.token]

    def _watch(self, session: ClientSession) -> None:
        left = session.heard_at + session.timeout - monotonic()
        if left > 0:
            session.watchdog = asyncio.get_running_loop().call_later(left, self._watch, session)
        else:
            self.end(session)

    def _make_room(self) -> None:
        """A driver that keeps crashing must not lock the others out with what it leaves behind."""
        if len(self.by_token) < limits.SESSIONS:
            return
        unused = [s for s in self.by_token.values() if not (s.is_activated and s.channel)]
        if not unused:
            raise fault("BadTooManySessions")
        self.end(min(unused, key=lambda session: (session.is_activated, session.heard_at)))


def _fingerprint(channel: SecureChannel) -> tuple[Any, ...]:
    """What has to be the same on each channel that a session is used on."""
    security = channel.security
    is_plain = security.Mode == ua.MessageSecurityMode.None_
    return security.URI, security.Mode, None if is_plain else security.peer_certificate
