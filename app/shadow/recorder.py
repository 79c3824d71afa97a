"""Keeps the record up with the site: from its history where it has one, and else as it is read."""

from collections.abc import Mapping
from time import time as wall_time

import numpy as np
from numpy.typing import NDArray

from ...opcua.client.reader import Sample, SiteReader
from .minutes import minute_rows
from .site_time import SiteTime, site_time
from .store import MENDED_DAYS, ShadowStore, Tell
from .tag_map import Column, Source

_HOUR, _DAY = 3600, 86_400  # s


class Recorder:
    """Records over one connection. What the last one missed is simply still to be recorded."""

    def __init__(
        self, store: ShadowStore, reader: SiteReader, sources: Mapping[Column, Source], tell: Tell
    ) -> None:
        self._store, self._reader, self._tell = store, reader, tell
        self._sources = {n: sources[c] for n, c in enumerate(store.columns) if c in sources}
        """By the column's number. A site that goes by pumptwin's names may lack some."""
        self._is_level = [column.kind == "levels" for column in store.columns]
        self._seen: list[list[Sample]] = [[] for _ in store.columns]
        """[column]: what was read live, from the value that held at the record's end on."""
        self._carried: list[list[Sample]] = [[] for _ in store.columns]
        """[column]: the last value from history, for a server that does not give it again."""
        self._ahead: set[int] = set()
        """The columns with a wrong clock. Their history is as wrong, so they are recorded live."""
        self._time: SiteTime | None = None
        self._is_behind = False
        self._mended_at: int | None = None

    async def look(self) -> None:
        """Read each node's present value."""
        present = await self._reader.present([source.node for source in self._sources.values()])
        is_level = [self._is_level[column] for column in self._sources]
        if not (told := site_time([each.time for each in present], is_level, wall_time())):
            return
        self._time = told
        self._check_clock(told.now)
        for column, sample in zip(self._sources, present, strict=True):
            if told.is_ahead(sample.time) and column not in self._ahead:
                self._ahead.add(column)
                node, minutes = self._sources[column].node, (sample.time - told.now) / 60
                message = f"The clock of {node} is {minutes:,.0f} minutes ahead."
                self._tell("clock", f"{message} It is recorded as it is read, without history.")
            if not sample.time <= told.now:
                sample = sample._replace(time=told.now)
            seen = self._seen[column]
            while seen and seen[-1].time >= sample.time:  # also where the site's clock went back
                seen.pop()
            seen.append(sample._replace(value=self._sources[column].convert(sample.value)))

    async def record(self, end: float) -> bool:
        """Record up to a day of the minutes that are over, before the time `end`. False if none."""
        first = self._store.recorded_until
        last = int(min(self._time.settled if self._time else first, end, first + _DAY)) // 60 * 60
        if last <= first:
            return False
        samples = [await self._samples(column, first, last) for column in range(len(self._seen))]
        self._store.append(first, minute_rows(samples, self._is_level, first, last))
        return True

    async def mend(self) -> None:
        """Ask the history again for the gaps of the last days, at most once an hour.

        Outstations that have lost contact hand in their values late, and a historian can be down.
        """
        store, until = self._store, self._store.recorded_until
        if self._mended_at is not None and until < self._mended_at + _HOUR:
            return
        self._mended_at = until
        for first in range(max(store.day_start(0), until - MENDED_DAYS * _DAY), until, _DAY):
            if await self._mend(first, store.rows(first, min(first + _DAY, until))):
                since = f"{store.local(first):%Y-%m-%d %H:%M}"
                self._tell("gap_filled", f"The site's history has filled gaps after {since}.")

    async def _mend(self, start: int, rows: NDArray[np.float64]) -> bool:
        """Return whether any gap in these rows, from the time `start` on, has been filled."""
        gaps = np.isnan(rows) & np.isin(range(rows.shape[1]), [*self._sources])
        samples: list[list[Sample]] = [[] for _ in self._seen]
        has_news = False
        for column in np.flatnonzero(gaps.any(axis=0)).tolist():
            times = start + 60 * np.flatnonzero(gaps[:, column])
            samples[column] = await self._history(column, int(times[0]), int(times[-1]) + 60)
            # Without a value from within a gap, the history would only hold the one before it.
            good = [each.time // 60 * 60 for each in samples[column] if np.isfinite(each.value)]
            has_news |= bool(np.isin(good, times).any())
        if not has_news:
            return False
        heard = start + 60 * np.flatnonzero(np.isfinite(rows).any(axis=1))
        found = minute_rows(samples, self._is_level, start, start + 60 * len(rows), heard)
        if not np.isfinite(found[gaps]).any():
            return False
        self._store.mend(start, np.where(gaps, found, rows))
        return True

    def _check_clock(self, now: float) -> None:
        store, was_behind = self._store, self._is_behind
        self._is_behind = now < store.recorded_until - _HOUR
        if self._is_behind and not was_behind:
            then, end = (f"{store.local(t):%Y-%m-%d %H:%M}" for t in (now, store.recorded_until))
            self._tell("clock", f"The site's clock is back at {then}. Recording goes on at {end}.")

    async def _history(self, column: int, first: int, last: int) -> list[Sample]:
        if column not in self._sources or column in self._ahead:
            return []
        source = self._sources[column]
        found = await self._reader.history(source.node, first, last)
        return [Sample(time, source.convert(value)) for time, value in found]

    async def _samples(self, column: int, first: int, last: int) -> list[Sample]:
        found = await self._history(column, first, last)
        past = sorted({each.time: each for each in self._carried[column] + found}.values())
        # A historian may be some way behind, or hold nothing for this node.
        newest, seen = past[-1].time if past else -np.inf, self._seen[column]
        samples = past + [sample for sample in seen if sample.time > newest]
        self._carried[column] = [sample for sample in past if sample.time <= last][-1:]
        del seen[: max(sum(sample.time <= last for sample in seen) - 1, 0)]
        return samples
