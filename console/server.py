"""The web server: on loopback, unless it is given TLS."""

import asyncio
import errno
import os
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import NamedTuple

import uvicorn
from starlette.types import ASGIApp

from ..twin.errors import InputError
from ..twin.live import Session
from ..twin.users import User, Users
from .guard import Guard
from .logins import Logins
from .pages import web_app

LOOPBACK = "127.0.0.1"
_GUESTS = {
    "Console": User("trainee", "operator"),
    "Instructor": User("instructor", "instructor"),
}


class Tls(NamedTuple):
    """The only way to listen beyond loopback."""

    address: str
    """To listen at."""
    host: str
    """The name or address by which browsers reach it."""
    certificate: Path
    key: Path | None
    """None if it is in the certificate's file. Both are PEM."""


@asynccontextmanager
async def serve_console(session: Session, users: Users, port: int) -> AsyncIterator[dict[str, str]]:
    """Yield the links that let the trainee and the instructor in. Port 0 means any free one."""
    logins = Logins()
    async with serving(web_app(session, users, logins), port, "--console-port") as door:
        yield {
            label: door + logins.open(user, printed=True).token for label, user in _GUESTS.items()
        }


@asynccontextmanager
async def serving(app: ASGIApp, port: int, flag: str, tls: Tls | None = None) -> AsyncIterator[str]:
    """Serve pages behind the guard, and yield the address that a token makes a secret link.

    `flag` is the option that chose the port, for the message if that is taken.
    """
    with listen(port, flag, tls) as listener:
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(app, port, bool(tls)),
            log_config=None,
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            ssl_certfile=tls and tls.certificate,
            ssl_keyfile=tls and tls.key,
            timeout_graceful_shutdown=0,  # a preview of a large network takes many seconds
        )
        host = tls.host if tls else LOOPBACK
        origin = f"{'https' if tls else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"
        server = _Server(config)
        task = asyncio.create_task(server.serve([listener]))
        try:
            yield f"{origin}/enter?token="
        finally:
            server.should_exit = True
            await task


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Ctrl-C is the caller's."""
        yield


def listen(port: int, flag: str, tls: Tls | None = None) -> socket.socket:
    """Take a port, or raise InputError. `flag` is the option that chose it."""
    address = tls.address if tls else LOOPBACK
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        listener = socket.create_server((address, port), family=family)
    except OSError as error:
        cause = f"Port {port} on {address} cannot be used: {os.strerror(error.errno or 0)}."
        fix = f"Stop the program that has it, or choose another {flag}."
        if error.errno == errno.EADDRNOTAVAIL:
            fix = "Give --bind one of this computer's addresses, or 0.0.0.0 for all of them."
        raise InputError(f"{cause} {fix}") from None
    # Its connections inherit this. Without it, each answer's body waits 40 ms behind its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
