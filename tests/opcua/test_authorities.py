"""Certificates from an authority, and their revocation."""

from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding

from pumptwin.opcua.authorities import DistrustError
from pumptwin.opcua.certificates import Pki

NOW, DAY = datetime.now(UTC).replace(tzinfo=None), timedelta(days=1)


class Holder:
    """A key with its certificate, which `issuer` has signed, or else the holder."""

    def __init__(self, name, issuer=None, authority=True, days=9, like=None, depth=None):
        self.key = ec.generate_private_key(ec.SECP256R1())
        self.name = x509.Name.from_rfc4514_string(f"CN={name}")
        issuer, public = issuer or self, (like or self.key).public_key()
        draft = x509.CertificateBuilder(
            issuer.name, self.name, public, x509.random_serial_number(), NOW - 9 * DAY
        ).not_valid_after(NOW + days * DAY)
        draft = draft.add_extension(x509.BasicConstraints(authority, depth), True)
        if like:
            names = like.extensions.get_extension_for_class(x509.SubjectAlternativeName)
            draft = draft.add_extension(names.value, False)
        self.certificate = draft.sign(issuer.key, hashes.SHA256())

    def revokes(self, *holders, days=9):
        draft = x509.CertificateRevocationListBuilder(self.name, NOW - 9 * DAY, NOW + days * DAY)
        for holder in holders:
            entry = x509.RevokedCertificateBuilder(holder.certificate.serial_number, NOW - DAY)
            draft = draft.add_revoked_certificate(entry.build())
        return draft.sign(self.key, hashes.SHA256())


def put(folder, name, content, encoding=Encoding.DER):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(getattr(content, "certificate", content).public_bytes(encoding))


def verdict(pki, holder):
    try:
        pki.check(holder.certificate)
    except DistrustError as error:
        return error.status.removeprefix("BadCertificate")
    return "Good"


def test_a_chain_needs_each_link_and_each_links_revocation_list(tmp_path):
    pki, root = Pki(tmp_path), Holder("Root")
    works = Holder("Works", root)
    scada = Holder("SCADA", works, authority=False)
    put(pki.issuers, "works.der", works)
    assert verdict(pki, scada) == "Untrusted"
    put(pki.trusted / "certs", "root.pem", root, Encoding.PEM)
    assert verdict(pki, scada) == "RevocationUnknown"
    put(pki.revoked, "works.crl", works.revokes(days=-1))
    put(pki.revoked, "namesake.crl", Holder("Works").revokes())
    assert verdict(pki, scada) == "RevocationUnknown"
    put(pki.revoked, "works.crl", works.revokes(), Encoding.PEM)
    assert verdict(pki, scada) == "IssuerRevocationUnknown"
    put(pki.trusted / "crl", "root.crl", root.revokes())
    assert verdict(pki, scada) == "Good"
    put(pki.trusted / "crl", "root.crl", root.revokes(works))
    assert verdict(pki, scada) == "IssuerRevoked"


def test_only_a_valid_authority_can_vouch(tmp_path):
    pki, root = Pki(tmp_path), Holder("Root", depth=0)
    plain, lapsed, below = Holder("A", authority=False), Holder("B", days=-1), Holder("C", root)
    for number, holder in enumerate((root, plain, lapsed, below)):
        put(pki.issuers if holder is below else pki.trusted, f"{number}.der", holder)
        put(pki.revoked, f"{number}.crl", holder.revokes())
    assert verdict(pki, Holder("SCADA", Holder("Root"))) == "Untrusted"
    assert verdict(pki, Holder("SCADA", root, days=-1)) == "TimeInvalid"
    assert verdict(pki, Holder("SCADA", plain)) == "IssuerUseNotAllowed"
    assert verdict(pki, Holder("SCADA", lapsed)) == "IssuerTimeInvalid"
    assert verdict(pki, Holder("SCADA", below)) == "IssuerUseNotAllowed"


def test_a_certificate_that_is_trusted_by_itself_needs_no_list_but_can_be_revoked(tmp_path):
    pki, root = Pki(tmp_path), Holder("Root")
    scada = Holder("SCADA", root, authority=False)
    put(pki.trusted, "scada.der", scada)
    assert verdict(pki, scada) == "Good"
    put(pki.issuers, "root.der", root)
    assert verdict(pki, scada) == "Good"
    put(pki.revoked, "root.crl", root.revokes(scada))
    assert verdict(pki, scada) == "Revoked"


@pytest.mark.anyio
async def test_a_client_of_a_trusted_authority_gets_in_until_it_is_revoked(locked, new_identity):
    identity, root = new_identity(), Holder("Utility")
    own = x509.load_der_x509_certificate(identity[0].read_bytes())
    scada = Holder("SCADA", root, authority=False, like=own)
    put(identity[0].parent, identity[0].name, scada)
    put(locked.pki.trusted, "utility.der", root)
    put(locked.pki.revoked, "utility.crl", root.revokes())
    async with locked.client("viewer", identity=identity) as client:
        assert await client.value("Tanks.Tank.Level") == 3.0
    put(locked.pki.revoked, "utility.crl", root.revokes(scada))
    with pytest.raises(ua.uaerrors.BadCertificateRevoked):
        async with locked.client("viewer", identity=identity):
            pass


def test_an_authority_vouches_for_a_server_only_under_its_own_name(tmp_path):
    pki, root = Pki(tmp_path), Holder("Root")
    server = Holder("SCADA", root, False, like=pki.identity(["scada.example"]).certificate)
    put(pki.trusted, "root.der", root)
    put(pki.revoked, "root.crl", root.revokes())
    pki.check(server.certificate, "scada.example")
    with pytest.raises(DistrustError, match=r"does not name other\.example"):
        pki.check(server.certificate, "other.example")
