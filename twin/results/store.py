"""`run.sqlite`: the record of a run, from which every export and report derives."""

import json
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import Plan
from ..model.clock import Clock
from ..paths import readable
from ..sim.commands import Request, from_json, to_json
from ..sim.listener import Checkpoint, Event, Frame, Listener
from ..sim.planning import Proposal
from ..tags.dictionary import Tag, TagDictionary
from .database import Database

FILE_NAME = "run.sqlite"
ARMS = ("baseline", "optimized", "fixed")
"""The last is the best fixed curve, which is run on request."""

_SCHEMA = """
CREATE TABLE samples (arm TEXT, minute INTEGER, row BLOB NOT NULL, PRIMARY KEY (arm, minute));
CREATE TABLE plans (arm TEXT, minute INTEGER, proposal TEXT NOT NULL, PRIMARY KEY (arm, minute));
CREATE TABLE events (arm TEXT, minute INTEGER, kind TEXT, message TEXT, subject TEXT, user TEXT);
CREATE TABLE commands (arm TEXT, minute INTEGER, user TEXT, commands TEXT, undone INTEGER);
CREATE TABLE checkpoints (arm TEXT, minute INTEGER, state TEXT, PRIMARY KEY (arm, minute));
"""
_ROW = np.dtype("<f8")


@dataclass(frozen=True)
class Samples:
    """Consecutive minutes of one arm, as the tags show them."""

    first: int
    rows: NDArray[np.float64]
    tags: list[Tag]

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {tag.name: column for column, tag in enumerate(self.tags)}

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.rows[:, self._columns[name]]

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def si(self, name: str) -> NDArray[np.float64]:
        return self.tags[self._columns[name]].to_si(self[name])


class RunStore(Database):
    """All values are JSON or little-endian float64."""

    FORMAT = 1
    SCHEMA = _SCHEMA

    @classmethod
    def create(cls, path: Path | str, tags: list[Tag], meta: dict[str, Any]) -> Self:
        return cls.make(path, {"tags": [asdict(tag) for tag in tags]} | meta)

    @cached_property
    def tags(self) -> list[Tag]:
        return [Tag(**tag) for tag in self.get("tags")]

    @cached_property
    def clock(self) -> Clock:
        start = datetime.fromisoformat(self.get("start"))
        return Clock(start, self.get("days"), self.get("timezone"))

    def arms(self) -> list[str]:
        return [arm for arm in ARMS if self.minutes(arm)]

    def attempts(self) -> list[str]:
        """The arms that hold an exercise's earlier attempts, oldest first. A rewind adds one."""
        sql = "SELECT count(DISTINCT arm) FROM checkpoints WHERE arm LIKE 'attempt-%'"
        return [f"attempt-{number + 1}" for number in range(self.query(sql)[0][0])]

    def minutes(self, arm: str) -> int:
        """How many minutes of an arm are stored."""
        [(last,)] = self.query("SELECT max(minute) FROM samples WHERE arm = ?", arm)
        return 0 if last is None else last + 1

    def samples(self, arm: str, first: int, last: int) -> Samples:
        sql = "SELECT row FROM samples WHERE arm = ? AND minute >= ? AND minute < ? ORDER BY minute"
        data = b"".join(row for (row,) in self.query(sql, arm, first, last))
        return Samples(first, np.frombuffer(data, _ROW).reshape(-1, len(self.tags)), self.tags)

    def days(self, arm: str) -> Iterator[Samples]:
        """An arm's samples, a day at a time, so that a year needs no more memory than a day."""
        starts, stored = self.clock.day_starts, self.minutes(arm)
        for first, last in pairwise(starts):
            if first < stored:
                yield self.samples(arm, first, last)

    def plans(self, arm: str = "optimized") -> list[tuple[int, Proposal]]:
        """The plans that have arrived, each with the minute at which it was asked for."""
        rows = self.query("SELECT minute, proposal FROM plans WHERE arm = ? ORDER BY minute", arm)
        stored = [(minute, json.loads(text)) for minute, text in rows]
        return [(m, Proposal(**p | {"plan": Plan.from_json(p["plan"])})) for m, p in stored]

    def events(self, arm: str, first: int = 0) -> list[Event]:
        columns = ", ".join(Event._fields)
        sql = f"SELECT {columns} FROM events WHERE arm = ? AND minute >= ? ORDER BY rowid"
        return [Event(*row) for row in self.query(sql, arm, first)]

    def requests(self, arm: str, first: int = 0) -> list[Request]:
        """The accepted commands, but for those that a rewind has undone."""
        sql = "SELECT minute, user, commands FROM commands WHERE arm = ? AND minute >= ?"
        rows = self.query(f"{sql} AND NOT undone ORDER BY rowid", arm, first)
        return [Request(minute, user, from_json(text)) for minute, user, text in rows]

    def last_checkpoint(self, arm: str) -> int:
        """The minute before which an arm's record is whole."""
        return self.query("SELECT max(minute) FROM checkpoints WHERE arm = ?", arm)[0][0] or 0

    def roll_back(self, arm: str) -> int:
        """Drop what came after the last checkpoint, but for commands, and return its minute."""
        minute = self.last_checkpoint(arm)
        with self.transaction() as database:
            _drop_from(database, arm, minute)
        return minute

    def upgrade(self, tags: list[Tag]) -> None:
        """Give an older record today's columns. A new flag is off, and a new value unknown."""
        old = {tag.name: column for column, tag in enumerate(self.tags)}
        if [*old] == [tag.name for tag in tags]:
            return
        blanks = np.array([0 if tag.type == "Boolean" else np.nan for tag in tags], _ROW)
        kept = [column for column, tag in enumerate(tags) if tag.name in old]
        sources = [old[tags[column].name] for column in kept]

        def widened(row: bytes) -> bytes:
            blanks[kept] = np.frombuffer(row, _ROW)[sources]
            return blanks.tobytes()

        with self.transaction() as database:
            database.create_function("widened", 1, widened)
            database.execute("UPDATE samples SET row = widened(row)")
            listed = json.dumps([asdict(tag) for tag in tags])
            database.execute("UPDATE meta SET value = ? WHERE key = 'tags'", (listed,))
        del self.tags

    def drop(self, arm: str) -> None:
        with self.transaction() as database:
            _drop_from(database, arm, -1)

    def checkpoint(self, arm: str) -> dict[str, Any]:
        """The state after the arm's last stored minute."""
        sql = "SELECT state FROM checkpoints WHERE arm = ? ORDER BY minute DESC LIMIT 1"
        return json.loads(self.query(sql, arm)[0][0])


def _drop_from(database: sqlite3.Connection, arm: str, minute: int) -> None:
    # The plan of this very minute stays: it was made before any command, and one may rest on it.
    for table, side in {"samples": ">=", "events": ">=", "plans": ">", "checkpoints": ">"}.items():
        database.execute(f"DELETE FROM {table} WHERE arm = ? AND minute {side} ?", (arm, minute))


def _copy_arm(database: sqlite3.Connection, arm: str, name: str) -> None:
    for table in ("samples", "plans", "events", "commands", "checkpoints"):
        _, *columns = (row[1] for row in database.execute(f"PRAGMA table_info({table})"))
        rows = f"SELECT ?, {', '.join(columns)} FROM {table} WHERE arm = ? ORDER BY rowid"
        database.execute(f"INSERT INTO {table} {rows}", (name, arm))


class Recorder(Listener):
    """Writes one arm to the store: all that came since the last checkpoint, or none of it.

    Other threads may read the arm through it, the minutes since that checkpoint included.
    """

    def __init__(self, store: RunStore, arm: str, tags: TagDictionary) -> None:
        self._store, self._arm, self._tags = store, arm, tags
        self._pending: dict[str, list[tuple[Any, ...]]] = {}
        self._moving = threading.Lock()  # held while rows move into the store, or out of it

    def _add(self, table: str, *values: object) -> None:
        self._pending.setdefault(table, []).append((self._arm, *values))

    def on_minute(self, frame: Frame) -> None:
        self._add("samples", frame.minute, self._tags.sample(frame).astype(_ROW).tobytes())

    def on_event(self, event: Event) -> None:
        self._add("events", *event._replace(message=readable(event.message)))

    def on_plan(self, minute: int, proposal: Proposal) -> None:
        record = {field.name: getattr(proposal, field.name) for field in fields(proposal)}
        self._add("plans", minute, json.dumps(record | {"plan": proposal.plan.to_json()}))

    def on_checkpoint(self, checkpoint: Checkpoint) -> None:
        with self._saving(checkpoint):
            pass

    def save(self, checkpoint: Checkpoint, request: Request) -> None:
        """Make a request durable, with all that led up to it."""
        with self._saving(checkpoint) as database:
            self._insert(database, request)

    def rewind(self, checkpoint: Checkpoint, request: Request, keep_attempt: bool = False) -> None:
        """Forget all from a checkpoint on. The commands since then stay, as undone.

        With `keep_attempt`, all that is stored of the arm is first copied to a new one.
        """
        with self._moving:
            attempt = f"attempt-{len(self._store.attempts()) + 1}"
            with self._store.transaction() as database:
                if keep_attempt:
                    _copy_arm(database, self._arm, attempt)
                self._insert(database, request)
                sql = "UPDATE commands SET undone = 1 WHERE arm = ? AND minute >= ?"
                database.execute(sql, (self._arm, checkpoint.minute))
                self._write(database, checkpoint)
                _drop_from(database, self._arm, checkpoint.minute)
            self._pending = {}

    def samples(self, first: int, last: int) -> Samples:
        with self._moving:
            stored = self._store.samples(self._arm, first, last)
            rows = list(self._pending.get("samples", []))
        data = b"".join(row for _, minute, row in rows if first <= minute < last)
        recent = np.frombuffer(data, _ROW).reshape(-1, len(stored.tags))
        return Samples(first, np.concatenate([stored.rows, recent]), stored.tags)

    def events(self, first: int = 0) -> list[Event]:
        with self._moving:
            recent = [Event(*row[1:]) for row in list(self._pending.get("events", []))]
            return self._store.events(self._arm, first) + [e for e in recent if e.minute >= first]

    @contextmanager
    def _saving(self, checkpoint: Checkpoint) -> Iterator[sqlite3.Connection]:
        with self._moving:
            with self._store.transaction() as database:
                self._write(database, checkpoint)
                yield database
            self._pending = {}

    def _write(self, database: sqlite3.Connection, checkpoint: Checkpoint) -> None:
        state = {"levels": checkpoint.levels.tolist(), "volumes": checkpoint.volumes.tolist()}
        saved = {"checkpoints": [(self._arm, checkpoint.minute, json.dumps(state))]}
        for table, rows in (self._pending | saved).items():
            marks = ", ".join("?" * len(rows[0]))
            database.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", rows)

    def _insert(self, database: sqlite3.Connection, request: Request) -> None:
        row = (self._arm, request.minute, request.user, to_json(request.commands))
        database.execute("INSERT INTO commands VALUES (?, ?, ?, ?, 0)", row)
