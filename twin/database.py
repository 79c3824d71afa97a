"""An SQLite file with a format version and a table of JSON values. It holds no pickles."""

import json
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, Self

from .errors import InputError, SimulationError


class Database:
    """Safe to share between threads."""

    FORMAT: ClassVar[int]
    SCHEMA: ClassVar[str]

    def __init__(self, path: Path | str) -> None:
        self.path = path
        self._lock = threading.RLock()
        try:
            self._connection = sqlite3.connect(path, check_same_thread=False)
        except sqlite3.DatabaseError as error:
            raise SimulationError(f"{path} cannot be opened: {error}.") from None

    @classmethod
    def make(cls, path: Path | str, meta: dict[str, Any]) -> Self:
        """A file has another name until it is whole, so that a kill leaves a record or nothing."""
        if isinstance(path, str):  # in memory, or a temporary file
            return cls(path)._furnished(meta)
        draft = path.with_name(f"{path.name}.new")
        draft.unlink(missing_ok=True)
        with cls(draft) as database:
            database._furnished(meta)
        return cls(draft.replace(path))

    def _furnished(self, meta: dict[str, Any]) -> Self:
        with self.transaction() as database:
            database.execute(f"PRAGMA user_version = {self.FORMAT}")
            database.execute("CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)")
            database.executescript(self.SCHEMA)
        self.put(**meta)
        return self

    @classmethod
    def open(cls, path: Path) -> Self:
        if not path.is_file():
            raise InputError(f"{path} does not exist. Give the folder of a run.")
        database = cls(path)
        try:
            [(version,)] = database._connection.execute("PRAGMA user_version")
        except sqlite3.DatabaseError:
            version = 0
        if not 1 <= version <= cls.FORMAT:
            database.close()
            cause = "is from a later pumptwin. Upgrade" if version else "is not a pumptwin run"
            raise InputError(f"{path} {cause}.")
        return database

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
