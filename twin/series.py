"""A quantity over time, in which each value holds from its stamp to the next."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

NEVER = np.iinfo(np.int64).max
"""Later than any instant."""


@dataclass(frozen=True)
class Series:
    """Values over time. Each holds from one edge to the next."""

    edges: NDArray[np.int64]
    """Rising UTC seconds, one more than there are values: the last is where the series ends."""
    values: NDArray[np.float64]
    """In SI units, or price per kWh. NaN is a gap."""
    filled: NDArray[np.bool_]
    """True where a value is a repair and no measurement."""
    known_from: NDArray[np.int64] | None = None
    """When each value can first be known, in UTC seconds. By default, when its interval ends."""

    def means(self, edges: NDArray[np.int64]) -> NDArray[np.float64]:
        """Return the mean between each two edges: NaN where any part of it is not covered."""
        means = np.full(len(edges) - 1, np.nan)
        first = max(int(np.searchsorted(self.edges, edges[0], "right")) - 1, 0)
        last = min(int(np.searchsorted(self.edges, edges[-1], "left")), len(self.values))
        if first >= last:
            return means
        own = self.edges[first : last + 1]
        cuts = np.union1d(edges, own[(own > edges[0]) & (own < edges[-1])])
        padded = np.concatenate([[np.nan], self.values[first:last], [np.nan]])
        pieces = padded[np.searchsorted(own, cuts[:-1], "right")]
        share = np.diff(cuts) / np.diff(edges)[np.searchsorted(edges, cuts[:-1], "right") - 1]
        return np.add.reduceat(pieces * share, np.searchsorted(cuts, edges[:-1]))

    def measured_before(self, instant: int) -> Self:
        """Return what was known at an instant. A mean over an interval is known once that ends."""
        return self._cut(instant, self._known_from() > instant)

    def published_until(self, instant: int) -> Self:
        """Return a series that is announced ahead, such as prices, as far as an instant."""
        return self._cut(instant, np.zeros_like(self.filled))

    def settled_from(self) -> NDArray[np.int64]:
        """[value]: when it is final. A gap, filled or not, waits for the measurement after it."""
        waits = np.where(self.filled | np.isnan(self.values), NEVER, self._known_from())
        return np.minimum.accumulate(waits[::-1])[::-1]

    def _known_from(self) -> NDArray[np.int64]:
        return self.edges[1:] if self.known_from is None else self.known_from

    def _cut(self, instant: int, unknown: NDArray[np.bool_]) -> Self:
        """End at an instant. Repairs go too: they may draw on later values."""
        count = min(int(np.searchsorted(self.edges, instant, "left")), len(self.values))
        values = np.where((self.filled | unknown)[:count], np.nan, self.values[:count])
        edges = np.minimum(self.edges[: count + 1], instant)
        return type(self)(edges, values, np.zeros(count, dtype=np.bool_))
