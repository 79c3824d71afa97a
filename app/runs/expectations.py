"""Hold a stored run against the scenario's `expect` block."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.errors import suggest
from ...twin.inputs.case import Case
from ...twin.plant.monitor import VIOLATIONS
from ...twin.results.saving import serves_more, why_not_comparable
from ...twin.results.store import RunStore
from ...twin.scenario.acceptance import ANY_KIND, AlarmInTime, Expectations
from ...twin.scenario.optimizer import NO_METHOD
from ...twin.tags.dictionary import violation_tag
from ...twin.tags.tag import Tag


class Verdict(NamedTuple):
    """Whether one of the scenario's expectations was met. It was if neither field is set."""

    name: str
    failure: str | None = None
    """The first minute at which it failed, and the value."""
    skipped: str | None = None
    """Why there was nothing to judge."""


def check_names(case: Case, tags: list[Tag]) -> None:
    """Refuse, before anything runs, an expectation that could never be judged."""
    expect, site, error = case.settings.expect, case.site, case.scenario.error
    tanks, names = [tank.id for tank in site.tanks], [tag.name for tag in tags]
    named = [
        *((("level", name), "tank", name, tanks) for name in expect.level),
        *((("tags", n, "tag"), "tag", limit.tag, names) for n, limit in enumerate(expect.tags)),
        *(
            (("max_violation_minutes", kind), "violation", kind, [*VIOLATIONS, ANY_KIND])
            for kind in expect.max_violation_minutes
        ),
        *(
            (("alarms", n, "on"), "tank or pump", timed.on, tanks + site.network.link_ids)
            for n, timed in enumerate(expect.alarms)
            if timed.on
        ),
    ]
    for key, kind, name, known in named:
        if name not in known:
            raise error(("expect", *key), f"there is no {kind} '{name}'. {suggest(name, known)}")
    for number, limit in enumerate(expect.tags):
        if limit.min is None and limit.max is None:
            raise error(("expect", "tags", number), "give it a `min`, a `max` or both.")


def check_expectations(store: RunStore, summary: dict[str, Any]) -> list[Verdict]:
    """Judge each line of the scenario's `expect` block on the record's true values."""
    return list(_Checks(store, summary).verdicts())


class _Checks:
    def __init__(self, store: RunStore, summary: dict[str, Any]) -> None:
        self._store, self._summary, self._clock = store, summary, store.clock
        self._expect = Expectations.model_validate(store.get("expect", {}))
        self._arm = "optimized" if summary["optimized"] else "baseline"
        self._tags = {tag.name: tag for tag in store.tags}
        self._column = cache(self._read)

    def _read(self, name: str) -> NDArray[np.float64]:
        return np.concatenate([day[name].copy() for day in self._store.days(self._arm)])

    def _si(self, name: str) -> NDArray[np.float64]:
        return self._tags[name].to_si(self._column(name))

    def _ending(self, item: str) -> list[str]:
        return [name for name in self._tags if name.endswith(item) and name.count(".") > 1]

    def verdicts(self) -> Iterator[Verdict]:
        expect = self._expect
        for tank, (low, high) in expect.level.items():
            yield self._tag_within(f"Tanks.{tank}.Level", low, high)
        if expect.min_pressure is not None:
            yield self._tag_within("Zone.MinPressure", expect.min_pressure, None)
        if hours := expect.min_reserve_hours:
            yield self._within("The reserve", self._reserve_hours(), "h", hours, None)
        if expect.max_starts_per_day is not None:
            for name in self._ending(".Starts"):
                if name.startswith("Pumps."):
                    yield self._tag_within(name, None, expect.max_starts_per_day)
        if expect.max_unserved_m3 is not None:
            unserved = self._si("Zone.Unserved").cumsum() * 60
            yield self._within("Unserved water", unserved, "m3", None, expect.max_unserved_m3)
        for kind, most in expect.max_violation_minutes.items():
            flags = map(violation_tag, VIOLATIONS if kind == ANY_KIND else [kind])
            recorded = [self._column(flag) for flag in flags if flag in self._tags]
            minutes = np.sum(recorded, axis=0).cumsum()
            name = "Time in violation" + ("" if kind == ANY_KIND else f" ({kind})")
            yield self._within(name, minutes, "min", None, most)
        for limit in expect.tags:
            first, last = (
                default if time is None else max(self._clock.minute_of(time), 0)
                for time, default in ((limit.start, 0), (limit.end, self._clock.minutes))
            )
            yield self._tag_within(limit.tag, limit.min, limit.max, slice(first, last))
        yield from map(self._alarm_in_time, expect.alarms)
        if expect.min_saving_percent is not None:
            yield self._saving(expect.min_saving_percent)
        if self._store.get("own_code") and self._arm == "optimized":
            yield self._own_code()

    def _tag_within(
        self, name: str, low: float | None, high: float | None, span: slice = slice(0, None)
    ) -> Verdict:
        values = self._column(name)[span]
        return self._within(name, values, self._tags[name].unit, low, high, span.start)

    def _within(
        self,
        subject: str,
        values: NDArray[np.float64],
        unit: str,
        low: float | None,
        high: float | None,
        first: int = 0,
    ) -> Verdict:
        sides = [
            f"{word} {n:g}" for word, n in (("at least", low), ("at most", high)) if n is not None
        ]
        name = f"{subject} should be {' and '.join(sides)} {unit}".strip()
        if not values.size:
            return Verdict(name, "Its period lies outside the run.")
        outside = (values < (-np.inf if low is None else low - 1e-9)) | (
            values > (np.inf if high is None else high + 1e-9)
        )
        if not outside.any():
            return Verdict(name)
        minute = int(outside.argmax())
        value = f"{values[minute]:.6g} {unit}".strip()
        return Verdict(name, f"It is {value} at {self._clock.stamp(first + minute)}.")

    def _reserve_hours(self) -> NDArray[np.float64]:
        """How long the water in store would last. After the run, its last day repeats."""
        demand = self._si("Zone.Demand") * 60
        total = np.append(0, np.concatenate([demand, np.tile(demand[-1440:], 8)]).cumsum())
        dead = sum(tank["least_volume"] for tank in self._store.get("layout")["tanks"])
        stored = np.sum([self._si(name) for name in self._ending(".Volume")], axis=0) - dead
        now = np.arange(len(demand))
        return (np.interp(total[now] + stored, total, np.arange(len(total))) - now) / 60

    def _alarm_in_time(self, timed: AlarmInTime) -> Verdict:
        alarm = timed.alarm + (f" on {timed.on}" if timed.on else "")
        name = f"The alarm {alarm} should come within {timed.within} min of {timed.of}"
        events = self._store.events(self._arm)
        ending = f".{timed.on}.{timed.alarm}" if timed.on else f".{timed.alarm}"
        raised, cleared = (
            [e.minute for e in events if e.kind == kind and e.subject.endswith(ending)]
            for kind in ("alarm_raised", "alarm_cleared")
        )
        onsets = [e.minute for e in events if e.kind == "event_begins" and e.subject == timed.of]
        for onset in onsets:
            standing = sum(m <= onset for m in raised) > sum(m <= onset for m in cleared)
            delay = 0 if standing else min((m - onset for m in raised if m >= onset), default=None)
            if delay is None or delay > timed.within:
                came = "never came" if delay is None else f"came after {delay} min"
                return Verdict(name, f"For the event at {self._clock.stamp(onset)} it {came}.")
        return Verdict(name, skipped=None if onsets else "No such event happened.")

    def _saving(self, least: float) -> Verdict:
        name, saving = f"The saving should be at least {least:g}%", self._summary["saving_percent"]
        if self._summary["method"] == NO_METHOD:
            return Verdict(name, skipped="The baseline ran alone.")
        if saving is None:
            return Verdict(name, "No saving can be stated.")
        # The figure does not flatter plans that serve more water.
        is_cautious = serves_more(self._summary["optimized"], self._summary["baseline"])
        if (reason := why_not_comparable(self._summary)) and not is_cautious:
            return Verdict(name, f"No saving can be stated: {reason}.")
        end = self._clock.stamp(self._clock.minutes)
        return Verdict(name, f"It is {saving:.2f}% at the end, {end}." if saving < least else None)

    def _own_code(self) -> Verdict:
        """The fallback keeps the limits, so without this a program that only crashes would pass."""
        kinds = ("controller_failed", "plan_failed")
        first = next((e for e in self._store.events(self._arm) if e.kind in kinds), None)
        failure = first and f"At {self._clock.stamp(first.minute)}: {first.message}"
        return Verdict("The scenario's own code should run without a fault", failure)
