"""A campaign's runs. Each is the scenario with some `--set` changes, so it can be repeated."""

from datetime import datetime, timedelta
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ...twin.errors import InputError, suggest
from ...twin.scenario import Scenario
from ...twin.scenario.optimizer import FIXED
from ...twin.scenario.typed_dates import LocalTime
from ...twin.scenario.yaml_tree import KeyPath
from ...twin.section import Duration
from ..runs.changes import as_change, method_changes

MOST_MEMBERS = 100_000
_RANGE_KINDS: tuple[Any, ...] = (int, float, Duration, LocalTime)


class Member(NamedTuple):
    """One run of a campaign: the scenario with some changes, spelled as `--set` takes them."""

    number: int
    group: str
    """Its place in the sweep."""
    changes: list[str]


def campaign_members(scenario: Scenario) -> list[Member]:
    """Every point of the sweep meets the same draws, so that they can be compared."""
    campaign = scenario.settings.campaign
    if not (campaign.sweep or campaign.vary or campaign.events or campaign.draws > 1):
        cause = "there is nothing to try. Add a `campaign` block with a sweep, or draws and vary."
        raise scenario.error(("campaign",), cause)
    if campaign.draws * prod(map(len, campaign.sweep.values())) > MOST_MEMBERS:
        raise scenario.error(("campaign",), f"that makes more than {MOST_MEMBERS:,} runs.")
    members = []
    for values in product(*campaign.sweep.values()):
        point = dict(zip(campaign.sweep, values, strict=True))
        group = " ".join(as_change(key, value) for key, value in point.items())
        for draw in range(campaign.draws):
            changes = _Draw(scenario, draw).changes(point)
            members.append(
                Member(len(members) + 1, group, [as_change(*c) for c in changes.items()])
            )
    return members


def comparison_members(scenario: Scenario, methods: list[str], seeds: int) -> list[Member]:
    """One run for each method and seed, grouped by method. Refuses a method that is not known."""
    from ...optimizer.planners.registry import PLANNERS

    members = []
    for name, seed in product(methods, range(seeds)):
        if (method := name.partition(":")[0]) not in (known := [*PLANNERS, FIXED]):
            raise InputError(f"--method: there is no '{method}'. {suggest(method, known)}")
        changes = method_changes(name)
        # In this place, since --resume compares the list with the one that was stored.
        changes.insert(1, f"seed={scenario.settings.seed + seed}")
        members.append(Member(len(members) + 1, name, changes))
    return members


class _Draw:
    def __init__(self, scenario: Scenario, number: int) -> None:
        self._scenario, self._number = scenario, number
        self._rng = np.random.default_rng([scenario.settings.seed, number])

    def changes(self, point: dict[str, Any]) -> dict[str, Any]:
        settings = self._scenario.settings
        campaign = settings.campaign
        drawn = {key: self._value(("vary", key), spec) for key, spec in campaign.vary.items()}
        changes = {"seed": settings.seed + self._number} | drawn | point
        if campaign.events:
            try:
                start = TypeAdapter(LocalTime).validate_python(changes.get("start", settings.start))
                days = int(changes.get("days", settings.days))
            except (TypeError, ValueError):
                raise self._error(
                    (), "a `start` or `days` in it is not a time or a number."
                ) from None
            events = [self._event(n, spec, start, days) for n, spec in enumerate(campaign.events)]
            own = self._scenario.tree.get("events") or []
            if happening := [event for event in events if event]:
                changes["events"] = [*(own if isinstance(own, list) else [own]), *happening]
        return changes

    def _event(
        self, number: int, spec: dict[str, Any], start: datetime, days: int
    ) -> dict[str, Any] | None:
        try:
            chance = float(spec.get("chance", 1))
        except (TypeError, ValueError):
            chance = -1
        if not 0 <= chance <= 1:
            raise self._error(("events", number, "chance"), "give a number from 0 to 1.")
        happens, minute = self._rng.random() < chance, int(self._rng.integers(days * 1380))
        event = {"at": f"{start + timedelta(minutes=minute):%Y-%m-%dT%H:%M}"} | {
            key: self._value(("events", number, key), value)
            for key, value in spec.items()
            if key != "chance"
        }
        return event if happens else None

    def _value(self, key: KeyPath, spec: Any) -> Any:
        if isinstance(spec, list) and spec:
            return spec[int(self._rng.integers(len(spec)))]
        if not (isinstance(spec, dict) and spec.keys() & {"from", "to"}):
            return spec
        for kind in _RANGE_KINDS:
            try:
                ends = [spec.get("from"), spec.get("to")]
                low, high = map(TypeAdapter(kind).validate_python, ends)
            except ValidationError:
                continue
            if kind is int and "." in "".join(map(str, ends)):  # 1.0 to 2.0 is no choice of two
                continue
            if len(spec) > 2 or not 0 <= _span(low, high) < 1e15:
                break
            if isinstance(low, datetime):
                day = int(self._rng.integers((high - low).days + 1))
                return f"{low + timedelta(days=day):%Y-%m-%dT%H:%M}"
            if kind is float:
                return float(f"{self._rng.uniform(low, high):.4g}")
            return int(self._rng.integers(low, high + 1))
        raise self._error(key, "write {from: a, to: b} with rising numbers, durations or dates.")

    def _error(self, key: KeyPath, cause: str) -> InputError:
        return self._scenario.error(("campaign", *key), cause)


def _span(low: Any, high: Any) -> float:
    return (high.timestamp() - low.timestamp()) if isinstance(low, datetime) else high - low
