"""Who is logged in."""

import secrets
import threading
from collections.abc import Iterable
from typing import NamedTuple

from ..twin.users import User

COOKIE = "pumptwin"


class Login(NamedTuple):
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


class Logins:
    """All who are logged in to one console. They are forgotten when it stops."""

    def __init__(self) -> None:
        self._logins: list[Login] = []
        self._changing = threading.Lock()

    def open(self, user: User, printed: bool = False) -> Login:
        login = Login(secrets.token_hex(8), secrets.token_urlsafe(24), user, printed)
        with self._changing:
            self._logins = [*self._logins, login]
        return login

    def find(self, token: str) -> Login | None:
        given = token.encode(errors="replace")
        for login in self._logins:
            if secrets.compare_digest(login.token.encode(), given):
                return login
        return None

    def close(self, login: Login) -> None:
        with self._changing:
            self._logins = [each for each in self._logins if each.printed or each != login]

    def close_all(self, users: Iterable[User]) -> None:
        """Log these users out, wherever they are."""
        gone = set(users)
        with self._changing:
            self._logins = [each for each in self._logins if each.user not in gone]
