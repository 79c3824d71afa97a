"""The server, from its port to its last client."""

import errno
import gc
import ipaddress
import os
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version

from asyncua import ua
from asyncua.server.server import Server

from ..twin.errors import InputError
from ..twin.live import Session
from ..twin.users import Role
from .access import Access
from .address_space import build
from .capabilities import declare
from .catalogue import Catalogue
from .services.channel import Channel
from .services.dispatch import Services
from .services.methods import BY_NODE
from .stamps import SimulatedTime, WallTime
from .view import LiveView
from .workarounds import TcpServer, set_up_endpoints

PRODUCT = "pumptwin"


def bind(
    address: str, port: int, option: str = "--opcua-port", address_option: str = "--bind"
) -> socket.socket:
    """Take a port, without listening yet. Port 0 means any free one."""
    bound = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET)
    try:
        if os.name == "posix":  # on Windows this would share a port that is in use
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind((address, port))
    except OSError as error:
        bound.close()
        raise _no_port(address, port, option, error, address_option) from None
    return bound


def _no_port(
    address: str, port: int, option: str, error: OSError, address_option: str = "--bind"
) -> InputError:
    fix = f"Stop the program that has it, or choose another {option}."
    if error.errno == errno.EADDRNOTAVAIL:
        fix = f"Give {address_option} one of this computer's addresses."
    return InputError(f"Port {port} on {address} cannot be used: {error.strerror}. {fix}")


async def build_server(
    catalogue: Catalogue, application_uri: str = f"urn:{PRODUCT}:server"
) -> Server:
    """Return an asyncua server that has every node, and does not listen."""
    server = Server()
    gc.disable()  # the standard's nodes are very many objects, and none is garbage
    try:
        await server.init()
        await server.set_application_uri(application_uri)
        await build(server, catalogue)
    finally:
        gc.enable()
    return server


class OpcUaServer:
    """It is made in steps, so that all that can be wrong shows before a run begins."""

    def __init__(self, bound: socket.socket, access: Access, hostnames: Sequence[str] = ()) -> None:
        """`hostnames` are further names by which clients reach it."""
        self._bound, self._access = bound, access
        address, port = bound.getsockname()[:2]
        everywhere = ipaddress.ip_address(address).is_unspecified
        addresses = _own_addresses() if everywhere else [address]
        self._identity = access.pki.identity([*hostnames, *addresses])
        host = next(iter(hostnames), socket.gethostname() if everywhere else address)
        self.url = f"opc.tcp://{f'[{host}]' if ':' in host else host}:{port}/{PRODUCT}"

    async def load(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._server = server = await build_server(catalogue, self._identity.uri)
        server.name, server.product_uri = PRODUCT, f"urn:{PRODUCT}"
        server.application_type = ua.ApplicationType.Server
        build_info = server.product_uri, PRODUCT, PRODUCT, version(PRODUCT), "0", datetime.now(UTC)
        await server.set_build_info(*build_info)
        await declare(server)
        server.set_endpoint(self.url)
        server.set_security_policy(self._access.policies)
        server.set_identity_tokens(self._access.tokens)
        await set_up_endpoints(server, *self._identity)

    @asynccontextmanager
    async def serving(self, session: Session, wall_time: bool = False) -> AsyncIterator[None]:
        server, inner = self._server, self._server.iserver
        stamps = WallTime() if wall_time else SimulatedTime(session.case.clock)
        roles: dict[ua.NodeId, Role] = {node: method.role for node, method in BY_NODE.items()}
        view = LiveView(inner.aspace, session, self._catalogue, stamps, roles)
        self.services = services = Services(inner, self._access, view)
        server.bserver = TcpServer(server, self._bound, lambda each: Channel(each, services))
        async with view.following(services.subscriptions.sample):
            await inner.start()
            try:
                try:
                    await server.bserver.start()
                except OSError as error:  # another program began to listen in the meantime
                    address, port = self._bound.getsockname()[:2]
                    raise _no_port(address, port, "--opcua-port", error) from None
                yield
            finally:
                await server.stop()
                services.close()


def _own_addresses() -> list[str]:
    with suppress(OSError):
        found = socket.getaddrinfo(socket.gethostname(), None)
        return sorted({str(entry[4][0]) for entry in found if "%" not in str(entry[4][0])})
    return []
