"""HistoryRead from the run store. asyncua's storage interface is not told who is asking."""

import asyncio
import struct
from datetime import UTC, datetime
from typing import Any

import numpy as np
from asyncua import ua
from numpy.typing import NDArray

from ..twin.live import Session
from ..twin.live.snapshot import recorded_values, source_of
from ..twin.tags.tag import Tag
from ..twin.users import User
from .ua_types import data_value, fault, status
from .view import LiveView
from .workarounds import make

PAGE = 1440
"""The most values of one node in one answer."""
_MOST_VALUES = 10 * PAGE  # in one answer: encoding them holds up every other client
_POINT = struct.Struct("<iib")
"""A continuation point is the range of minutes that is left, so the server keeps nothing."""


async def read_history(
    view: LiveView, user: User, request: ua.HistoryReadParameters
) -> list[ua.HistoryReadResult]:
    details, nodes = request.HistoryReadDetails, request.NodesToRead
    if request.ReleaseContinuationPoints:
        return [ua.HistoryReadResult() for _ in nodes]
    stamps, results = view.stamps.seconds(view.snapshot.minute), []
    share = max(min(_MOST_VALUES // max(len(nodes), 1), PAGE), 1)
    for node in nodes:
        try:
            tag = _recorded_tag(view, user, node.NodeId)
            if not isinstance(details, ua.ReadRawModifiedDetails) or details.IsReadModified:
                raise fault("BadHistoryOperationUnsupported")
            point = node.ContinuationPoint
            minutes = _resumed(point, len(stamps)) if point else _selected(details, stamps)
        except ua.UaStatusCodeError as error:
            results.append(ua.HistoryReadResult(make(ua.StatusCode, error.code)))
            continue
        size = min(details.NumValuesPerNode or share, share)
        page, rest = minutes[:size], minutes[size:]
        values = await asyncio.to_thread(_values, view.session, user, tag, page, stamps)
        point = _POINT.pack(rest.start, rest.stop, rest.step) if rest else None
        verdict = status("Good" if values else "GoodNoData")
        results.append(make(ua.HistoryReadResult, verdict, point, ua.HistoryData(values)))
    return results


def _recorded_tag(view: LiveView, user: User, node: ua.NodeId) -> Tag:
    if (tag := view.tags.get(node)) is None or tag.name not in view.recorded:
        raise fault("BadHistoryOperationUnsupported")
    if source_of(tag, user) is None:
        raise fault("BadUserAccessDenied")
    return tag


def _selected(details: Any, stamps: NDArray[np.float64]) -> range:
    """The minutes from the start time up to the end time, which may lie before it."""
    start, end = (
        None if time is None or time <= ua.get_win_epoch() else time.timestamp()
        for time in (details.StartTime, details.EndTime)
    )
    if start is None:  # newest first, from the end time back
        start, end = np.inf if end is None else end, -np.inf
    elif end is None:
        end = np.inf
    backwards = end < start
    if backwards:
        stamps, start, end = -stamps[::-1], -start, -end
    first, last = np.searchsorted(stamps, [start, end]).tolist()
    after_start = int(np.searchsorted(stamps, start, "right"))
    if details.ReturnBounds:
        first, last = max(after_start - 1, 0), last + 1
    elif start == end:
        last = after_start
    every = range(len(stamps))
    return (every[::-1] if backwards else every)[first:last]


def _resumed(point: bytes, recorded: int) -> range:
    if len(point) == _POINT.size:
        start, stop, step = _POINT.unpack(point)
        if step in (1, -1) and 0 <= start < recorded and -1 <= stop <= recorded:
            return range(start, stop, step)
    raise fault("BadContinuationPointInvalid")  # also when a rewind has undone its minutes


def _values(
    session: Session, user: User, tag: Tag, minutes: range, stamps: NDArray[np.float64]
) -> list[ua.DataValue]:
    if not minutes:
        return []
    samples = session.history(user, min(minutes), max(minutes) + 1)
    source = session.tags[source_of(tag, user) or tag.name]
    rows = zip(recorded_values(samples, source), samples["Plc.Online"].tolist(), strict=True)
    values = []
    for minute, (shown, online) in enumerate(rows, samples.first):
        time = datetime.fromtimestamp(stamps[minute], UTC)
        values.append(data_value(source, shown, time, time, bool(online)))
    return values[:: minutes.step]
