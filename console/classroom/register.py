"""`class.sqlite`: which exercise each trainee was given, and how each attempt went."""

import json
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple, Self

from ...twin.errors import InputError, SimulationError
from ...twin.results.database import Database
from ..views import Json

FILE_NAME = "class.sqlite"

_SCHEMA = """
CREATE TABLE assignments (
    number INTEGER PRIMARY KEY, trainee TEXT NOT NULL, task TEXT NOT NULL, given_at TEXT NOT NULL,
    state TEXT NOT NULL, attempts TEXT NOT NULL, problem TEXT
);
"""


class Task(NamedTuple):
    """An exercise as one trainee gets it."""

    exercise: str
    """Its name in the library."""
    title: str
    seed: int
    speed: float
    own_pace: bool
    """The trainee may pause, step and change the speed."""
    scenario: Json
    """Its keys, with the seed. An edit of the file does not reach a plant that has begun."""


class Assignment(NamedTuple):
    """A task that has been given, and what has come of it."""

    number: int
    trainee: str
    task: Task
    given_at: str
    """By the server's own clock, in ISO 8601."""
    state: Literal["open", "ended", "judged"]
    attempts: list[Json]
    """As `debrief.json` has them, as far as they are judged. Each rewind adds one."""
    problem: str | None
    """Why it could not be opened or judged."""

    @property
    def folder(self) -> str:
        """The name of its run folder, in that of the class."""
        return f"{self.number:04}"


class Register(Database):
    """Each change is on disk when its method returns."""

    FORMAT = 1
    SCHEMA = _SCHEMA

    @classmethod
    def take(cls, path: Path) -> Self:
        """Open or begin a register, and keep other programs out of it until it is closed."""
        try:
            register = cls.open(path) if path.exists() else cls.make(path, {})
        except SimulationError as error:
            raise InputError(f"{error} Two servers cannot hold one class.") from None
        register.query("PRAGMA locking_mode = EXCLUSIVE")
        register.put(opened_at=_now())  # the first write takes the lock
        return register

    def assignments(self, trainee: str | None = None) -> list[Assignment]:
        """One trainee's or else everyone's, oldest first."""
        return self._select("? IS NULL OR trainee = ?", trainee, trainee)

    def unjudged(self) -> list[Assignment]:
        """Those whose plant is open, or has yet to be judged for the last time."""
        return self._select("state != 'judged'")

    def current(self) -> dict[str, Assignment]:
        """The open assignment of each trainee who has one."""
        return {each.trainee: each for each in self._select("state = 'open'")}

    def give(self, tasks: dict[str, Task]) -> None:
        """End what these trainees have, and give them their tasks, all in one go."""
        rows = [(name, json.dumps(task._asdict()), _now()) for name, task in tasks.items()]
        with self.transaction() as database:
            database.executemany(_END, [(name,) for name in tasks])
            database.executemany(
                "INSERT INTO assignments VALUES (NULL, ?, ?, ?, 'open', '[]', NULL)", rows
            )

    def end(self, trainees: Iterable[str]) -> None:
        with self.transaction() as database:
            database.executemany(_END, [(name,) for name in trainees])

    def note_attempts(self, number: int, attempts: list[Json], is_final: bool) -> None:
        """Keep an assignment's results. With `is_final`, its plant is never opened again."""
        sql = "UPDATE assignments SET attempts = ?, state = coalesce(?, state) WHERE number = ?"
        with self.transaction() as database:
            database.execute(sql, (json.dumps(attempts), "judged" if is_final else None, number))

    def note_problem(self, number: int, problem: str | None) -> None:
        with self.transaction() as database:
            database.execute(
                "UPDATE assignments SET problem = ? WHERE number = ?", (problem, number)
            )

    def _select(self, condition: str, *parameters: object) -> list[Assignment]:
        sql = f"SELECT * FROM assignments WHERE {condition} ORDER BY number"
        return [
            Assignment(
                number, name, Task(**json.loads(task)), at, state, json.loads(tries), problem
            )
            for number, name, task, at, state, tries, problem in self.query(sql, *parameters)
        ]


_END = "UPDATE assignments SET state = 'ended' WHERE trainee = ? AND state = 'open'"


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
