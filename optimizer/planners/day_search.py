"""One horizon's search: a guide, evolution on a fast model, and EPANET's word on the result.

The search goes in rounds. Each ends with its best plan run in EPANET. If EPANET contradicts the
model, the next round goes on with a better one. A timetable is then retimed in EPANET itself.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import Plan
from ..encodings.schedule import ScheduleEncoding
from ..evaluators.by_stations import Cushions, StationEvaluator
from ..evaluators.epanet import COARSE, EpanetEvaluator, SolvedStep
from ..evaluators.station_model import StationModel, Trajectory
from ..evaluators.tabulated import TableEvaluator
from ..evaluators.without_inp import as_bands, timetable_of
from ..guides.by_stations import guide_by_stations
from ..guides.by_table import guide_by_table
from ..problem.candidates import Evaluator, Plans, Tally
from ..problem.effort import Effort
from ..problem.guide import Guide
from ..problem.horizon import Horizon
from ..problem.ranking import LIMITS, Judge, Scores, Tolerance
from ..search.methods import search
from ..search.result import SearchResult
from ..search.retiming import retimed
from .models import Models

_CHEAP_SURVEY = 0.06  # of the work; if a survey takes less, each round has a new one
_LEAST_ROUNDS, _LEAST_SEARCH = 2, 0.15  # with that share of the work, however slow EPANET is
_REPAIRS = (0.08,) * 3  # more rounds, with their shares of the work, while no plan is feasible
_GUIDE, _GUIDE_REACHES = "guide", (30,) * 4  # minutes
_MODEL_ERROR, _LITTLE = 0.01, 0.001  # of a day's bill
_TOLL = 1e-3  # of the bill, for each unit of violation in a plan that is to be retimed
_TOLERATED_LOSS = 0.25  # of the gain over the fixed settings


@dataclass(frozen=True)
class CheckedPlan:
    """A plan that EPANET has run through the expected day."""

    plan: Plan
    scores: Scores
    day: list[SolvedStep]
    found: SearchResult
    evaluator: str
    """The name of the one that it was found with."""

    @property
    def starts(self) -> int:
        """Of all actuators."""
        return int(self.scores.outcomes(Tally.STARTS)[0, 0])

    @property
    def feasible(self) -> bool:
        return bool(self.scores.violation[0] == 0)

    @property
    def is_unlucky(self) -> bool:
        """Whether it fails only by what EPANET does now and then to a full tank or a switch."""
        broken = np.compress(self.scores.shortfalls[0], LIMITS)
        return {*broken} <= {"overflow", "hydraulics"}

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.scores.violation[0], self.scores.objective[0]


class DaySearch:
    """Searches one horizon. After `run`, `checked` holds what EPANET has tried."""

    def __init__(self, horizon: Horizon, models: Models) -> None:
        self.horizon, self._models = horizon, models
        self._site = site = horizon.site
        self._options = site.settings.optimizer
        self._effort = Effort.of(site)
        self._epanet = EpanetEvaluator(horizon, models.pool)
        self._most_work = models.work + self._effort.work
        self._fixed, self.fixed_day = self._epanet.run(site.plc.baseline)
        self._check_work = self._effort.work - self._work_left()
        self._model: StationModel | None = None
        self.guide = self._find_guide()
        self.check = self._judge_in_epanet(Tolerance.of(horizon, self.guide, self._fixed))
        """EPANET's judge."""
        self.checked: list[CheckedPlan] = []
        self.evaluations = 0

    @property
    def best(self) -> CheckedPlan:
        """The best that EPANET has seen."""
        return min(self.checked, key=lambda each: each.rank)

    def run(self, progress: Callable[[float], None] | None = None) -> None:
        """Search until EPANET confirms a plan, or the effort is spent. `progress` gets shares."""
        if self._retimes:
            self._mend_guide()
        self._evolve(progress)
        if self._retimes:
            self._retime(min(self.checked, key=self._merit), self._effort.reaches)
        self._tolerate(self.best.scores.shortfalls[0])

    @property
    def _by_station_model(self) -> bool:
        has_drives = self._site.plc.driven.size > 0  # the station model knows one speed only
        is_wanted = self._options.evaluator == "auto" and not self._models.table_guides
        return bool(self._model and is_wanted and not has_drives)

    @property
    def _retimes(self) -> bool:
        """Retiming goes right up to the limits, so it is for a day whose demand is certain."""
        is_certain = len(self.horizon.members) == 1
        return bool(self._by_station_model and self._effort.reaches and is_certain)

    def _mend_guide(self) -> None:
        """The guide knows no timers or starts. Within those, it breaks limits until retimed."""
        if self.guide.running is None:
            return
        encoding = ScheduleEncoding(self.check)
        plan = encoding.decode(encoding.nearest(self.guide.running)).plan(0)
        self.checked.append(self._checked(plan, SearchResult([plan], [], 1), _GUIDE))
        mended = self._retime(self.checked[-1], _GUIDE_REACHES)
        if mended is not self.checked[0]:
            self.guide = self.guide._replace(running=Trajectory.of(mended.day).running)

    def _evolve(self, progress: Callable[[float], None] | None) -> None:
        found, judged = None, 0

        def count(candidates: int) -> None:
            nonlocal judged
            judged += candidates
            if progress:
                progress(min(judged / self._effort.candidates, 1.0))

        for number, evaluator in enumerate(self.evaluators()):
            judge = Judge(
                self.horizon, evaluator, self.guide, self.check.tolerance.for_a_fast_model()
            )
            judge.on_work = count
            rng = np.random.default_rng([self._site.settings.seed, self.horizon.first, number])
            found = search(judge, rng, found)
            self.evaluations += found.evaluations
            predicted = judge(Plans.of(found.finalists[:1]), expected_only=True)
            finalists = self._check_finalists(found, evaluator)
            # What only EPANET finds broken is the model's error, and may yet be avoided.
            if self._tolerate(self.best.scores.shortfalls[0] * (predicted.shortfalls[0] > 0)):
                continue
            if self._options.second_objective:
                if sum(each.feasible for each in finalists) > len(finalists) / 2:
                    return
            elif self._is_settled(predicted, judge):
                return

    def _retime(self, last: CheckedPlan, reaches: Sequence[int]) -> CheckedPlan:
        """Return where the steps lead. One may break a limit by a little, for the next to mend."""
        for number, reach in enumerate(reaches):
            if not (self._model and last.day):
                break
            ends, forwards = last.scores.outcomes.end_levels[0, 0], number % 2 == 0
            running = retimed(last.day, ends, self._model, self.check, reach, forwards)
            if running is None:
                continue
            bands = as_bands(running, self.horizon)
            plan = replace(last.plan, start=bands, stop=bands)
            self.checked.append(new := self._checked(plan, last.found, last.evaluator))
            gain = self._merit(last) - self._merit(new)
            if last.feasible and new.feasible and abs(gain) < _LITTLE / 2:
                break
            # The next step would take an interlock's starts for part of the timetable.
            if new.day and gain > -_MODEL_ERROR and new.starts <= last.starts:
                last = new
        return last

    def _merit(self, checked: CheckedPlan) -> float:
        violation, objective = checked.rank
        return objective / self.check.bill + _TOLL * violation

    def evaluators(self) -> Iterator[Evaluator]:
        """Yield each round's evaluator."""
        horizon, models, wanted = self.horizon, self._models, self._options.evaluator
        if self._model and self._by_station_model:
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
        shares = effort.rounds[:-1] if self._retimes else effort.rounds + _REPAIRS
        for_search = max(self._work_left() - self._check_work, _LEAST_SEARCH * effort.work)
        for number, share in enumerate(shares):
            is_repair = number >= len(effort.rounds)
            is_spent = number >= _LEAST_ROUNDS and self._work_left() < self._check_work
            if is_spent or (is_repair and self.best.feasible):
                return
            if number and (last := self.checked[-1]).day:
                if model.whole_work < _CHEAP_SURVEY * effort.work and not is_repair:
                    model = StationModel(survey, horizon, Trajectory.of(last.day), period_minutes)
                    self._model = model
                model.agree_with(last.day)
                # The first round's error is mostly gone once the model agrees.
                cushions = _widened(cushions, last.scores) if number > 1 else cushions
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
        guide, self._model = guide_by_stations(
            horizon, models.stations, Trajectory.of(self.fixed_day), models.refill, self._effort
        )
        return guide

    def _judge_in_epanet(self, tolerance: Tolerance) -> Judge:
        return Judge(self.horizon, self._epanet, self.guide, tolerance, self._fixed)

    def _check_finalists(self, found: SearchResult, evaluator: Evaluator) -> list[CheckedPlan]:
        """Run the finalists in EPANET until one is feasible; of a front, all."""
        finalists, is_front = [], bool(self._options.second_objective)
        for plan in found.finalists:
            finalists.append(last := self._checked(plan, found, evaluator.name))
            # The station model learns from a plan that fails, which gains more than the next.
            is_worth_more = last.is_unlucky and self._work_left() > 2 * self._check_work
            if not is_front and (last.feasible or (evaluator.learns and not is_worth_more)):
                break
        self.checked += finalists
        return finalists

    def _checked(self, plan: Plan, found: SearchResult, evaluator: str) -> CheckedPlan:
        outcomes, day = self._epanet.run(plan)
        scores = self.check.score(Plans.of([plan]), outcomes)
        return CheckedPlan(plan, scores, day, found, evaluator)

    def _tolerate(self, shortfalls: NDArray[np.float64]) -> bool:
        """Accept these, by limit, where the fixed settings fall short too. Return if any did."""
        before = self.check.tolerance
        tolerance = before.widened(shortfalls, self.check.baseline.shortfalls[0])
        if tolerance is before:
            return False
        self.check = self._judge_in_epanet(tolerance)
        self.checked = [
            replace(each, scores=self.check.score(Plans.of([each.plan]), each.scores.outcomes))
            for each in self.checked
        ]
        return True

    def _is_settled(self, predicted: Scores, judge: Judge) -> bool:
        """Whether to take the best plan so far, or to search on with a better model."""
        (violation, objective), fixed = self.best.rank, self.check.baseline
        promised = judge.baseline.expected_objective[0] - predicted.objective[0]
        if fixed.violation[0] == predicted.violation[0] == 0 and promised < _LITTLE * judge.bill:
            return True
        by_stations = isinstance(judge.evaluator, StationEvaluator)
        if violation > 0:  # if the table saw that coming, a better one will not help
            return not by_stations and bool(predicted.violation[0] > violation / 2)
        if by_stations and self._effort.uses_every_round:
            return False
        gain = fixed.objective[0] - objective if fixed.violation[0] == 0 else 0
        allowed = max(_MODEL_ERROR * self.check.bill, _TOLERATED_LOSS * gain)
        return bool(objective - predicted.objective[0] < allowed)


def _widened(cushions: Cushions, checked: Scores) -> Cushions:
    """Double the cushion of each limit that a plan has broken in EPANET."""
    broken = dict(zip(LIMITS, checked.shortfalls[0] > 0, strict=True))
    return Cushions(
        level=cushions.level * (2 if broken["level"] else 1),
        end_level=cushions.end_level * (2 if broken["end level"] else 1),
        pressure=cushions.pressure * (2 if broken["pressure or flow"] else 1),
    )
