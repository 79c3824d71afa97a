"""When each value can first be known. A file is read with hindsight, and a planner has none."""

from dataclasses import replace

import numpy as np

from ...series import NEVER, Series
from ..logged import LoggedValues
from ..request import Ints, SeriesRequest
from .screening import doubtful


def with_known_times(
    series: Series, logged: LoggedValues, marks_end: bool, amounts: bool, request: SeriesRequest
) -> Series:
    """Return the series with `known_from` set. `logged` are its rows before any screening."""
    source = request.source
    if source.totalizer:
        return replace(series, known_from=_next_counts(logged, series.edges[1:]))
    # A level and a value that is logged on change are readings. The rest may be means.
    at_once = (source.on_change or request.quantity == "level") and not (marks_end or amounts)
    known_from = series.edges[:-1] if at_once else series.edges[1:]
    stamps = series.edges[1:] if marks_end else series.edges[:-1]
    withheld = np.isin(stamps, logged.times[doubtful(logged, request)])
    return replace(series, known_from=np.where(withheld, NEVER, known_from))


def _next_counts(logged: LoggedValues, ends: Ints) -> Ints:
    """Only the count after it shows whether a count was a glitch. A dropout to 0 shows nothing."""
    times = np.sort(logged.times[np.abs(logged.values) > 0])
    return np.append(times, NEVER)[np.searchsorted(times, ends, "right")]
