"""NSGA-II over V, C and E."""

from typing import NamedTuple, Self

import numpy as np
from deap import base, tools
from moocore import is_nondominated
from numpy.typing import NDArray

from ...search.individuals import TimetableRow
from ...search.toolbox import Toolbox
from .intervals import Intervals
from .predictor import Predictor
from .scoring import Scorer
from .steps import Timetables
from .survey import Array

_LEADERS = 4
_TOLERATED = 5  # more penalty than the pick's, for a plan that is shown on the front


class Population(NamedTuple):
    """A generation of NSGA-II. Each array has the candidate as its first axis."""

    timetables: Timetables
    objectives: Array
    """[candidate, (V, C, E)]."""
    penalty: Array
    score: Array
    """The weighted sum, and the penalty."""

    def take(self, rows: list[int] | NDArray[np.intp]) -> Self:
        return self._make(values[rows] for values in self)

    def front(self) -> Array:
        """The objectives that no others beat, among the plans that keep the limits."""
        sound = self.objectives[self.penalty <= self.penalty[self.score.argmin()] + _TOLERATED]
        return sound[is_nondominated(sound)]


def search(
    predictor: Predictor,
    scorer: Scorer,
    seeds: Timetables,
    size: int,
    generations: int,
    rng: np.random.Generator,
) -> Population:
    """Return the last generation, the least score first.

    Half of the children are bred as in the paper. The others refine the leaders, as a front of
    three objectives leaves few plans near the one that is picked.
    """
    intervals, units = Intervals(predictor.steps, rng), np.arange(seeds.shape[1])

    def evaluate(timetables: Timetables) -> Population:
        trajectory = predictor.run(
            timetables
        )  # the deflected timetable is the one that is inherited
        objectives, penalty, _ = scorer(trajectory)
        return Population(trajectory.on, objectives, penalty, objectives @ scorer.weights + penalty)

    # The operators take whole populations, and draw from `rng` alone.
    toolbox: Toolbox = base.Toolbox()
    toolbox.register("mate", intervals.cross)
    toolbox.register("mutate", intervals.mutate)
    toolbox.register("refine", intervals.nudge)
    toolbox.register("evaluate", evaluate)
    toolbox.register("select", _survivors, size=size, weights=scorer.weights)

    # With the longest intervals, deflection alone switches: that is deadband control.
    longest = np.full((1, *intervals.least.shape), predictor.steps.count)
    drawn = intervals.timetables(np.vstack([longest, intervals.draw(size)]))
    population = toolbox.select(toolbox.evaluate(np.vstack([seeds, drawn])[:size]))
    pairs = size // 4
    for _ in range(generations):
        ranked = population.timetables
        better_half = (len(ranked) + 1) // 2
        parents = intervals.lengths(ranked[rng.integers(better_half, size=2 * pairs)])
        bred = toolbox.mutate(toolbox.mate(parents[:pairs], parents[pairs:]))
        leaders = rng.integers(min(_LEADERS, len(ranked)), size=(size - len(bred), len(units)))
        refined = toolbox.refine(ranked[leaders, units])
        children = toolbox.evaluate(np.vstack([intervals.timetables(bred), refined]))
        both = Population._make(map(np.concatenate, zip(population, children, strict=True)))
        population = toolbox.select(both)
    return population.take(np.argsort(population.score, kind="stable"))


def _survivors(population: Population, size: int, weights: Array) -> Population:
    """The leaders, which crowding alone might drop, and then the rest by front and crowding."""
    values = population.objectives + population.penalty[:, None] / np.maximum(weights, 1)
    distinct = np.unique(values.round(9), axis=0, return_index=True)[1]
    by_score = distinct[np.argsort(population.score[distinct], kind="stable")].tolist()
    points = [TimetableRow([row]) for row in by_score]
    for point, objectives in zip(points, values[by_score].tolist(), strict=True):
        point.fitness.values = objectives
    ranked = [row for [row] in tools.selNSGA2(points, min(size, len(points)), nd="log")]
    return population.take([*dict.fromkeys(by_score[:_LEADERS] + ranked)][:size])
