"""Who gets in, over what kind of channel, and in which role."""

import asyncio
import ipaddress
import logging
from dataclasses import dataclass
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.crypto.security_policies import SecurityPolicy
from asyncua.crypto.uacrypto import x509_from_der
from cryptography import x509

from ..twin.errors import InputError
from ..twin.users import User, Users
from .authorities import DistrustError
from .certificates import Pki, alternative_names
from .ua_types import fault
from .workarounds import is_null, password_of

_POLICIES = ("Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss")
_log = logging.getLogger(__name__)


class Login(NamedTuple):
    """Who has activated a session."""

    account: User
    is_anonymous: bool
    application: str | None
    """The client's URI. None on a channel without security, where anyone can claim any."""

    def may_succeed(self, earlier: "Login") -> bool:
        """Whether it may take another session's subscription, which holds what that one may see."""
        if self.is_anonymous or earlier.is_anonymous:
            return self == earlier and self.application is not None
        return self.account == earlier.account


NOBODY = Login(User("", "viewer"), True, None)
"""The login of a session that is not yet activated."""


@dataclass(frozen=True)
class Access:
    """The server's rules of entry."""

    users: Users
    pki: Pki
    anonymous: User | None
    """Whom a client without a login counts as. None: every client logs in, and encrypts."""

    @classmethod
    def at(
        cls, address: str, users: Users, pki: Pki, anonymous_writes: bool, secure: bool
    ) -> "Access":
        """Return the rules for a bind address. Only loopback may be open."""
        try:
            exposed = not ipaddress.ip_address(address).is_loopback
        except ValueError:
            fix = "Give one of this computer's, or 0.0.0.0 for all of them."
            raise InputError(f"--bind {address} is no IP address. {fix}") from None
        has_users = bool(users.all())  # a damaged file is reported now, and not at a login
        if not (exposed or secure):
            return cls(users, pki, User("anonymous", "operator" if anonymous_writes else "viewer"))
        option = f"--bind {address}" if exposed else "--secure"
        if anonymous_writes:
            raise InputError(
                f"--allow-anonymous-writes is for an open server on loopback only, so it does "
                f"not go with {option}. Leave one out."
            )
        if not has_users:
            raise InputError(
                f"{option} needs users, and {users.path} has none. "
                "Add one with: pumptwin users add NAME --role operator"
            )
        return cls(users, pki, None)

    @property
    def policies(self) -> list[ua.SecurityPolicyType]:
        names = [f"{policy}_SignAndEncrypt" for policy in _POLICIES]
        if self.anonymous:
            names = ["NoSecurity", *names, *(f"{policy}_Sign" for policy in _POLICIES)]
        return [ua.SecurityPolicyType[name] for name in names]

    @property
    def tokens(self) -> list[type]:
        return [ua.AnonymousIdentityToken] * bool(self.anonymous) + [ua.UserNameIdentityToken]

    def check_channel(self, channel: SecurityPolicy, application_uri: str | None = None) -> None:
        """Judge the certificate that secures the channel, not the one that a request quotes."""
        # A plain channel opens even if no endpoint offers one, as discovery needs it.
        if not (self.anonymous or channel.Mode == ua.MessageSecurityMode.SignAndEncrypt):
            raise fault("BadSecurityPolicyRejected")
        if channel.Mode == ua.MessageSecurityMode.None_:
            return
        if (certificate := x509_from_der(channel.peer_certificate)) is None:
            raise fault("BadCertificateInvalid")
        try:
            self.pki.check(certificate)
        except DistrustError as error:
            _log.warning("Refused the client %r: %s", certificate.subject.rfc4514_string(), error)
            raise fault(error.status) from None
        names = alternative_names(certificate)
        uris = [name.value for name in names if isinstance(name, x509.UniformResourceIdentifier)]
        if application_uri is not None and application_uri not in uris:
            raise fault("BadCertificateUriInvalid")

    async def identify(
        self, token: Any, private_key: Any, nonce: bytes, application: str | None
    ) -> Login:
        """Check a user's token. `application` is the client's URI, if a certificate proves it."""
        if is_null(token) or isinstance(token, ua.AnonymousIdentityToken):
            if self.anonymous is None:
                raise fault("BadIdentityTokenRejected")
            return Login(self.anonymous, True, application)
        if not isinstance(token, ua.UserNameIdentityToken):
            raise fault("BadIdentityTokenRejected")
        try:
            name, password = token.UserName or "", password_of(token, private_key, nonce)
        except Exception:  # whatever the cipher makes of it
            raise fault("BadIdentityTokenInvalid") from None
        # The hash is slow by design, and the other clients must not wait for it.
        user = await asyncio.to_thread(self.users.authenticate, name, password)
        if user is None:
            _log.warning("Refused the user %r: wrong name or password.", name[:80])
            raise fault("BadUserAccessDenied")
        return Login(user, False, application)
