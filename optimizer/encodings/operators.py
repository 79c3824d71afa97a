"""Crossover and mutation for whole populations at once."""

import numpy as np
from numpy.typing import NDArray

from ..search.evolution import Genes

_DIFFERENTIAL, _CROSSOVER = 0.08, 0.12


def log_uniform(
    low: float, high: float, shape: tuple[int, ...], rng: np.random.Generator
) -> NDArray[np.float64]:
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


def breed(
    parents: Genes, mates: Genes, mutants: Genes, rng: np.random.Generator, continuous: bool = True
) -> Genes:
    """Most children are the mutants. The rest are two-point crosses or differential steps."""
    count, length = parents.shape
    cuts = np.sort(rng.integers(0, length + 1, (count, 2)), axis=1)
    between = (cuts[:, :1] <= np.arange(length)) & (np.arange(length) < cuts[:, 1:])
    choice = rng.random((count, 1))
    children = np.where(choice < _CROSSOVER, np.where(between, mates, parents), mutants)
    if continuous:
        stepping = np.flatnonzero(choice > 1 - _DIFFERENTIAL)
        first, second = parents[rng.integers(0, count, (2, len(stepping)))]
        towards = mates[stepping] - parents[stepping] + first - second
        children[stepping] = parents[stepping] + rng.uniform(0.1, 0.7, (len(stepping), 1)) * towards
    return children
