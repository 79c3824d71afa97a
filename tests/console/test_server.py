"""The console as HTTP: who gets in, and what each role is told."""

import asyncio
import json
import re
import signal
import socket
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest

from live_support import INSTRUCTOR, OPERATOR, accept, live, read
from pumptwin.console.server import serve_console
from pumptwin.twin.errors import InputError
from pumptwin.twin.live import Inject
from pumptwin.twin.scenario.events import EVENT_TYPES
from support import ROOT, town
from web_client import Client

MANUAL = [{"tag": "Pumps.P1.Mode", "value": 1}]


def test_only_a_printed_link_or_a_password_lets_in(console, users, tmp_path):
    _, links = console(town(tmp_path))
    trainee, instructor = Client(links["Console"]), Client(links["Instructor"])
    stranger = Client(links["Console"] + "x")
    assert stranger.ask(trainee.url + "api/state")[0] == 401
    assert trainee.ask(instructor.url + "api/state")[0] == 401

    users.add("vera", "viewer", "only for tests")
    assert stranger.ask("/login", {"name": "vera", "password": "something else"})[0] == 403
    _, login = stranger.ask("/login", {"name": "vera", "password": "only for tests"})
    assert stranger.ask(login["path"] + "api/state")[0] == 200
    status, answer = stranger.ask(login["path"] + "api/write", MANUAL)
    assert status == 403
    assert "vera has the role viewer" in answer["message"]


def test_every_file_and_import_is_served_also_by_its_bare_name(console, tmp_path):
    _, links = console(town(tmp_path))
    static, opener = ROOT / "console" / "static", build_opener(ProxyHandler({}))
    for path in filter(Path.is_file, static.rglob("*")):
        own = path.relative_to(static).as_posix()
        asked = own if own.startswith(("workbench/", "classroom/")) else path.name
        with opener.open(urljoin(links["Console"], f"/static/{asked}")) as answer:
            assert answer.url.endswith(f"/static/{own}")
            assert answer.read() == path.read_bytes()
        for address in re.findall(r'(?:from |src=|href=)"(.+?)"', path.read_text("utf-8")):
            opener.open(urljoin(answer.url, address)).close()


def test_a_printed_link_works_again_after_a_log_out(console, tmp_path):
    _, links = console(town(tmp_path))
    trainee = Client(links["Console"])
    trainee.ask("api/logout", {})
    assert trainee.ask("api/state")[0] == 401
    assert Client(links["Console"])["site"]["user"]["role"] == "operator"


def test_another_origin_is_refused_even_with_the_cookie(console, tmp_path):
    session, links = console(town(tmp_path))
    trainee = Client(links["Console"])
    for headers in (
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Host": f"elsewhere.invalid:{urlsplit(trainee.url).port}"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert trainee.ask("api/write", MANUAL, **headers)[0] == 403
        assert trainee.ask("api/state", **headers)[0] == 403
    assert trainee.ask("api/write", MANUAL, **{"Content-Type": "text/plain"})[0] == 415
    assert read(session, "Pumps.P1.Mode") == 0
    assert "frame-ancestors 'none'" in trainee.headers["Content-Security-Policy"]
    assert trainee.ask("api/write", MANUAL)[0] == 200
    assert read(session, "Pumps.P1.Mode") == 1


def test_a_trainee_learns_neither_events_nor_the_true_level(console, tmp_path):
    events = [
        {"at": "2022-11-07T00:00", "type": "sensor_fault", "tank": "Tank", "value": 4.0},
        {"at": "2022-11-07T09:00", "type": "burst", "node": "Low", "flow": 30},
    ]
    exercise = {"briefing": "Watch the tank.", "lesson": "Mind the burst."}
    session, links = console(town(tmp_path, events=events, exercise=exercise))
    session.step(OPERATOR, 50)
    trainee, instructor = Client(links["Console"]), Client(links["Instructor"])
    history = "history?first=0&last=50"
    told = [trainee[name] for name in ("site", "map", "state", "journal", history)]
    del told[0]["guidance"], told[0]["incidents"]  # they are the same for every scenario
    _, predicted = trainee.ask("api/preview", {})
    text = json.dumps([*told, predicted]).lower()
    assert [word for word in ("burst", "stuck", "town", "leakage") if word in text] == []

    assert instructor["state"]["values"]["Tanks.Tank.Level"] < 3
    assert trainee["state"]["values"]["Tanks.Tank.Level"] == 4
    assert "Tanks.Tank.Level" not in trainee[history]["series"]
    assert predicted["series"]["Tanks.Tank.MeasuredLevel"][0] == 4
    assert len(trainee["pressures"]) == 4  # the junctions: a tank's pressure is its level
    assert all(pressure.is_integer() for pressure in trainee["pressures"])
    for name, body in (
        ("events", None),
        ("debrief", None),
        ("inject", {"event": {"type": "comms_loss"}}),
        ("rewind", {"minute": 0}),
    ):
        assert trainee.ask(f"api/{name}", body)[0] == 403
    assert [event["minute"] for event in instructor["events"]["script"]] == [0, 540]


def test_every_event_can_be_injected_from_its_form(console, tmp_path):
    session, links = console(town(tmp_path))
    instructor = Client(links["Instructor"])
    forms = instructor["events"]["forms"]
    for name, form in forms["types"].items():
        needed = [f["key"] for f in form["fields"] if f["required"] or f["key"] == "factor"]
        event = {key: forms["names"].get(key, ["2"])[0] for key in needed} | {"type": name}
        assert instructor.ask("api/inject", {"event": event}) == (200, None)
    begun = {line.subject for line in session.journal(INSTRUCTOR) if line.kind == "event_begins"}
    assert begun == set(EVENT_TYPES)


def test_a_step_can_end_at_an_alarm(console, tmp_path):
    session, links = console(town(tmp_path))
    trip = {"type": "pump_trip", "pump": "P1", "at": "2022-11-07T00:20"}
    accept(session, Inject(trip), user=INSTRUCTOR)
    trainee = Client(links["Console"])
    for reached in (21, 81):
        trainee.ask("api/step", {"minutes": 60, "until_alarm": True})
        assert session.snapshot.minute == reached


def test_bad_requests_get_a_message(console, tmp_path):
    _, links = console(town(tmp_path))
    instructor = Client(links["Instructor"])
    for path, body, words in (
        ("api/write", [{"tag": "Pumps.P9.Mode", "value": 1}], "no tag 'Pumps.P9.Mode'"),
        ("api/write", [{"tag": "Pumps.P1.Start", "value": float("nan")}], "not nan"),
        ("api/write", [{"tag": ["Sim.Speed"], "value": 1}], "tag: Input should be a valid string"),
        ("api/preview", {"writes": [{"tag": "Pumps.P1.Stop", "value": 2}]}, "above start"),
        ("api/inject", {"event": {"type": "burst", "node": "Lo", "flow": 1}}, "mean 'Low'"),
        ("api/step", {"minutes": -1}, "back in time"),
        ("api/rewind", {"minute": 5}, "0 to 0"),
        ("api/history?first=x&last=1", None, "first: "),
        ("/static/..%2Fserver.py", None, "Not Found"),
    ):
        status, answer = instructor.ask(path, body)
        assert 400 <= status < 500
        assert words in answer["message"]


def test_it_needs_its_port_frees_it_and_leaves_signals_alone(users, tmp_path):
    async def serve_twice(session):
        async with serve_console(session, users, 0) as links:
            handler, port = signal.getsignal(signal.SIGTERM), urlsplit(links["Console"]).port
            await asyncio.to_thread(Client, links["Console"])
            assert signal.getsignal(signal.SIGTERM) == handler
            with pytest.raises(InputError, match=f"Port {port} .* --console-port"):
                async with serve_console(session, users, port):
                    pass
            idle = socket.create_connection(("127.0.0.1", port))
        with idle:  # a browser keeps such connections, which must not hold up the end
            async with serve_console(session, users, port) as again:
                assert again["Console"] != links["Console"]

    with live(town(tmp_path)) as session:
        asyncio.run(serve_twice(session))
