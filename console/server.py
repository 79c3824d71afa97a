"""The console's web server, on loopback only."""

import asyncio
import os
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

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


@asynccontextmanager
async def serve_console(session: Session, users: Users, port: int) -> AsyncIterator[dict[str, str]]:
    """Yield the links that let the trainee and the instructor in. Port 0 means any free one."""
    logins = Logins()
    async with serving(web_app(session, users, logins), port, "--console-port") as door:
        yield {
            label: door + logins.open(user, printed=True).token for label, user in _GUESTS.items()
        }


@asynccontextmanager
async def serving(app: ASGIApp, port: int, flag: str) -> AsyncIterator[str]:
    """Serve pages behind the guard, and yield the address that a token makes a secret link.

    `flag` is the option that chose the port, for the message if that is taken.
    """
    with _listen(port, flag) as listener:
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(app, port),
            log_config=None,
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=0,  # a preview of a large network takes many seconds
        )
        server = _Server(config)
        task = asyncio.create_task(server.serve([listener]))
        try:
            yield f"http://{LOOPBACK}:{port}/enter?token="
        finally:
            server.should_exit = True
            await task


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Ctrl-C is the caller's."""
        yield


def _listen(port: int, flag: str) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = f"Port {port} on {LOOPBACK} cannot be used: {os.strerror(error.errno or 0)}."
        fix = f"Stop the program that has it, or choose another {flag}."
        raise InputError(f"{cause} {fix}") from None
