"""An exercise in the making: blocks from a page, laid over the scenario that it is made from."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, get_args

from ...twin.errors import InputError
from ...twin.inputs.case import Case
from ...twin.live.assessment import first_draft
from ...twin.live.assessment.moves import WORDS
from ...twin.live.assessment.objectives import DEFAULT_OBJECTIVES, Result, wording
from ...twin.live.assessment.proof import prove
from ...twin.readers import read_text
from ...twin.scenario import Scenario
from ...twin.scenario.exercise import KEYS_OF_OBJECTIVES, Step
from ...twin.scenario.load import scenario_from
from ...twin.scenario.yaml_tree import parse_yaml
from ...twin.section import listed
from .. import event_forms, layout, schematic
from ..views import Json
from ..workbench.yaml_edit import rewrite
from .library import Library

_BRIEFING = (
    "You are alone on the shift. Keep everyone supplied, and leave the settings as they are "
    "unless something calls for a change."
)
_NOT_FOR_EXERCISES = ("expect", "campaign", "own_code")
_ROWS = {"events": "Event", "exercise.objectives": "Objective", "exercise.model_answer": "Step"}


@dataclass(frozen=True)
class Draft:
    """What the page has. It names no file, so only those of the `base` are ever read."""

    base: str
    """A name in the library."""
    title: str = ""
    events: list[Json] = field(default_factory=list)
    exercise: Json = field(default_factory=dict)
    instruments: Json = field(default_factory=dict)
    fieldwork: Json = field(default_factory=dict)
    """The scenario's `field`."""


class Drafts:
    """Turns drafts into scenarios, which run on the fixed settings. A new one lasts a day."""

    def __init__(self, library: Library, load: Callable[[Scenario], Case]) -> None:
        self._library, self._load = library, load

    def begin(self, base: str) -> Json:
        """Return a first draft, and all that the page needs to draw the network and the forms."""
        path = self._library.find(base)
        tree, lines = parse_yaml(read_text(path), str(path))
        scenario_from(tree, path, lines=lines)  # a fault of the file is told with its line
        case = self._load(scenario_from(_for_training(tree), path))
        site, exercise = case.site, tree.get("exercise") or {"briefing": _BRIEFING, "lesson": ""}
        times = (site.clock.minute_of(e.at or site.clock.start) for e in case.settings.events)
        draft = {
            "base": base,
            "title": tree.get("title") or "" if site.exercise else "Exercise: an ordinary day",
            "events": [
                event | {"at": f"{site.clock.time(minute):%Y-%m-%dT%H:%M}"}
                for event, minute in zip(listed(tree.get("events") or []), times, strict=True)
            ],
            "exercise": exercise
            | {key: listed(exercise.get(key) or []) for key in ("objectives", "model_answer")},
            "instruments": tree.get("instruments") or first_draft.propose_instruments(case),
            "fieldwork": tree.get("field") or {},
        }
        return {
            "draft": draft,
            "isExercise": bool(site.exercise),
            "map": layout.network_map(site),
            "schematic": schematic.describe(site),
            "forms": event_forms.forms(site),
            "fourHoursIn": f"{site.clock.time(240):%Y-%m-%dT%H:%M}",
            "meanDemand": first_draft.mean_demand(case),
            "units": {quantity: unit.name for quantity, unit in site.units._asdict().items()},
            "objectiveKeys": KEYS_OF_OBJECTIVES,
            "moves": WORDS,
            "steps": get_args(Step.model_fields["do"].annotation),
        }

    def case(self, draft: Draft, seed: int | None = None) -> Case:
        """Return a draft ready to run, or raise InputError in the words of the page."""
        return self._written(draft, seed)[1]

    def suggest(self, draft: Draft) -> Json:
        """Return objectives, a model answer and what to vary, and what `field` lacks."""
        unjudged = draft.exercise | {"objectives": [], "model_answer": []}
        case = self.case(replace(draft, exercise=unjudged))
        timed = [(case.clock.minute_of(event.at), event) for event in case.site.events if event.at]
        if not (later := [pair for pair in timed if 0 < pair[0] < case.clock.minutes]):
            raise InputError("Add an event first, at a time after the day's first minute.")
        _, incident = min(later, key=lambda pair: pair[0])
        return first_draft.propose_exercise(case, incident)._asdict()

    def check(self, draft: Draft, seed: int) -> Json:
        """Play one seed with nobody, with a blind guesser and with the model answer."""
        case = self.case(draft, seed)
        assert case.site.exercise
        proof = prove(case, case.site.exercise)
        objectives = [*map(wording, case.site.exercise.objectives or DEFAULT_OBJECTIVES)]

        def shown(day: Result | None) -> Json | None:
            if day is None:
                return None
            missed = [t for t, v in zip(objectives, day.verdicts, strict=True) if v.met is False]
            return {"passed": day.passed, "score": day.score, "missed": missed}

        incident = proof.incident
        return {
            "seed": seed,
            "incident": incident
            and f"{case.clock.time(incident.first):%H:%M} {incident.event.describe()}",
            "firstAlarm": proof.first_alarm,
            **{name: shown(getattr(proof, name)) for name in ("nothing", "blind", "good")},
            "faults": proof.faults,
            "doubts": proof.doubts,
        }

    def save(self, draft: Draft, file_name: str, may_replace: bool) -> str:
        """Write a draft as a scenario with the comments of its base. Return its name."""
        if not draft.events:
            raise InputError("An exercise needs an event. Click a place on the map to add one.")
        text, case = self._written(draft)
        return self._library.save(case.scenario, text, file_name, may_replace)

    def _written(self, draft: Draft, seed: int | None = None) -> tuple[str, Case]:
        path = self._library.find(draft.base)
        text = read_text(path)
        tree = _for_training(parse_yaml(text, str(path))[0])
        blocks = {
            "title": _as_text(draft.title),
            "events": _as_text(draft.events),
            "instruments": _as_text(draft.instruments),
            "field": _as_text(draft.fieldwork),
            "exercise": {"briefing": "", "lesson": ""} | (_as_text(draft.exercise) or {}),
        }
        tree = {key: value for key, value in (tree | blocks).items() if value or key not in blocks}
        text = rewrite(text, tree, draft.base)
        with _in_the_pages_words(str(path)):
            changes = [] if seed is None else [f"seed={seed}"]
            return text, self._load(scenario_from(tree, path, changes))


def _for_training(tree: Json) -> Json:
    kept = {key: value for key, value in tree.items() if key not in _NOT_FOR_EXERCISES}
    return kept | {"optimizer": "none"} | ({} if tree.get("exercise") else {"days": "1"})


def _as_text(value: Any) -> Any:
    """Return JSON as a scenario's YAML is read: with text for each value, and no blanks."""
    if isinstance(value, dict):
        parts = {key: _as_text(part) for key, part in value.items()}
        return {key: part for key, part in parts.items() if part is not None} or None
    if isinstance(value, list):
        return [part for part in map(_as_text, value) if part is not None] or None
    if isinstance(value, bool):
        return str(value).lower()
    text = "" if value is None else str(value).encode(errors="replace").decode()
    return text.replace("\N{NO-BREAK SPACE}", " ").strip() or None


@contextmanager
def _in_the_pages_words(path: str) -> Iterator[None]:
    """`events.0.flow` of a file that is not written yet becomes `Event 1, flow`."""
    try:
        yield
    except InputError as error:
        message = str(error).removeprefix(f"{path}, ")
        if row := re.match(rf"({'|'.join(_ROWS)})\.(\d+)\.?", message):
            key = message[row.end() :]
            message = f"{_ROWS[row[1]]} {int(row[2]) + 1}{'' if key.startswith(':') else ', '}{key}"
        raise InputError(message) from None
