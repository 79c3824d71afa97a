"""From a site's values, which come when they change, to one for each minute."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...opcua.client.reader import Sample
from ...twin.series import Series

LONGEST_SILENCE = 3600
"""Seconds. A value holds until the next. But if no tag at all moves for longer, that is a gap."""


def minute_rows(
    samples: Sequence[Sequence[Sample]],
    is_level: Sequence[bool],
    first: int,
    last: int,
    heard: ArrayLike = (),
) -> NDArray[np.float64]:
    """Return [minute, column] from the time `first` up to `last`, with NaN in gaps.

    `samples` are by column, in order of time. A level is that at the minute's start, on the line
    between its samples. Anything else is the minute's mean, so that no volume is lost. `heard` are
    further times at which the site is known not to have been silent.
    """
    edges = np.arange(first, last + 1, 60, dtype=np.int64)
    rows = np.full((len(edges) - 1, len(samples)), np.nan)
    for column, own in enumerate(samples):
        if own:
            times, values = np.array(own).T
            rows[:, column] = (_at_starts if is_level[column] else _means)(times, values, edges)
    heard = np.union1d(heard, [sample.time for own in samples for sample in own])
    ends = np.append(heard[1:], last)
    for silence in np.flatnonzero(ends - heard > LONGEST_SILENCE):
        rows[(edges[:-1] > heard[silence]) & (edges[:-1] < ends[silence])] = np.nan
    return rows


def stretches(flags: NDArray[np.bool_]) -> list[list[int]]:
    """Where each run of true values begins, and where it has ended."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def _at_starts(
    times: NDArray[np.float64], values: NDArray[np.float64], edges: NDArray[np.int64]
) -> NDArray[np.float64]:
    held = np.append(np.nan, values)[np.searchsorted(times, edges[:-1], "right")]
    on_line = np.interp(edges[:-1], times, values)
    return np.where(np.isnan(held + on_line), held, on_line)


def _means(
    times: NDArray[np.float64], values: NDArray[np.float64], edges: NDArray[np.int64]
) -> NDArray[np.float64]:
    seconds = times.round().astype(np.int64)
    own = np.append(seconds, max(seconds[-1] + 1, edges[-1]))
    lasts = np.diff(own) > 0  # of several values in one second, the last counts
    series = Series(np.append(seconds[lasts], own[-1]), values[lasts], ~lasts[lasts])
    return series.means(edges)
