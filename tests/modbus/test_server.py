"""The server as other masters see it: Debian's mbpoll, and frames that are built by hand."""

import asyncio
import re
import shutil
import socket
import struct
import subprocess
from contextlib import contextmanager
from math import isnan, nan

import pytest
from anyio.from_thread import start_blocking_portal

from live_support import INSTRUCTOR, OPERATOR, accept, live, read
from pumptwin.modbus.access import ModbusAccess
from pumptwin.modbus.addresses import site_places
from pumptwin.modbus.server import serve_modbus
from pumptwin.twin.errors import InputError
from pumptwin.twin.live import Inject
from support import TOWN_SCENARIO, command, town, write_town

needs_mbpoll = pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is absent")


@contextmanager
def serving(folder, writes=True, **keys):
    case = town(folder, **keys)
    access = ModbusAccess.from_options(0, None, writes, False)
    with live(case) as session, start_blocking_portal() as portal:
        server = serve_modbus(session, site_places(case), access)
        with portal.wrap_async_context_manager(server) as port:
            yield session, port


def mbpoll(port, table, address, *values, count=1):
    """Return the values that it read, or its complaint."""
    options = ["-1", "-0", "-B", "-o", "10", "-p", port, "-t", table, "-r", address]
    words = ["mbpoll", *options, *([] if values else ["-c", count]), "127.0.0.1", "--", *values]
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=60)
    if done.returncode:
        return done.stderr.rpartition(": ")[2].strip()
    return [float(value) for value in re.findall(r"(?m)^\[\d+\]:\s+(\S+)", done.stdout)]


def ask(port, function, layout, *fields, unit=1):
    """Send one frame. Return the answer's data, or its exception code."""
    request = struct.pack(f">BB{layout}", unit, function, *fields)
    with socket.create_connection(("127.0.0.1", port), timeout=60) as link:
        link.sendall(struct.pack(">HHH", 7, 0, len(request)) + request)
        with link.makefile("rb") as answers:
            transaction, _, length = struct.unpack(">HHH", answers.read(6))
            answer = answers.read(length)
    assert (transaction, answer[0], answer[1] & 0x7F) == (7, unit, function)
    return answer[2] if answer[1] & 0x80 else answer[2:]


def put(port, address, layout, *numbers):
    """Write 32-bit numbers. Return the exception code, or 0."""
    count = len(numbers)
    answer = ask(port, 16, f"HHB{layout}", address, 2 * count, 4 * count, *numbers)
    return answer if isinstance(answer, int) else 0


def state(session):
    return session.snapshot.values(INSTRUCTOR), session.journal(INSTRUCTOR)


@needs_mbpoll
def test_mbpoll_reads_levels_and_commands_a_pump(tmp_path):
    with serving(tmp_path) as (session, port):
        assert mbpoll(port, "3:float", 0) == [3]
        assert mbpoll(port, "4:int", 2, 1) == mbpoll(port, 0, 1, 1) == []
        assert mbpoll(port, "4:int", 3000, 30) == []
        assert mbpoll(port, "3:int", 5000, count=2) == [30, 30]
        assert mbpoll(port, 1, 0, count=2) == [1, 1]
        level = read(session, "Tanks.Tank.Level")
        assert level > 3.1 and mbpoll(port, "3:float", 0) == [pytest.approx(level, abs=1e-5)]
        writes = [event for event in session.journal(OPERATOR) if event.kind == "write"]
        assert [(e.subject, e.user) for e in writes] == [
            ("Pumps.P2.Mode", "modbus"),
            ("Pumps.P2.Command", "modbus"),
        ]


@needs_mbpoll
def test_mbpoll_is_told_why_and_nothing_changes(tmp_path):
    with serving(tmp_path) as (session, port):
        assert mbpoll(port, "4:int", 0, 1) == []
        before = state(session)
        for request, complaint in (
            (("3:float", 2), "Illegal data address"),
            ((0, 2, 1), "Illegal data address"),
            ((4, 2001, 5), "Illegal data address"),  # half a float
            (("4:int", 0, 2, 3), "Illegal data value"),  # the first of the two is good
            (("4:float", 2000, 0.1, 0.2), "Illegal data value"),  # stop above start
            (("4:float", 10_000, 3, 99), "Illegal data value"),
            (("4:int", 3000, -1), "Illegal data value"),
            ((0, 0, 1, 1), "Illegal function"),  # P2 is in Auto
        ):
            assert mbpoll(port, *request) == complaint, request
        assert state(session) == before


@needs_mbpoll
def test_it_is_read_only_unless_told_otherwise(tmp_path):
    with serving(tmp_path, writes=False) as (session, port):
        before = state(session)
        for request in (("4:int", 0, 1), (0, 1000, 0), ("4:int", 3000, 1), ("4:float", 3004, 9)):
            assert mbpoll(port, *request) == "Illegal function"
        assert mbpoll(port, "3:float", 0) == [3] and state(session) == before


def test_odd_requests_get_their_exceptions(tmp_path):
    with serving(tmp_path) as (session, port):
        before = state(session)
        assert ask(port, 4, "HH", 0, 2, unit=255) == struct.pack(">Bf", 4, 3)
        assert ask(port, 4, "HH", 0, 2, unit=2) == 11
        assert ask(port, 4, "HH", 0, 0) == ask(port, 3, "HH", 10_000, 126) == 3
        assert ask(port, 5, "HH", 1000, 0x1234) == 3
        assert ask(port, 4, "HH", 65_535, 2) == ask(port, 2, "HH", 0, 3) == 2
        assert ask(port, 23, "HHHHBi", 900, 1, 0, 2, 4, 1) == ask(port, 8, "HH", 4, 0) == 1
        assert put(port, 2000, "f", nan) == 3
        assert put(port, 3000, "ii", 1, 5) == put(port, 10_046, "ff", 3, 3) == 2
        assert state(session) == before


def test_numbers_arrive_as_they_were_meant(tmp_path):
    pumps = {"P1": TOWN_SCENARIO["pumps"]["P1"] | {"drive": {"min_speed": 0.7}}}
    with serving(tmp_path, pumps=pumps) as (session, port):
        assert put(port, 0, "i", 2) == put(port, 1000, "f", 0.7) == 0
        assert put(port, 2000, "ff", -0.5, -0.9) == put(port, 10_044, "ff", 4.1, 4.2) == 0
        assert [read(session, f"Pumps.P1.{item}") for item in ("Speed", "Stop")] == [0.7, -0.9]
        assert read(session, "Tanks.Tank.SetpointTable") == (3.5,) * 22 + (4.1, 4.2)
        _, last, beyond = struct.unpack(">Bff", ask(port, 3, "HH", 10_046, 4))
        assert last == pytest.approx(4.2) and isnan(beyond)
        assert ask(port, 4, "HH", 5004, 2) == struct.pack(">BI", 4, 1_667_775_600)


def test_a_repeated_step_to_runs_once_and_time_can_run_free(tmp_path):
    with serving(tmp_path) as (session, port):
        for minute in (5, 5, 5, 0):
            assert put(port, 3002, "i", minute) == 0
        assert session.snapshot.minute == 5
        assert put(port, 3004, "f", 6000) == 0 and ask(port, 5, "HH", 1000, 0)

        async def moved_on():
            while struct.unpack(">Bi", ask(port, 4, "HH", 5000, 2))[1] < 8:
                await asyncio.sleep(0.01)

        asyncio.run(asyncio.wait_for(moved_on(), 60))


def test_faults_show_as_they_would_on_site(tmp_path):
    with serving(tmp_path) as (session, port):
        stuck = {"type": "sensor_fault", "tank": "Tank", "mode": "stuck", "value": 2.9}
        accept(session, Inject(stuck), user=INSTRUCTOR)
        session.step(OPERATOR, 30)
        assert read(session, "Tanks.Tank.Level", INSTRUCTOR) > 3.05
        assert ask(port, 4, "HH", 0, 2) == struct.pack(">Bf", 4, 2.9)

        accept(session, Inject({"type": "comms_loss"}), user=INSTRUCTOR)
        assert ask(port, 2, "HH", 0, 1) == put(port, 0, "i", 1) == put(port, 10_000, "f", 3) == 11
        assert ask(port, 2, "HH", 2000, 1) == b"\x01\x00"
        assert put(port, 3000, "i", 1) == 0


def test_writes_beyond_loopback_need_their_own_option():
    assert ModbusAccess.from_options(None, None, False, True) is None
    assert ModbusAccess.from_options(502, None, False, True) == (
        "127.0.0.1",
        502,
        ("modbus", "operator"),
    )
    assert ModbusAccess.from_options(502, "0.0.0.0", False, False).user.role == "viewer"
    with pytest.raises(InputError, match="add --modbus-writes"):
        ModbusAccess.from_options(502, "0.0.0.0", False, True)


def test_bad_options_are_refused_before_a_folder_is_made(tmp_path, capsys):
    options = [write_town(tmp_path), "--out", tmp_path / "out", "--config-dir", tmp_path]
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for more, words in (
            (["--modbus-writes"], "Add --modbus-port"),
            (["--modbus-port", 0, "--modbus-bind", "plc one"], "is no IP address"),
            (["--modbus-port", taken.getsockname()[1]], "another --modbus-port"),
        ):
            status, _, error = command(capsys, "serve", *options, "--opcua-port", 0, *more)
            assert status == 2 and words in error
    assert not (tmp_path / "out").exists()
