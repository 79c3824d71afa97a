"""A live run with its servers, from the first port to a whole run folder."""

import asyncio
import gc
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AsyncExitStack, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ...console.server import LOOPBACK, serve_console
from ...modbus.access import ModbusAccess
from ...modbus.addresses import site_places
from ...modbus.server import UNIT, serve_modbus
from ...opcua.access import Access
from ...opcua.catalogue import Catalogue
from ...opcua.certificates import Pki
from ...opcua.server import OpcUaServer, bind
from ...opcua.tag_list import with_aliases
from ...opcua.workarounds import quiet_logs
from ...twin import users
from ...twin.errors import InputError, SimulationError
from ...twin.inputs.case import Case
from ...twin.live import Session
from ...twin.live.assessment.other_days import injections
from ...twin.results.replay import play
from ...twin.results.store import Recorder, RunStore
from ...twin.sim.loop import Loop
from ...twin.tags.dictionary import TagDictionary
from ..report.run import show_run
from .batch import add_bound, forecast_for, planner_for
from .exports import export_run
from .record import open_store

CONSOLE_PORT = 8080
_LOOK_EVERY = 0.1  # s
_EXAMINER = users.User("pumptwin", "instructor")


@dataclass(frozen=True)
class ServeOptions:
    """How a run is served: its pace, folder, ports and security, as the command's flags say."""

    config_dir: Path
    speed: float
    paused: bool
    needs_approval: bool
    out: Path | None
    overwrite: bool
    resume: bool
    address: str
    hostnames: Sequence[str]
    opcua_port: int
    anonymous_writes: bool
    secure: bool
    wall_time: bool
    aliases: Path | None
    console: bool
    console_port: int | None
    modbus: ModbusAccess | None = None


def serve_case(case: Case, options: ServeOptions) -> None:
    """Serve until Ctrl-C or SIGTERM."""
    quiet_logs()
    with sharing_the_processor():
        asyncio.run(_serve(case, options))


@contextmanager
def sharing_the_processor() -> Iterator[None]:
    """Keep a server quick to answer while another thread plans or predicts."""
    # Each read or write on a socket hands Python's lock to that thread, by default for 5 ms.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(0.0002)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


def collect_little_and_often() -> None:
    """Tune the garbage collector for a server. Call it once all is loaded."""
    gc.freeze()  # going through all that is loaded by now would stall every client
    gc.set_threshold(700)  # Python's own; the command line's would let 40 MiB of garbage lie


async def _serve(case: Case, options: ServeOptions) -> None:
    accounts, pki = (
        users.Users(options.config_dir / users.FILE_NAME),
        Pki(options.config_dir / "pki"),
    )
    access = Access.at(options.address, accounts, pki, options.anonymous_writes, options.secure)
    catalogue = with_aliases(Catalogue.of(case), options.aliases)
    modbus = options.modbus
    places = site_places(case) if modbus else []
    with ExitStack() as stack:
        # All that may be refused comes before the folder, which --overwrite would empty.
        bound = stack.enter_context(bind(options.address, options.opcua_port))
        if options.console and options.console_port:
            bind(LOOPBACK, options.console_port, "--console-port").close()
        if modbus:
            bind(modbus.address, modbus.port, "--modbus-port", "--modbus-bind").close()
        server = OpcUaServer(bound, access, options.hostnames)
        stopping = stack.enter_context(stop_signals())
        planner = stack.enter_context(planner_for(case))
        await server.load(catalogue)
        if stopping():
            return
        store = stack.enter_context(
            open_store(case, options.out, options.overwrite, options.resume)
        )
        collect_little_and_often()

        forecast = cache(lambda: forecast_for(case))  # only the console's preview needs it
        pace = options.speed, options.paused, options.needs_approval
        with Session(case, store, lambda now: forecast()(now), planner, *pace) as session:
            folder = _Folder(session, store)
            async with AsyncExitStack() as servers:
                await servers.enter_async_context(server.serving(session, options.wall_time))
                links = {"OPC UA": server.url}
                if modbus:
                    port = await servers.enter_async_context(serve_modbus(session, places, modbus))
                    links["Modbus"] = f"{modbus.address}:{port}, unit {UNIT}"
                if options.console:
                    links |= await _open_console(servers, session, accounts, options.console_port)
                _greet(links | {"Run folder": str(folder.path)}, access, modbus)
                await _watch(session, folder, stopping)
        folder.complete()
    if failure := session.snapshot.failure:
        raise SimulationError(failure)


async def _open_console(
    servers: AsyncExitStack, session: Session, accounts: users.Users, port: int | None
) -> dict[str, str]:
    if port is None:
        with suppress(InputError):  # it is taken, perhaps by another pumptwin
            return await _open_console(servers, session, accounts, CONSOLE_PORT)
    return await servers.enter_async_context(serve_console(session, accounts, port or 0))


async def _watch(session: Session, folder: "_Folder", stopping: Callable[[], bool]) -> None:
    while not stopping() and not (snapshot := session.snapshot).failure:
        if snapshot.finished and not folder.is_complete:
            try:
                await asyncio.to_thread(folder.complete)
            except Exception:
                if session.snapshot.rewinds == snapshot.rewinds:
                    raise
            else:
                say("The scenario has ended. Its last values are served until Ctrl-C.")
        await asyncio.sleep(_LOOK_EVERY)
    say("Stopping. A second Ctrl-C ends at once, without the report.")


class _Folder:
    def __init__(self, session: Session, store: RunStore) -> None:
        self._session, self._store = session, store
        self.path = Path(store.path).parent
        self._written: tuple[int, int] | None = None

    @property
    def is_complete(self) -> bool:
        return self._written == self._state()

    def complete(self) -> None:
        """Add the baseline for the minutes that have run, the exports and the report."""
        if self.is_complete:
            return
        state, store = self._state(), self._store
        if minutes := store.last_checkpoint(self._session.arm):
            if self._session.arm != "baseline":
                self._add_baseline_and_bound(minutes)
            if self._session.case.site.exercise:
                self._session.debrief(_EXAMINER)
            export_run(store, self.path)
            show_run(self.path)
        else:
            say("No minute has run, so there is no report.")
        self._written = state

    def _state(self) -> tuple[int, int]:
        snapshot = self._session.snapshot
        return snapshot.rewinds, snapshot.minute

    def _add_baseline_and_bound(self, minutes: int) -> None:
        case, store = self._session.case, self._store
        # An earlier baseline may be too long, or have events that a rewind has undone.
        store.drop("baseline")
        injected = injections(store, self._session.arm)
        tags = TagDictionary(case)
        with Loop(case, None, [Recorder(store, "baseline", tags)]) as loop:
            play(loop, tags, injected)
            loop.advance(minutes - loop.minute)
        store.put(bound=None)
        if loop.finished and not injected:  # the bound is that of the scenario as it is written
            add_bound(case, store)


@contextmanager
def stop_signals() -> Iterator[Callable[[], bool]]:
    """Yield what tells whether a stop was asked for."""
    received: list[int] = []

    def note(number: int, _: object) -> None:
        received.append(number)
        # A second Ctrl-C ends the process. An exception would close EPANET under a running plan.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    # SIGBREAK is Ctrl-Break, which only Windows has.
    names = [name for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    before = {signal.Signals[name]: signal.signal(signal.Signals[name], note) for name in names}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _greet(links: dict[str, str], access: Access, modbus: ModbusAccess | None) -> None:
    say_links(links)
    if access.anonymous is None:
        say(f"OPC UA clients need a login, and their certificate in {access.pki.trusted}")
    elif access.anonymous.role == "viewer":
        say("OPC UA clients can read. To write, they need a login: see `pumptwin users`.")
    if modbus:
        say(modbus.notice)
    say("Ready. Ctrl-C stops.")


def say_links(links: dict[str, str]) -> None:
    """Print each link behind its label, in one column."""
    width = max(map(len, links)) + 1
    for label, link in links.items():
        say(f"{label + ':':{width}} {link}")


def say(line: str) -> None:
    """Print a line at once, as a script may be waiting for it."""
    print(line, flush=True)
