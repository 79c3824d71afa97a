import time

import pytest

from support import TOWN, write_town
from web_client import Client

MAP = "[COORDINATES]\n Source 0 0\n Suction 1 0\n Header 2 0\n Low 3 0\n High 3 2\n Tank 3 4\n"
EXERCISE = {
    "briefing": "Watch the pumps.",
    "lesson": "A trip needs a crew.",
    "objectives": [{"type": "diagnose", "within": 30}, {"type": "no_harm"}],
    "vary": {"time": 5},
}
TRIP = {"at": "2022-11-07T00:20", "type": "pump_trip", "pump": "P1"}


@pytest.fixture
def secret_exercise(tmp_path):
    """Write an exercise whose file's name gives it away, and return that name."""

    def write(**keys):
        keys = {
            "title": "A day",
            "events": [TRIP],
            "exercise": EXERCISE,
            "optimizer": "none",
        } | keys
        return write_town(tmp_path, TOWN + MAP, **keys).rename(tmp_path / "secret-trip.yaml").name

    return write


@pytest.fixture
def seated():
    """Enrol trainees and log them in. Return the instructor, the trainees and their passwords."""

    def seat(links, *names):
        instructor = Client(links["Instructor"])
        passwords = dict(instructor.tell("api/enrol", names=names))
        return instructor, [Client(links["Trainees"], n, passwords[n]) for n in names], passwords

    return seat


@pytest.fixture
def outcomes():
    """Wait until a record has settled on what is expected, as attempts are judged in their turn."""

    def wait(client, expected):
        deadline = time.monotonic() + 120
        while (found := [line["outcome"] for line in client["record"]]) != expected:
            assert time.monotonic() < deadline, found
            time.sleep(0.05)
        return client["record"]

    return wait
