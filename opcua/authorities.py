"""Whether a certificate can be trusted: by itself, or through the authority that issued it.

The steps are those of OPC 10000-4, "Determining if a Certificate is trusted".
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm

_LONGEST_CHAIN = 8


class DistrustError(Exception):
    """`status` is OPC UA's name for the cause. The message says it in words."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class TrustList:
    """What the folders of certificates hold at one moment."""

    trusted: list[x509.Certificate]
    issuers: list[x509.Certificate]
    """Authorities that complete a chain, but are not trusted for that alone."""
    revocation_lists: list[x509.CertificateRevocationList]

    @classmethod
    def read(cls, trusted: Path, issuers: Path, revoked: Path) -> "TrustList":
        """Read three folders and all below them. A revocation list counts in any of them."""
        lists = [each for folder in (trusted, issuers, revoked) for each in _lists_in(folder)]
        return cls([*_certificates_in(trusted)], [*_certificates_in(issuers)], lists)

    def check(self, certificate: x509.Certificate) -> None:
        """Raise `DistrustError`, unless it or an authority above it is trusted and all is valid."""
        chain = self._chain(certificate)
        if not any(link in self.trusted for link in chain):
            raise DistrustError("BadCertificateUntrusted", "it is not trusted")
        by_authority = certificate not in self.trusted
        now = datetime.now(UTC)
        for below, link in enumerate(chain):
            whose = "BadCertificateIssuer" if below else "BadCertificate"
            name = f"the certificate of {_name(link)}"
            if not link.not_valid_before_utc <= now <= link.not_valid_after_utc:
                raise DistrustError(
                    f"{whose}TimeInvalid", f"{name} has expired, or is not yet valid"
                )
            if below and not _may_issue(link, authorities_below=below - 1):
                raise DistrustError(f"{whose}UseNotAllowed", f"{name} may not issue others")
            if link is chain[-1]:
                break
            issuer = chain[below + 1]
            lists = [each for each in self.revocation_lists if _has_signed(issuer, each)]
            number = link.serial_number
            if any(e.get_revoked_certificate_by_serial_number(number) is not None for e in lists):
                raise DistrustError(f"{whose}Revoked", f"{name} is revoked")
            current = [e for e in lists if e.next_update_utc is None or now <= e.next_update_utc]
            if by_authority and not current:
                cause = f"there is no current revocation list of {_name(issuer)}"
                raise DistrustError(f"{whose}RevocationUnknown", cause)

    def _chain(self, certificate: x509.Certificate) -> list[x509.Certificate]:
        """The certificate and its issuers, upwards, as far as they are known."""
        # Of an authority that was renewed with the same key, the newest certificate counts.
        known = sorted(self.trusted + self.issuers, key=lambda each: each.not_valid_after_utc)[::-1]
        chain = [certificate]
        while len(chain) < _LONGEST_CHAIN and not _has_issued(chain[-1], chain[-1]):
            issuer = next((each for each in known if _has_issued(each, chain[-1])), None)
            if issuer is None:
                break
            chain.append(issuer)
        return chain


def _name(certificate: x509.Certificate) -> str:
    return repr(certificate.subject.rfc4514_string())


def _has_issued(issuer: x509.Certificate, certificate: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        return False
    return True


def _has_signed(issuer: x509.Certificate, listed: x509.CertificateRevocationList) -> bool:
    key: Any = issuer.public_key()
    return listed.issuer == issuer.subject and listed.is_signature_valid(key)


def _may_issue(certificate: x509.Certificate, authorities_below: int) -> bool:
    extensions = {type(extension.value): extension.value for extension in certificate.extensions}
    constraints, usage = extensions.get(x509.BasicConstraints), extensions.get(x509.KeyUsage)
    if constraints is None or not constraints.ca or (usage and not usage.key_cert_sign):
        return False
    return constraints.path_length is None or authorities_below <= constraints.path_length


def _contents(folder: Path) -> Iterator[bytes]:
    for path in folder.rglob("*"):
        with suppress(OSError):  # a folder, or a file that is being moved
            yield path.read_bytes()


def parse_certificates(content: bytes) -> list[x509.Certificate]:
    """Those of a DER or a PEM file. Anything else is a ValueError."""
    if b"-----BEGIN" in content:
        return x509.load_pem_x509_certificates(content)
    return [x509.load_der_x509_certificate(content)]


def _certificates_in(folder: Path) -> Iterator[x509.Certificate]:
    for content in _contents(folder):
        with suppress(ValueError):  # another kind of file
            yield from parse_certificates(content)


def _lists_in(folder: Path) -> Iterator[x509.CertificateRevocationList]:
    for content in _contents(folder):
        load = x509.load_pem_x509_crl if b"-----BEGIN" in content else x509.load_der_x509_crl
        with suppress(ValueError):  # another kind of file
            yield load(content)
