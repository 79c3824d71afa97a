"""What the page that builds an exercise may ask. All of it is for instructors."""

from asyncio import Lock, to_thread
from dataclasses import dataclass

from fastapi import APIRouter, HTTPException
from fastapi.responses import JSONResponse, Response

from ..views import Json
from .drafts import Draft, Drafts
from .library import NameTakenError
from .room import Room
from .routes import Instructor


@dataclass(frozen=True)
class Trial:
    """A draft, and the seed to try it with."""

    draft: Draft
    seed: int = 1


@dataclass(frozen=True)
class Saving:
    """A draft, its file's name, and whether an exercise of that name is to go."""

    draft: Draft
    name: str
    replace: bool = False


def draft_routes(room: Room) -> APIRouter:
    """The page keeps the draft, and sends it whole each time."""
    router, drafts = APIRouter(), Drafts(room.library, room.runs.load)
    simulating = Lock()  # a class may be running meanwhile

    @router.get("/draft")
    def begin(_: Instructor, base: str) -> Response:
        return JSONResponse(drafts.begin(base))

    @router.post("/draft/suggest")
    async def suggest(_: Instructor, draft: Draft) -> Json:
        async with simulating:
            return await to_thread(drafts.suggest, draft)

    @router.post("/draft/check")
    async def check(_: Instructor, trial: Trial) -> Json:
        async with simulating:
            return await to_thread(drafts.check, trial.draft, trial.seed)

    @router.post("/draft/play")
    def play(user: Instructor, trial: Trial) -> Json:
        return {"plant": room.open_trial(user.name, drafts.case(trial.draft, trial.seed)).name}

    @router.post("/draft/save")
    def save(_: Instructor, saving: Saving) -> Json:
        try:
            return {"name": drafts.save(saving.draft, saving.name, saving.replace)}
        except NameTakenError as error:
            raise HTTPException(409, str(error)) from None

    return router
