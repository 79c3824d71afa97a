"""What a logged-in page may ask. The session judges every command, as it does for OPC UA."""

from asyncio import Lock, to_thread
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import JSONResponse, Response

from ..twin.live import Acknowledge, Command, Decide, Inject, RefusedError, Rewind, Session, Write
from ..twin.live.refusals import require
from ..twin.users import User
from . import event_forms, layout, views
from .desks import COOKIE, Desk


@dataclass(frozen=True)
class Step:
    minutes: int
    until_alarm: bool = False


@dataclass(frozen=True)
class Trial:
    """What to preview."""

    writes: list[Write] = field(default_factory=list)
    waiting: bool = False


async def _seated(desk: str, request: Request) -> Desk:
    found = request.app.state.desks.find(request.cookies.get(COOKIE, ""))
    if found is None or found.name != desk:
        raise HTTPException(401, "Log in first.")
    return found


Seated = Annotated[Desk, Depends(_seated)]


def api(session: Session) -> APIRouter:
    router, site = APIRouter(), session.case.site
    drawing = cache(lambda: layout.network_map(site))
    predicting = Lock()  # many at once would starve the loop

    async def send(desk: Desk, *commands: Command) -> None:
        for refusal in await to_thread(session.send, desk.user, *commands):
            if refusal:
                raise RefusedError(*refusal)

    @router.get("/site")
    def describe(desk: Seated) -> Response:
        return JSONResponse(layout.describe(session, desk.user))

    @router.get("/map")
    def network_map(_: Seated) -> Response:
        return JSONResponse(drawing())

    @router.get("/state")
    async def state(desk: Seated) -> Response:
        return JSONResponse(views.state(session.snapshot, desk.user))

    @router.get("/pressures")
    async def pressures(desk: Seated) -> Response:
        return JSONResponse(views.pressures(session.snapshot, site, desk.user))

    @router.get("/history")
    def history(desk: Seated, first: int, last: int) -> Response:
        last = min(max(last, 0), session.snapshot.minute)
        first = min(max(first, last - layout.TREND_MINUTES), last)
        return JSONResponse(views.trends(session.history(desk.user, first, last), desk.user))

    @router.get("/journal")
    def journal(desk: Seated) -> Response:
        first = session.snapshot.minute - layout.TREND_MINUTES
        return JSONResponse(views.lines(session.journal(desk.user, max(first, 0))))

    @router.get("/events")
    def events(desk: Seated) -> Response:
        require(desk.user, "instructor")
        return JSONResponse({"forms": event_forms.forms(site), "script": views.script(site)})

    @router.get("/debrief")
    async def debrief(desk: Seated) -> Response:
        return JSONResponse(views.debrief(await to_thread(session.debrief, desk.user)))

    @router.post("/preview")
    async def preview(desk: Seated, trial: Trial) -> Response:
        async with predicting:
            day = await to_thread(session.preview, desk.user, *trial.writes, waiting=trial.waiting)
        return JSONResponse(views.preview(day, desk.user))

    @router.post("/write")
    async def write(desk: Seated, writes: list[Write]) -> None:
        await send(desk, *writes)

    @router.post("/acknowledge")
    async def acknowledge(desk: Seated, alarms: list[str]) -> None:
        await send(desk, *map(Acknowledge, alarms))

    @router.post("/decide")
    async def decide(desk: Seated, decision: Decide) -> None:
        await send(desk, decision)

    @router.post("/inject")
    async def inject(desk: Seated, event: Inject) -> None:
        await send(desk, event)

    @router.post("/rewind")
    async def rewind(desk: Seated, back: Rewind) -> None:
        await send(desk, back)

    @router.post("/step")
    async def step(desk: Seated, step: Step) -> None:
        await to_thread(_step, session, desk.user, step)

    @router.post("/logout")
    async def logout(desk: Seated, request: Request, response: Response) -> None:
        request.app.state.desks.close(desk)
        response.delete_cookie(COOKIE, desk.path)

    return router


def _step(session: Session, user: User, step: Step) -> None:
    if not step.until_alarm or step.minutes <= 1:
        session.step(user, step.minutes)
        return
    known = {(alarm.condition, alarm.raised_at) for alarm in session.snapshot.alarms}
    for _ in range(step.minutes):
        now = session.step(user)
        if now.finished or {(alarm.condition, alarm.raised_at) for alarm in now.alarms} - known:
            return
