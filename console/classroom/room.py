"""The plants of a class: each is opened for one trainee, judged, and kept in a run folder."""

import json
import logging
import secrets
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, suppress
from copy import deepcopy
from pathlib import Path
from typing import NamedTuple, Self

from ...twin.errors import InputError, SimulationError
from ...twin.inputs.case import Case
from ...twin.live import Session, Snapshot, Write
from ...twin.live.pacer import PaceRule
from ...twin.model.script import AS_WRITTEN
from ...twin.scenario import Scenario, load_scenario
from ...twin.scenario.load import scenario_from
from ...twin.users import User
from . import register, roster
from .library import Library
from .register import Assignment, Register, Task
from .roster import Roster

_SEEDS = range(AS_WRITTEN + 1, 1_000_000)
_TRIAL_SPEED = 120
_log = logging.getLogger(__name__)


class Runs(NamedTuple):
    """How the application makes a live run."""

    load: Callable[[Scenario], Case]
    open: Callable[[Case, Path | None, float], AbstractContextManager[Session]]
    """Gives a paused run at a speed: in a run folder, which is resumed, or else in memory."""


class Plant:
    """A live run, and whose it is. An instructor's trial has no assignment."""

    def __init__(
        self, owner: str, run: AbstractContextManager[Session], assignment: Assignment | None = None
    ) -> None:
        self.owner, self.assignment = owner, assignment
        self.name = str(assignment.number) if assignment else f"trial-{secrets.token_hex(4)}"
        """As it stands in its address."""
        self.is_closed = False
        self._stack = ExitStack()
        self.session = self._stack.enter_context(run)

    def close(self) -> None:
        self.is_closed = True
        self._stack.close()


class Room:
    """A class in its folder. What was open when it last stopped is opened again, paused.

    Safe to call from any thread. Attempts are judged in the background, one at a time.
    """

    def __init__(self, folder: Path, library: Library, runs: Runs) -> None:
        self.folder, self.library, self.runs = folder, library, runs
        self.roster = Roster(folder / roster.FILE_NAME)
        self.register = Register.take(folder / register.FILE_NAME)
        self.is_paused: bool = self.register.get("paused", False)
        """The instructor has stopped every clock."""
        self.plants: dict[str, Plant] = {}
        """By their names. It is replaced as a whole, so that a reader needs no lock."""
        self._changing, self._pausing = threading.Lock(), threading.Lock()
        self._judging = ThreadPoolExecutor(1, "pumptwin-examiner")
        try:
            for assignment in self.register.unjudged():
                self._open(assignment)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop every plant where it is. Their assignments stay open."""
        with self._changing, ExitStack() as stack:
            stack.callback(self.register.close)
            for plant in self.plants.values():
                stack.callback(plant.close)
            self._judging.shutdown()

    def plant_of(self, trainee: str) -> Plant | None:
        plants = self.plants.values()
        return next((p for p in plants if p.assignment and p.owner == trainee), None)

    def give(
        self, trainees: Sequence[str], exercise: str, seed: int | None, speed: float, own_pace: bool
    ) -> None:
        """Give each trainee a plant with an exercise. Without a seed, each gets their own."""
        trainees, path = self.roster.checked(trainees), self.library.find(exercise)
        seeds = secrets.SystemRandom().sample(_SEEDS, len(trainees))
        cases, tasks = {}, {}
        for trainee, own in zip(trainees, seeds, strict=True):
            scenario = load_scenario(path, [f"seed={own if seed is None else seed}"])
            if not (settings := scenario.settings).exercise:
                raise InputError(f"{exercise} is no exercise. Make one from it under Build.")
            cases[trainee] = self.runs.load(scenario)
            title = settings.title or "Exercise"
            tasks[trainee] = Task(exercise, title, settings.seed, speed, own_pace, scenario.tree)
        with self._changing:
            self.register.give(tasks)
            self._retire(trainees)
            given = self.register.current()
            for trainee, case in cases.items():
                self._open(given[trainee], case)

    def end(self, trainees: Sequence[str]) -> None:
        """Close these trainees' plants. What they have done so far is judged and kept."""
        with self._changing:
            self.register.end(self.roster.checked(trainees))
            self._retire(trainees)

    def pause(self, paused: bool) -> None:
        """Stop every trainee's clock, or let each go on as it was."""
        with self._pausing:
            self.register.put(paused=paused)
            self.is_paused = paused
            for plant in self.plants.values():
                if plant.assignment:
                    plant.session.rule_pace(self._pace_rule(plant.assignment))

    def run_all(self, instructor: User) -> None:
        """Lift the pause, and start every clock that stands."""
        self.pause(False)
        for plant in self.plants.values():
            if plant.assignment and not plant.session.snapshot.finished:
                with suppress(SimulationError):  # the board shows a plant that has stopped
                    plant.session.send(instructor, Write("Sim.Paused", False))

    def open_trial(self, instructor: str, case: Case) -> Plant:
        """Give an instructor a plant that leaves no record, in the place of their last one."""
        trial = Plant(instructor, self.runs.open(case, None, _TRIAL_SPEED))
        with self._changing:
            for plant in self._take_out(lambda p: not p.assignment and p.owner == instructor):
                plant.close()
            with self._pausing:
                self.plants = self.plants | {trial.name: trial}
        return trial

    def _pace_rule(self, assignment: Assignment) -> PaceRule:
        return "frozen" if self.is_paused else "free" if assignment.task.own_pace else "locked"

    def _open(self, assignment: Assignment, case: Case | None = None) -> None:
        """One that cannot be opened keeps its record, and is tried again at the next start."""
        task = assignment.task
        try:
            path = self.library.place_of(task.exercise)
            case = case or self.runs.load(scenario_from(deepcopy(task.scenario), path))
            run = self.runs.open(case, self.folder / assignment.folder, task.speed)
            plant = Plant(assignment.trainee, run, assignment)
        except (InputError, SimulationError, OSError) as error:
            self._note_problem(assignment, error)
            return
        if assignment.problem:
            self.register.note_problem(assignment.number, None)
        if assignment.state == "ended":
            self._judging.submit(self._judge, plant, assignment, is_final=True)
            return
        self._judge_when_due(plant, assignment)
        with self._pausing:
            plant.session.rule_pace(self._pace_rule(assignment))
            self.plants = self.plants | {plant.name: plant}

    def _retire(self, trainees: Sequence[str]) -> None:
        for plant in self._take_out(lambda p: bool(p.assignment) and p.owner in trainees):
            assert plant.assignment
            plant.session.rule_pace("frozen")
            self._judging.submit(self._judge, plant, plant.assignment, is_final=True)

    def _take_out(self, is_gone: Callable[[Plant], bool]) -> list[Plant]:
        with self._pausing:
            gone = [*filter(is_gone, self.plants.values())]
            self.plants = {name: p for name, p in self.plants.items() if p not in gone}
        return gone

    def _judge_when_due(self, plant: Plant, assignment: Assignment) -> None:
        """An attempt is over when its day has ended, or when a rewind has ended it."""
        seen = (0, False)

        def follow(snapshot: Snapshot) -> None:
            nonlocal seen
            if seen != (now := (snapshot.rewinds, snapshot.finished)):
                seen = now
                with suppress(RuntimeError):  # the class is closing, and judges it when it resumes
                    self._judging.submit(self._judge, plant, assignment, is_final=False)

        plant.session.subscribe(follow)

    def _judge(self, plant: Plant, assignment: Assignment, is_final: bool) -> None:
        if plant.is_closed:
            return
        try:
            with ExitStack() as stack:
                if is_final:
                    stack.callback(plant.close)
                if attempts := plant.session.attempts(so_far=is_final):
                    content = json.dumps(attempts[-1] | {"attempts": attempts[:-1]}, indent=2)
                    path = self.folder / assignment.folder / "debrief.json"
                    path.write_text(content + "\n", encoding="utf-8")
            self.register.note_attempts(assignment.number, attempts, is_final)
            self.register.note_problem(assignment.number, None)
        except Exception as error:  # nobody waits on this thread, so the record has to tell
            self._note_problem(assignment, error)

    def _note_problem(self, assignment: Assignment, error: Exception) -> None:
        _log.error("%s, plant %d: %s", assignment.trainee, assignment.number, error)
        self.register.note_problem(assignment.number, self.library.folder.shorten(str(error)))
