"""Who is logged in."""

import secrets
from typing import NamedTuple

from ..twin.users import User

COOKIE = "pumptwin"


class Desk(NamedTuple):
    """One login, with an address of its own to which its cookie is bound.

    A browser sends cookies to every port of a host. With a random path, no other local server gets
    this one, and trainees, instructors and other consoles can share a browser.
    """

    name: str
    token: str
    user: User
    printed: bool
    """Its token is in a printed link, which has to work again after a log-out."""

    @property
    def path(self) -> str:
        return f"/desk/{self.name}/"


class Desks:
    def __init__(self) -> None:
        self._desks: list[Desk] = []

    def open(self, user: User, printed: bool = False) -> Desk:
        self._desks.append(Desk(secrets.token_hex(8), secrets.token_urlsafe(24), user, printed))
        return self._desks[-1]

    def find(self, token: str) -> Desk | None:
        given = token.encode(errors="replace")
        return next(
            (d for d in self._desks if secrets.compare_digest(d.token.encode(), given)), None
        )

    def close(self, desk: Desk) -> None:
        self._desks = [each for each in self._desks if each.printed or each != desk]
