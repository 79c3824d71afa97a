"""What the planners of all methods share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Self

from ...twin.inputs.boundary import Boundary
from ...twin.inputs.case import Case
from ...twin.sim.planning import Planner, Proposal, Situation
from ..forecast.forecaster import Forecaster
from ..learning.learner import Lesson, learn
from ..problem.horizon import Horizon

DayAhead = Callable[[Situation], Horizon]
"""Gives the next 24 hours, as they are forecast in a situation."""


def day_ahead_for(case: Case) -> DayAhead:
    """Forecast as the scenario's `forecast` block says."""
    return partial(Horizon.next_day, forecaster=Forecaster(case))


class MethodPlanner(Planner, ABC):
    """A planner that forecasts the next day, and then searches it in its method's own way.

    Making one raises InputError if the method does not suit the case. It holds EPANET open, so use
    it in a `with` block. `day_ahead` stands in for a forecast of its own.
    """

    def __init__(self, case: Case, day_ahead: DayAhead | None = None) -> None:
        self._day_ahead = day_ahead or day_ahead_for(case)
        self._layout = case.boundary.known_at(0)
        self._load_models(self._layout)

    def horizon(self, situation: Situation) -> Horizon:
        """Return the next day, as it is forecast. The models take on what has been learned."""
        if (correction := situation.known.correction.of_pumps) != self._layout.correction:
            self.close()
            self._layout = replace(self._layout, correction=correction)
            self._load_models(self._layout)
        return self._day_ahead(situation)

    def plan(self, situation: Situation) -> Proposal:
        """Learn from the last day, forecast the next, and propose a plan for it."""
        if situation.measured is None:
            return self.propose(self.horizon(situation))
        lesson = learn(situation.known, situation.measured, Lesson.from_json(situation.learned))
        known = replace(situation.known, correction=lesson.correction)
        proposal = self.propose(self.horizon(replace(situation, known=known)))
        return replace(proposal, learned=lesson.to_json())

    @abstractmethod
    def _load_models(self, layout: Boundary) -> None:
        """Make the models of the network: at first, and whenever a pump has been corrected."""

    @abstractmethod
    def propose(self, horizon: Horizon) -> Proposal:
        """Return the best plan that is found, or the fixed settings if those do better."""

    @abstractmethod
    def close(self) -> None:
        """Release EPANET."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
