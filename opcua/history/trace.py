"""One tag's recorded values as a user may see them, read from the record a day at a time."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from asyncua import ua
from numpy.typing import NDArray

from ...twin.live import Session, Value
from ...twin.live.snapshot import recorded_values, source_of
from ...twin.tags.tag import Tag
from ...twin.users import User
from ..ua_types import data_value, status_name

_BLOCK = 1440  # minutes that are read together
_BLOCKS_KEPT = 3


class Sample(NamedTuple):
    """One recorded minute."""

    time: float
    """In seconds since 1970."""
    shown: Value
    online: bool
    status: str
    """The name of its OPC UA status, which begins with Good, Uncertain or Bad."""


class Trace:
    """`stamps` holds the time of each recorded minute, in seconds since 1970."""

    def __init__(self, session: Session, user: User, tag: Tag, stamps: NDArray[np.float64]) -> None:
        self._session, self._user = session, user
        self.tag, self.stamps = session.tags[source_of(tag, user) or tag.name], stamps
        self._blocks: dict[int, list[Sample]] = {}

    def samples(self, minutes: range) -> Iterator[Sample]:
        for minute in minutes:
            number, row = divmod(minute, _BLOCK)
            block = self._blocks.get(number) or self._read(number)
            if row < len(block):  # unless a rewind has just undone it
                yield block[row]

    def raw(self, minutes: range) -> list[ua.DataValue]:
        """These minutes with the values and statuses that they had live."""
        values = []
        for sample in self.samples(minutes):
            time = datetime.fromtimestamp(sample.time, UTC)
            values.append(data_value(self.tag, sample.shown, time, time, sample.online))
        return values

    def _read(self, number: int) -> list[Sample]:
        first = number * _BLOCK
        times = self.stamps[first : first + _BLOCK].tolist()
        recorded = self._session.history(self._user, first, first + len(times))
        contact = (recorded["Plc.Online"] != 0).tolist()
        rows = zip(times, recorded_values(recorded, self.tag), contact, strict=False)
        if len(self._blocks) >= _BLOCKS_KEPT:
            del self._blocks[next(iter(self._blocks))]
        self._blocks[number] = [
            Sample(time, shown, online, status_name(self.tag, shown, online))
            for time, shown, online in rows
        ]
        return self._blocks[number]
