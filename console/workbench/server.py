"""The workbench's web server: on loopback, behind the console's guard and a secret link."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing

from fastapi import Depends, FastAPI, Request
from fastapi.responses import JSONResponse, Response

from ...twin.errors import InputError, SimulationError
from ...twin.users import User
from ..api import logged_in
from ..logins import Logins
from ..pages import site_for
from ..server import serving
from .backend import Backend
from .folder import Folder
from .jobs import Jobs
from .routes import explained, job_routes, result_routes, start_routes, study_routes
from .study_file import ChangedOutsideError

_ENGINEER = User("engineer", "instructor")


@asynccontextmanager
async def serve_workbench(folder: Folder, backend: Backend, port: int) -> AsyncIterator[str]:
    """Yield the link that lets the user in. Port 0 means any free one. Jobs end with the server."""
    logins = Logins()
    with closing(Jobs(backend.worker, folder)) as jobs:
        async with serving(_web_app(folder, backend, jobs, logins), port, "--port") as door:
            yield door + logins.open(_ENGINEER, printed=True).token


def _web_app(folder: Folder, backend: Backend, jobs: Jobs, logins: Logins) -> FastAPI:
    app = site_for(logins, "workbench/closed.html", "workbench/workbench.html")
    for router in (
        start_routes(folder, backend),
        study_routes(folder, backend),
        job_routes(backend, jobs),
        result_routes(folder, backend, jobs),
    ):
        app.include_router(router, prefix="/desk/{desk}/api", dependencies=[Depends(logged_in)])

    def explain(_: Request, error: Exception) -> Response:
        """Unlike a trainee, the engineer is told the cause."""
        if isinstance(error, OSError):
            fix = "Check that the folder can be written to, and that the disk has room."
            error = InputError(f"{error.filename or 'A file'}: {error.strerror}. {fix}")
        status = 409 if isinstance(error, ChangedOutsideError) else 422
        return JSONResponse(explained(folder, error), status)

    for kind in (InputError, SimulationError, ChangedOutsideError, OSError):
        app.add_exception_handler(kind, explain)
    return app
