"""The planner of every method that evolves a day's curves, triggers or timetable."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...twin.inputs.boundary import Boundary
from ...twin.inputs.case import Case
from ...twin.model.drives import drive_notes
from ...twin.model.site import Site
from ...twin.scenario.optimizer import TIMETABLE_METHODS
from ...twin.sim.planning import Proposal, Situation
from ..evaluators.epanet import COARSE, EpanetEvaluator
from ..evaluators.tabulated import TableEvaluator
from ..forecast.forecaster import Outlook
from ..problem.candidates import Tally
from ..problem.effort import Effort
from ..problem.guide import WaterWorth
from ..problem.horizon import Horizon
from ..problem.ranking import Judge, Scores
from ..search.front import pick, undominated
from ..search.methods import KEY_PARAMETER, search
from .base import DayAhead, MethodPlanner
from .checks import CheckedPlan
from .course import course
from .day_search import DaySearch
from .models import Models
from .reasons import broken_limits, little_to_save, tolerated_limits
from .verdict import aim_notes, verdict


class Optimizer(MethodPlanner):
    """Forecasts, searches, and chooses between the best plan and the fixed settings."""

    def __init__(self, case: Case, day_ahead: DayAhead | None = None) -> None:
        options, site = case.settings.optimizer, case.site
        if options.second_objective and options.method == KEY_PARAMETER:
            cause = "the thesis's algorithm has one objective. Choose another method."
            raise case.scenario.error(("optimizer", "second_objective"), cause)
        if not (site.actuators if options.method in TIMETABLE_METHODS else site.plc.curve_tanks):
            cause = f"the method '{options.method}' has nothing to optimize. {_remedy(site)}"
            raise case.scenario.error(
                ("pumps",), f"{cause}, or use --method none for the baseline alone."
            )
        super().__init__(case, day_ahead)
        if (reason := self.models.why_no_table) and options.evaluator == "table":
            cause = f"this network can have no operating table: {reason}. Use auto."
            raise case.scenario.error(("optimizer", "evaluator"), cause)
        self._options, self._seed = options, case.settings.seed
        self.progress: Callable[[float], None] | None = None
        """Is told the share of each search that is done."""

    def _load_models(self, layout: Boundary) -> None:
        self.models = Models(layout)

    def close(self) -> None:
        """Release EPANET."""
        self.models.close()

    def propose(self, horizon: Horizon) -> Proposal:
        day = DaySearch(horizon, self.models)
        day.run(self.progress)
        feasible = [each for each in day.checks.plans if each.feasible]
        if not (self._options.second_objective and feasible):
            return _choose(day.checks.best, day)
        values = np.array([[each.scores.objective[0], each.scores.second[0]] for each in feasible])
        front = undominated(values)
        picked = pick(values[front], self._options.second_weight)
        proposal = _choose(feasible[front[picked]], day)
        return replace(proposal, front=values[front].tolist(), picked=picked)

    def judge(self, horizon: Horizon) -> Judge:
        """Return a judge on the evaluator that a search would try first."""
        day = DaySearch(horizon, self.models)
        return day.judge_on(next(day.evaluators()))

    def best_fixed(
        self, situation: Situation, truth: Boundary, water_prices: NDArray[np.float64]
    ) -> Proposal:
        """Search, with hindsight, for the one plan that does best over the whole run.

        `water_prices`, by tank, are what the adjusted cost charges for each m3 taken out.
        """
        site, effort = truth.site, Effort.of(truth.site)
        horizon = Horizon(situation, Outlook(truth, [], [], []), site.clock.minutes)
        guide = DaySearch(self.horizon(situation), self.models).guide
        guide = guide._replace(
            worth=WaterWorth.at_prices(site.tanks, water_prices), bill=guide.bill * site.clock.days
        )
        share = 1 / min(site.clock.days, 10)
        if self.models.why_no_table or self._options.evaluator == "epanet":
            evaluator = EpanetEvaluator(horizon, self.models.pool, COARSE)
            evaluator.for_search(share * effort.scale)
        else:
            candidates = int(share * effort.candidates)
            evaluator = TableEvaluator(horizon, self.models.table(), candidates)
        found = search(Judge(horizon, evaluator, guide), np.random.default_rng(self._seed), None)
        return Proposal(found.finalists[0], "feasible", "The best fixed plan is ready.")


def _remedy(site: Site) -> str:
    if site.settings.optimizer.method in TIMETABLE_METHODS:
        return "List the pumps that it may switch, like {P1: {}}"
    if not site.tanks:
        return "This network has no tank: try --method well-fields"
    return "List a pump with the tank that it fills, like {P1: {tank: T1}}"


def _choose(best: CheckedPlan, day: DaySearch) -> Proposal:
    """Propose a plan, or the fixed settings if those do better."""
    horizon, site = day.horizon, day.horizon.site
    fixed, tolerance = day.checks.judge.baseline, day.checks.judge.tolerance
    broken = [] if best.feasible else broken_limits(best.scores, best.day, site)
    if fixed.violation[0] == 0:
        dearer = best.found.ranked_by_cost and best.scores.objective[0] > fixed.objective[0]
        broken, keeps_fixed = [], bool(dearer or not best.feasible)
    else:
        keeps_fixed = not (best.feasible or _safer(best.scores, fixed))
    plan, scores = (site.plc.baseline, fixed) if keeps_fixed else (best.plan, best.scores)

    notes = horizon.outlook.notes + aim_notes(site) + tolerated_limits(tolerance, site)
    notes += drive_notes(site.network, site.actuators, site.plc.drives, site.plc.least_flows)
    gain = float(fixed.objective[0] - scores.objective[0])
    if not broken and tolerance.real:
        cheapest = min(day.checks.plans, key=lambda each: each.rank[1])
        is_cheaper = cheapest.rank[1] < scores.objective[0]
        refused = broken_limits(cheapest.scores, cheapest.day, site) if is_cheaper else []
        notes += little_to_save(gain, horizon, day.fixed_day, refused)
    return Proposal(
        plan,
        *verdict(broken, keeps_fixed),
        cost=float(scores.cost[0]),
        baseline_cost=float(fixed.cost[0]),
        convergence=best.found.convergence,
        evaluations=day.evaluations,
        evaluator=best.evaluator,
        notes=notes,
        course=course(horizon, day.fixed_day if keeps_fixed else best.day),
    )


def _safer(plan: Scores, fixed: Scores) -> bool:
    """No limit is broken by more, and they are broken for less time."""
    lasting = [Tally.MINUTES_OUT, Tally.EXCESS_STARTS]
    own, other = (scores.outcomes.tally[0, 0, lasting].sum() for scores in (plan, fixed))
    return bool((plan.shortfalls <= fixed.shortfalls).all() and own < other)
