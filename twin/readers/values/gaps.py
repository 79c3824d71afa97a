"""Fill the gaps that the rules allow, and refuse a run that needs any other."""

import numpy as np

from ...series import Series
from ..reading import Gap
from ..request import DAY, HOUR, Floats, Ints, Mask, SeriesRequest, duration
from ..source import zone_named
from ..times.offsets import utc_offsets

_COPY_LIMIT = 84 * HOUR  # a logger that fails on Friday morning and is back on Monday evening
_DAYS_BACK = (7, 1, 2, 3, 14, 21, 28)
_MAX_PIECES = 1_000_000


def longest_fill(request: SeriesRequest) -> int:
    """Return the seconds of the longest gap that a rule fills."""
    source = request.source
    default = _COPY_LIMIT if request.quantity in ("flow", "head") else 0
    copied = default if source.copy_gaps is None else source.copy_gaps * 60
    return max(source.interpolate_gaps * 60, copied)


def fill_gaps(series: Series, step: int, request: SeriesRequest) -> Series:
    """Bridge short gaps and copy longer ones from earlier days, in pieces of `step` seconds."""
    series = _subdivided(series, step, longest_fill(request))
    edges, missing = series.edges, np.isnan(series.values)
    lengths = _gap_lengths(series)
    short = missing & (lengths <= request.source.interpolate_gaps * 60)
    values = series.values.copy()
    values[short] = _bridged(series, short, hold=request.quantity == "state")
    how = "the last state" if request.quantity == "state" else "a straight line"
    request.report("gap", f"filled with {how}", *_runs(edges, short))
    long = missing & ~short & (lengths <= longest_fill(request))
    values[long] = _from_earlier_days(edges, values, long, request)
    copied = long & ~np.isnan(values)
    request.report("gap", "filled from the same time a week or days earlier", *_runs(edges, copied))
    return Series(edges, values, series.filled | short | copied)


def list_gaps(series: Series) -> list[Gap]:
    """Return every stretch that was filled or is still missing, in the order of time."""
    return sorted(
        Gap(int(start), int(end), filled)
        for filled, where in ((True, series.filled), (False, np.isnan(series.values)))
        for start, end in zip(*_runs(series.edges, where), strict=True)
    )


def check_cover(series: Series, request: SeriesRequest) -> None:
    """Raise InputError, with the key that would help, unless the whole span has values."""
    if request.span is None:
        return
    when, (start, end) = request.when, request.span
    known = np.flatnonzero(~np.isnan(series.values))
    first, last = int(series.edges[known[0]]), int(series.edges[known[-1] + 1])
    if start < first or end > last:
        raise request.error(
            f"{request.key} covers {when(first)} to {when(last)}, but the run needs {when(start)} "
            f"to {when(end)} ({request.timezone}). Change start or days, or use a longer file."
        ).asking("start", _starts_that_fit(first, last, end - start, request))
    starts, ends = _runs(series.edges, np.isnan(series.values))
    if not (needed := request.touches(starts, ends)).any():
        return
    start, end = starts[needed][0], ends[needed][0]
    hours = -(-_whole_gap(series, start) // HOUR)
    fix = f"{request.key}.interpolate_gaps to {hours}h to bridge it"
    if hours * HOUR > longest_fill(request):
        fix = f"{request.key}.copy_gaps to {hours}h to fill it from earlier days, or {fix}"
    if request.quantity in ("price", "state") and not request.source.on_change:
        fix += f"; or {request.key}.on_change to true if a row is written only at a change"
    raise request.error(
        f"{request.key} has no values from {when(start)} to {when(end)} ({duration(end - start)}), "
        f"which the run needs. Choose other days, or set {fix}."
    )


def _starts_that_fit(first: int, last: int, seconds: int, request: SeriesRequest) -> list[str]:
    """The last and the first local midnight from which a run this long fits between instants."""
    latest = request.when(last - seconds)[:10]
    earliest = request.when(first + DAY - 1)[:10]
    return [f"{day}T00:00" for day in dict.fromkeys([latest, earliest]) if earliest <= latest]


def _whole_gap(series: Series, instant: int) -> int:
    """Return the length of the gap at an instant, with any part of it that is filled."""
    starts, ends = _runs(series.edges, np.isnan(series.values) | series.filled)
    return int((ends - starts)[np.searchsorted(starts, instant, "right") - 1])


def _runs(edges: Ints, where: Mask) -> tuple[Ints, Ints]:
    """Return the starts and ends of the unbroken stretches of a mask."""
    changes = edges[np.flatnonzero(np.diff(where, prepend=False, append=False))]
    return changes[0::2], changes[1::2]


def _gap_lengths(series: Series) -> Ints:
    """Return, for each missing value, the length of the whole gap that it lies in."""
    starts, ends = _runs(series.edges, np.isnan(series.values))
    return np.append(ends - starts, 0)[np.searchsorted(starts, series.edges[:-1], "right") - 1]


def _subdivided(series: Series, step: int, limit: int) -> Series:
    """Cut the gaps that may be filled into steps, so that a fill can have a shape."""
    lengths = np.diff(series.edges)
    fillable = np.isnan(series.values) & (_gap_lengths(series) <= limit)
    step = max(step, 60, int(lengths[fillable].sum()) // _MAX_PIECES)
    counts = np.where(fillable, np.maximum(np.round(lengths / step), 1), 1).astype(np.int64)
    owner = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    starts = series.edges[owner] + lengths[owner] * place // counts[owner]
    return Series(np.append(starts, series.edges[-1]), series.values[owner], series.filled[owner])


def _bridged(series: Series, where: Mask, hold: bool) -> Floats:
    known = ~np.isnan(series.values)
    starts, values = series.edges[:-1], series.values[known]
    if hold:
        return values[np.maximum(np.searchsorted(starts[known], starts[where]) - 1, 0)]
    return np.interp(starts[where], starts[known], values)


def _from_earlier_days(edges: Ints, values: Floats, where: Mask, request: SeriesRequest) -> Floats:
    zone = zone_named(request.timezone)  # people draw water by their own clock, not the logger's
    middles = (edges[:-1][where] + edges[1:][where]) // 2
    padded = np.concatenate([[np.nan], values, [np.nan]])
    copies = np.full(len(middles), np.nan)
    for days in _DAYS_BACK:
        now = middles[np.isnan(copies)]
        then = now - days * DAY
        then += utc_offsets(now, zone) - utc_offsets(then, zone)
        copies[np.isnan(copies)] = padded[np.searchsorted(edges, then, "right")]
    return copies
