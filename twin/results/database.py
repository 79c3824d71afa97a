"""An SQLite file with a format version and a table of JSON values. It holds no pickles.

While it is written it has a write-ahead log, so that no reader can hold the writer up. Afterwards
it is one plain file again, which can be copied alone and opened in a read-only folder.
"""

import json
import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar, Self

from ..errors import InputError, SimulationError

_SIDE_FILES = ("-journal", "-wal", "-shm")
_PATIENCE = 2.0  # seconds to wait for another program's lock


class Database:
    """Safe to share between threads."""

    FORMAT: ClassVar[int]
    SCHEMA: ClassVar[str]

    def __init__(self, path: Path | str) -> None:
        """A `path` that is a string stands for memory, or for a temporary file."""
        self.path = path
        self._lock = threading.RLock()
        self._writing = False
        self._connection = self._connect()

    def _connect(self) -> sqlite3.Connection:
        try:
            return sqlite3.connect(self.path, timeout=_PATIENCE, check_same_thread=False)
        except sqlite3.DatabaseError as error:
            raise SimulationError(f"{self.path} cannot be opened: {error}.") from None

    @classmethod
    def make(cls, path: Path | str, meta: dict[str, Any]) -> Self:
        """A file has another name until it is whole, so that a kill leaves a record or nothing."""
        if isinstance(path, str):
            return cls(path)._furnished(meta)
        draft = _fresh_draft(path)
        database = cls(draft)
        with closing(database._connection):  # the log stays on, for a reader who is quick
            database._furnished(meta)
        _remove_side_files(path)  # SQLite would take an earlier record's log for this one's
        database = cls(draft.replace(path))
        database._begin_writing()
        return database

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
        return cls(path)._checked(path)

    @classmethod
    @contextmanager
    def inspect(cls, path: Path) -> Iterator[Self]:
        """Open a file to read it, and leave every byte of its folder as it is."""
        if not (left := [file for file in _side_files(path) if file.exists()]):
            with cls.open(path) as database:
                yield database
            return
        # SQLite would tidy up what a kill has left, so it gets a copy.
        with tempfile.TemporaryDirectory(prefix="pumptwin-") as scratch:
            for file in (path, *left):
                shutil.copyfile(file, Path(scratch, file.name))
            with cls(Path(scratch, path.name))._checked(path) as database:
                yield database

    def _checked(self, path: Path) -> Self:
        try:
            [(version,)] = self._connection.execute("PRAGMA user_version")
        except sqlite3.DatabaseError as error:
            if _is_locked(error):
                self.close()
                raise _held(path) from None
            version = 0
        if not 1 <= version <= self.FORMAT:
            self.close()
            cause = "is from a later pumptwin. Upgrade" if version else "is not a pumptwin run"
            raise InputError(f"{path} {cause}.")
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            if self._writing and isinstance(self.path, Path):
                # If this fails, the record is whole all the same, together with its log.
                with suppress(sqlite3.DatabaseError, OSError, SimulationError):
                    self._set_journal(self.path, "DELETE")
            self._writing = False
            self._connection.close()

    def _begin_writing(self) -> None:
        if not self._writing and isinstance(self.path, Path):
            with self._explained():
                self._set_journal(self.path, "WAL")
                # Keep the file itself up to date, for one who copies it without its log.
                self._connection.execute("PRAGMA wal_autocheckpoint = 1")
            self._writing = True

    def _set_journal(self, path: Path, mode: str) -> None:
        """SQLite refuses this while there is a reader. Then a copy takes the file's place."""
        try:
            self._connection.execute(f"PRAGMA journal_mode = {mode}")
        except sqlite3.OperationalError as error:
            if not _is_locked(error):
                raise
            self._swap_for_copy(path, mode)

    def _swap_for_copy(self, path: Path, mode: str) -> None:
        """A reader keeps the old file until it opens the new one. Windows does not allow that."""
        draft = _fresh_draft(path)
        try:
            with closing(sqlite3.connect(draft)) as copy:
                self._connection.backup(copy)
                copy.execute(f"PRAGMA journal_mode = {mode}")
            shutil.copymode(path, draft)
            self._connection.close()
            try:
                draft.replace(path)
                _remove_side_files(path)
            except PermissionError:
                raise _held(path) from None
            finally:
                self._connection = self._connect()
        finally:
            draft.unlink(missing_ok=True)

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Write all that the block does, or none of it."""
        with self._lock, self._explained():
            self._begin_writing()
            with self._connection:
                yield self._connection

    def query(self, sql: str, *parameters: object) -> list[Any]:
        with self._lock, self._explained(), self._connection:
            return self._connection.execute(sql, parameters).fetchall()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            if _is_locked(error):
                raise _held(self.path) from None
            raise SimulationError(f"{self.path} cannot be used: {error}.") from None

    def put(self, **meta: Any) -> None:
        rows = [(key, json.dumps(value)) for key, value in meta.items()]
        with self.transaction() as database:
            database.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", rows)

    def get(self, key: str, default: Any = None) -> Any:
        rows = self.query("SELECT value FROM meta WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else default


def _side_files(path: Path) -> list[Path]:
    return [path.with_name(path.name + ending) for ending in _SIDE_FILES]


def _remove_side_files(path: Path) -> None:
    for file in _side_files(path):
        file.unlink(missing_ok=True)


def _fresh_draft(path: Path) -> Path:
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    _remove_side_files(draft)
    return draft


def _is_locked(error: sqlite3.DatabaseError) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY")


def _held(path: Path | str) -> SimulationError:
    return SimulationError(f"{path} is locked by another program. Close it there.")
