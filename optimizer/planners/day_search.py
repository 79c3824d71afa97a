"""One horizon's search: a guide, evolution on a fast model, and EPANET's word on the result.

The search goes in rounds. Each ends with its best plan run in EPANET. If EPANET contradicts the
model, the next round goes on with a better one. A timetable is then retimed in EPANET itself.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..encodings.schedule import ScheduleEncoding
from ..evaluators.by_stations import Cushions, StationEvaluator
from ..evaluators.epanet import COARSE, EpanetEvaluator
from ..evaluators.station_model import StationModel, Trajectory
from ..evaluators.tabulated import TableEvaluator
from ..evaluators.without_inp import timetable_of
from ..guides.by_stations import guide_by_stations
from ..guides.by_table import guide_by_table
from ..problem.candidates import Evaluator, Plans, Tally
from ..problem.effort import Effort
from ..problem.guide import Guide
from ..problem.horizon import Horizon
from ..problem.ranking import Judge, Scores
from ..search.methods import search
from ..search.result import SearchResult
from .checks import CheckedPlan, Checks
from .models import Models
from .polishing import mend, polish

_CHEAP_SURVEY = 0.06  # of the work; if a survey takes less, each round has a new one
_LEAST_ROUNDS, _LEAST_SEARCH = 2, 0.15  # with that share of the work, however slow EPANET is
_REPAIRS = (0.08,) * 3  # more rounds, with their shares of the work, while no plan is feasible
_MODEL_ERROR, _LITTLE = 0.01, 0.001  # of a day's bill
_TOLERATED_LOSS = 0.25  # of the gain over the fixed settings


class DaySearch:
    """Searches one horizon. After `run`, `checks` holds what EPANET has tried."""

    def __init__(self, horizon: Horizon, models: Models) -> None:
        self.horizon, self._models = horizon, models
        self._site = site = horizon.site
        self._options = site.settings.optimizer
        self._effort = Effort.of(site)
        epanet = EpanetEvaluator(horizon, models.pool)
        self._most_work = models.work + self._effort.work
        self._fixed, self.fixed_day = epanet.run(site.plc.baseline)
        self._check_work = self._effort.work - self._work_left()
        self._model: StationModel | None = None
        """What the search runs on, if not on the operating table or on EPANET."""
        self.guide = self._find_guide()
        self.checks = Checks(horizon, epanet, self.guide, self._fixed)
        self.evaluations = 0

    def run(self, progress: Callable[[float], None] | None = None) -> None:
        """Search until EPANET confirms a plan, or the effort is spent. `progress` gets shares."""
        if self._model and self._retimes:
            self._mend_guide(self._model)
        self._evolve(progress)
        if self._model and self._retimes:
            polish(self._effort.reaches, self._model, self.checks)
        best, in_force = self.checks.best, self.horizon.situation.plan
        if not best.feasible and in_force is not self._site.plc.baseline:
            # It has held for a day, whatever the fast model makes of it.
            self.checks.add(in_force, best.found, best.evaluator)
        self.checks.tolerate(self.checks.best.scores.shortfalls[0])

    def judge_on(self, evaluator: Evaluator) -> Judge:
        """Return the judge for a search on one of `evaluators`."""
        tolerance = self.checks.judge.tolerance.for_a_fast_model()
        return Judge(self.horizon, evaluator, self.guide, tolerance)

    @property
    def _retimes(self) -> bool:
        """Retiming goes right up to the limits, so it is for a day whose demand is certain."""
        return bool(self._effort.reaches) and len(self.horizon.members) == 1

    def _mend_guide(self, model: StationModel) -> None:
        """The guide knows no timers or starts. Within those, it breaks limits until retimed."""
        if self.guide.running is None:
            return
        encoding = ScheduleEncoding(self.checks.judge)
        plan = encoding.decode(encoding.nearest(self.guide.running)).plan(0)
        checked = self.checks.add(plan, SearchResult([plan], [], 1), StationEvaluator.name)
        mended = mend(checked, model, self.checks)
        if mended.day and mended.broken <= {"end level"}:
            self.guide = self.guide._replace(running=Trajectory.of(mended.day).running)

    def _evolve(self, progress: Callable[[float], None] | None) -> None:
        found, judged = None, 0

        def count(candidates: int) -> None:
            nonlocal judged
            judged += candidates
            if progress:
                progress(min(judged / self._effort.candidates, 1.0))

        for number, evaluator in enumerate(self.evaluators()):
            judge = self.judge_on(evaluator)
            judge.on_work = count
            rng = np.random.default_rng([self._site.settings.seed, self.horizon.first, number])
            found = search(judge, rng, found)
            self.evaluations += found.evaluations
            predicted = judge(Plans.of(found.finalists[:1]), expected_only=True)
            finalists = self._check_finalists(found, evaluator)
            if self._model and self._retimes:
                mend(finalists[-1], self._model, self.checks)
            # What only EPANET finds broken is the model's error, and may yet be avoided.
            foreseen = self.checks.best.scores.shortfalls[0] * (predicted.shortfalls[0] > 0)
            if self.checks.tolerate(foreseen):
                continue
            if self._options.second_objective:
                if sum(each.feasible for each in finalists) > len(finalists) / 2:
                    return
            elif self._is_settled(predicted, judge):
                return

    def evaluators(self) -> Iterator[Evaluator]:
        """Yield each round's evaluator."""
        horizon, models, wanted = self.horizon, self._models, self._options.evaluator
        if self._model:
            yield from self._by_stations(self._model)
            return
        if wanted != "epanet" and not models.why_no_table:
            # Tanks that float on each other need the finer table from the outset.
            for number, parts in enumerate([1, 4] if len(self._site.tanks) == 1 else [4]):
                candidates = self._effort.candidates // 4**number
                yield TableEvaluator(horizon, models.table(parts), candidates, self.fixed_day)
        if wanted != "table":
            yield EpanetEvaluator(horizon, models.pool, COARSE).for_search(self._effort.scale)

    def _by_stations(self, model: StationModel) -> Iterator[Evaluator]:
        """Each round's model is made to agree with the last round's winner."""
        horizon, effort, survey = self.horizon, self._effort, self._models.stations
        local_bands = timetable_of(self.fixed_day, horizon)
        period_minutes, _ = effort.surveys(survey.solves)
        cushions = Cushions(level=0.005, end_level=0.0) if self._retimes else Cushions()
        rounds = effort.rounds[:-1] if self._retimes else effort.rounds
        for_search = max(self._work_left() - self._check_work, _LEAST_SEARCH * effort.work)
        for number, share in enumerate(rounds + _REPAIRS):
            is_repair = number >= len(rounds)
            is_spent = number >= _LEAST_ROUNDS and self._work_left() < self._check_work
            if is_spent or (is_repair and self.checks.best.feasible):
                return
            if number and (last := self.checks.plans[-1]).day:
                if model.whole_work < _CHEAP_SURVEY * effort.work and not is_repair:
                    model = StationModel(survey, horizon, Trajectory.of(last.day), period_minutes)
                    self._model = model
                model.agree_with(last.day)
                # The first round's error is mostly gone once the model agrees.
                cushions = cushions.widened(last.broken) if number > 1 else cushions
            candidates, work = int(share * effort.candidates), share * for_search
            yield (
                evaluator := StationEvaluator(
                    horizon, model, local_bands, candidates, work, cushions
                )
            )
            self._most_work -= evaluator.work

    def _work_left(self) -> float:
        return self._most_work - self._models.work

    def _find_guide(self) -> Guide:
        horizon, models = self.horizon, self._models
        # What a daily volume leaves for later is more than one tank's level can tell.
        if models.table_guides and np.isinf(self._site.sources.terms.max_daily).all():
            return guide_by_table(horizon, models.table())
        if not (self._site.tanks and self.fixed_day):
            return Guide.without_storage(horizon, self._fixed(Tally.PEAK)[0, 0] / 2)
        fixed, is_rough = Trajectory.of(self.fixed_day), models.table_guides
        guide, model = guide_by_stations(
            horizon, models.stations, fixed, models.refill, self._effort, is_rough
        )
        has_drives = self._site.plc.driven.size > 0  # the station model knows one speed only
        if self._options.evaluator == "auto" and not (models.table_guides or has_drives):
            self._model = model
        return guide

    def _check_finalists(self, found: SearchResult, evaluator: Evaluator) -> list[CheckedPlan]:
        """Run the finalists in EPANET until one is feasible; of a front, all."""
        finalists, is_front = [], bool(self._options.second_objective)
        for plan in found.finalists:
            finalists.append(last := self.checks.add(plan, found, evaluator.name))
            # The station model learns from a plan that fails, which gains more than the next.
            is_worth_more = last.is_unlucky and self._work_left() > 2 * self._check_work
            if not is_front and (last.feasible or (evaluator.learns and not is_worth_more)):
                break
        return finalists

    def _is_settled(self, predicted: Scores, judge: Judge) -> bool:
        """Whether to take the best plan so far, or to search on with a better model."""
        (violation, objective), fixed = self.checks.best.rank, self.checks.judge.baseline
        promised = judge.baseline.expected_objective[0] - predicted.objective[0]
        if fixed.violation[0] == predicted.violation[0] == 0 and promised < _LITTLE * judge.bill:
            return True
        by_stations = isinstance(judge.evaluator, StationEvaluator)
        if violation > 0:  # if the table saw that coming, a better one will not help
            return not by_stations and bool(predicted.violation[0] > violation / 2)
        if by_stations and self._effort.uses_every_round:
            return False
        gain = fixed.objective[0] - objective if fixed.violation[0] == 0 else 0
        allowed = max(_MODEL_ERROR * judge.bill, _TOLERATED_LOSS * gain)
        return bool(objective - predicted.objective[0] < allowed)
