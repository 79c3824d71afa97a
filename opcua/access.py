"""Who gets in, over what kind of channel, and in which role."""

import asyncio
import ipaddress
import logging
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.crypto.security_policies import SecurityPolicy
from asyncua.crypto.uacrypto import x509_from_der
from asyncua.server.internal_session import InternalSession
from cryptography import x509

from ..twin.errors import InputError
from ..twin.users import User, Users
from .certificates import Pki, alternative_names
from .ua_types import fault

_POLICIES = ("Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Access:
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
        if not self.pki.trusts(certificate):
            subject, path = certificate.subject.rfc4514_string(), self.pki.reject(certificate)
            message = "Refused the client %r. To trust it, move %s to %s"
            _log.warning(message, subject, path, self.pki.trusted)
            raise fault("BadCertificateUntrusted")
        now = datetime.now(UTC)
        if not certificate.not_valid_before_utc <= now <= certificate.not_valid_after_utc:
            raise fault("BadCertificateTimeInvalid")
        names = alternative_names(certificate)
        uris = [name.value for name in names if isinstance(name, x509.UniformResourceIdentifier)]
        if application_uri is not None and application_uri not in uris:
            raise fault("BadCertificateUriInvalid")

    async def identify(self, session: InternalSession, token: Any) -> User:
        if not isinstance(token, ua.UserNameIdentityToken):
            if self.anonymous is None or isinstance(token, ua.X509IdentityToken):
                raise fault("BadIdentityTokenRejected")
            return self.anonymous
        try:
            name, password = session.iserver.decrypt_user_token(session, token)
        except Exception:  # whatever the cipher makes of it
            raise fault("BadIdentityTokenInvalid") from None
        # The hash is slow by design, and the other clients must not wait for it.
        user = await asyncio.to_thread(self.users.authenticate, name or "", password or "")
        if user is None:
            _log.warning("Refused the user %r: wrong name or password.", (name or "")[:80])
            raise fault("BadUserAccessDenied")
        return user
