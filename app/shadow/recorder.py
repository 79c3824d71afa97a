"""Keeps the record up with the site: from its history where it has one, and else as it is read."""

import time
from collections.abc import Mapping
from math import isfinite

import numpy as np

from ...opcua.client.reader import Sample, SiteReader
from .minutes import minute_rows
from .store import ShadowStore
from .tag_map import Column, Source

_DAY = 86_400  # s


def site_time(present: list[Sample]) -> float | None:
    """The newest source timestamp. One that alone lies days in the future is a wrong clock."""
    times = sorted(sample.time for sample in present if isfinite(sample.time))
    if len(times) > 1 and times[-1] > max(times[-2], time.time()) + _DAY:
        times.pop()
    return times[-1] if times else None


class Recorder:
    """Records over one connection. What the last one missed is simply still to be recorded."""

    def __init__(
        self, store: ShadowStore, reader: SiteReader, sources: Mapping[Column, Source]
    ) -> None:
        self._store, self._reader = store, reader
        self._sources = [sources.get(column) for column in store.columns]
        self._seen: list[list[Sample]] = [[] for _ in store.columns]
        """[column]: what was read live, from the value that held at the record's end on."""
        self._carried: list[list[Sample]] = [[] for _ in store.columns]
        """[column]: the last value from history, for a server that does not give it again."""
        self.now: float | None = None
        """The site's time, in seconds since 1970."""

    async def look(self) -> None:
        """Read each node's present value."""
        columns = [column for column, source in enumerate(self._sources) if source]
        present = await self._reader.present([source.node for source in self._sources if source])
        if (now := site_time(present)) is None:
            return
        self.now = now
        for column, sample in zip(columns, present, strict=True):
            seen = self._seen[column]
            if not sample.time <= now:
                sample = sample._replace(time=now)
            while seen and seen[-1].time >= sample.time:  # also where the site's clock went back
                seen.pop()
            seen.append(sample)

    async def record(self, end: float) -> bool:
        """Record up to a day of the minutes that are over, before the time `end`. False if none."""
        first = self._store.recorded_until
        last = int(min(self.now or first, end, first + _DAY)) // 60 * 60
        if last <= first:
            return False
        samples = [await self._samples(column, first, last) for column in range(len(self._seen))]
        is_level = [column.kind == "levels" for column in self._store.columns]
        rows = minute_rows(samples, is_level, first, last)
        factors, offsets = np.array(
            [(s.factor, s.offset) if s else (1, 0) for s in self._sources]
        ).T
        self._store.append(first, rows * factors + offsets)
        return True

    async def _samples(self, column: int, first: int, last: int) -> list[Sample]:
        if (source := self._sources[column]) is None:
            return []
        found = await self._reader.history(source.node, first, last)
        by_time = {each.time: each for each in self._carried[column] + found if isfinite(each.time)}
        past = sorted(by_time.values())
        # A historian may be some way behind, or hold nothing for this node.
        newest, seen = past[-1].time if past else -np.inf, self._seen[column]
        samples = past + [sample for sample in seen if sample.time > newest]
        self._carried[column] = [sample for sample in past if sample.time <= last][-1:]
        del seen[: max(sum(sample.time <= last for sample in seen) - 1, 0)]
        return samples
