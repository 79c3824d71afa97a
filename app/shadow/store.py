"""`shadow.sqlite`: what the site did, minute by minute, and what was made of each day."""

import json
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ...twin.results.database import Database
from ...twin.series import Series
from .tag_map import Column

SHADOW_FILE = "shadow.sqlite"
LEAD_IN_DAYS = 14
"""Before the first day, so many are read from the site's history, for the forecast alone."""
MENDED_DAYS = 7
"""For so long, a gap may still be filled from the site's history."""

Entry = Literal["demand", "lesson", "plan", "verdict", "traces"]
Tell = Callable[[str, str], None]
"""Takes the kind and the text of a line for the journal."""
_ROW = np.dtype("<f8")


class ShadowStore(Database):
    """Times are seconds since 1970, on whole minutes. Day 0 is the first that is planned."""

    FORMAT = 1
    SCHEMA = """
    CREATE TABLE minutes (time INTEGER PRIMARY KEY, row BLOB NOT NULL);
    CREATE TABLE days (entry TEXT, day INTEGER, content TEXT NOT NULL, PRIMARY KEY (entry, day));
    CREATE TABLE series (
        key TEXT, start INTEGER, end INTEGER, value REAL, PRIMARY KEY (key, start)
    );
    CREATE TABLE events (time TEXT, kind TEXT, message TEXT);
    """

    revision = 0
    """It rises when values come for minutes or prices that may have been worked with already."""

    @cached_property
    def columns(self) -> list[Column]:
        return [Column(*each) for each in self.get("columns")]

    @cached_property
    def _start(self) -> datetime:
        return datetime.fromisoformat(self.get("start")).astimezone(ZoneInfo(self.get("timezone")))

    def day_start(self, day: int) -> int:
        """A day runs from one local time of day to the same on the next, so 23 to 25 hours."""
        return int((self._start + timedelta(day)).timestamp())

    def span(self, day: int) -> tuple[int, int]:
        """When a day begins, and when it has ended."""
        return self.day_start(day), self.day_start(day + 1)

    def local(self, time: float) -> datetime:
        return datetime.fromtimestamp(time, self._start.tzinfo)

    @property
    def recorded_until(self) -> int:
        """Each minute before this is settled. One without any value has no row."""
        return self.get("recorded_until", self.day_start(-LEAD_IN_DAYS))

    def append(self, first: int, rows: NDArray[np.float64]) -> None:
        """Add consecutive minutes, [minute, column], with NaN for what is not known."""
        self._write(first, rows, "recorded_until", first + 60 * len(rows))

    def mend(self, first: int, rows: NDArray[np.float64]) -> None:
        """Replace minutes that are settled. The key `mends` counts how often that was done."""
        self._write(first, rows, "mends", self.get("mends", 0) + 1)
        self.revision += 1

    def _write(self, first: int, rows: NDArray[np.float64], key: str, value: int) -> None:
        known = np.flatnonzero(np.isfinite(rows).any(axis=1)).tolist()
        with self.transaction() as database:
            filled = ((first + 60 * row, rows[row].astype(_ROW).tobytes()) for row in known)
            database.executemany("INSERT OR REPLACE INTO minutes VALUES (?, ?)", filled)
            database.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (key, value))

    def rows(self, first: int, last: int) -> NDArray[np.float64]:
        """[minute, column], from the time `first` up to `last`."""
        rows = np.full(((last - first) // 60, len(self.columns)), np.nan)
        sql = "SELECT time, row FROM minutes WHERE time >= ? AND time < ?"
        for time, row in self.query(sql, first, last):
            rows[(time - first) // 60] = np.frombuffer(row, _ROW)
        return rows

    def gaps(self, day: int) -> int:
        """How many of a day's values are not known."""
        return int(np.isnan(self.rows(*self.span(day))).sum())

    def first_row(self) -> int | None:
        """The time of the first minute that has a value."""
        return self.query("SELECT min(time) FROM minutes")[0][0]

    def keep(self, day: int, **entries: dict[str, Any]) -> None:
        """Store some of a day's entries, all or none. They replace what the day had."""
        rows = [(entry, day, json.dumps(content)) for entry, content in entries.items()]
        with self.transaction() as database:
            database.executemany("INSERT OR REPLACE INTO days VALUES (?, ?, ?)", rows)

    def entries(self, entry: Entry, first: int = 0, last: int = 2**31) -> dict[int, Any]:
        """By day, for those from `first` up to `last` that have this entry."""
        sql = "SELECT day, content FROM days WHERE entry = ? AND day >= ? AND day < ? ORDER BY day"
        return {day: json.loads(content) for day, content in self.query(sql, entry, first, last)}

    def entry(self, entry: Entry, day: int) -> Any:
        """One day's entry, or None."""
        return self.entries(entry, day, day + 1).get(day)

    def days_with(self, entry: Entry) -> int:
        """How many days, from day 0 on, have this entry."""
        return self.query("SELECT count(*) FROM days WHERE entry = ? AND day >= 0", entry)[0][0]

    def merge_series(self, key: str, series: Series) -> None:
        """Add what a file holds. It replaces what was kept for those times. A gap does not."""
        starts, ends = series.edges[:-1].tolist(), series.edges[1:].tolist()
        with self.transaction() as database:
            for place in np.flatnonzero(np.isfinite(series.values)).tolist():
                span = key, starts[place], ends[place]
                # A value that was made up for a gap must not replace one that was published.
                sql = "FROM series WHERE key = ? AND start >= ? AND start < ?"
                if series.filled[place] and database.execute(f"SELECT 1 {sql}", span).fetchone():
                    continue
                database.execute(f"DELETE {sql}", span)
                value = float(series.values[place])
                database.execute("INSERT INTO series VALUES (?, ?, ?, ?)", (*span, value))
        self.revision += 1

    def series(self, key: str, first: int, last: int) -> Series:
        """What was kept of a file's values between two times, with NaN where there is none."""
        sql = "SELECT start, end, value FROM series WHERE key = ? AND end > ? AND start < ?"
        kept = self.query(f"{sql} ORDER BY start", key, first, last)
        edges = np.unique([first, last, *(time for row in kept for time in row[:2])])
        values = np.full(len(edges) - 1, np.nan)
        for start, end, value in kept:
            values[np.searchsorted(edges, start) : np.searchsorted(edges, end)] = value
        return Series(edges.astype(np.int64), values, np.zeros(len(values), np.bool_))

    def log(self, kind: str, message: str) -> None:
        """Add a line to the journal, at the time of this computer's clock."""
        now = datetime.now(self._start.tzinfo).isoformat(timespec="seconds")
        with self.transaction() as database:
            database.execute("INSERT INTO events VALUES (?, ?, ?)", (now, kind, message))

    def event_count(self) -> int:
        return self.query("SELECT max(rowid) FROM events")[0][0] or 0

    def events(self) -> list[tuple[str, str, str]]:
        return self.query("SELECT time, kind, message FROM events ORDER BY rowid")
