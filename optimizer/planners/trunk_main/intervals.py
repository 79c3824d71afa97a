"""Timetables as runs and rests in turn, and the operators on those intervals."""

import numpy as np
from numpy.typing import NDArray

from .steps import SwitchingSteps, Timetables, switches

Lengths = NDArray[np.int64]
"""[candidate, actuator, interval], in steps. The first goes on as the actuator is now."""

_BIAS = 2  # towards short intervals
_MUTANTS, _MUTATED_INTERVALS = 0.2, 0.3


class Intervals:
    """Draws, crosses and mutates timetables, and keeps each run and rest to its minimum."""

    def __init__(self, steps: SwitchingSteps, rng: np.random.Generator) -> None:
        self._rng, self._horizon = rng, steps.count
        wiring, memory = steps.horizon.site.plc.wiring, steps.horizon.situation.memory
        self._running = memory.running
        on = memory.running[:, None] ^ (np.arange(steps.count + 1) % 2 == 1)
        minutes = np.where(on, wiring.min_run[:, None], wiring.min_rest[:, None])
        self.least = np.maximum(np.ceil(minutes / steps.length).astype(np.int64), 1)
        """[actuator, interval]."""
        free_at = memory.changed_at + minutes[:, 0] - steps.horizon.first
        self.least[:, 0] = np.searchsorted(steps.edges, free_at)

    def draw(self, count: int) -> Lengths:
        chance = self._rng.random((count, *self.least.shape)) ** _BIAS
        room = (self._horizon + 1 - self.least).clip(min=0)
        return self.least + (room * chance).astype(np.int64)

    def timetables(self, lengths: Lengths) -> Timetables:
        ends = np.maximum(lengths, self.least).cumsum(axis=2).clip(max=self._horizon)
        switched = np.zeros((*ends.shape[:2], self._horizon + 1), np.bool_)
        np.put_along_axis(switched, ends, True, axis=2)
        return np.logical_xor.accumulate(switched[..., :-1], axis=2) ^ self._running[:, None]

    def lengths(self, timetables: Timetables) -> Lengths:
        """The intervals past the horizon's end are drawn afresh."""
        end = self._horizon
        at = np.sort(np.where(switches(timetables, self._running), np.arange(end), end), axis=2)
        lengths = np.diff(at, prepend=0, append=end)
        past = (lengths == 0) & (np.arange(end + 1) > 0)
        return np.where(past, self.draw(len(lengths)), lengths)

    def cross(self, mothers: Lengths, fathers: Lengths) -> Lengths:
        """Two children take every other interval from each parent; which, varies by actuator."""
        first = self._rng.integers(2, size=(*mothers.shape[:2], 1))
        own = np.arange(mothers.shape[2]) % 2 == first
        return np.vstack([np.where(own, mothers, fathers), np.where(own, fathers, mothers)])

    def mutate(self, lengths: Lengths) -> Lengths:
        mutants = self._rng.random((len(lengths), 1, 1)) < _MUTANTS
        redrawn = mutants & (self._rng.random(lengths.shape) < _MUTATED_INTERVALS)
        return np.where(redrawn, self.draw(len(lengths)), lengths)

    def nudge(self, timetables: Timetables) -> Timetables:
        """Change one actuator of each: move a switch, an interval or all the rest, or add one."""
        rng, (count, units, end) = self._rng, timetables.shape
        lengths = self.lengths(timetables)
        rows, unit = np.arange(count), rng.integers(units, size=count)
        made = switches(timetables, self._running)[rows, unit].sum(axis=1)
        moved, shift = rng.integers(made + 1), rng.choice([-3, -2, -1, -1, 1, 1, 2, 3], count)
        making_up = np.minimum(moved + rng.choice([1, 1, 2, 2, end], count), end)
        lengths[rows, unit, moved] += shift
        lengths[rows, unit, making_up] -= shift
        nudged = timetables.copy()
        nudged[rows, unit] = self.timetables(lengths)[rows, unit]

        for row in np.flatnonzero(rng.random(count) < 0.4).tolist():
            begin, table = rng.integers(end), timetables[row, unit[row]].copy()
            length = rng.integers(1, 2 * self.least[unit[row], 1:].max() + 2)
            table[begin : begin + length] = not table[begin]
            nudged[row, unit[row]] = table
        return nudged
