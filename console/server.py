"""The console's web server, on loopback only."""

import asyncio
import os
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn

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
    with _listen(port) as listener:
        port, logins = listener.getsockname()[1], Logins()
        config = uvicorn.Config(
            Guard(web_app(session, users, logins), port),
            log_config=None,
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=0,  # a preview of a large network takes many seconds
        )
        server = _Server(config)
        serving = asyncio.create_task(server.serve([listener]))
        door = f"http://{LOOPBACK}:{port}/enter?token="
        try:
            yield {
                label: door + logins.open(user, printed=True).token
                for label, user in _GUESTS.items()
            }
        finally:
            server.should_exit = True
            await serving


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Ctrl-C is the caller's."""
        yield


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = f"Port {port} on {LOOPBACK} cannot be used: {os.strerror(error.errno or 0)}."
        fix = "Stop the program that has it, or choose another --console-port."
        raise InputError(f"{cause} {fix}") from None
