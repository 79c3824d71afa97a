"""What a logged-in page may ask. The session judges every command, as it does for OPC UA."""

from asyncio import Lock, to_thread
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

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
    Retime,
    Rewind,
    Session,
    Shelve,
    Snapshot,
    Write,
)
from ..twin.live.refusals import require
from ..twin.live.right_of_way import passing
from ..twin.model.site import Site
from ..twin.sim.commands import ORDERS
from ..twin.users import User
from . import event_forms, layout, schematic, views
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


async def log_out(login: LoggedIn, request: Request, response: Response) -> None:
    """End a login, unless it is that of a printed link, and take its cookie away."""
    request.app.state.logins.close(login)
    response.delete_cookie(COOKIE, login.path)


class Seat(NamedTuple):
    """A user at the console of one live run."""

    user: User
    session: Session
    trainee: str | None = None
    """In a class, whose plant it is."""

    @property
    def site(self) -> Site:
        return self.session.case.site

    async def send(self, *commands: Command) -> None:
        """Raise the first refusal."""
        with passing():
            refusals = await to_thread(self.session.send, self.user, *commands)
        for refusal in refusals:
            if refusal:
                raise RefusedError(*refusal)


async def _seated(login: LoggedIn, request: Request) -> Seat:
    return request.app.state.seat_of(login, request)


Seated = Annotated[Seat, Depends(_seated)]


def api() -> APIRouter:
    """A console's routes. The application's `state.seat_of(login, request)` says of which run."""
    router = APIRouter()
    predicting, judging = Lock(), Lock()  # many at once would starve the loops

    @router.get("/site")
    def describe(seat: Seated) -> Response:
        return JSONResponse(layout.describe(seat.session, seat.user) | {"trainee": seat.trainee})

    @router.get("/map")
    def network_map(seat: Seated) -> Response:
        return JSONResponse(layout.network_map(seat.site))

    @router.get("/schematic")
    def network_schematic(seat: Seated) -> Response:
        return JSONResponse(schematic.describe(seat.site))

    @router.get("/state")
    async def state(seat: Seated) -> Response:
        return JSONResponse(views.state(seat.session.snapshot, seat.user))

    @router.get("/pressures")
    async def pressures(seat: Seated) -> Response:
        return JSONResponse(views.pressures(seat.session.snapshot, seat.site, seat.user))

    @router.get("/history")
    def history(seat: Seated, first: int, last: int) -> Response:
        last = min(max(last, 0), seat.session.snapshot.minute)
        first = min(max(first, last - layout.TREND_MINUTES), last)
        return JSONResponse(views.trends(seat.session.history(seat.user, first, last), seat.user))

    @router.get("/journal")
    def journal(seat: Seated) -> Response:
        first = seat.session.snapshot.minute - layout.TREND_MINUTES
        return JSONResponse(views.lines(seat.session.journal(seat.user, max(first, 0))))

    @router.get("/events")
    def events(seat: Seated) -> Response:
        require(seat.user, "instructor")
        script = views.script(seat.session.snapshot)
        return JSONResponse({"forms": event_forms.forms(seat.site), "script": script})

    @router.get("/script")
    def script(seat: Seated) -> Response:
        require(seat.user, "instructor")
        return JSONResponse(views.script(seat.session.snapshot))

    @router.get("/debrief")
    async def debrief(seat: Seated) -> Response:
        async with judging:
            return JSONResponse(views.debrief(await to_thread(seat.session.debrief, seat.user)))

    @router.post("/preview")
    async def preview(seat: Seated, wanted: PreviewRequest) -> Response:
        async with predicting:
            day = await to_thread(
                seat.session.preview, seat.user, *wanted.writes, waiting=wanted.waiting
            )
        return JSONResponse(views.preview(day, seat.user))

    @router.post("/write")
    async def write(seat: Seated, writes: list[Write]) -> None:
        await seat.send(*writes)

    @router.post("/acknowledge")
    async def acknowledge(seat: Seated, alarms: list[str]) -> None:
        await seat.send(*map(Acknowledge, alarms))

    @router.post("/shelve")
    async def shelve(seat: Seated, shelving: Shelve) -> None:
        await seat.send(shelving)

    @router.post("/declare")
    async def declare(seat: Seated, declaration: Declare) -> None:
        await seat.send(declaration)

    @router.post("/order")
    async def order(seat: Seated, wanted: OrderRequest) -> None:
        await seat.send(ORDERS[wanted.do](wanted.place))

    @router.post("/decide")
    async def decide(seat: Seated, decision: Decide) -> None:
        await seat.send(decision)

    @router.post("/inject")
    async def inject(seat: Seated, event: Inject) -> None:
        await seat.send(event)

    @router.post("/cancel")
    async def cancel(seat: Seated, event: Cancel) -> None:
        await seat.send(event)

    @router.post("/retime")
    async def retime(seat: Seated, event: Retime) -> None:
        await seat.send(event)

    @router.post("/rewind")
    async def rewind(seat: Seated, back: Rewind) -> None:
        await seat.send(back)

    @router.post("/step")
    async def step(seat: Seated, step: StepRequest) -> None:
        await to_thread(_step, seat.session, seat.user, step)
        await to_thread(seat.session.save)

    router.post("/logout")(log_out)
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
