"""Whole runs and single plans, from a scenario to a finished folder."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ...twin.errors import InputError, SimulationError
from ...twin.inputs.boundary import Boundary
from ...twin.inputs.case import Case
from ...twin.live.assessment.debrief import keep_debrief
from ...twin.own_code.adapters import OwnController, OwnPlanner
from ...twin.own_code.process import OwnCodeError
from ...twin.results.accounts import arm_account, water_prices
from ...twin.results.replay import continue_arm
from ...twin.results.store import FILE_NAME, Recorder, RunStore
from ...twin.scenario.optimizer import FIXED, NO_METHOD
from ...twin.sim.listener import Frame, Listener
from ...twin.sim.loop import Loop
from ...twin.sim.planning import Planner, Proposal, Situation, Standing
from ...twin.tags.dictionary import TagDictionary
from ..report.terminal import Progress
from .changes import method_changes
from .exports import export_plan, export_run
from .folder import prepare_folder
from .record import create_store, open_store
from .result import Result
from .resuming import scenario_to_run

if TYPE_CHECKING:  # the optimizer takes a while to import, and a baseline needs none of it
    from ...optimizer.planners.base import DayAhead


def load_case(
    scenario: str | Path | None,
    changes: Sequence[str] = (),
    days: int | None = None,
    method: str | None = None,
    planning_only: bool = False,
    allow_code: bool = False,
    resumed: Path | None = None,
) -> Case:
    """Read a scenario and its files, after the command line's changes, `--days` and `--method`.

    `resumed` is the folder to go on in, if any. It knows its scenario.
    """
    more = [] if days is None else [f"days={days}"]
    more += [] if method is None else method_changes(method)
    return Case(scenario_to_run(scenario, [*changes, *more], resumed), planning_only, allow_code)


@contextmanager
def planner_for(case: Case, day_ahead: "DayAhead | None" = None) -> Iterator[Planner | None]:
    """Yield what plans the optimized arm, or None if there is to be no such arm.

    With `day_ahead` it plans on that, and makes no forecast of its own.
    """
    own, method = case.settings.own_code, case.settings.optimizer.method
    if own.controller and method != NO_METHOD:
        OwnController(case).close()  # one that may not or cannot run is refused before the baseline
    if own.planner and method != NO_METHOD:
        with closing(OwnPlanner(case, forecast_for(case, day_ahead))) as planner:
            yield planner
    elif method == FIXED:
        yield Standing(Proposal(case.site.plc.baseline, "feasible", "The fixed settings are kept."))
    elif method == NO_METHOD:
        yield None
    else:
        from ...optimizer.planners.registry import open_planner

        with open_planner(case, day_ahead) as planner:
            yield planner


def forecast_for(
    case: Case, day_ahead: "DayAhead | None" = None
) -> Callable[[Situation], Boundary]:
    """Return what gives the demand, heads and prices that are expected in a situation."""
    from ...optimizer.planners.base import day_ahead_for

    horizon_in = day_ahead or day_ahead_for(case)
    return lambda situation: horizon_in(situation).outlook.expected


def run_case(
    case: Case,
    out: Path | None = None,
    overwrite: bool = False,
    best_fixed: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run the baseline and then the optimized arm, and write the folder. This is `pumptwin run`."""
    if best_fixed:
        from ...optimizer.search.methods import METHODS

        if case.settings.optimizer.method not in METHODS:
            raise InputError(
                f"--best-fixed needs a search. Use --method {' or '.join(METHODS[:2])}."
            )
    with planner_for(case) as planner, open_store(case, out, overwrite, resume) as store:
        folder = Path(store.path).parent
        with resume_hint(folder):
            run_arm(case, store, "baseline", progress=progress)
            if planner:
                run_arm(case, store, "optimized", planner, progress)
                add_bound(case, store, progress)
            if case.site.exercise:  # nobody is in the control room, and the debrief says so
                keep_debrief(case, store, "optimized" if planner else "baseline", planner)
            if best_fixed:
                _add_best_fixed(case, store, progress)
            return Result(folder, export_run(store, folder))


@contextmanager
def resume_hint(folder: Path) -> Iterator[None]:
    """Add to whatever stops the work that it need not start over."""
    try:
        yield
    except (KeyboardInterrupt, OSError, SimulationError) as error:
        error.add_note(f"What is done is kept. To go on, add: --resume --out {folder}")
        raise


def run_arm(
    case: Case,
    store: RunStore,
    arm: str,
    planner: Planner | None = None,
    progress: Progress | None = None,
    boundary: Boundary | None = None,
) -> None:
    """Run an arm from where the store has it. With a `boundary`, predict it on that."""
    listeners = [_Ticker(progress, arm.capitalize(), case.clock.minutes)] if progress else []
    if listeners and isinstance(planner, _Searching):
        planner.progress = listeners[0].on_search
    if boundary is None:
        continue_arm(case, store, arm, planner, listeners)
    else:
        recorder = Recorder(store, arm, TagDictionary(case))
        with Loop(case, planner, [recorder, *listeners], boundary) as loop:
            loop.advance()


def add_bound(case: Case, store: RunStore, progress: Progress | None = None) -> None:
    """Record a cost that no feasible plan can beat, or why none is known. Needs the baseline."""
    from ...optimizer.guides.bound import lower_bound

    with _stage(progress, "Bound"):
        store.put(bound=lower_bound(case, _water_prices(store))._asdict())


def _water_prices(store: RunStore) -> NDArray[np.float64]:
    """[tank]: what the adjusted cost charges for each m3 taken out of it."""
    return np.array([*water_prices(store, arm_account(store, "baseline")).values()])


def _add_best_fixed(case: Case, store: RunStore, progress: Progress | None) -> None:
    from ...optimizer.planners.daily import Optimizer

    prices = _water_prices(store)
    with _stage(progress, "Best fixed curve"), Optimizer(case) as optimizer, Loop(case) as loop:
        proposal = optimizer.best_fixed(loop.situation(), case.boundary, prices)
    run_arm(case, store, "fixed", Standing(proposal), progress)


def plan_case(
    case: Case, out: Path | None = None, overwrite: bool = False, progress: Progress | None = None
) -> Result:
    """Plan the first day, and run both arms through it on the forecast."""
    from ...optimizer.planners.base import day_ahead_for

    with Loop(case) as loop:
        situation = loop.situation()
    horizon = day_ahead_for(case)(situation)
    with planner_for(case, lambda _: horizon) as planner:
        if planner is None:
            raise InputError("There is nothing to plan with the method 'none'. Choose another.")
        folder = prepare_folder(out, f"{case.scenario.path.stem}-plan", overwrite, case.files)
        with _stage(progress, "Planning"):
            if progress and isinstance(planner, _Searching):
                planner.progress = partial(progress, "Planning")
            try:
                proposal = planner.plan(situation)
            except OwnCodeError as error:
                raise SimulationError(f"{error}.") from None
    expected = horizon.outlook.expected
    with create_store(folder / FILE_NAME, case, prediction=True) as store:
        run_arm(case, store, "baseline", None, progress, expected)
        run_arm(case, store, "optimized", Standing(proposal), progress, expected)
        return Result(folder, export_plan(store, folder))


@contextmanager
def _stage(progress: Progress | None, name: str) -> Iterator[None]:
    if progress:
        progress(name, 0.0)
    yield
    if progress:
        progress(name, 1.0)


@runtime_checkable
class _Searching(Protocol):
    """A planner that tells how far its search has come."""

    progress: Callable[[float], None] | None


class _Ticker(Listener):
    """Shows an arm's progress. A search stands for most of the day that it plans."""

    def __init__(self, progress: Progress, stage: str, minutes: int) -> None:
        self._progress, self._stage, self._minutes = progress, stage, minutes
        self._minute, self._shown = 0, 0.0
        progress(stage, 0.0)

    def on_minute(self, frame: Frame) -> None:
        self._minute = frame.minute + 1
        if self._minute % 30 == 0:
            self._show(self._minute)

    def on_search(self, share: float) -> None:
        self._show(self._minute + 0.7 * share * min(MINUTES_PER_DAY, self._minutes - self._minute))

    def _show(self, minute: float) -> None:
        if minute >= self._shown + 30 or minute == self._minutes:
            self._shown = minute
            self._progress(self._stage, minute / self._minutes)
