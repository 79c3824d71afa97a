"""The web server of a class: on loopback, or else over TLS with a login for everyone."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request
from fastapi.responses import Response

from ...twin.errors import InputError, SimulationError
from ...twin.users import User, Users
from ..api import api
from ..guard import refusal
from ..logins import Logins
from ..pages import add_login, explain, site_for
from ..server import Tls, serving
from .draft_routes import draft_routes
from .room import Room
from .routes import Usher, class_routes

_AT_THE_SERVER = User("instructor", "instructor")


@asynccontextmanager
async def serve_class(
    room: Room, instructors: Users, port: int, tls: Tls | None = None
) -> AsyncIterator[dict[str, str]]:
    """Yield the links to print. Only on loopback does the instructor's let in without a login."""
    logins = Logins()
    async with serving(_web_app(room, instructors, logins), port, "--port", tls) as door:
        front = door.partition("enter")[0]
        own = front if tls else door + logins.open(_AT_THE_SERVER, printed=True).token
        yield {"Instructor": own, "Trainees": front}


def _web_app(room: Room, instructors: Users, logins: Logins) -> FastAPI:
    app, usher = site_for(logins, "pages/login/login.html", "classroom/classroom.html"), Usher(room)
    app.state.seat_of = usher.seat_of
    app.include_router(class_routes(room, usher, logins), prefix="/desk/{desk}/api")
    app.include_router(draft_routes(room), prefix="/desk/{desk}/api")
    app.include_router(api(), prefix="/desk/{desk}/plants/{plant}/api")

    @app.get("/desk/{desk}/plants/{plant}/")
    async def console_page() -> Response:
        return await app.state.file("console.html")

    def authenticate(name: str, password: str) -> User | None:
        if trainee := room.roster.authenticate(name, password):
            return trainee
        user = instructors.authenticate(name, password)
        return user if user and user.role == "instructor" else None

    def explain_to_instructors(request: Request, error: Exception) -> Response:
        if not getattr(request.state, "is_instructor", False):
            return explain(request, error)
        if isinstance(error, OSError):
            fix = "Check that the folder can be written to, and that the disk has room."
            error = InputError(f"{error.filename or 'A file'}: {error.strerror}. {fix}")
        return refusal(422, room.library.folder.shorten(str(error)))

    add_login(app, authenticate)
    for kind in (InputError, SimulationError, OSError):
        app.add_exception_handler(kind, explain_to_instructors)
    return app
