"""What the workbench's page may ask."""

import csv
import threading
from asyncio import to_thread
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import FileResponse, Response

from ...twin.errors import InputError
from ...twin.scenario.settings import Settings
from .. import layout, schematic
from ..views import Json
from . import uploads
from .backend import Backend, Beginning, Order, Role
from .folder import Folder
from .jobs import Jobs, as_typed
from .study_file import StudyFile, listed_study

# A report has scripts inside it, and any file may be called report.html. In a sandbox it is an
# origin of its own, which has neither the cookie nor a way to the network.
_REPORT_HEADERS = {
    "Content-Security-Policy": "sandbox allow-scripts allow-modals allow-downloads; "
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; form-action 'none'; frame-ancestors 'self'",
    "Cross-Origin-Opener-Policy": "unsafe-none",  # a sandboxed tab can have no other
}
_MOST_ROWS = 1441  # a heading, and a plan that changes every minute

_ONE_AT_A_TIME = threading.Lock()  # EPANET's parser is not safe in threads, and nor is a save


@dataclass(frozen=True)
class Named:
    """A study, a built-in or a folder of results."""

    name: str


@dataclass(frozen=True)
class Edit:
    """A study's whole tree as the forms have it, and the version of the file that they read."""

    name: str
    version: str
    tree: dict[str, Any]


@dataclass(frozen=True)
class Answer:
    """The value for the key that a study's question asks for."""

    name: str
    key: str
    value: str


def explained(folder: Folder, error: Exception) -> Json:
    """A failure for a page: its `message`, and the `question` that would settle it, if any."""
    question = error.question if isinstance(error, InputError) else None
    return {"message": folder.shorten(str(error)), "question": question and question._asdict()}


def start_routes(folder: Folder, backend: Backend) -> APIRouter:
    """What the folder holds, and the ways to a new study."""
    router = APIRouter()

    @router.get("/offers")
    def offers() -> Json:
        limit = {"megabytes": uploads.MAX_MB, "message": uploads.TOO_LARGE}
        fixed = {"folder": str(folder.root), "schema": Settings.model_json_schema(), "limit": limit}
        return fixed | backend.offers()

    @router.get("/files")
    def files() -> Json:
        paths = list(folder.files())
        results = {path.parent for path in paths if path.name == "report.html"} - {folder.root}
        models = [path for path in paths if path.suffix.lower() == ".inp"]
        data = [p for p in paths if p.suffix.lower() in uploads.SUFFIXES and p not in models]
        return {
            "studies": [study for path in paths if (study := listed_study(folder, path))],
            "models": [folder.name(path) for path in models],
            "data": [folder.name(path) for path in data if path.parent not in results],
        }

    @router.put("/upload")
    async def upload(request: Request, name: str, role: Role | None = None) -> Json:
        def take(path: Path) -> Json:
            with _ONE_AT_A_TIME:
                found = backend.role_of(path, role)
                return {"role": found, "name": folder.name(uploads.kept(folder, path))}

        async with uploads.received(folder, name, request.stream()) as path:
            return await to_thread(take, path)

    @router.post("/begin")
    def begin(beginning: Beginning) -> Json:
        with _ONE_AT_A_TIME:
            return backend.begin(beginning)

    @router.post("/example")
    def example(wanted: Named) -> Named:
        return Named(backend.copy_example(wanted.name))

    @router.post("/tutorial")
    def tutorial() -> Beginning:
        return backend.tutorial()

    return router


def study_routes(folder: Folder, backend: Backend) -> APIRouter:
    """Check a study, and change it."""
    router = APIRouter()

    @router.get("/check")
    def check(name: str) -> Json:
        with _ONE_AT_A_TIME:
            case = backend.load(folder.scenario(name))
            drawn = {
                "map": layout.network_map(case.site),
                "schematic": schematic.describe(case.site),
            }
            return backend.check(case) | drawn

    @router.get("/study")
    def study(name: str) -> Json:
        with _ONE_AT_A_TIME:
            file = StudyFile(folder, name)
            loaded = file.loaded(backend.load)
            content = {"text": file.text, "tree": file.tree, "version": file.version}
            if isinstance(loaded, InputError):
                return content | {"network": file.network(), "fault": explained(folder, loaded)}
            return content | {"network": file.network(), "currency": loaded.currency}

    @router.post("/save")
    def save(edit: Edit) -> None:
        with _ONE_AT_A_TIME:
            StudyFile(folder, edit.name).save(edit.tree, edit.version, backend.load)

    @router.post("/trial")
    def trial(edit: Edit) -> str:
        changes = StudyFile(folder, edit.name).differences(edit.tree)
        return as_typed(backend.trial(edit.name, changes))

    @router.post("/answer")
    def answer(given: Answer) -> None:
        with _ONE_AT_A_TIME:
            file = StudyFile(folder, given.name)
            file.save(file.answered(given.key, given.value), file.version, backend.load)

    return router


def job_routes(backend: Backend, jobs: Jobs) -> APIRouter:
    """Start, watch and stop the commands that take a while."""
    router = APIRouter()

    @router.get("/jobs")
    def watch() -> list[Json]:
        return jobs.describe()

    @router.post("/command")
    def command(order: Order) -> str:
        return as_typed(backend.launch(order).arguments)

    @router.post("/launch")
    def launch(order: Order) -> Named:
        jobs.start(launched := backend.launch(order))
        return Named(launched.out)

    @router.post("/resume")
    def resume(run: Named) -> Named:
        jobs.start(launched := backend.resume(run.name))
        return Named(launched.out)

    @router.post("/cancel")
    def cancel(run: Named) -> None:
        jobs.cancel(run.name)

    return router


def result_routes(folder: Folder, backend: Backend, jobs: Jobs) -> APIRouter:
    """Read what the commands have written, be it from here or from a terminal."""
    router = APIRouter()

    def file_of(run: str, name: str) -> Path:
        path = folder.path(f"{run}/{name}")
        if not (path.is_file() and backend.result(folder.name(path.parent))):
            raise InputError(f"{name} is no file of a run. Choose one from the list.")
        return path

    @router.get("/runs")
    def runs() -> list[Json]:
        held: dict[str, list[str]] = {}
        for path in folder.files():
            held.setdefault(folder.name(path.parent), []).append(path.name)
        found = [
            result | {"name": name, "files": held[name]}
            for name in held.keys() - jobs.busy()
            if (result := backend.result(name))
        ]
        return sorted(found, key=lambda result: result["written"], reverse=True)

    @router.get("/report")
    def report(run: str) -> Response:
        return FileResponse(file_of(run, "report.html"), 200, _REPORT_HEADERS, "text/html")

    @router.get("/download")
    def download(run: str, name: str) -> Response:
        path = file_of(run, name)
        return FileResponse(path, media_type="application/octet-stream", filename=path.name)

    @router.get("/table")
    def table(run: str) -> list[list[str]]:
        with file_of(run, "plan.csv").open(encoding="utf-8", errors="replace", newline="") as file:
            return list(islice(csv.reader(file), _MOST_ROWS))

    @router.get("/side-by-side")
    def side_by_side(first: str, second: str) -> Json:
        return backend.side_by_side(first, second)

    return router
