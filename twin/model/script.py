"""A run's events and its exercise as the seed has varied them, checked against the network."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from ..errors import suggest
from ..scenario import Scenario
from ..scenario.events.base import Incident
from ..scenario.exercise import Exercise, Variation
from ..scenario.yaml_tree import KeyPath
from .clock import Clock
from .event_targets import MisfitError, check_event, check_events
from .network import Network

AS_WRITTEN = 1
"""The seed that varies nothing."""

_STREAM = 18_002  # keeps these draws apart from the noise of the same seed


class Script(NamedTuple):
    """What will happen in a run, and what the trainee is to do about it."""

    events: list[Incident]
    exercise: Exercise | None


def draw_script(scenario: Scenario, network: Network, clock: Clock) -> Script:
    """Return the script for the scenario's seed. Raise InputError if any seed's would not fit."""
    settings = scenario.settings
    check_events(scenario, network, clock)
    if not (exercise := settings.exercise):
        return Script(list(settings.events), None)
    _check_exercise(scenario, exercise, network)
    if settings.seed == AS_WRITTEN:
        return Script(list(settings.events), exercise)

    vary, random = exercise.vary, np.random.default_rng([settings.seed, _STREAM])
    minutes = [clock.minute_of(event.at or clock.start) for event in settings.events]
    later = [minute for minute in minutes if 0 < minute < clock.minutes] or [1]
    earliest = max(-vary.time, 1 - min(later))
    latest = min(vary.time, clock.minutes - 1 - max(later))
    shift = int(random.integers(earliest, latest, endpoint=True))
    scale = float(random.uniform(1 - vary.size, 1 + vary.size))
    swaps = _swaps(vary, int(random.integers(len(vary.places) or 1)))
    events = [
        _moved(event, swaps).scaled(scale).model_copy(update=_shifted(event, shift))
        if minute > 0
        else event
        for event, minute in zip(settings.events, minutes, strict=True)
    ]
    parts = {
        key: [
            part.model_copy(update={"places": [swaps.get(name, name) for name in part.places]})
            for part in getattr(exercise, key)
        ]
        for key in ("objectives", "model_answer")
    }
    return Script(events, exercise.model_copy(update=parts))


def _shifted(event: Incident, minutes: int) -> dict[str, Any]:
    return {"at": event.at and event.at + timedelta(minutes=minutes)}


def _swaps(vary: Variation, drawn: int) -> dict[str, str]:
    """The ID that stands in for each one that is written."""
    return dict(zip(vary.places[0], vary.places[drawn], strict=True)) if vary.places else {}


def _moved(event: Incident, swaps: dict[str, str]) -> Incident:
    update: dict[str, str | list[str]] = {}
    for key, _, _ in event.targets():
        written = getattr(event, key)
        if isinstance(written, str):
            update[key] = swaps.get(written, written)
        else:
            update[key] = [swaps.get(name, name) for name in map(str, written)]
    return event.model_copy(update=update)


def _check_exercise(scenario: Scenario, exercise: Exercise, network: Network) -> None:
    settings = scenario.settings
    known = [*network.node_ids, *network.link_ids, *settings.field.generators]
    for key, name in _places(exercise):
        if name not in known:
            cause = f"neither the network nor `field` has '{name}'. {suggest(name, known)}"
            raise scenario.error(("exercise", *key), cause)
    for number in range(len(exercise.vary.places)):
        for event in settings.events:
            try:
                check_event(_moved(event, _swaps(exercise.vary, number)), network)
            except MisfitError as misfit:
                raise scenario.error(("exercise", "vary", "places", number), misfit.cause) from None
    for number, objective in enumerate(exercise.objectives):
        if objective.event is not None and objective.event >= len(settings.events):
            cause = f"`events` has {len(settings.events)} entries, which count from 0."
            raise scenario.error(("exercise", "objectives", number, "event"), cause)


def _places(exercise: Exercise) -> Iterator[tuple[KeyPath, str]]:
    for key in ("objectives", "model_answer"):
        for number, part in enumerate(getattr(exercise, key)):
            yield from (((key, number, "places"), name) for name in part.places)
    for number, names in enumerate(exercise.vary.places):
        yield from ((("vary", "places", number), name) for name in names)
