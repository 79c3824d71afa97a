"""The trainees of a class and their passwords, which hold for this class alone."""

import secrets
import threading
from collections.abc import Iterable
from pathlib import Path

from ...twin.errors import InputError, suggest
from ...twin.users import User, Users

FILE_NAME = "trainees.json"
_LONGEST_NAME = 60
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that looks like another


class Roster:
    """Passwords are made here and shown once. The file has only their hashes."""

    def __init__(self, path: Path) -> None:
        self._users, self._changing = Users(path), threading.Lock()
        self.names()  # a damaged file is reported now, and not at a login

    def names(self) -> list[str]:
        """In the order in which they were enrolled."""
        return [user.name for user in self._users.all()]

    def authenticate(self, name: str, password: str) -> User | None:
        return self._users.authenticate(name.strip(), password.strip())

    def checked(self, names: Iterable[str]) -> list[str]:
        """Return names without repeats. Raise InputError for none, or one who is not enrolled."""
        names, known = list(dict.fromkeys(names)), self.names()
        if not names:
            raise InputError("Tick at least one trainee.")
        for name in names:
            if name not in known:
                raise InputError(f"There is no trainee '{name}'. {suggest(name, known)}")
        return names

    def enrol(self, names: Iterable[str]) -> dict[str, str]:
        """Return each new trainee's password. If one name will not do, nobody is enrolled."""
        names = [" ".join(name.split()) for name in names if name.strip()]
        if not names:
            raise InputError("Write at least one name.")
        with self._changing:
            taken = {name.casefold() for name in self.names()}
            for name in names:
                if len(name) > _LONGEST_NAME or not name.isprintable():
                    fix = f"Use up to {_LONGEST_NAME} ordinary characters."
                    raise InputError(f"{name[:_LONGEST_NAME]!r} will not do as a name. {fix}")
                if name.casefold() in taken:
                    raise InputError(f"'{name}' is in the class already. Add an initial to one.")
                taken.add(name.casefold())
            return {name: self._new_password(name) for name in names}

    def renew(self, names: Iterable[str]) -> dict[str, str]:
        """Give trainees new passwords, and return those."""
        with self._changing:
            return {name: self._new_password(name) for name in self.checked(names)}

    def remove(self, names: Iterable[str]) -> None:
        with self._changing:
            for name in self.checked(names):
                self._users.remove(name)

    def _new_password(self, name: str) -> str:
        groups = ("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(3))
        self._users.add(name, "operator", password := "-".join(groups))
        return password
