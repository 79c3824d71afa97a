"""The method `trunk-main`: search on a fast model, check the pick in EPANET, and choose."""

from typing import NamedTuple

import numpy as np

from ...twin.case import Case
from ...twin.planning import Proposal, Situation
from ...twin.scenario.trunk_main import STEPS
from ..evaluators.epanet import PlantPool
from ..forecast import Forecaster
from ..horizon import Horizon
from .check import Checked, Checker
from .chlorine import Chlorine
from .model import Model, Predictor
from .scoring import Scorer
from .search import Found, search
from .steps import Steps
from .streams import Streams
from .survey import Array, Survey

_POPULATION, _GENERATIONS = 50, 50
_ATTEMPTS = 2
_MOST_RISE = 0.3  # of a tank's range in one step
_INHERENT = ("supply", "overflow")  # some models suffer these under any control


class _Option(NamedTuple):
    checked: Checked
    objectives: Array
    weighted: float
    broken: dict[str, float]

    @property
    def rank(self) -> tuple[float, float]:
        return sum(self.broken.values()), self.weighted


class TrunkMainPlanner:
    def __init__(self, case: Case) -> None:
        _refuse_unsuitable(case)
        self._settings, self._forecaster = case.settings, Forecaster(case)
        known = case.boundary.known_at(0)
        streams, self._pool = Streams(known), PlantPool(known)
        first_day = case.clock.day_starts[1]
        day = self._forecaster.outlook(known, 0, first_day).expected.conditions(0, first_day)
        with self._pool.borrow() as plant:
            survey = Survey(plant, streams, day)
        self.model = Model(case.site, streams, survey)
        self._chlorine = Chlorine(case.site, streams, survey)
        fitting = (step for step in STEPS if step * self.model.fastest_rise() <= _MOST_RISE)
        self._step = self._settings.optimizer.trunk_main.step_minutes or next(fitting, STEPS[-1])

    def close(self) -> None:
        self._pool.close()

    def plan(self, situation: Situation) -> Proposal:
        options = self._settings.optimizer
        steps = Steps(Horizon.next_day(situation, self._forecaster), self._step)
        predictor = Predictor(self.model, steps)
        check, shifted = Checker(predictor, self._pool), steps.timetable(situation.plan)
        fixed = check(self.model.site.baseline)
        in_force = (
            fixed if shifted is None else check(steps.plan(predictor.run(shifted[None]).on[0]))
        )
        initial = situation.chlorine
        if initial is None:
            initial = self._chlorine.settled(in_force.course, steps)
        scorer = Scorer(predictor, self._chlorine, initial)

        def option(checked: Checked) -> _Option:
            scores, broken = scorer(checked.course), dict(checked.shortfalls)
            for limit in _INHERENT:
                broken[limit] -= 1.02 * fixed.shortfalls[limit] + 0.01
            broken["chlorine"] = (self._settings.quality.min_chlorine or 0) - scores.weakest[0]
            broken = {limit: amount for limit, amount in broken.items() if amount > 0}
            objectives = scores.objectives[0]
            return _Option(
                checked, objectives, objectives @ scorer.weights + scores.penalty[0], broken
            )

        generations = _GENERATIONS if options.generations is None else options.generations
        rng = np.random.default_rng([self._settings.seed, situation.plant.minute])
        seeds = [in_force.course.on[0] if shifted is None else shifted]
        tried, latest, evaluations = [option(in_force)], in_force, 0
        for _ in range(_ATTEMPTS):
            predictor.anchor(latest.course)
            found = search(
                predictor, scorer, seeds, options.population or _POPULATION, generations, rng
            )
            evaluations += found.evaluations
            seeds = list(found.population.timetables)
            tried.append(option(latest := check(steps.plan(seeds[0]))))
            if not tried[-1].broken:
                break
        baseline = option(fixed)
        best = min(*tried, baseline, key=lambda each: each.rank)
        return Proposal(
            plan=best.checked.plan,
            status="infeasible" if best.broken else "feasible",
            message=f"{best.broken} {'fixed' if best.checked is fixed else 'kept' if best is tried[0] else 'new'} {[t.broken for t in tried]}",
            cost=float(best.checked.course.cost[0]),
            baseline_cost=float(fixed.course.cost[0]),
            convergence=found.convergence,
            evaluations=evaluations,
            evaluator="flow balance",
            notes=steps.horizon.outlook.notes,
            details={
                "model": found.population.objectives[0].round(2).tolist(),
                "pick": best.objectives.round(2).tolist(),
                "deadband": baseline.objectives.round(2).tolist(),
                "yardstick": scorer.yardstick.to_json(),
            },
        )


def _refuse_unsuitable(case: Case) -> None:
    site = case.site
    if not site.tanks:
        cause = "'trunk-main' plans the filling of tanks, and this network has none."
        raise case.scenario.error(("optimizer", "method"), f"{cause} Use well-fields.")
    if not site.actuators:
        cause = "the method 'trunk-main' has nothing to switch. List each tank's inlet under "
        raise case.scenario.error(("pumps",), f"{cause}`pumps` or `valves`.")
