"""What the loop asks of a planner."""

from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ...controller.limiter import Limiter
from ...controller.plan import MINUTES_PER_DAY, Plan
from ...controller.scan import Memory
from ..inputs.boundary import Boundary
from ..inputs.measurements import Measurements
from ..model.site import Site
from ..model.tariff import PeakMeter
from ..model.usage import Usage
from ..plant.plant import PlantState
from ..scenario.optimizer import TRUNK_MAIN

# Minutes between plans, for the methods that need other than the scenario's default.
_REPLAN_EVERY = {TRUNK_MAIN: 60}


@dataclass(frozen=True)
class Situation:
    """All that a planner may know at the minute it is asked."""

    plant: PlantState
    """With the levels as measured."""
    memory: Memory
    starts_today: NDArray[np.int64]
    plan: Plan
    """The plan in force."""
    peaks: list[PeakMeter]
    """Every peak charge of every meter, in its present billing period."""
    usage: Usage
    known: Boundary
    """Demand and heads up to now, and the prices and calls to shed load published by now."""
    chlorine: NDArray[np.float64] | None = None
    """[tank], mg/L as measured, if the scenario simulates chlorine."""
    limiter: Limiter | None = None
    """The PLC's, if any meter or source is limited. Its limits are the meters, then the sources."""
    measured: Measurements | None = None
    """The last three days, if the scenario lets the planner learn."""
    learned: dict[str, Any] = field(default_factory=dict)
    """The newest `Proposal.learned`. Its correction is in `known`."""

    @property
    def peak_meter(self) -> PeakMeter | None:
        """The first of `peaks`, for a planner that knows only one meter."""
        return self.peaks[0] if self.peaks else None


@dataclass(frozen=True)
class Proposal:
    """A planner's answer: the plan, and what it knows about it."""

    plan: Plan
    status: Literal["feasible", "infeasible", "failed"]
    """Unless it is feasible, `plan` is the safe one that stands in."""
    message: str = ""
    cost: float | None = None
    """Predicted, over the horizon."""
    baseline_cost: float | None = None
    """Predicted for the scenario's own settings, from the same state."""
    convergence: list[float] = field(default_factory=list)
    """The best objective after each generation."""
    evaluations: int = 0
    evaluator: str = ""
    front: list[list[float]] = field(default_factory=list)
    """With a second objective: cost and that objective, for each plan that no other beats."""
    picked: int = 0
    """Which point of the front this plan is."""
    notes: list[str] = field(default_factory=list)
    """Caveats for the report."""
    details: dict[str, Any] = field(default_factory=dict)
    """What the method's own part of the report needs, as JSON values."""
    learned: dict[str, Any] = field(default_factory=dict)
    """The lesson that it was made with, as JSON values. The next plan sets out from that."""
    course: list[list[float]] = field(default_factory=list)
    """Predicted, in rows: a minute of the run, then each tank's level in m. It may be left out."""
    delay: int = 0
    """Minutes from the question to the plan's arrival. The dispatcher fills it in."""


class Planner(Protocol):
    """Makes plans, one at a time. In a live run it is called on a thread of its own."""

    def plan(self, situation: Situation) -> Proposal: ...


@dataclass(frozen=True)
class Standing:
    """A planner whose mind is made up."""

    proposal: Proposal

    def plan(self, situation: Situation) -> Proposal:
        return self.proposal


def next_planning(site: Site, minute: int) -> int:
    """Return when the plan after the one made at `minute` is due."""
    clock, optimizer = site.clock, site.settings.optimizer
    daily = clock.start.hour * 60 + clock.start.minute
    if optimizer.plan_at is not None:
        daily = optimizer.plan_at
    every = optimizer.replan_every
    if "replan_every" not in optimizer.model_fields_set:
        every = _REPLAN_EVERY.get(optimizer.method, every)
    times = [*range(daily, daily + MINUTES_PER_DAY, every)]
    if optimizer.replan_on_prices:
        times += [prices.published_at for prices in site.settings.price_files()]
    return min(clock.next_time_of_day(minute, time % MINUTES_PER_DAY) for time in times)
