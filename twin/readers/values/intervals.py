"""How long each value holds, and so where rows are missing."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...series import Series
from ..logged import LoggedValues
from ..request import HOUR, Floats, Ints, SeriesRequest

_LATE = 1.5  # a row that is this many steps away has a missing one before it
_NEIGHBOURS = 5


def usual_step(samples: LoggedValues, request: SeriesRequest) -> int:
    """Return the median seconds between samples, or the stated length of a single one."""
    stated = samples.ends - samples.times
    steps = np.diff(samples.times) if len(samples.times) > 1 else stated[stated > 0]
    if not len(steps):
        raise request.error("the series has only one value. At least two are needed.")
    return int(np.quantile(steps, 0.5, method="lower"))


def to_series(
    samples: LoggedValues, step: int, marks_end: bool, amounts: bool, request: SeriesRequest
) -> Series:
    """Give each value its interval, with NaN between them. Amounts become rates."""
    times, values = samples.times, samples.values
    if marks_end:  # in a mirror, the ends are starts
        lengths = _lengths(-times[::-1], np.full(len(times), np.nan), step, request)[::-1]
        starts = times - lengths
    else:
        starts, lengths = times, _lengths(times, samples.ends - times, step, request)
    # Each value is followed by a gap, which is dropped where it has no length.
    edges = np.column_stack([starts, starts + lengths]).ravel()
    spread = np.column_stack([values / lengths if amounts else values, values * np.nan]).ravel()
    lasts = np.diff(edges) > 0
    edges, spread = np.append(edges[:-1][lasts], edges[-1]), spread[:-1][lasts]
    if request.source.on_change and request.span and edges[-1] < request.span[1]:
        request.note(f"the last value, from {request.when(times[-1])}, holds to the run's end.")
        edges[-1] = request.span[1]
    return Series(edges, spread, np.zeros(len(spread), dtype=np.bool_))


def _lengths(times: Ints, stated: Floats, step: int, request: SeriesRequest) -> Ints:
    spacing = np.diff(times)
    steps = _local_steps(spacing, step)
    held = spacing < _LATE * steps
    if request.source.on_change:
        held[:] = True
    elif np.sum(np.abs(spacing - steps) > steps / 10) > max(2, 0.4 * len(spacing)):
        # Logged at no fixed step: only an unusual silence is a gap, and a state has none.
        silence = max(3 * HOUR, 3 * step)
        held |= (spacing <= silence) | (request.quantity == "state")
    lengths = np.append(np.where(held, spacing, steps), steps[-1] if len(steps) else step)
    lengths = np.where(stated > 0, stated, lengths).astype(np.int64)
    # Some files end an interval at 00:59 or 00:59:59.
    closes = lengths[:-1] >= spacing - np.minimum(60, spacing // 10)
    lengths[:-1][closes] = spacing[closes]
    return lengths


def _local_steps(spacing: Ints, step: int) -> Ints:
    """Return the step around each row: a file may go from hours to quarters of an hour."""
    if len(spacing) < _NEIGHBOURS:
        return np.full(len(spacing), step)
    medians = np.sort(sliding_window_view(spacing, _NEIGHBOURS))[:, _NEIGHBOURS // 2]
    before = np.pad(medians, (_NEIGHBOURS - 1, 0), "edge")
    after = np.pad(medians, (0, _NEIGHBOURS - 1), "edge")
    return np.minimum(np.maximum(before, after), max(step, HOUR))
