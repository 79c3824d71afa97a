"""What the pages of a class may ask, and who gets a seat at which plant."""

from dataclasses import dataclass
from time import monotonic
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import JSONResponse, Response
from pydantic import Field

from ...twin.live.refusals import require
from ...twin.users import User
from ..api import LoggedIn, Seat, log_out
from ..logins import Login, Logins
from ..views import Json
from . import board, records
from .room import Room

_ABSENT_AFTER = 5.0  # s without a request
_FASTEST = 1800


@dataclass(frozen=True)
class Trainees:
    """Those whom a request is about."""

    names: list[str]


@dataclass(frozen=True)
class Giving(Trainees):
    """An exercise for some trainees. Without a seed, each gets one of their own."""

    exercise: str
    seed: Annotated[int, Field(ge=0, lt=10**9)] | None = None
    speed: Annotated[float, Field(ge=1, le=_FASTEST)] = 60
    own_pace: bool = True


@dataclass(frozen=True)
class Pacing:
    """`pause` stops every clock, `release` lets each go on as it was, and `run` starts them all."""

    do: Literal["pause", "release", "run"]


async def _instructor(login: LoggedIn, request: Request) -> User:
    require(login.user, "instructor")
    request.state.is_instructor = True
    return login.user


Instructor = Annotated[User, Depends(_instructor)]


class Usher:
    """Shows each user to a plant that they may use, and notes which trainees are there."""

    def __init__(self, room: Room) -> None:
        self._room = room
        self._heard_at: dict[str, float] = {}

    def present(self) -> set[str]:
        since = monotonic() - _ABSENT_AFTER
        return {name for name, at in self._heard_at.copy().items() if at > since}

    def note(self, user: User) -> None:
        if user.role != "instructor":
            self._heard_at[user.name] = monotonic()

    def seat_of(self, login: Login, request: Request) -> Seat:
        """An instructor has every trainee's plant, and plays their own trial as a trainee would."""
        user, plant = login.user, self._room.plants.get(request.path_params["plant"])
        self.note(user)
        if plant is None:
            raise HTTPException(410, "This plant is closed.")
        if user.role == "instructor" and plant.assignment:
            return Seat(user, plant.session, plant.owner)
        is_trial = plant.assignment is None
        if plant.owner != user.name or is_trial != (user.role == "instructor"):
            raise HTTPException(403, "This plant is not yours.")
        return Seat(User(user.name, "operator"), plant.session, plant.owner)


def class_routes(room: Room, usher: Usher, logins: Logins) -> APIRouter:
    """A trainee gets `me` and their own record. All else takes an instructor."""
    router = APIRouter()

    @router.get("/me")
    async def me(login: LoggedIn) -> Json:
        user = login.user
        usher.note(user)
        plant = None if user.role == "instructor" else room.plant_of(user.name)
        return user._asdict() | {"plant": plant and plant.name}

    def record_of(user: User, trainee: str | None) -> list[Json]:
        if is_instructor := user.role == "instructor":
            return records.record(room.register.assignments(trainee), is_instructor)
        if trainee not in (None, user.name):
            require(user, "instructor")
        return records.record(room.register.assignments(user.name), is_instructor)

    @router.get("/record")
    def record(login: LoggedIn, trainee: str | None = None) -> Response:
        return JSONResponse(record_of(login.user, trainee))

    @router.get("/record.csv")
    def record_as_csv(login: LoggedIn, trainee: str | None = None) -> Response:
        download = {"Content-Disposition": "attachment"}
        return Response(records.as_csv(record_of(login.user, trainee)), 200, download, "text/csv")

    @router.get("/board")
    def describe(user: Instructor) -> Response:
        return JSONResponse(board.describe(room, user, usher.present()))

    @router.get("/library")
    def library(_: Instructor) -> list[Json]:
        return room.library.entries()

    @router.post("/enrol")
    def enrol(_: Instructor, new: Trainees) -> list[tuple[str, str]]:
        return [*room.roster.enrol(new.names).items()]

    @router.post("/passwords")
    def renew_passwords(_: Instructor, chosen: Trainees) -> list[tuple[str, str]]:
        passwords = room.roster.renew(chosen.names)
        logins.close_all(User(name, "operator") for name in passwords)
        return [*passwords.items()]

    @router.post("/remove")
    def remove(_: Instructor, chosen: Trainees) -> None:
        room.end(chosen.names)
        room.roster.remove(chosen.names)
        logins.close_all(User(name, "operator") for name in chosen.names)

    @router.post("/give")
    def give(_: Instructor, task: Giving) -> None:
        room.give(task.names, task.exercise, task.seed, task.speed, task.own_pace)

    @router.post("/end")
    def end(_: Instructor, chosen: Trainees) -> None:
        room.end(chosen.names)

    @router.post("/pace")
    def pace(user: Instructor, pacing: Pacing) -> None:
        if pacing.do == "run":
            room.run_all(user)
        else:
            room.pause(pacing.do == "pause")

    router.post("/logout")(log_out)
    return router
