"""The method `trunk-main`: search on a fast model, check the pick in EPANET, and choose."""

import numpy as np

from ....twin.inputs.boundary import Boundary
from ....twin.inputs.case import Case
from ....twin.scenario.trunk_main import STEPS
from ....twin.sim.planning import Proposal
from ...evaluators.epanet import PlantPool
from ...forecast.forecaster import Forecaster
from ...problem.horizon import Horizon
from ..base import DayAhead, MethodPlanner
from ..course import course
from .check import Checker
from .chlorine import ChlorineModel
from .choice import Finalist
from .model import FlowModel
from .predictor import Predictor
from .scoring import Scorer
from .search import search
from .steps import SwitchingSteps
from .streams import Streams
from .survey import CapacitySurvey

_POPULATION, _GENERATIONS = 50, 50
_WARM_SHARE = 0.4  # of the generations, for a search that goes on from an earlier one
_ATTEMPTS = 3
_LET_DOWN = 0.15  # how much worse than predicted a pick may do in EPANET before another search
_MOST_RISE = 0.3  # of a tank's range in one step


class TrunkMainPlanner(MethodPlanner):
    """Plans each inlet's timetable by level, chlorine and cost, after a study of Durban."""

    def __init__(self, case: Case, day_ahead: DayAhead | None = None) -> None:
        _refuse_unsuitable(case)
        self._settings, self._forecaster = case.settings, Forecaster(case)
        super().__init__(case, day_ahead)

    def _load_models(self, layout: Boundary) -> None:
        site, streams, self._pool = layout.site, Streams(layout), PlantPool(layout)
        first_day = site.clock.day_starts[1]
        # The survey draws its demands from a typical day, for which the first has to stand.
        day = self._forecaster.outlook(layout, 0, first_day).expected.conditions(0, first_day)
        with self._pool.borrow() as plant:
            survey = CapacitySurvey(plant, streams, day)
        self._model = FlowModel(site, streams, survey)
        self.chlorine = ChlorineModel(site, streams, survey)
        fitting = (step for step in STEPS if step * self._model.fastest_rise() <= _MOST_RISE)
        self._step = self._settings.optimizer.trunk_main.step_minutes or next(fitting, STEPS[-1])

    def close(self) -> None:
        self._pool.close()

    def predictor(self, horizon: Horizon) -> Predictor:
        """Return the flow model, set up for one horizon."""
        return Predictor(self._model, SwitchingSteps(horizon, self._step))

    def propose(self, horizon: Horizon) -> Proposal:
        situation, predictor = horizon.situation, self.predictor(horizon)
        steps, check = predictor.steps, Checker(predictor, self._pool)
        latest = fixed = check(self._model.site.plc.baseline)
        if (shifted := steps.timetable(situation.plan)) is not None:
            latest = check(steps.plan(predictor.run(shifted[None]).on[0]))
        initial = situation.chlorine
        if initial is None:
            initial = self.chlorine.settled(latest.trajectory, steps)
        scorer = Scorer(predictor, self.chlorine, initial)
        finalists = [Finalist.of("fixed", fixed, fixed, scorer)]
        if shifted is not None:
            finalists.append(Finalist.of("in force", latest, fixed, scorer))

        rng = np.random.default_rng([self._settings.seed, situation.plant.minute])
        seeds, evaluations = latest.trajectory.on if shifted is None else shifted[None], 0
        front = np.empty((0, 3))
        for attempt in range(_ATTEMPTS):
            predictor.anchor(latest.trajectory)
            size, generations = self._effort(warm=attempt > 0 or shifted is not None)
            population = search(predictor, scorer, seeds, size, generations, rng)
            seeds, front = population.timetables, population.front()
            evaluations += size * (generations + 1)
            latest = check(steps.plan(seeds[0]))
            finalists.append(Finalist.of("search", latest, fixed, scorer))
            promised = population.score[0]
            if not finalists[-1].broken and finalists[-1].score < promised + _LET_DOWN * abs(
                promised
            ):
                break

        best = min(finalists, key=lambda finalist: finalist.rank)
        return Proposal(
            best.checked.plan,
            *best.verdict,
            cost=float(best.checked.trajectory.cost[0]),
            baseline_cost=float(fixed.trajectory.cost[0]),
            evaluations=evaluations,
            evaluator="flow balance",
            notes=horizon.outlook.notes,
            course=course(horizon, best.checked.day),
            details={
                "front": front.round(3).tolist(),
                "loaded": best.objectives.round(3).tolist(),
                "fixed": finalists[0].objectives.round(3).tolist(),
                "weights": scorer.weights.tolist(),
                "yardstick": scorer.scales.to_json(),
            },
        )

    def _effort(self, warm: bool) -> tuple[int, int]:
        options = self._settings.optimizer
        generations = _GENERATIONS if options.generations is None else options.generations
        return options.population or _POPULATION, round(generations * (_WARM_SHARE if warm else 1))


def _refuse_unsuitable(case: Case) -> None:
    site, error = case.site, case.scenario.error
    if not site.tanks:
        cause = "'trunk-main' plans the filling of tanks, and this network has none."
        raise error(("optimizer", "method"), f"{cause} Use --method well-fields.")
    if not site.actuators:
        cause = "the method 'trunk-main' has nothing to switch."
        raise error(("pumps",), f"{cause} List each tank's inlet under `pumps` or `valves`.")
    if case.settings.optimizer.second_objective:
        cause = "'trunk-main' has three objectives of its own."
        raise error(("optimizer", "second_objective"), f"{cause} Remove this key.")
