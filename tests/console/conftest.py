import asyncio
import shutil
import threading
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest

from live_support import live
from pumptwin.app.runs.classroom import live_run
from pumptwin.console.classroom.library import Library
from pumptwin.console.classroom.room import Room, Runs
from pumptwin.console.classroom.server import serve_class
from pumptwin.console.server import serve_console
from pumptwin.console.workbench.folder import Folder
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.users import Users

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
PATIENCE = 60_000  # ms


@contextmanager
def serving(server):
    """Run a server in another thread, as Playwright has an event loop of its own in this one."""
    links, stop = Future(), threading.Event()

    async def serve():
        async with server as printed:
            links.set_result(printed)
            await asyncio.to_thread(stop.wait)

    thread = threading.Thread(target=asyncio.run, args=[serve()])
    thread.start()
    try:
        yield links.result(timeout=60)
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def users(tmp_path):
    return Users(tmp_path / "users.json")


@pytest.fixture
def servers():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def console(servers, users):
    """Serve a case, paused. Return its session and its links."""

    def serve(case, **options):
        session = servers.enter_context(live(case, **options))
        return session, servers.enter_context(serving(serve_console(session, users, 0)))

    return serve


@pytest.fixture
def classroom(servers, users, tmp_path, monkeypatch):
    """Hold a class in `tmp_path`, which `servers.close()` ends. Return its room and its links."""
    # A password's hash is slow on purpose.
    monkeypatch.setattr("pumptwin.twin.users._hash", lambda word, salt: salt + word.encode())

    def hold():
        library, runs = Library(Folder(tmp_path)), Runs(Case, live_run)
        (tmp_path / "class").mkdir(exist_ok=True)
        room = servers.enter_context(Room(tmp_path / "class", library, runs))
        return room, servers.enter_context(serving(serve_class(room, users, 0)))

    return hold


@pytest.fixture(scope="module")  # not longer: while it runs, no test can call asyncio.run
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip("no Chromium is on PATH, so the console is not tested in a browser")
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser):
    """Open links in tabs of one window. None may fail, or ask anything of another host."""
    window = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    window.set_default_timeout(PATIENCE)
    hosts, faults = set(), []
    window.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    window.on("weberror", lambda fault: faults.append(fault.error))
    window.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))

    def open_tab(link):
        page = window.new_page()
        page.goto(link)
        return page

    yield open_tab
    window.close()
    assert (hosts, faults) == ({"127.0.0.1"}, [])
