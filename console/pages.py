"""The web application: its files, the ways in, and how a failure is told."""

import logging
from asyncio import Lock, to_thread
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse, Response
from starlette.exceptions import HTTPException as StarletteError

from ..twin.errors import InputError, SimulationError
from ..twin.live import Reason, RefusedError, Session
from ..twin.paths import package_folder
from ..twin.users import User, Users
from .api import Seat, api
from .guard import refusal
from .logins import COOKIE, Login, Logins

_STATIC = Path(__file__).parent / "static"
_PLOTLY = "plotly.min.js"
_OTHER_PAGES = ("workbench/", "classroom/")
# Windows takes these from its registry, where .js is often plain text.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Credentials:
    """What the login form sends."""

    name: str
    password: str


def site_for(logins: Logins, front_door: str, desk: str) -> FastAPI:
    """What every server of pages has: the static files, the secret link, and failures as messages.

    `front_door` is the page at `/`, and `desk` the one behind a link. Both are files in `static/`.
    """
    app = FastAPI(openapi_url=None)
    app.state.logins = logins
    for kind in (RefusedError, StarletteError, RequestValidationError, Exception):
        app.add_exception_handler(kind, explain)
    files = _static_files()
    # The first release had all of the console's files side by side.
    by_bare_name = {p.name: a for a, p in files.items() if not a.startswith(_OTHER_PAGES)}

    @app.get("/static/{address:path}")
    async def file(address: str) -> Response:
        if path := files.get(address):
            keep = {"Cache-Control": "max-age=86400"} if address == _PLOTLY else None  # megabytes
            return FileResponse(path, 200, keep, _MEDIA_TYPES.get(path.suffix))
        if address in by_bare_name:
            # A redirect, because a script's imports are relative to the address that served it.
            return RedirectResponse(f"/static/{by_bare_name[address]}")
        raise HTTPException(404)

    app.state.file = file

    @app.get("/")
    async def front_page() -> Response:
        return await file(front_door)

    @app.get("/desk/{desk}/")
    async def desk_page() -> Response:
        return await file(desk)

    @app.get("/enter")
    async def enter(request: Request, token: str = "") -> Response:
        if login := logins.find(token):
            return _with_cookie(login, request, RedirectResponse(login.path, 303))
        return RedirectResponse("/#expired", 303)

    return app


def web_app(session: Session, users: Users, logins: Logins) -> FastAPI:
    """The console of one live run, with a login by password beside the links."""
    app = site_for(logins, "pages/login/login.html", "console.html")
    app.state.seat_of = lambda login, _: Seat(login.user, session)
    app.include_router(api(), prefix="/desk/{desk}/api")
    add_login(app, users.authenticate)
    return app


def add_login(app: FastAPI, authenticate: Callable[[str, str], User | None]) -> None:
    """Let in whoever `authenticate` knows by their name and password."""
    checking = Lock()  # a password's hash takes a processor and 16 MB, on purpose

    @app.post("/login")
    async def log_in(credentials: Credentials, request: Request) -> Response:
        try:
            async with checking:
                user = await to_thread(authenticate, credentials.name, credentials.password)
        except InputError as error:
            return refusal(503, str(error))
        if user is None:
            return refusal(403, "The name or the password is wrong.")
        login = app.state.logins.open(user)
        return _with_cookie(login, request, JSONResponse({"path": login.path}))


def _static_files() -> dict[str, Path]:
    """All that may be served, by its address under `/static/`. No request ever names a path."""
    own = (path for path in _STATIC.rglob("*") if path.is_file())
    files = {path.relative_to(_STATIC).as_posix(): path for path in own}
    return files | {_PLOTLY: (package_folder("plotly") or Path()) / "package_data" / _PLOTLY}


def _with_cookie(login: Login, request: Request, response: Response) -> Response:
    secure = request.url.scheme == "https"
    response.set_cookie(
        COOKIE, login.token, path=login.path, secure=secure, httponly=True, samesite="strict"
    )
    return response


def explain(_: Request, error: Exception) -> Response:
    """Answer a failure with a message that a trainee may read."""
    match error:
        case RefusedError(refusal=(reason, message)):
            return refusal(403 if reason == Reason.NOT_PERMITTED else 409, message)
        case StarletteError():
            return refusal(error.status_code, error.detail)
        case RequestValidationError():
            first = error.errors()[0]
            return refusal(422, f"{first['loc'][-1]}: {first['msg']}.")
        case InputError() | SimulationError():
            _log.error("The console could not answer: %s", error)
        case _:
            _log.error("The console could not answer.", exc_info=error)
    # The cause may name the scenario's file, which gives an exercise away.
    return refusal(500, "This could not be worked out. The server's terminal tells why.")
