"""What is due next: a plan at the start of a day, a verdict at its end, or either over again."""

from .casebook import Casebook
from .planning import plan_day
from .store import LEAD_IN_DAYS, MENDED_DAYS, Tell
from .verdict import judge_day


class Analyst:
    """Does one piece of work at a time. All that it knows is in the store, so it can be killed."""

    def __init__(self, book: Casebook, tell: Tell) -> None:
        self._book, self._store, self._tell = book, book.store, tell
        self._outdated: list[int] = []
        """Days for which prices or values have come since they were worked out."""
        self._revision: int | None = None
        """Of the store, when those were looked for."""

    def work(self, days: int | None) -> bool:
        """Do the next thing that is due within so many days. Return False if there is none."""
        store = self._store
        self._take_new_files()
        today = store.days_with("verdict")
        if self._revision != store.revision:
            self._revision = store.revision
            self._outdated = self._find_outdated(today)
        if self._outdated:
            (self._judge if self._outdated[0] < today else self._plan)(self._outdated[0])
            del self._outdated[0]
            return True
        if store.days_with("plan") == today:
            return self._plan(today)
        if store.recorded_until >= store.day_start(today + 1) and (days is None or today < days):
            self._judge(today)
            return True
        return False

    def _take_new_files(self) -> None:
        is_news = self._revision is not None  # at the start, all are read
        for path, fault in self._book.watch.refresh(self._store):
            if fault:
                self._tell("file_refused", f"The earlier values are kept. {fault}")
            elif is_news:
                self._tell("file_read", f"{path} is read.")

    def _find_outdated(self, today: int) -> list[int]:
        """Today's plan comes first. A past day's is never made again: that would be hindsight."""
        store, days = self._store, []
        if (plan := store.entry("plan", today)) and plan["awaits_prices"]:
            days += [today] * self._book.has_prices(today)
        for day, verdict in store.entries("verdict").items():
            is_priced = verdict["awaits_prices"] and self._book.has_prices(day)
            is_mended = day >= today - MENDED_DAYS - 1 and store.gaps(day) < verdict["gaps"]
            days += [day] * (is_priced or is_mended)
        return days

    def _plan(self, day: int) -> bool:
        """Plan from the day's start, or from when the levels are first known. False to wait."""
        store, (first, last) = self._store, self._store.span(day)
        if (until := store.recorded_until) < first:
            return False
        state = self._book.first_state(first, min(until, last))
        if state is None and until < last:
            return False
        if day == 0:
            self._derive_lead_in()
        is_first = store.entry("plan", day) is None
        store.keep(day, **(entries := plan_day(self._book, day, state)))
        date = f"{store.local(first):%Y-%m-%d}"
        for drift in entries["lesson"]["lesson"]["drifts"] * is_first:
            self._tell("drift", f"{date}: {drift}")
        self._tell("plan", f"{date}: {entries['plan']['message']}")
        return True

    def _derive_lead_in(self) -> None:
        store = self._store
        for day in range(-LEAD_IN_DAYS, 0):
            if (first := store.first_row()) is not None and first < store.day_start(day + 1):
                store.keep(day, demand=self._book.log(day).demand())

    def _judge(self, day: int) -> None:
        store, gaps = self._store, self._store.gaps(day)
        store.keep(day, demand=self._book.log(day).demand())
        entries = judge_day(self._book, day)
        entries["verdict"]["gaps"] = gaps
        store.keep(day, **entries)
