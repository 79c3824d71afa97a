"""What is made of the record: a plan at the start of each day, and a verdict at its end."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.errors import SimulationError
from ...twin.model.site import Site
from ...twin.results.layout import layout_of
from ...twin.scenario import Scenario
from ..report.plan_table import plan_rows, with_trigger_levels
from ..report.wording import listing
from ..runs.batch import planner_for
from .day_case import BRIDGED_MINUTES, DayCase, SiteLog, stretches
from .kept_files import FileWatch
from .store import LEAD_IN_DAYS, ShadowStore
from .verdict import SiteState, bills, level_errors, started

_LEAST_MINUTES = 6 * 60  # a shorter stretch says little about a day-ahead error
_LOOK_BACK = 6 * 3600  # s; no pump's timer runs for longer


class _Moment(NamedTuple):
    time: int
    state: SiteState


class Analyst:
    """Does one piece of work at a time. All that it knows is in the store, so it can be killed."""

    def __init__(
        self,
        scenario: Scenario,
        store: ShadowStore,
        watch: FileWatch,
        tell: Callable[[str, str], None],
    ) -> None:
        """`tell` takes the kind and the text of a line for the journal."""
        self._scenario, self._store, self._watch, self._tell = scenario, store, watch, tell
        self._site = Site(scenario)
        self._to_price: list[int] = []
        """Days that lacked prices, and for which a file may since have brought them."""
        for _ in watch.refresh(store):
            self._to_price = self._unpriced()

    def work(self, days: int | None) -> bool:
        """Do the next thing that is due within so many days. Return False if there is none."""
        store = self._store
        self._take_new_files()
        today = store.days_with("verdict")
        if self._to_price:
            day = self._to_price[0]
            if self._has_prices(day):
                (self._judge if day < today else self._plan)(day)
            del self._to_price[0]
            return True
        if store.days_with("plan") == today:
            return self._plan(today)
        if store.recorded_until >= store.day_start(today + 1) and (days is None or today < days):
            self._judge(today)
            return True
        return False

    def _take_new_files(self) -> None:
        for path, fault in self._watch.refresh(self._store):
            if fault:
                self._tell("file_refused", f"The earlier values are kept. {fault}")
            else:
                self._tell("file_read", f"{path} is read.")
                self._to_price = self._unpriced()

    def _unpriced(self) -> list[int]:
        store = self._store
        days = [day for day, each in store.entries("verdict").items() if each["awaits_prices"]]
        today = store.days_with("verdict")
        is_guessed = (plan := store.entry("plan", today)) and plan["awaits_prices"]
        return [today, *days] if is_guessed else days

    def _has_prices(self, day: int) -> bool:
        span = self._store.day_start(day), self._store.day_start(day + 1)
        kept = (self._store.series(key, *span) for key in self._watch.price_keys)
        return all(np.isfinite(series.values).all() for series in kept)

    def _date(self, day: int) -> str:
        return f"{self._store.local(self._store.day_start(day)):%Y-%m-%d}"

    def _log(self, first: int, last: int) -> SiteLog:
        return SiteLog(self._site, self._store, first, last)

    def _case(self, day: int, moment: _Moment) -> DayCase:
        levels = moment.state.levels
        return DayCase.starting(self._scenario, self._store, self._watch, day, moment.time, levels)

    def _plan(self, day: int) -> bool:
        """Plan from the day's start, or from when the levels are first known. False to wait."""
        store = self._store
        first, last = store.day_start(day), store.day_start(day + 1)
        if store.recorded_until < first:
            return False
        moment = self._first_known(first, min(store.recorded_until, last))
        if moment is None and store.recorded_until < last:
            return False
        if day == 0:
            self._derive_lead_in()
        entry: dict[str, Any] = {"status": "none", "awaits_prices": False, "notes": []}
        if moment is None:
            entry["message"] = "No plan was made, as the levels were never all known."
        else:
            entry |= {"time": moment.time} | self._proposal(day, moment)
        store.keep(day, plan=entry)
        self._tell("plan", f"{self._date(day)}: {entry['message']}")
        return True

    def _proposal(self, day: int, moment: _Moment) -> dict[str, Any]:
        case, is_guessed = self._case(day, moment), not self._has_prices(day)
        week = moment.time - 7 * 86_400, moment.time + 86_400
        kept = (self._store.series(key, *week) for key in self._watch.price_keys)
        if not all(np.isfinite(series.values).any() for series in kept):
            message = "No plan was made, as there are no prices for this day or the week before."
            return {"message": message, "awaits_prices": True}
        with planner_for(case) as planner:
            if planner is None:
                return {"message": "No plan was made, as the method is none."}
            with started(case, moment.state) as loop:
                situation = loop.situation()
            try:
                proposal = planner.plan(situation)
            except Exception as error:  # whatever went wrong, tomorrow is another day
                return {"status": "failed", "message": f"Planning failed ({error})."}
        layout = layout_of(case)
        return {
            "status": proposal.status,
            "message": proposal.message + " Its prices are partly guessed." * is_guessed,
            "awaits_prices": is_guessed,
            "notes": proposal.notes,
            "predicted_cost": proposal.cost,
            "plan": proposal.plan.to_json(),
            "table": with_trigger_levels(plan_rows(proposal.plan, layout), layout),
        }

    def _derive_lead_in(self) -> None:
        store = self._store
        for day in range(-LEAD_IN_DAYS, 0):
            first, last = store.day_start(day), store.day_start(day + 1)
            if (store.first_row() or last) < last:
                store.keep(day, demand=self._log(first, last).demand())

    def _first_known(self, first: int, last: int) -> _Moment | None:
        """The first time from `first` on at which all levels are known, and the state there."""
        if (state := self._state(first, first)) is not None:
            return _Moment(first, state)
        is_level = [column.kind == "levels" for column in self._store.columns]
        known = np.isfinite(self._store.rows(first, last)[:, is_level]).all(axis=1)
        if not known.any():
            return None
        time = first + 60 * int(known.argmax())
        state = self._state(time, time + 60)
        return None if state is None else _Moment(time, state)

    def _state(self, time: int, seen_until: int) -> SiteState | None:
        """The site at a time, by the minutes before `seen_until`. None if a level is not known."""
        log = self._log(time - _LOOK_BACK, seen_until)
        levels = np.full(len(self._site.tanks), np.nan)
        for record in log.of("levels"):
            levels[record.members[0]] = record.at(np.array([time]))[0]
        if np.isnan(levels).any():
            return None
        running, held = {}, {}
        for link, states in log.states(np.arange(time - _LOOK_BACK, seen_until, 60)).items():
            if np.isfinite(states[-1]):
                running[link] = bool(states[-1])
                other = np.flatnonzero(states[::-1] == 1 - states[-1])
                held[link] = int(other[0]) if other.size else None
        return SiteState(levels, running, held)

    def _judge(self, day: int) -> None:
        store = self._store
        first, last = store.day_start(day), store.day_start(day + 1)
        log = self._log(first, last)
        store.keep(day, demand=(demand := log.demand()))
        known = (range(*ends) for ends in stretches(_followable(log, demand)))
        stretch = max(known, key=len, default=range(0))
        verdict: dict[str, Any] = {"hours": 0, "awaits_prices": False, "notes": demand["notes"]}
        traces: dict[str, Any] = {}
        if len(stretch) < (last - first) // 60:
            lacking = np.isnan(store.rows(first, last)).sum(axis=0) > BRIDGED_MINUTES
            names = [name for name, gap in zip(store.get("tags"), lacking, strict=True) if gap]
            verdict["notes"] += [f"The site's values of {listing(names)} have gaps."] * bool(names)
        time = first + 60 * stretch.start
        moment = self._first_known(time, time + 60) if len(stretch) >= _LEAST_MINUTES else None
        if moment:
            try:
                self._compare(day, moment, len(stretch), verdict, traces)
            except SimulationError as error:
                verdict["notes"].append(f"The model could not follow the day: {error}")
        store.keep(day, verdict=verdict, traces=traces)

    def _compare(
        self,
        day: int,
        moment: _Moment,
        minutes: int,
        verdict: dict[str, Any],
        traces: dict[str, Any],
    ) -> None:
        """Fill in a day's entries, for a stretch of so many minutes."""
        store, case = self._store, self._case(day, moment)
        plan = store.entry("plan", day)
        errors, levels = level_errors(case, minutes)
        verdict |= {"hours": minutes / 60} | errors
        traces |= {"time": moment.time, "levels": levels}
        is_whole = 60 * minutes == store.day_start(day + 1) - store.day_start(day)
        if is_whole and "plan" in plan:
            verdict["awaits_prices"] = not self._has_prices(day)
            if not verdict["awaits_prices"]:
                verdict["bills"], levels["plan"] = bills(case, moment.state, plan["plan"])


def _followable(log: SiteLog, demand: dict[str, Any]) -> NDArray[np.bool_]:
    """[minute]: whether the levels, the pumps' states and the demand are all known."""
    times = log.records[0].series.edges[:-1]
    hours = np.searchsorted(demand["edges"], times, "right") - 1
    needed = [np.array(flows, np.float64)[hours] for flows in demand["zones"]]
    needed += [record.series.values for record in log.of("levels")]
    return np.isfinite([*needed, *log.states(times).values()]).all(axis=0)
