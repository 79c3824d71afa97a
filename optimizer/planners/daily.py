"""The loop's planner: forecast, search, check the finalists in EPANET, and choose."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import Plan
from ...twin.inputs.boundary import Boundary
from ...twin.inputs.case import Case
from ...twin.model.drives import drive_notes
from ...twin.model.site import Site
from ...twin.plant.refill_survey import survey_refill
from ...twin.scenario.optimizer import TIMETABLE_METHODS
from ...twin.sim.planning import Proposal, Situation
from ..evaluators.epanet import COARSE, EpanetEvaluator, PlantPool
from ..evaluators.table import OperatingTable, why_no_table
from ..evaluators.tabulated import TableEvaluator
from ..forecast.forecaster import Forecaster, Outlook
from ..guides.worth import WaterWorth
from ..problem.candidates import Evaluator, Plans, Tally
from ..problem.horizon import Horizon
from ..problem.ranking import LIMITS, Judge, Scores
from ..search.front import pick, undominated
from ..search.methods import KEY_PARAMETER, search
from ..search.result import SearchResult
from .verdict import aim_notes, verdict

_TABLE_TOLERANCE = 0.01  # of a day's bill
_TOLERATED_LOSS = 0.25  # of the gain over the fixed settings
_MOST_TANKS_TO_REFINE = 3  # with more, a second search takes long and gains little


@dataclass(frozen=True)
class _Checked:
    plan: Plan
    scores: Scores
    """EPANET's, for this plan alone."""
    found: SearchResult
    evaluator: str

    @property
    def feasible(self) -> bool:
        return bool(self.scores.violation[0] == 0)

    @property
    def rank(self) -> tuple[float, float]:
        return self.scores.violation[0], self.scores.objective[0]


class Optimizer:
    def __init__(self, case: Case) -> None:
        options, site = case.settings.optimizer, case.site
        if options.second_objective and options.method == KEY_PARAMETER:
            cause = "the thesis's algorithm has one objective. Choose another method."
            raise case.scenario.error(("optimizer", "second_objective"), cause)
        if not (site.actuators if options.method in TIMETABLE_METHODS else site.plc.curve_tanks):
            cause = f"the method '{options.method}' has nothing to optimize. {_remedy(site)}"
            raise case.scenario.error(
                ("pumps",), f"{cause}, or use --method none for the baseline alone."
            )
        self._forecaster = Forecaster(case)
        # These take the model's layout from the boundary, and none of its values.
        self._layout = case.boundary.known_at(0)
        self._no_table = why_no_table(self._layout)
        if self._no_table and options.evaluator == "table":
            cause = f"this network can have no operating table: {self._no_table}. Use auto."
            raise case.scenario.error(("optimizer", "evaluator"), cause)
        self._refill = np.array([*survey_refill(self._layout).energies().values()])
        self._pool = PlantPool(self._layout)
        self._tables: dict[int, OperatingTable] = {}
        self._options, self._seed = options, case.settings.seed

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.close()
        for table in self._tables.values():
            table.close()

    def table(self, parts: int = 1) -> OperatingTable | None:
        if self._no_table:
            return None
        if parts not in self._tables:
            self._tables[parts] = OperatingTable(self._layout, parts)
        return self._tables[parts]

    def horizon(self, situation: Situation) -> Horizon:
        return Horizon.next_day(situation, self._forecaster)

    def plan(self, situation: Situation) -> Proposal:
        horizon = self.horizon(situation)
        exact = EpanetEvaluator(horizon, self._pool)
        worth = self._worth(horizon)
        check = Judge(horizon, exact, worth)

        checked: list[_Checked] = []
        found, evaluations = None, 0
        for attempt, evaluator in enumerate(self._evaluators(horizon)):
            judge = Judge(horizon, evaluator, worth)
            rng = np.random.default_rng([self._seed, horizon.first, attempt])
            found = search(judge, rng, found)
            evaluations += found.evaluations
            checked += (finalists := self._check(found, check, evaluator.name))
            if self._options.second_objective:
                if sum(each.feasible for each in finalists) > len(finalists) / 2:
                    break
                continue
            if _good_enough(min(checked, key=lambda each: each.rank), found, judge, check):
                break
        if self._options.second_objective and (feasible := [c for c in checked if c.feasible]):
            return _choose_on_front(feasible, check, evaluations, self._options.second_weight)
        return _choose(checked, check, evaluations)

    def judge(self, horizon: Horizon) -> Judge:
        """Return a judge on the evaluator that a search would try first."""
        return Judge(horizon, next(self._evaluators(horizon)), self._worth(horizon))

    def best_fixed(
        self, situation: Situation, truth: Boundary, water_prices: NDArray[np.float64]
    ) -> Proposal:
        """Search, with hindsight, for the one plan that does best over the whole run."""
        site = truth.site
        worth = self._worth(self.horizon(situation))
        worth.value_at(water_prices)
        horizon = Horizon(situation, Outlook(truth, [], [], []), site.clock.minutes)
        evaluator = next(self._evaluators(horizon))
        evaluator.effort = max(evaluator.effort // site.clock.days, evaluator.effort // 10)
        rng = np.random.default_rng(self._seed)
        found = search(Judge(horizon, evaluator, worth), rng, None)
        return Proposal(found.finalists[0], "feasible", "The best fixed plan is ready.")

    def _worth(self, horizon: Horizon) -> WaterWorth:
        table = None if self._options.evaluator == "epanet" else self.table()
        return WaterWorth(horizon, table, self._pool, self._refill)

    def _evaluators(self, horizon: Horizon) -> Iterator[Evaluator]:
        """Each is tried if EPANET contradicts the one before: a table, a finer one, EPANET."""
        if self._options.evaluator != "epanet":
            tanks = len(horizon.site.tanks)
            # Tanks that float on each other need the finer table from the outset.
            parts = [1, 4] if tanks == 1 else [4] if 1 < tanks <= _MOST_TANKS_TO_REFINE else [1]
            for attempt, table in enumerate(filter(None, map(self.table, parts))):
                evaluator = TableEvaluator(horizon, table)
                evaluator.effort //= 4**attempt  # a second search starts where the first ended
                yield evaluator
        if self._options.evaluator != "table":
            yield EpanetEvaluator(horizon, self._pool, COARSE).for_search()

    def _check(self, found: SearchResult, check: Judge, evaluator: str) -> list[_Checked]:
        """Run the finalists in EPANET, until one is feasible; of a front, all."""
        checked = []
        for plan in found.finalists:
            checked.append(_Checked(plan, check(Plans.of([plan])), found, evaluator))
            if checked[-1].feasible and not self._options.second_objective:
                break
        return checked


def _remedy(site: Site) -> str:
    if site.settings.optimizer.method in TIMETABLE_METHODS:
        return "List the pumps that it may switch, like {P1: {}}"
    if not site.tanks:
        return "This network has no tank: try --method well-fields"
    return "Give a pump its tank, start and stop (`init --adopt` proposes them)"


def _good_enough(best: _Checked, found: SearchResult, judge: Judge, check: Judge) -> bool:
    """Whether to take the best plan so far, or to search on with a better evaluator."""
    horizon, (violation, objective) = check.horizon, best.rank
    if len(horizon.site.tanks) > _MOST_TANKS_TO_REFINE:
        if best.feasible and objective < check.baseline.objective[0]:
            return True
    elif len(horizon.site.tanks) > 1 and len(horizon.members) == 1 and found.population is not None:
        return False  # with nothing uncertain, EPANET can spend the margins that the table kept
    predicted = judge(Plans.of(found.finalists[:1]), expected_only=True)
    if violation > 0:
        return bool(predicted.violation[0] > violation / 2)
    gain = check.baseline.objective[0] - objective if check.baseline.violation[0] == 0 else 0
    tolerance = max(_TABLE_TOLERANCE * check.bill, _TOLERATED_LOSS * gain)
    return bool(objective - predicted.objective[0] < tolerance)


def _choose(checked: list[_Checked], check: Judge, evaluations: int) -> Proposal:
    best, fixed, site = min(checked, key=lambda each: each.rank), check.baseline, check.horizon.site
    shortfalls = zip(LIMITS, best.scores.shortfalls[0], strict=True)
    broken = [] if best.feasible else [name for name, amount in shortfalls if amount]
    if fixed.violation[0] == 0:
        dearer = best.found.ranked_by_cost and best.scores.objective[0] > fixed.objective[0]
        broken, keeps_fixed = [], bool(dearer or not best.feasible)
    else:
        keeps_fixed = not (best.feasible or _safer(best.scores, fixed))
    plan, scores = (site.plc.baseline, fixed) if keeps_fixed else (best.plan, best.scores)
    return Proposal(
        plan,
        *verdict(broken, keeps_fixed),
        cost=float(scores.cost[0]),
        baseline_cost=float(fixed.cost[0]),
        convergence=best.found.convergence,
        evaluations=evaluations,
        evaluator=best.evaluator,
        notes=check.horizon.outlook.notes
        + drive_notes(site.network, site.actuators, site.plc.drives, site.plc.least_flows)
        + aim_notes(site),
    )


def _choose_on_front(
    feasible: list[_Checked], check: Judge, evaluations: int, weight: float
) -> Proposal:
    values = np.array([[each.scores.objective[0], each.scores.second[0]] for each in feasible])
    rows = undominated(values)
    picked = pick(values[rows], weight)
    proposal = _choose([feasible[rows[picked]]], check, evaluations)
    return replace(proposal, front=values[rows].tolist(), picked=picked)


def _safer(plan: Scores, fixed: Scores) -> bool:
    """No limit is broken by more, and they are broken for less time."""
    lasting = [Tally.MINUTES_OUT, Tally.EXCESS_STARTS]
    own, other = (scores.outcomes.tally[0, 0, lasting].sum() for scores in (plan, fixed))
    return bool((plan.shortfalls <= fixed.shortfalls).all() and own < other)
