"""NSGA-II over V, C and E."""

from typing import NamedTuple

import numpy as np
from deap import base, tools

from .intervals import Intervals
from .model import Predictor
from .scoring import Scorer
from .steps import Timetables
from .survey import Array

_LEADERS = 4


class Objectives(base.Fitness):
    weights = (-1.0, -1.0, -1.0)


class _Point:
    def __init__(self, row: int, values: list[float]) -> None:
        self.row, self.fitness = row, Objectives(values)


class Population(NamedTuple):
    timetables: Timetables
    objectives: Array
    penalty: Array

    def take(self, rows: list[int] | np.ndarray) -> "Population":
        return self._make(values[rows] for values in self)

    def weighted(self, weights: Array) -> Array:
        return self.objectives @ weights + self.penalty


class Found(NamedTuple):
    population: Population
    """The least weighted sum first."""
    convergence: list[float]
    evaluations: int


def search(
    predictor: Predictor,
    scorer: Scorer,
    seeds: list[np.ndarray],
    size: int,
    generations: int,
    rng: np.random.Generator,
) -> Found:
    """Half of the children are bred as in the paper. The rest refine the best weighted sums."""
    intervals, weights = Intervals(predictor.steps, rng), scorer.weights

    def judged(timetables: Timetables) -> Population:
        course = predictor.run(timetables)  # the deflected timetable is the one that is inherited
        scores = scorer(course)
        return Population(course.on, scores.objectives, scores.penalty)

    # With the longest intervals, deflection alone switches: that is deadband control.
    running = predictor.steps.horizon.situation.memory.running
    deadband = np.tile(running[:, None], predictor.steps.count)
    first = np.vstack([[*seeds, deadband], intervals.timetables(intervals.draw(size))])[:size]
    population = _survivors(judged(first), size, weights)
    convergence, pairs = [population.weighted(weights).min()], size // 4
    for _ in range(generations):
        timetables, count = population.timetables, len(population.timetables)
        parents = intervals.lengths(timetables[rng.integers(-(-count // 2), size=2 * pairs)])
        bred = intervals.mutate(intervals.cross(parents[:pairs], parents[pairs:]))
        leaders = np.argsort(population.weighted(weights), kind="stable")[:_LEADERS]
        units = np.arange(timetables.shape[1])
        mixed = timetables[rng.choice(leaders, (size - 2 * pairs, len(units))), units]
        children = judged(np.vstack([intervals.timetables(bred), intervals.nudge(mixed)]))
        both = Population(*map(np.concatenate, zip(population, children, strict=True)))
        population = _survivors(both, size, weights)
        convergence.append(population.weighted(weights).min())
    best_first = population.take(np.argsort(population.weighted(weights), kind="stable"))
    return Found(best_first, np.round(convergence, 3).tolist(), size * (generations + 1))


def _survivors(population: Population, size: int, weights: Array) -> Population:
    """By front and crowding. The leaders go first, as crowding alone might drop them."""
    values = population.objectives + population.penalty[:, None] / np.maximum(weights, 1)
    distinct = np.unique(values.round(9), axis=0, return_index=True)[1]
    by_sum = distinct[np.argsort(population.weighted(weights)[distinct], kind="stable")].tolist()
    points = [_Point(row, values[row].tolist()) for row in by_sum]
    ranked = [point.row for point in tools.selNSGA2(points, min(size, len(points)), nd="log")]
    return population.take([*dict.fromkeys(by_sum[:_LEADERS] + ranked)][:size])
