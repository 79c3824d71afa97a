"""A series' rows as values at rising instants."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .request import Floats, Ints, Mask, SeriesRequest, counted


@dataclass(frozen=True)
class LoggedValues:
    """Logged values in the file's own unit, each with its instant and its line in the file."""

    times: Ints
    """UTC seconds."""
    ends: Floats
    """Where each value stops holding. NaN if the file does not say."""
    values: Floats
    lines: Ints

    def __getitem__(self, rows: Ints | Mask) -> Self:
        return type(self)(self.times[rows], self.ends[rows], self.values[rows], self.lines[rows])


def in_order(samples: LoggedValues, request: SeriesRequest) -> LoggedValues:
    """Sort by time, and leave one value for each stamp."""
    samples = samples[np.lexsort((~np.isnan(samples.values), samples.times))]
    firsts = np.flatnonzero(np.diff(samples.times, prepend=samples.times[0] - 1))
    if len(firsts) == len(samples.times):
        return samples
    merged = samples[np.append(firsts[1:], len(samples.times)) - 1]
    values = samples.values
    differ = np.fmin.reduceat(values, firsts) < np.fmax.reduceat(values, firsts)
    if differ.sum() > max(3, len(firsts) / 4) or (len(firsts) < 4 and differ.all()):
        raise request.error(
            f"{counted(int(differ.sum()), 'stamp')} of {len(firsts):,} have several values, so the "
            f"file seems to mix series or to lack times of day. Pick one with {request.key}.column "
            f"or {request.key}.where, or export one series with its times.",
            merged.lines[differ][0],
        )
    kept = "the last"
    if request.quantity != "state" and not request.source.totalizer:
        sums, counts = (
            np.add.reduceat(x, firsts) for x in (np.nan_to_num(values), 1 * ~np.isnan(values))
        )
        merged.values[differ], kept = sums[differ] / counts[differ], "their mean"
    request.report("stamp", f"with differing values got {kept}", merged.times[differ])
    return merged
