"""Peak charges, caps, flow limits and daily volumes, as rows of a linear programme.

They hold for the mean over a stage. Pumps that are either on or off may be unable to keep that
close, so a programme with these rows asks no more than the real limits do.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...controller.plan import MINUTES_PER_DAY
from ...twin.inputs.boundary import Boundary
from ...twin.model.tariff import PeakMeter
from ..problem.purchases import greatest_rates, peaks_between, supplies


class Ceiling(NamedTuple):
    """In each of its rows, a weighted sum of one supply's rates must not pass `most`."""

    members: NDArray[np.float64]
    """[purchase]: 1 for those that make up the supply, or -1 to make the ceiling a floor."""
    weights: sparse.csr_array
    """[row, stage]."""
    most: NDArray[np.float64]
    """[row]."""
    price: float
    """For each kW or m3/h by which the worst row passes it. Infinite for a limit."""


def ceilings_of(
    boundary: Boundary,
    peaks: Sequence[PeakMeter],
    taken: NDArray[np.float64],
    edges: NDArray[np.int64],
) -> list[Ceiling]:
    """`edges` are the stages' ends and beginnings, in minutes of the run.

    `peaks`, and the m3 `taken` from each source that day, are as they stand at the first.
    """
    site, (first, last), lengths = boundary.site, edges[[0, -1]].tolist(), np.diff(edges)
    members, meters, terms = supplies(site), len(site.meters.names), site.sources.terms
    each_stage = sparse.csr_array(sparse.eye_array(len(lengths)))

    def by_stage(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.add.reduceat(values, edges[:-1] - first) / lengths

    found = []
    for peak in peaks_between(peaks, first, last):
        window = max(peak.window, int(lengths.max()))
        counted = by_stage(peak.counts.astype(np.float64)) == 1
        weights = _grouped(site.clock.wall(edges[:-1]) // window, counted * lengths / window)
        reached = np.full_like(weights.sum(axis=1), peak.reached)
        found.append(Ceiling(members[peak.meter], weights, reached, peak.price))

    greatest = map(by_stage, greatest_rates(boundary, first, last).T)
    for own, most in zip(members, greatest, strict=True):
        if (capped := np.flatnonzero(np.isfinite(most))).size:
            found.append(Ceiling(own, each_stage[capped], most[capped], np.inf))

    end = site.clock.minutes
    starts = np.union1d(site.clock.day_starts, np.arange(end, last, MINUTES_PER_DAY))
    days = _grouped(starts.searchsorted(edges[:-1], "right"), lengths / MINUTES_PER_DAY)
    for source, own in enumerate(members[meters:]):
        if np.isfinite(terms.max_daily[source]):
            left = np.full_like(days.sum(axis=1), terms.max_daily[source])
            left[0] = max(left[0] - taken[source] * (first not in starts), 0)
            found.append(Ceiling(own, days, left / 24, np.inf))
        if terms.min_flow[source] and not terms.may_stop[source]:
            least = np.full(len(lengths), 3600 * terms.min_flow[source])
            found.append(Ceiling(-own, each_stage, -least, np.inf))
    return [ceiling for ceiling in found if ceiling.most.size]


def _grouped(groups: NDArray[np.int64], weights: NDArray[np.float64]) -> sparse.csr_array:
    """[group, stage], for the groups that have any weight. Both arguments are by stage."""
    stages = np.flatnonzero(weights)
    names, rows = np.unique(groups[stages], return_inverse=True)
    return sparse.csr_array((weights[stages], (rows, stages)), shape=(len(names), len(weights)))


class CeilingRows(NamedTuple):
    """`by_share @ shares - by_excess @ excesses <= most`, with one excess for each ceiling."""

    by_share: sparse.csr_array
    by_excess: sparse.csr_array
    most: NDArray[np.float64]

    @classmethod
    def of(
        cls,
        ceilings: Sequence[Ceiling],
        bought: NDArray[np.float64],
        anyway: NDArray[np.float64] | None = None,
    ) -> "CeilingRows":
        """`bought` is [stage, share, purchase], on top of what is bought `anyway` in a stage."""
        stages, shares, _ = bought.shape
        columns = np.arange(stages * shares)
        by_share, most = [sparse.csr_array((0, len(columns)))], [np.empty(0)]
        for members, weights, own, _ in ceilings:
            rates = sparse.csr_array(((bought @ members).ravel(), (columns // shares, columns)))
            by_share.append(weights @ rates)
            most.append(own if anyway is None else own - weights @ (anyway @ members))
        owner = np.repeat(np.arange(len(ceilings)), [len(each.most) for each in ceilings])
        by_excess = sparse.csr_array(sparse.eye_array(len(ceilings)))[owner]
        return cls(sparse.csr_array(sparse.vstack(by_share)), by_excess, np.concatenate(most))


def shadow_prices(
    ceilings: Sequence[Ceiling], marginals: NDArray[np.float64], shape: tuple[int, ...]
) -> tuple[NDArray[np.float64], float]:
    """Turn what one more unit in each row would save into prices (Lagrangian relaxation).

    Return a cost for each rate, [stage, purchase], and a refund. A course that pays the one and
    gets the other is no dearer than it is under the ceilings, so its cost is still a bound.
    """
    costs, refund = np.zeros(shape), 0.0
    ends = np.cumsum([len(ceiling.most) for ceiling in ceilings], dtype=np.int64)
    for ceiling, own in zip(ceilings, np.split(marginals, ends), strict=False):
        costs[:] += np.outer(ceiling.weights.T @ own, ceiling.members)
        refund += float(own @ ceiling.most)
    return costs, refund
