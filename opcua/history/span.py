"""Which entries of a history a start and an end time mean, and how an answer is continued."""

import struct
from datetime import datetime
from typing import Any

import numpy as np
from asyncua import ua
from numpy.typing import NDArray

from ..ua_types import fault

_POINT = struct.Struct("<qqb")
"""A continuation point is the range of entries that is left, so the server keeps nothing."""


def seconds(time: datetime | None) -> float | None:
    """Since 1970. None for a time that is left open, which OPC UA writes as its earliest."""
    return None if time is None or time <= ua.get_win_epoch() else time.timestamp()


def selected(details: Any, stamps: NDArray[np.float64], bounds: bool = False) -> range:
    """The entries from the start time up to the end time, which may lie before it.

    `stamps` are the entries' times in seconds, rising. `bounds` adds the entry beyond each end.
    """
    start, end = seconds(details.StartTime), seconds(details.EndTime)
    if start is None:  # newest first, from the end time back
        start, end = np.inf if end is None else end, -np.inf
    elif end is None:
        end = np.inf
    backwards = end < start
    if backwards:
        stamps, start, end = -stamps[::-1], -start, -end
    first, last = np.searchsorted(stamps, [start, end]).tolist()
    after_start = int(np.searchsorted(stamps, start, "right"))
    if bounds:
        first, last = max(after_start - 1, 0), last + 1
    elif start == end:
        last = after_start
    every = range(len(stamps))
    return (every[::-1] if backwards else every)[first:last]


def continuation_point(rest: range) -> bytes | None:
    """What a client sends back to get these entries. None if there are none."""
    return _POINT.pack(rest.start, rest.stop, rest.step) if rest else None


def resumed(point: bytes, entries: int) -> range:
    """The entries that a continuation point stands for, of so many that there are."""
    if len(point) == _POINT.size:
        start, stop, step = _POINT.unpack(point)
        if step in (1, -1) and 0 <= start < entries and -1 <= stop <= entries:
            return range(start, stop, step)
    raise fault("BadContinuationPointInvalid")  # also when a rewind has undone its minutes
