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

from ..controller.plan import Plan
from .clock import Clock
from .errors import InputError, SimulationError
from .loop import Event, Listener, Loop
from .planning import Proposal
from .tags import Tag

FORMAT = 1
FILE_NAME = "run.sqlite"
ARMS = ("baseline", "optimized", "fixed")
"""The last is the best fixed curve, which is run on request."""

_SCHEMA = f"""
PRAGMA user_version = {FORMAT};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE samples (arm TEXT, minute INTEGER, row BLOB NOT NULL, PRIMARY KEY (arm, minute));
CREATE TABLE plans (arm TEXT, minute INTEGER, proposal TEXT NOT NULL);
CREATE TABLE events (arm TEXT, minute INTEGER, kind TEXT, message TEXT);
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


class RunStore:
    """Safe to share between threads. All values are JSON or little-endian float64."""

    def __init__(self, path: Path | str) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._connection = sqlite3.connect(path, check_same_thread=False)

    @classmethod
    def create(cls, path: Path | str, tags: list[Tag], meta: dict[str, Any]) -> Self:
        store = cls(path)
        with store.transaction() as database:
            database.executescript(_SCHEMA)
        store.put(tags=[asdict(tag) for tag in tags], **meta)
        return store

    @classmethod
    def open(cls, path: Path) -> Self:
        if not path.is_file():
            raise InputError(f"{path} does not exist. Give the folder of a run.")
        store = cls(path)
        try:
            [(version,)] = store._connection.execute("PRAGMA user_version")
        except sqlite3.DatabaseError:
            version = 0
        if not 1 <= version <= FORMAT:
            store.close()
            cause = "is from a later pumptwin. Upgrade" if version else "is not a pumptwin run"
            raise InputError(f"{path} {cause}.")
        return store

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._connection:
                yield self._connection
        except sqlite3.DatabaseError as error:
            raise SimulationError(f"{self.path} cannot be used: {error}.") from None

    def query(self, sql: str, *parameters: object) -> list[Any]:
        with self.transaction() as database:
            return database.execute(sql, parameters).fetchall()

    def put(self, **meta: Any) -> None:
        rows = [(key, json.dumps(value)) for key, value in meta.items()]
        with self.transaction() as database:
            database.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", rows)

    def get(self, key: str, default: Any = None) -> Any:
        rows = self.query("SELECT value FROM meta WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else default

    @cached_property
    def tags(self) -> list[Tag]:
        return [Tag(**tag) for tag in self.get("tags")]

    @cached_property
    def clock(self) -> Clock:
        start = datetime.fromisoformat(self.get("start"))
        return Clock(start, self.get("days"), self.get("timezone"))

    def arms(self) -> list[str]:
        return [arm for arm in ARMS if self.minutes(arm)]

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
        rows = self.query("SELECT minute, proposal FROM plans WHERE arm = ? ORDER BY rowid", arm)
        stored = [(minute, json.loads(text)) for minute, text in rows]
        return [(m, Proposal(**p | {"plan": Plan.from_json(p["plan"])})) for m, p in stored]

    def events(self, arm: str) -> list[Event]:
        sql = "SELECT minute, kind, message FROM events WHERE arm = ? ORDER BY rowid"
        return [Event(*row) for row in self.query(sql, arm)]

    def checkpoint(self, arm: str) -> dict[str, Any]:
        """The state after the arm's last stored minute."""
        sql = "SELECT state FROM checkpoints WHERE arm = ? ORDER BY minute DESC LIMIT 1"
        return json.loads(self.query(sql, arm)[0][0])


class Recorder(Listener):
    """Writes one arm to the store: all that came since the last checkpoint, or none of it."""

    def __init__(self, store: RunStore, arm: str) -> None:
        self._store, self._arm = store, arm
        self._pending: dict[str, list[tuple[object, ...]]] = {}

    def _add(self, table: str, *values: object) -> None:
        self._pending.setdefault(table, []).append((self._arm, *values))

    def on_sample(self, minute: int, row: NDArray[np.float64]) -> None:
        self._add("samples", minute, row.astype(_ROW).tobytes())

    def on_event(self, event: Event) -> None:
        self._add("events", *event)

    def on_plan(self, minute: int, proposal: Proposal) -> None:
        record = {field.name: getattr(proposal, field.name) for field in fields(proposal)}
        self._add("plans", minute, json.dumps(record | {"plan": proposal.plan.to_json()}))

    def on_checkpoint(self, loop: Loop) -> None:
        levels = loop.plant.levels
        state = {"levels": levels.tolist(), "volumes": loop.site.volumes(levels).tolist()}
        self._add("checkpoints", loop.minute, json.dumps(state))
        with self._store.transaction() as database:
            for table, rows in self._pending.items():
                marks = ", ".join("?" * len(rows[0]))
                database.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", rows)
        self._pending = {}
