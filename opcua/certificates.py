"""Our own certificate, and the folders that say whose certificates we trust."""

import hashlib
import ipaddress
import logging
import socket
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from asyncua.crypto.cert_gen import generate_private_key, generate_self_signed_app_certificate
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID

from ..twin.errors import InputError
from ..twin.users import write_private
from .authorities import DistrustError, TrustList, parse_certificates

_VALID_DAYS = 5 * 365
_MOST_REJECTED = 100  # so that strangers cannot fill the disk
_log = logging.getLogger(__name__)


class Identity(NamedTuple):
    """What pumptwin shows as a server or as a client, and the key that proves it."""

    certificate: x509.Certificate
    key: RSAPrivateKey

    @property
    def uri(self) -> str:
        names = alternative_names(self.certificate)
        return next(n.value for n in names if isinstance(n, x509.UniformResourceIdentifier))


def alternative_names(certificate: x509.Certificate) -> list[x509.GeneralName]:
    """The application URI, host names and addresses that a certificate is made out to."""
    try:
        return list(
            certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        )
    except x509.ExtensionNotFound:
        return []


class Pki:
    """The folder of certificates: `own`, `trusted`, `issuers`, `crl` and `rejected`."""

    def __init__(self, folder: Path) -> None:
        self.issuers, self.revoked = folder / "issuers", folder / "crl"
        self.certificate, self.key = folder / "own" / "certificate.der", folder / "own" / "key.pem"
        self.trusted, self.rejected = folder / "trusted", folder / "rejected"

    def identity(self, hosts: Iterable[str]) -> Identity:
        """Return a certificate that names these hosts. It is kept for as long as it will do."""
        computer = socket.gethostname().encode("ascii", "ignore").decode() or "localhost"
        names = [_name(host) for host in (computer, "localhost", "127.0.0.1", "::1", *hosts)]
        if (kept := self._load()) is None:
            uri = x509.UniformResourceIdentifier(f"urn:{computer}:pumptwin")
            return self._issue(generate_private_key(), [uri, *names])
        certificate, named = kept.certificate, alternative_names(kept.certificate)
        will_do = set(names) <= set(named) and datetime.now(UTC) < certificate.not_valid_after_utc
        if (
            will_do or certificate.issuer != certificate.subject
        ):  # an authority's is not ours to renew
            return kept
        _log.warning("%s is renewed. Clients have to trust it again.", self.certificate)
        return self._issue(kept.key, named + names)

    def check(self, certificate: x509.Certificate, host: str | None = None) -> None:
        """Raise `DistrustError` for a certificate that is not to be trusted, with what to do.

        The folders are read each time, so a change counts without a restart. An authority vouches
        for many servers, so that of a `host` must name it, unless it is trusted by itself.
        """
        listed = TrustList.read(self.trusted, self.issuers, self.revoked)
        try:
            listed.check(certificate)
            by_authority = certificate not in listed.trusted
            if host and by_authority and _name(host) not in alternative_names(certificate):
                raise DistrustError("BadCertificateHostNameInvalid", f"it does not name {host}")
        except DistrustError as error:
            if error.status == "BadCertificateUntrusted":
                fix = f"To trust it, move {self.reject(certificate)} to {self.trusted}"
            elif error.status.endswith("RevocationUnknown"):
                fix = f"Put that authority's latest list in {self.revoked}"
            else:
                fix = "It needs a new certificate."
            raise DistrustError(error.status, f"{error}. {fix}") from None

    def reject(self, certificate: x509.Certificate) -> Path:
        """Keep a certificate where someone can look at it, and return its file."""
        content = certificate.public_bytes(Encoding.DER)
        path = self.rejected / f"{hashlib.sha1(content).hexdigest()}.der"  # as clients show it
        with suppress(OSError):  # the client is refused all the same
            self.rejected.mkdir(parents=True, exist_ok=True)
            earlier = sorted(self.rejected.glob("*.der"), key=lambda file: file.stat().st_mtime)
            for file in earlier[: 1 - _MOST_REJECTED]:
                file.unlink()
            path.write_bytes(content)
        return path

    def _load(self) -> Identity | None:
        fix = f"Delete {self.key.parent} to get a new certificate."
        try:
            certificate = parse_certificates(self.certificate.read_bytes())[0]
            key = serialization.load_pem_private_key(self.key.read_bytes(), None)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, TypeError, ValueError):
            raise InputError(f"{self.certificate} or its key cannot be read. {fix}") from None
        if not isinstance(key, RSAPrivateKey):
            raise InputError(f"{self.key} is no RSA key. {fix}")
        names = alternative_names(certificate)
        if not any(isinstance(name, x509.UniformResourceIdentifier) for name in names):
            raise InputError(f"{self.certificate} holds no application URI. {fix}")
        # Two servers that first start at the same time may leave one file each.
        return Identity(certificate, key) if key.public_key() == certificate.public_key() else None

    def _issue(self, key: RSAPrivateKey, names: list[x509.GeneralName]) -> Identity:
        uses = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
        certificate = generate_self_signed_app_certificate(
            key, "pumptwin", {}, list(dict.fromkeys(names)), uses, _VALID_DAYS
        )
        unprotected = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        write_private(self.key, key.private_bytes(Encoding.PEM, *unprotected))
        write_private(self.certificate, certificate.public_bytes(Encoding.DER))
        for folder in (self.trusted, self.issuers, self.revoked):
            folder.mkdir(exist_ok=True)
        return Identity(certificate, key)


def _name(host: str) -> x509.GeneralName:
    with suppress(ValueError):
        return x509.IPAddress(ipaddress.ip_address(host))
    try:
        return x509.DNSName(host.encode("idna").decode())
    except ValueError:
        raise InputError(f"'{host}' is no host name or address. Check --hostname.") from None
