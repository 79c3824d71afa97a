"""The way to a site's server: what may be sent, how it is secured, and what a refusal means."""

import ipaddress
from dataclasses import dataclass, field
from urllib.parse import urlparse

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies
from asyncua.crypto.uacrypto import der_from_x509, x509_from_der

from ...twin.errors import InputError
from ..authorities import DistrustError
from ..certificates import Pki
from ..ua_types import status_of
from ..workarounds import send_only

SERVICES = frozenset(
    {
        *("OpenSecureChannel", "CloseSecureChannel", "GetEndpoints"),
        *("CreateSession", "ActivateSession", "CloseSession"),
        *("Read", "HistoryRead", "TranslateBrowsePathsToNodeIds"),
    }
)
"""All that this client can put on the wire. None of them changes anything at the site."""

POLICIES = {
    "Aes256Sha256RsaPss": security_policies.SecurityPolicyAes256Sha256RsaPss,
    "Aes128Sha256RsaOaep": security_policies.SecurityPolicyAes128Sha256RsaOaep,
    "Basic256Sha256": security_policies.SecurityPolicyBasic256Sha256,
}
"""The strongest first."""
AUTO, NONE = "auto", "none"
_TIMEOUT = 30.0  # s for one request
_SESSION_TIMEOUT = 120_000  # ms; the site need not keep a lost session for longer


@dataclass(frozen=True)
class SiteAddress:
    """Where a site's server is, and how to get in."""

    url: str
    pki: Pki
    security: str = AUTO
    """One of `POLICIES`, `none`, or `auto`: the strongest, but none where loopback offers that."""
    user: str | None = None
    password: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        try:
            parts = urlparse(self.url)
            is_whole = parts.scheme == "opc.tcp" and parts.hostname and parts.port
        except ValueError:
            is_whole = False
        if "@" in self.url:
            raise InputError("--connect holds a login. Give the name with --user instead.")
        if not is_whole:
            fix = "Write it like opc.tcp://scada.example.org:4840."
            raise InputError(f"--connect {self.url} is no OPC UA address. {fix}")
        if self.security not in (AUTO, NONE, *POLICIES):
            choices = ", ".join([AUTO, *POLICIES, NONE])
            raise InputError(f"--security {self.security} is not known. Give one of {choices}.")
        if self.user and self.security == NONE and not self.is_loopback:
            cause = (
                "Without security, anyone on the way could pose as the site and get the password."
            )
            raise InputError(f"{cause} Leave out --security none, or --user.")

    @property
    def host(self) -> str:
        return urlparse(self.url).hostname or ""

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


async def connect(address: SiteAddress) -> Client:
    """Return a client that is logged in. A refusal that a person has to settle is an InputError."""
    client = Client(address.url, _TIMEOUT, watchdog_intervall=_TIMEOUT)
    send_only(client, SERVICES)
    client.name = client.description = "pumptwin shadow"
    client.session_timeout = _SESSION_TIMEOUT
    if address.user:
        client.set_user(address.user)
        client.set_password(address.password)
    if endpoint := _secured_endpoint(address, await client.connect_and_get_server_endpoints()):
        await _secure(client, address, endpoint)
    try:
        await client.connect()
    except ua.UaStatusCodeError as error:
        if refusal := _explained(address, status_of(error).name):
            raise refusal from None
        raise
    return client


def _secured_endpoint(
    address: SiteAddress, offered: list[ua.EndpointDescription]
) -> ua.EndpointDescription | None:
    """Return the endpoint to use, or None for the one without security."""
    is_open = any(each.SecurityMode == ua.MessageSecurityMode.None_ for each in offered)
    if is_open and (address.security == NONE or (address.security == AUTO and address.is_loopback)):
        return None
    for mode in (ua.MessageSecurityMode.SignAndEncrypt, ua.MessageSecurityMode.Sign):
        for name, policy in POLICIES.items():
            for each in offered:
                fits = (each.SecurityMode, each.SecurityPolicyUri) == (mode, policy.URI)
                if fits and address.security in (AUTO, name):
                    return each
    uris = {each.SecurityPolicyUri for each in offered}
    usable = [name for name, policy in POLICIES.items() if policy.URI in uris] + [NONE] * is_open
    fix = (
        f"Give --security {' or '.join(usable)}." if usable else f"Enable {[*POLICIES][-1]} there."
    )
    wanted = "any security that is safe" if address.security == AUTO else address.security
    raise InputError(f"{address.url} does not offer {wanted}. {fix}")


async def _secure(client: Client, address: SiteAddress, endpoint: ua.EndpointDescription) -> None:
    pki, identity = address.pki, address.pki.identity([])
    if (certificate := x509_from_der(endpoint.ServerCertificate)) is None:
        raise InputError(f"{address.url} shows no certificate. Give its server one.")
    try:
        pki.check(certificate, address.host)
    except DistrustError as error:
        raise InputError(f"The certificate of {address.url} is refused: {error}") from None
    policy = next(each for each in POLICIES.values() if endpoint.SecurityPolicyUri == each.URI)
    client.application_uri = identity.uri
    theirs = der_from_x509(certificate)
    await client.set_security(policy, pki.certificate, pki.key, None, theirs, endpoint.SecurityMode)


def _explained(address: SiteAddress, status: str) -> InputError | None:
    if status.startswith(("BadCertificate", "BadSecurityChecksFailed")):
        fix = f"Have its server trust {address.pki.certificate}"
        return InputError(f"{address.url} refuses our certificate ({status}). {fix}")
    if status.startswith(("BadIdentityToken", "BadUserAccessDenied")):
        if address.user:
            cause = (
                f"refuses the user '{address.user}' ({status}). Check the name and the password."
            )
        else:
            cause = f"wants a login ({status}). Give --user, best one that may only read."
        return InputError(f"{address.url} {cause}")
    return None
