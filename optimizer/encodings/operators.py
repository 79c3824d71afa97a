"""Genes, and crossover and mutation for whole populations at once."""

import numpy as np
from numpy.typing import NDArray

Genes = NDArray[np.float64]
"""[candidate, gene], each between 0 and 1."""

_BORROWING = 0.25  # of the mutations


def log_uniform(
    low: float, high: float, shape: tuple[int, ...], rng: np.random.Generator
) -> NDArray[np.float64]:
    """Draw sizes from `low` to `high`, with each order of magnitude as likely as the next."""
    return np.exp(rng.uniform(np.log(low), np.log(high), shape))


def some_genes(shape: tuple[int, ...], rng: np.random.Generator) -> NDArray[np.bool_]:
    """Choose one gene of each candidate, and now and then another."""
    count, length = shape
    chosen = rng.random(shape) < 0.7 / length
    chosen[np.arange(count), rng.integers(0, length, count)] = True
    return chosen


def nudge(genes: Genes, rng: np.random.Generator, smallest: float = 0.004) -> Genes:
    """Move some genes by a step of any scale."""
    steps = rng.normal(size=genes.shape) * log_uniform(smallest, 0.3, (len(genes), 1), rng)
    return genes + some_genes(genes.shape, rng) * steps


def borrow(
    parents: Genes, children: Genes, part_of_gene: NDArray[np.int64], rng: np.random.Generator
) -> Genes:
    """Replace some children by their parent with one part, such as a tank, from another parent.

    Tanks hardly depend on each other, so what is good for one in any plan is good in most.
    """
    count = len(parents)
    part = part_of_gene[rng.integers(0, len(part_of_gene), (count, 1))]
    mixed = np.where(part_of_gene == part, parents[rng.integers(0, count, count)], parents)
    chosen = (rng.random(count) < _BORROWING) & (mixed != parents).any(axis=1)
    return np.where(chosen[:, None], mixed, children)


def two_point_cross(parents: Genes, mates: Genes, rng: np.random.Generator) -> Genes:
    """Give each parent its mate's genes between two cuts, as DEAP's `cxTwoPoint` does for one."""
    count, length = parents.shape
    cuts = np.sort(rng.integers(0, length + 1, (count, 2)), axis=1)
    between = (cuts[:, :1] <= np.arange(length)) & (np.arange(length) < cuts[:, 1:])
    return np.where(between, mates, parents)


def differential_step(
    parents: Genes, mates: Genes, among: Genes, rng: np.random.Generator
) -> Genes:
    """Move each parent towards its mate, and along the difference of two rows of `among`."""
    first, second = among[rng.integers(0, len(among), (2, len(parents)))]
    direction = mates - parents + first - second
    return parents + rng.uniform(0.1, 0.7, (len(parents), 1)) * direction
