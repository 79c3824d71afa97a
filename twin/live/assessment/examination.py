"""One set of events, and any number of days that are judged against it."""

from collections.abc import Sequence
from functools import cache

from ...inputs.case import Case
from ...results.accounts import arm_account, water_prices
from ...sim.commands import Cancel, Request
from ...sim.planning import Planner
from .model_answer import ModelOperator
from .objectives import Examiner, Result
from .other_days import OtherDay, other_day
from .outcome import Outcome


class Examination:
    """Runs the automatic day at once, as every other day is measured against it."""

    def __init__(
        self,
        case: Case,
        minutes: int,
        planner: Planner | None = None,
        injected: Sequence[Request] = (),
        prices: dict[str, float] | None = None,
    ) -> None:
        """`prices` are per m3, by tank. Default: those of the day with the fixed settings."""
        self._case, self._minutes, self._planner, self._injected = case, minutes, planner, injected
        if planner and prices is None:
            with other_day(case, minutes, None, injected) as fixed:
                prices = _water_prices(fixed)
        with other_day(case, minutes, planner, injected) as alone:
            self.water_prices = _water_prices(alone) if prices is None else prices
            automatic = self._outcome(alone)
        self.script = alone.script
        """The events, as they went with nobody in the control room."""
        self.quiet_day = cache(self._without_events)
        """Gives the automatic day without the events. It is run when it is first asked for."""
        self.examiner = Examiner(case.site, self.script, automatic, self.quiet_day)
        self.automatic = self.examiner.judge(automatic)

    def played_by(self, operator: ModelOperator) -> tuple[Result, list[str]]:
        """Return a scripted operator's result, and why any of its commands were refused."""
        with other_day(self._case, self._minutes, self._planner, self._injected, operator) as day:
            return self.examiner.judge(self._outcome(day)), day.refused

    def _without_events(self) -> Outcome:
        cancelled = Request(0, "", [Cancel(n) for n in range(len(self._case.site.events))])
        with other_day(self._case, self._minutes, self._planner, [cancelled]) as day:
            return self._outcome(day)

    def _outcome(self, day: OtherDay) -> Outcome:
        return Outcome.of(self._case.site, day.store, day.arm, self.water_prices)


def _water_prices(day: OtherDay) -> dict[str, float]:
    return water_prices(day.store, arm_account(day.store, day.arm))
