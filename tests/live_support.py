"""What the tests of live runs share."""

from pumptwin.app.runs.record import create_store
from pumptwin.twin.live import Session
from pumptwin.twin.users import User

VIEWER, OPERATOR, INSTRUCTOR = (User(r[:3], r) for r in ("viewer", "operator", "instructor"))


def live(case, store=None, **options):
    """A paused session whose forecast is the truth without events."""
    store = store or create_store(":memory:", case)
    return Session(case, store, lambda _: case.boundary, **{"paused": True} | options)


def read(session, tag, user=OPERATOR):
    return session.snapshot.read(tag, user).value


def accept(session, *commands, user=OPERATOR):
    assert session.send(user, *commands) == [None] * len(commands)
