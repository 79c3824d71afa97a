"""What a logged-in page may ask. The session judges every command, as it does for OPC UA."""

from asyncio import Lock, to_thread
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import JSONResponse, Response

from ..twin.live import (
    Acknowledge,
    Cancel,
    Command,
    Decide,
    Declare,
    Inject,
    RefusedError,
    Rewind,
    Session,
    Shelve,
    Snapshot,
    Write,
)
from ..twin.live.refusals import require
from ..twin.sim.commands import ORDERS
from ..twin.users import User
from . import event_forms, layout, views
from .logins import COOKIE, Login


@dataclass(frozen=True)
class StepRequest:
    minutes: int
    until_alarm: bool = False


@dataclass(frozen=True)
class PreviewRequest:
    """What to preview."""

    writes: list[Write] = field(default_factory=list)
    waiting: bool = False


@dataclass(frozen=True)
class OrderRequest:
    """Work outside the control room, and the ID of where it is to be done."""

    do: Literal["send_crew", "isolate", "reopen", "reset_trip", "start_generator"]
    place: str


async def logged_in(desk: str, request: Request) -> Login:
    """Return who asks, by the cookie that is bound to this desk's address, or answer 401."""
    found = request.app.state.logins.find(request.cookies.get(COOKIE, ""))
    if found is None or found.name != desk:
        raise HTTPException(401, "Log in first.")
    return found


LoggedIn = Annotated[Login, Depends(logged_in)]


def api(session: Session) -> APIRouter:
    router, site = APIRouter(), session.case.site
    drawing = cache(lambda: layout.network_map(site))
    predicting = Lock()  # many at once would starve the loop

    async def send(login: Login, *commands: Command) -> None:
        for refusal in await to_thread(session.send, login.user, *commands):
            if refusal:
                raise RefusedError(*refusal)

    @router.get("/site")
    def describe(login: LoggedIn) -> Response:
        return JSONResponse(layout.describe(session, login.user))

    @router.get("/map")
    def network_map(_: LoggedIn) -> Response:
        return JSONResponse(drawing())

    @router.get("/state")
    async def state(login: LoggedIn) -> Response:
        return JSONResponse(views.state(session.snapshot, login.user))

    @router.get("/pressures")
    async def pressures(login: LoggedIn) -> Response:
        return JSONResponse(views.pressures(session.snapshot, site, login.user))

    @router.get("/history")
    def history(login: LoggedIn, first: int, last: int) -> Response:
        last = min(max(last, 0), session.snapshot.minute)
        first = min(max(first, last - layout.TREND_MINUTES), last)
        return JSONResponse(views.trends(session.history(login.user, first, last), login.user))

    @router.get("/journal")
    def journal(login: LoggedIn) -> Response:
        first = session.snapshot.minute - layout.TREND_MINUTES
        return JSONResponse(views.lines(session.journal(login.user, max(first, 0))))

    @router.get("/events")
    def events(login: LoggedIn) -> Response:
        require(login.user, "instructor")
        script = views.script(session.snapshot)
        return JSONResponse({"forms": event_forms.forms(site), "script": script})

    @router.get("/script")
    def script(login: LoggedIn) -> Response:
        require(login.user, "instructor")
        return JSONResponse(views.script(session.snapshot))

    @router.get("/debrief")
    async def debrief(login: LoggedIn) -> Response:
        return JSONResponse(views.debrief(await to_thread(session.debrief, login.user)))

    @router.post("/preview")
    async def preview(login: LoggedIn, wanted: PreviewRequest) -> Response:
        async with predicting:
            day = await to_thread(
                session.preview, login.user, *wanted.writes, waiting=wanted.waiting
            )
        return JSONResponse(views.preview(day, login.user))

    @router.post("/write")
    async def write(login: LoggedIn, writes: list[Write]) -> None:
        await send(login, *writes)

    @router.post("/acknowledge")
    async def acknowledge(login: LoggedIn, alarms: list[str]) -> None:
        await send(login, *map(Acknowledge, alarms))

    @router.post("/shelve")
    async def shelve(login: LoggedIn, shelving: Shelve) -> None:
        await send(login, shelving)

    @router.post("/declare")
    async def declare(login: LoggedIn, declaration: Declare) -> None:
        await send(login, declaration)

    @router.post("/order")
    async def order(login: LoggedIn, wanted: OrderRequest) -> None:
        await send(login, ORDERS[wanted.do](wanted.place))

    @router.post("/decide")
    async def decide(login: LoggedIn, decision: Decide) -> None:
        await send(login, decision)

    @router.post("/inject")
    async def inject(login: LoggedIn, event: Inject) -> None:
        await send(login, event)

    @router.post("/cancel")
    async def cancel(login: LoggedIn, event: Cancel) -> None:
        await send(login, event)

    @router.post("/rewind")
    async def rewind(login: LoggedIn, back: Rewind) -> None:
        await send(login, back)

    @router.post("/step")
    async def step(login: LoggedIn, step: StepRequest) -> None:
        await to_thread(_step, session, login.user, step)

    @router.post("/logout")
    async def logout(login: LoggedIn, request: Request, response: Response) -> None:
        request.app.state.logins.close(login)
        response.delete_cookie(COOKIE, login.path)

    return router


def _step(session: Session, user: User, step: StepRequest) -> None:
    if not step.until_alarm or step.minutes <= 1:
        session.step(user, step.minutes)
        return
    known = _news(session.snapshot)
    for _ in range(step.minutes):
        now = session.step(user)
        if now.finished or _news(now) - known:
            return


def _news(snapshot: Snapshot) -> set[object]:
    """What calls for the operator: alarms, and reports from outside."""
    alarms = {(alarm.condition, alarm.raised_at) for alarm in snapshot.alarms}
    return {*alarms, *snapshot.field.reports}
