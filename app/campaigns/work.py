"""One member's run, wherever it happens. The inputs travel with it, so no disk is shared."""

import atexit
import os
import shutil
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...twin.errors import InputError, SimulationError
from ...twin.inputs.case import Case
from ...twin.paths import portable, readable
from ...twin.results.accounts import summarize
from ...twin.scenario import Scenario, load_scenario
from ...twin.scenario.solving import Solving
from ...twin.sim.planning import Planner, Proposal, Situation
from ...twin.tags.dictionary import TagDictionary
from ..runs.batch import add_bound, planner_for, run_arm
from ..runs.expectations import check_expectations, check_names
from ..runs.record import create_store
from .members import Member

Outcome = dict[str, Any]
"""`summary`, `verdicts`, `searches`, `second_objective` and `planning_seconds`; or only `error`."""


@dataclass(frozen=True)
class _Moved(Scenario):
    """A scenario whose files lie elsewhere. It notes each one that is asked for."""

    places: dict[str, Path] = field(default_factory=dict)

    @classmethod
    def of(cls, scenario: Scenario, places: dict[str, Path]) -> "_Moved":
        return cls(*(getattr(scenario, f.name) for f in fields(Scenario)), places=places)

    def locate(self, file: str | Path) -> Path:
        return self.places.setdefault(portable(file), super().locate(file))


@dataclass(frozen=True)
class PackedScenario:
    """A scenario and the content of its files."""

    scenario: tuple[str, bytes]
    files: tuple[tuple[str, bytes], ...]
    """By their names as the scenario writes them, in a spelling that all systems share."""
    changes: tuple[str, ...]
    allow_code: bool
    with_bound: bool
    held: bool = False
    """The campaign was begun with `Solving.HELD`, and goes on so."""

    @classmethod
    def pack(
        cls, case: Case, changes: Sequence[str], members: list[Member], with_bound: bool
    ) -> "PackedScenario":
        """Also refuses a campaign whose members are not valid scenarios, before any has run."""
        path, places = case.scenario.path, {}
        for member in members:
            try:
                scenario = load_scenario(path, [*changes, *member.changes])
            except InputError as error:
                cause = str(error).replace("changed on the command line", "as the campaign sets it")
                raise InputError(cause) from None
            with suppress(InputError):  # a missing file fails the members that need it, no others
                _Moved.of(scenario, places).files()
        files = tuple((name, file.read_bytes()) for name, file in places.items() if file.is_file())
        own = (portable(path.name), path.read_bytes())
        return cls(own, files, (*changes,), case.allow_code, with_bound)


@lru_cache(maxsize=4)
def _unpack(packed: PackedScenario) -> tuple[Path, dict[str, Path]]:
    folder = Path(tempfile.mkdtemp(prefix="pumptwin-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    places = {}
    for number, (name, content) in enumerate((packed.scenario, *packed.files)):
        # As bytes, the name is one that this machine can take whatever its locale.
        last = os.fsdecode(name.rpartition("/")[2].encode()).replace(":", "_")
        place = places[name] = folder / str(number) / last
        place.parent.mkdir()
        place.write_bytes(content)
    return folder, places


class _Timed:
    def __init__(self, planner: Planner) -> None:
        self._planner, self.seconds = planner, 0.0

    def plan(self, situation: Situation) -> Proposal:
        began = time.perf_counter()
        try:
            return self._planner.plan(situation)
        finally:
            self.seconds += time.perf_counter() - began


def run_member(packed: PackedScenario, member: Member) -> Outcome:
    """Run both arms in a worker. Whatever goes wrong becomes the outcome's `error`."""
    folder, places = _unpack(packed)
    try:
        scenario = load_scenario(places[packed.scenario[0]], [*packed.changes, *member.changes])
        case = Case(_Moved.of(scenario, dict(places)), allow_code=packed.allow_code)
        if packed.held:
            case.solving = Solving.HELD
        return _run(case, packed.with_bound)
    except Exception as error:  # one member must not stop the rest
        known = isinstance(error, InputError | SimulationError)
        message = str(error) if known else f"{type(error).__name__}: {error}"
        for number in range(len(places)):
            message = message.replace(str(folder / str(number) / "_")[:-1], "")
        return {"error": readable(message)}


def _run(case: Case, with_bound: bool) -> Outcome:
    check_names(case, TagDictionary(case).tags)
    # With no name, SQLite keeps a long run in a temporary file and not in memory.
    with planner_for(case) as planner, create_store("", case) as store:
        run_arm(case, store, "baseline")
        timed = _Timed(planner) if planner else None
        if timed:
            run_arm(case, store, "optimized", timed)
            if with_bound:
                add_bound(case, store)
        summary, plans = summarize(store), [plan for _, plan in store.plans()]
        return {
            "summary": summary,
            "verdicts": [verdict._asdict() for verdict in check_expectations(store, summary)],
            "searches": [{"evaluations": plan.evaluations, "front": plan.front} for plan in plans],
            "notes": [*dict.fromkeys(note for plan in plans for note in plan.notes)],
            "second_objective": case.settings.optimizer.second_objective,
            "planning_seconds": timed.seconds if timed else 0.0,
        }
