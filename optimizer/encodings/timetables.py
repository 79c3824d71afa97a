"""Five ways to write a pump timetable as genes, each with its own mutation and repair.

They are those that the study of solution representations compares (see docs/methods.md).
Each turns genes, [candidate, gene], into states, [candidate, pump, minute of the horizon's day].
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from .operators import Genes, log_uniform, nudge, some_genes

States = NDArray[np.bool_]
HOURS = 24
_BLOCK = 240  # minutes


class Timetable(ABC):
    """On and off states as genes, for so many pumps with at most so many starts a day each."""

    continuous = True

    def __init__(self, pumps: int, starts: int) -> None:
        self.pumps, self.starts = pumps, starts

    @abstractmethod
    def write(self, states: States) -> Genes:
        """Return genes that come close to these states."""

    @abstractmethod
    def states(self, genes: Genes) -> States: ...

    @abstractmethod
    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes: ...

    def _by_pump(self, genes: Genes) -> NDArray[np.float64]:
        return genes.reshape(len(genes), self.pumps, -1)


class Binary(Timetable):
    """A bit for each pump and hour."""

    continuous = False

    def write(self, states: States) -> Genes:
        return _hourly(states).reshape(len(states), -1).astype(np.float64)

    def states(self, genes: Genes) -> States:
        return np.repeat(self._by_pump(genes) > 0.5, 60, axis=2)

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        return np.where(some_genes(genes.shape, rng), 1 - genes, genes)


class Integer(Timetable):
    """A number for each hour, whose bits are the pumps."""

    continuous = False

    def write(self, states: States) -> Genes:
        numbers = (_hourly(states) * 2.0 ** np.arange(self.pumps)[:, None]).sum(axis=1)
        return (numbers + 0.5) / 2**self.pumps

    def states(self, genes: Genes) -> States:
        numbers = np.minimum((genes * 2**self.pumps).astype(np.int64), 2**self.pumps - 1)
        return np.repeat(numbers[:, None] >> np.arange(self.pumps)[:, None] & 1 > 0, 60, axis=2)

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        return np.where(some_genes(genes.shape, rng), rng.random(genes.shape), genes)


class Restricted(Timetable):
    """A start and a duration in each block of four hours. A run is cut off at its block's end."""

    _SPARE = 0.15  # beyond each end of a gene's range, so that "all" and "nothing" are easy to hit

    def write(self, states: States) -> Genes:
        blocks = states.reshape(len(states), -1, _BLOCK)
        shares = np.stack([blocks.argmax(axis=2), blocks.sum(axis=2)], axis=2) / _BLOCK
        return ((shares + self._SPARE) / (1 + 2 * self._SPARE)).reshape(len(states), -1)

    def states(self, genes: Genes) -> States:
        shares = (self._by_pump(genes) * (1 + 2 * self._SPARE) - self._SPARE).clip(0, 1)
        start = shares[..., ::2]
        times = np.stack([start, np.minimum(start + shares[..., 1::2], 1)], axis=3)
        times += np.arange(start.shape[2])[:, None]
        return _between(times.reshape(shares.shape) * _BLOCK)

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        return nudge(genes, rng, smallest=0.01)


class Absolute(Timetable):
    """The times of each pump's starts and stops. They are repaired by sorting."""

    def write(self, states: States) -> Genes:
        times = np.ones((len(states), self.pumps, 2 * self.starts))
        for index in np.ndindex(states.shape[:2]):
            edges = _merge_runs(states[index], self.starts)
            times[index][: len(edges)] = np.array(edges) / MINUTES_PER_DAY
        return times.reshape(len(states), -1)

    def states(self, genes: Genes) -> States:
        return _between(np.sort(self._by_pump(genes), axis=2) * MINUTES_PER_DAY)

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        """Move a switch; move two so that the hours run stay the same; or put a run elsewhere."""
        count, length = genes.shape
        times = np.sort(self._by_pump(genes), axis=2).reshape(count, length)
        rows, (first, second) = np.arange(count), rng.integers(0, length, (2, count))
        step = rng.choice([-1, 1], count) * log_uniform(0.0006, 0.1, (count,), rng)
        kind, moved = rng.random(count), times.copy()
        moved[rows, first] += step
        moved[rows, second] += np.where(first % 2 == second % 2, -step, step) * (kind < 0.55)

        pair = np.minimum(first, length - 2)
        anywhere = rng.random(count)
        times[rows, pair], times[rows, pair + 1] = anywhere, anywhere + np.abs(step)
        return np.where(kind[:, None] < 0.88, moved, times)


class Relative(Absolute):
    """How long each pump rests and runs in turn. Too long a sum is scaled down to the day."""

    def write(self, states: States) -> Genes:
        times = self._by_pump(super().write(states))
        return np.diff(times, axis=2, prepend=0).reshape(len(states), -1)

    def states(self, genes: Genes) -> States:
        times = self._by_pump(genes).cumsum(axis=2)
        return _between(times / np.maximum(times[..., -1:], 1) * MINUTES_PER_DAY)

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        return nudge(genes, rng, smallest=0.0006)


def _hourly(states: States) -> States:
    """Round to whole hours. What is left over is carried on, so that the running time is kept."""
    hours_run = np.rint(states.cumsum(axis=2)[..., 59::60] / 60)
    return np.diff(hours_run, axis=2, prepend=0) > 0


def within_timers(states: States, min_run: int, min_rest: int) -> States:
    """Join one pump's runs, [minute], until none is too short, and no rest between two."""
    edges = _merge_runs(states, len(states), min_run, min_rest)
    return _between(np.array([[edges]], np.float64))[0, 0]


def _merge_runs(states: States, most: int, min_run: int = 0, min_rest: int = 0) -> list[int]:
    """Join one pump's runs until at most so many are left, keeping the running time.

    Return their minutes: start, stop, start and so on.
    """
    edges = np.flatnonzero(np.diff(states, prepend=False, append=False)).tolist()
    runs = [(start, stop - start) for start, stop in zip(edges[::2], edges[1::2], strict=True)]

    def water_moved(n: int) -> int:
        (start, length), (next_start, next_length) = runs[n : n + 2]
        return (next_start - start - length) * min(length, next_length)

    def must_join(n: int) -> bool:
        (start, length), (next_start, next_length) = runs[n : n + 2]
        too_short = min(length, next_length) < min_run or next_start - start - length < min_rest
        return too_short or len(runs) > most

    while pairs := [n for n in range(len(runs) - 1) if must_join(n)]:
        n = min(pairs, key=water_moved)
        (start, length), (next_start, next_length) = runs[n : n + 2]
        gap, total = next_start - start - length, length + next_length
        runs[n : n + 2] = [(start + gap * next_length // total, total)]  # the shorter moves further
    return [edge for start, length in runs for edge in (start, start + length)]


def _between(times: NDArray[np.float64]) -> States:
    """Turn rising minutes, [candidate, pump, switch], into states that begin at rest."""
    edges = np.rint(times).astype(np.int64)
    lengths = np.diff(edges, axis=2, prepend=0, append=MINUTES_PER_DAY)
    on = np.broadcast_to(np.arange(lengths.shape[2]) % 2 == 1, lengths.shape)
    return np.repeat(on.ravel(), lengths.ravel()).reshape(*edges.shape[:2], MINUTES_PER_DAY)


TIMETABLES: dict[str, type[Timetable]] = {
    "binary": Binary,
    "integer": Integer,
    "restricted": Restricted,
    "absolute": Absolute,
    "relative": Relative,
}
