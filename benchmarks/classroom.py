"""A class under load: how soon commands are answered, and the server's memory.

    python benchmarks/classroom.py [--trainees 12] [--browsers 1] [--seconds 180] [EXERCISE]

Every plant runs at 60 times real time, over TLS. Some trainees have the console's overview open in
Chromium. The others are threads that ask what that page asks, as often, since a real class brings
its own computers. Each sends a command every ten seconds or so. At the end all finish at once, and
wait for their debriefs. EXERCISE is a built-in, or a YAML file with its files beside it.
"""

import argparse
import json
import os
import random
import shutil
import ssl
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.client import HTTPSConnection
from itertools import cycle
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import psutil

from pumptwin.twin.scenario import load_scenario
from pumptwin.twin.users import Users

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from served import held_class
from web_client import Client

SPEED, POLL_S, PREDICTION_KEEPS, COMMAND_EVERY_S = 60, 0.5, 15, (5, 15)
PASSWORD = "only for this benchmark"
IN_THE_PAGE = """async ([commands, [least, most]]) => {
  window.waits = [];
  for (let n = 0; !window.done; n++) {
    await new Promise((go) => setTimeout(go, 1000 * (least + (most - least) * Math.random())));
    const [path, body] = commands[n % commands.length];
    const [began, headers] = [performance.now(), { "Content-Type": "application/json" }];
    const request = { method: "POST", headers, body: JSON.stringify(body) };
    const answer = await fetch(`api/${path}`, request);
    if (answer.ok) waits.push(performance.now() - began);
  }
}"""


class Line:
    """One connection that is kept open, as a browser's are."""

    def __init__(self, client: Client, base: str, tls: ssl.SSLContext) -> None:
        address, [cookie] = urlsplit(client.url), client.cookies
        self._connection = HTTPSConnection(address.netloc, context=tls)
        self._base = address.path + base
        self._headers = {"Content-Type": "application/json", "Cookie": f"pumptwin={cookie.value}"}

    def ask(self, path: str, body: Any = None) -> Any:
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body))
        for is_last_try in (False, True):
            try:
                self._connection.request(method, self._base + path, data, self._headers)
                answer = self._connection.getresponse()
                break
            except (ConnectionError, ssl.SSLError):  # the server closes one that has been idle
                self._connection.close()
                if is_last_try:
                    raise
        content = json.load(answer)
        assert answer.status == 200, (path, content)
        return content


def commands_for(site: dict[str, Any]) -> list[tuple[str, Any]]:
    """Commands that are always accepted. All but the declaration call for a new prediction."""
    pump = next(link for s in site["stations"] for link in s["links"] if link["follows"])
    tank = next(tank for tank in site["tanks"] if tank["id"] == pump["follows"])
    low, high = tank["limits"]

    def write(**values: Any) -> tuple[str, Any]:
        owner = tank["owner"] if "SetpointTable" in values else pump["owner"]
        return "write", [{"tag": f"{owner}.{key}", "value": v} for key, v in values.items()]

    return [
        write(Mode=1, Command=True),
        write(SetpointTable=[0.3 * low + 0.7 * high] * 24),
        ("declare", {"incident": "burst"}),
        write(Mode=0),
        write(SetpointTable=[0.5 * low + 0.5 * high] * 24),
    ]


class StandIn:
    """Asks what `static/shared/run.js` and `static/charts/prediction.js` ask."""

    def __init__(
        self, client: Client, base: str, tls: ssl.SSLContext, stop: threading.Event
    ) -> None:
        self._line, self._stop = lambda: Line(client, base, tls), stop
        self._minute, self._changes = 0, 0
        self.waits: list[float] = []
        self.predictions: list[float] = []

    def poll(self) -> None:
        line = self._line()
        while not self._stop.wait(POLL_S):
            if (minute := line.ask("state")["minute"]) != self._minute:
                line.ask(f"history?first={self._minute}&last={minute}")
                self._minute = minute

    def predict(self) -> None:
        line, made_at, made_for, took = self._line(), 0, -1, 0.0
        while not self._stop.wait(took or POLL_S):
            took = 0.0
            if made_for != self._changes or self._minute - made_at >= PREDICTION_KEEPS:
                made_at, made_for, began = self._minute, self._changes, time.perf_counter()
                line.ask("preview", {})
                self.predictions.append(took := time.perf_counter() - began)

    def command(self) -> None:
        line = self._line()
        for path, body in cycle(commands_for(line.ask("site"))):
            if self._stop.wait(random.uniform(*COMMAND_EVERY_S)):
                return
            began = time.perf_counter()
            line.ask(path, body)
            self.waits.append(1000 * (time.perf_counter() - began))
            self._changes += path == "write"


def open_pages(stack: ExitStack, link: str, logins: dict[str, str]) -> list[Any]:
    """Log trainees in, each in a window of their own, and leave them on the overview."""
    from playwright.sync_api import sync_playwright

    from at_the_console import log_in, press

    driver, pages = stack.enter_context(sync_playwright()), []
    browser = driver.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--disable-gpu"]
    )
    for name, password in logins.items():
        page = browser.new_page(viewport={"width": 1366, "height": 768}, ignore_https_errors=True)
        page.set_default_timeout(300_000)
        page.goto(link)
        log_in(page, name, password)
        press(page.get_by_role("dialog"), "Close")
        pages.append(page)
    return pages


def measure(folder: Path, exercise: str, trainees: int, browsers: int, seconds: float) -> None:
    Users(folder / "config" / "users.json").add("instructor", "instructor", PASSWORD)
    with held_class(folder, "--secure") as (links, process), ExitStack() as stack:
        link, server, stop = links["Trainees"], psutil.Process(process.pid), threading.Event()
        tls = ssl.create_default_context(cafile=folder / "config/https/own/certificate.pem")
        instructor = Client(link, "instructor", PASSWORD, tls)
        logins = dict(instructor.tell("api/enrol", names=[f"T{n}" for n in range(trainees)]))
        instructor.tell("api/give", names=[*logins], exercise=exercise, speed=SPEED, own_pace=False)
        clients = [Client(link, *login, tls) for login in logins.items()]
        plants = [f"plants/{client['me']['plant']}/api/" for client in clients]
        pages = open_pages(stack, link, dict([*logins.items()][:browsers])) if browsers else []
        stand_ins = [StandIn(*pair, tls, stop) for pair in zip(clients, plants, strict=True)][
            browsers:
        ]
        threads = stack.enter_context(ThreadPoolExecutor(4 * trainees))
        stack.callback(stop.set)

        instructor.tell("api/pace", do="run")
        began, used, load = time.monotonic(), sum(server.cpu_times()[:2]), os.getloadavg()[0]
        work = [threads.submit(job) for s in stand_ins for job in (s.poll, s.predict, s.command)]
        for page in pages:
            arguments = [commands_for(instructor[plants[0] + "site"]), COMMAND_EVERY_S]
            page.evaluate(f"(all) => void ({IN_THE_PAGE})(all)", arguments)
        board, megabytes = Line(instructor, "api/", tls), 0.0
        while time.monotonic() < began + seconds:
            board.ask("board")
            megabytes = max(megabytes, server.memory_info().rss / 2**20)
            time.sleep(1)
        slowest = min(instructor[plant + "state"]["minute"] for plant in plants)
        took = time.monotonic() - began
        cores, load_after = (sum(server.cpu_times()[:2]) - used) / took, os.getloadavg()[0]
        stop.set()
        in_pages = [ms for page in pages for ms in page.evaluate("(window.done = true, waits)")]
        for page in pages:
            page.close()
        for job in work:
            job.result()

        def finish(client: Client, plant: str) -> None:
            instructor.tell(plant + "step", minutes=10**6)
            assert client[plant + "debrief"]["minutes"] >= 1380

        began = time.monotonic()
        list(threads.map(finish, clients, plants))
        judging, megabytes = (
            time.monotonic() - began,
            max(megabytes, server.memory_info().rss / 2**20),
        )

    waits = [*in_pages, *(ms for each in stand_ins for ms in each.waits)]
    print(f"{trainees} trainees, {browsers} in Chromium, {exercise}, {took:.0f} s")
    for label, some in (("Commands", waits), ("Of those, in Chromium", in_pages)):
        if some:
            half, most = np.percentile(some, [50, 95])
            times = f"half in {half:.0f} ms, 95% in {most:.0f} ms, all in {max(some):.0f} ms"
            print(f"{label}: {len(some)}; {times}")
    if predictions := [s for each in stand_ins for s in each.predictions]:
        print(f"Predictions: {len(predictions)}; half in {np.median(predictions):.1f} s")
    print(f"The slowest plant ran {60 * slowest / took:.1f} times real time")
    print(f"The server: {megabytes:.0f} MB at most, {cores:.2f} cores")
    print(f"The rest of every day, and all debriefs: {judging:.0f} s")
    print(f"Load average: {load:.1f} before, {load_after:.1f} after, on {os.cpu_count()} cores")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("exercise", nargs="?", default="exercise-burst")
    parser.add_argument("--trainees", type=int, default=12)
    parser.add_argument("--browsers", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=180)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if Path(given.exercise).is_file():
            for file in load_scenario(given.exercise).files():
                shutil.copy(file, scratch)
        name = Path(given.exercise).name
        measure(Path(scratch), name, given.trainees, given.browsers, given.seconds)
