"""The HistoryRead service. asyncua's storage interface is not told who is asking."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime
from math import ceil, copysign
from typing import Any, NamedTuple

import numpy as np
from asyncua import ua
from numpy.typing import NDArray

from ...twin.live.snapshot import source_of
from ...twin.users import User
from .. import limits
from ..conditions import Remark, alarm_event
from ..event_filter import EventFilter
from ..request import Request, operations
from ..ua_types import fault, require_timestamps, standard, status, status_of, with_timestamps
from ..view import LiveView
from ..workarounds import make
from .aggregates import AGGREGATES, Interval, Rules, value_at
from .events import alarm_changes
from .span import continuation_point, resumed, seconds, selected
from .trace import Trace

_MOST_VALUES = 10 * limits.HISTORY_PAGE  # in one answer: encoding them holds up every other client
_SHORTEST_INTERVAL = 0.001  # s


class _Series(NamedTuple):
    """What a request means for one node, before it is cut into pages."""

    entries: int
    """How many there are, wanted or not."""
    wanted: range
    fetch: Callable[[range], list[Any]]


async def read_history(view: LiveView, user: User, request: Request) -> None:
    """Answer with a page for each node: raw values, aggregates, values at times, or events."""
    wanted = request.parameters
    details, nodes = wanted.HistoryReadDetails, operations(wanted.NodesToRead)
    if wanted.ReleaseContinuationPoints:
        request.answer(Results=[ua.HistoryReadResult() for _ in nodes])
        return
    is_of_events = isinstance(details, ua.ReadEventDetails)
    stamps = require_timestamps(wanted.TimestampsToReturn)
    if stamps == ua.TimestampsToReturn.Neither and not is_of_events:
        raise fault("BadTimestampsToReturnInvalid")
    is_processed = isinstance(details, ua.ReadProcessedDetails)
    if is_processed and len(details.AggregateType or ()) != len(nodes):
        raise fault("BadAggregateListMismatch")
    reader = _Reader(view, user, details)
    share = max(min(_MOST_VALUES // len(nodes), limits.HISTORY_PAGE), 1)
    size = min(getattr(details, "NumValuesPerNode", 0) or share, share)

    def page(place: int, node: ua.HistoryReadValueId) -> ua.HistoryReadResult:
        try:
            series = reader.series(node.NodeId, place)
            point = node.ContinuationPoint
            left = resumed(point, series.entries) if point else series.wanted
        except ua.UaStatusCodeError as error:
            return ua.HistoryReadResult(status_of(error))
        found = series.fetch(left[:size])
        if is_of_events:
            data = ua.HistoryEvent(found)
        else:
            data = ua.HistoryData([with_timestamps(value, stamps) for value in found])
        verdict = status("Good" if found else "GoodNoData")
        return make(ua.HistoryReadResult, verdict, continuation_point(left[size:]), data)

    request.answer(Results=[await asyncio.to_thread(page, *each) for each in enumerate(nodes)])


class _Reader:
    """Reads for one request, as the run stood when that came."""

    def __init__(self, view: LiveView, user: User, details: Any) -> None:
        self._view, self._user, self._details = view, user, details
        self._rewinds = view.snapshot.rewinds
        # The present minute has no values yet, but an alarm may have been acknowledged in it.
        self._stamps: NDArray[np.float64] = view.stamps.seconds(view.snapshot.minute + 1)

    def series(self, node: ua.NodeId, place: int) -> _Series:
        """`place` is that of the node in the request."""
        if node not in self._view.nodes:
            raise fault("BadNodeIdUnknown")
        match self._details:
            case ua.ReadEventDetails():
                return self._events(node)
            case ua.ReadRawModifiedDetails(IsReadModified=False):
                trace = self._trace(node)
                minutes = selected(self._details, trace.stamps, self._details.ReturnBounds)
                return _Series(len(trace.stamps), minutes, trace.raw)
            case ua.ReadProcessedDetails():
                return self._processed(self._trace(node), self._details.AggregateType[place])
            case ua.ReadAtTimeDetails():
                return self._at_times(self._trace(node))
        raise fault("BadHistoryOperationUnsupported")

    def _trace(self, node: ua.NodeId) -> Trace:
        view = self._view
        if (tag := view.tags.get(node)) is None or tag.name not in view.recorded:
            raise fault("BadHistoryOperationUnsupported")
        if source_of(tag, self._user) is None:
            raise fault("BadUserAccessDenied")
        return Trace(view.session, self._user, tag, self._stamps[:-1])

    def _processed(self, trace: Trace, kind: ua.NodeId) -> _Series:
        details = self._details
        if (aggregate := AGGREGATES.get(kind)) is None:
            raise fault("BadAggregateNotSupported")
        start, end = seconds(details.StartTime), seconds(details.EndTime)
        if start is None or end is None or start == end:
            raise fault("BadInvalidArgument")
        rules, whole = Rules.of(details.AggregateConfiguration), abs(end - start)
        length = min(details.ProcessingInterval / 1000 or whole, whole)
        if not length >= _SHORTEST_INTERVAL:
            raise fault("BadInvalidArgument")
        count, step = ceil(round(whole / length, 6)), copysign(length, end - start)

        def interval(number: int) -> Interval:
            is_last = number == count - 1
            return Interval(start + number * step, end if is_last else start + (number + 1) * step)

        def fetch(numbers: range) -> list[ua.DataValue]:
            return [aggregate(trace, interval(number), rules) for number in numbers]

        return _Series(count, range(count), fetch)

    def _at_times(self, trace: Trace) -> _Series:
        times = [seconds(time) or 0.0 for time in self._details.ReqTimes or ()]
        simple = self._details.UseSimpleBounds

        def fetch(numbers: range) -> list[ua.DataValue]:
            return [value_at(trace, times[number], Rules(), simple) for number in numbers]

        return _Series(len(times), range(len(times)), fetch)

    def _events(self, notifier: ua.NodeId) -> _Series:
        view = self._view
        conditions = view.conditions.under(notifier)
        if not conditions and notifier != standard("Server"):
            raise fault("BadHistoryOperationUnsupported")
        wanted, events, times = EventFilter(view.nodes, self._details.Filter), [], []
        for minute, alarm, user in alarm_changes(view.session.journal(self._user), conditions):
            if minute < len(self._stamps):
                time = datetime.fromtimestamp(self._stamps[minute], UTC)
                event = alarm_event(alarm, time, self._rewinds, Remark(user))
                if wanted.passes(event):
                    events.append(event)
                    times.append(self._stamps[minute])

        def fetch(numbers: range) -> list[ua.HistoryEventFieldList]:
            return [ua.HistoryEventFieldList(wanted.fields(events[number])) for number in numbers]

        return _Series(len(events), selected(self._details, np.array(times)), fetch)
