"""A meter's running count as a rate."""

import numpy as np

from ...series import Series
from ..logged import LoggedValues
from ..request import Floats, Mask, SeriesRequest
from .gaps import longest_fill


def count_rates(samples: LoggedValues, step: int, request: SeriesRequest) -> Series:
    """Return the count's rise per second from each reading to the next."""
    samples = samples[~np.isnan(samples.values)]
    glitches = _glitches(samples.values)
    request.report("reading", "out of line with the count left out", samples.times[glitches])
    samples = samples[~glitches]
    if len(samples.times) < 2:
        raise request.error("a totalizer needs at least two good readings.")
    starts, ends = samples.times[:-1], samples.times[1:]
    seconds, rises = ends - starts, np.diff(samples.values)
    resets = (rises < 0) & (not request.source.allow_negative)
    request.report("reset", "of the count left a gap", ends[resets])
    # Across missing readings the amount is known, only not how it was spread.
    spread = (seconds > 1.5 * step) & (not request.source.on_change)
    lost = resets | (spread & (seconds - step > longest_fill(request)))
    spread &= ~lost
    request.report("gap", "got the count's mean rate", starts[spread], ends[spread])
    return Series(samples.times, np.where(lost, np.nan, rises / seconds), spread)


def _glitches(counts: Floats) -> Mask:
    """Find dropouts to zero and single jumps, after which the count goes on where it was."""
    rows = np.arange(len(counts))
    before = counts[np.maximum.accumulate(np.where(counts != 0, rows, 0))]
    after = counts[np.minimum.accumulate(np.where(counts != 0, rows, len(rows) - 1)[::-1])[::-1]]
    glitches = (counts == 0) & (before > 0) & (after >= before)
    rest = rows[~glitches]
    previous, own, following = counts[rest[:-2]], counts[rest[1:-1]], counts[rest[2:]]
    glitches[rest[1:-1]] = (previous <= following) & ((own < previous) | (own > following))
    return glitches
