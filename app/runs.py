"""Whole runs and single plans, from a scenario to a finished folder."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..twin.accounts import arm_account, water_price
from ..twin.boundary import Boundary
from ..twin.case import Case
from ..twin.errors import InputError
from ..twin.loop import Listener, Loop
from ..twin.planning import Planner, Standing
from ..twin.scenario import load_scenario
from ..twin.scenario.search import NO_METHOD
from ..twin.store import FILE_NAME, Recorder, RunStore
from .api import Result
from .exports import export_plan, export_run
from .folder import prepare_folder
from .record import create_store

if TYPE_CHECKING:
    from ..optimizer.planner import Optimizer

Progress = Callable[[str, float], None]
"""Is told a stage's name and the share of it that is done."""


def load_case(
    scenario: str | Path,
    changes: Sequence[str] = (),
    days: int | None = None,
    method: str | None = None,
    planning_only: bool = False,
) -> Case:
    flags = {"days": days, "optimizer.method": method}
    more = [f"{key}={value}" for key, value in flags.items() if value is not None]
    return Case(load_scenario(scenario, [*changes, *more]), planning_only)


@contextmanager
def optimizer_for(case: Case) -> Iterator["Optimizer | None"]:
    if case.settings.optimizer.method == NO_METHOD:
        yield None
        return
    from ..optimizer.planner import Optimizer  # Numba and SciPy take a second to import

    with Optimizer(case) as optimizer:
        yield optimizer


def run_case(
    case: Case,
    out: Path | None = None,
    overwrite: bool = False,
    best_fixed: bool = False,
    progress: Progress | None = None,
) -> Result:
    with optimizer_for(case) as optimizer:
        if best_fixed and optimizer is None:
            raise InputError("--best-fixed needs a search, so it does not go with --method none.")
        folder = prepare_folder(out, case.scenario.path.stem, overwrite, case.files)
        with create_store(folder / FILE_NAME, case) as store:
            run_arm(case, store, "baseline", progress=progress)
            if optimizer:
                run_arm(case, store, "optimized", optimizer, progress=progress)
                add_yardsticks(case, store, optimizer, best_fixed, progress)
            return Result(folder, export_run(store, folder))


def run_arm(
    case: Case,
    store: RunStore,
    arm: str,
    planner: Planner | None = None,
    progress: Progress | None = None,
    boundary: Boundary | None = None,
) -> None:
    listeners: list[Listener] = [Recorder(store, arm)]
    if progress:
        listeners.append(_Ticker(progress, arm.capitalize(), case.clock.minutes))
    with Loop(case, planner, listeners, boundary) as loop:
        loop.advance()


def add_yardsticks(
    case: Case,
    store: RunStore,
    optimizer: "Optimizer",
    best_fixed: bool = False,
    progress: Progress | None = None,
) -> None:
    """Store what the run is measured against: the bound and, if asked, the best fixed curve."""
    from ..optimizer.bound import lower_bound

    price = water_price(arm_account(store, "baseline"))
    with _stage(progress, "Bound"):
        store.put(bound=lower_bound(case, optimizer.table(), price)._asdict())
    if best_fixed:
        with _stage(progress, "Best fixed curve"), Loop(case) as loop:
            proposal = optimizer.best_fixed(loop.situation(), case.boundary, price)
        run_arm(case, store, "fixed", Standing(proposal), progress)


def plan_case(
    case: Case, out: Path | None = None, overwrite: bool = False, progress: Progress | None = None
) -> Result:
    """Plan the first day, and run both arms through it on the forecast."""
    with ExitStack() as stack:
        if (optimizer := stack.enter_context(optimizer_for(case))) is None:
            raise InputError("There is nothing to plan with the method 'none'. Choose another.")
        folder = prepare_folder(out, f"{case.scenario.path.stem}-plan", overwrite, case.files)
        with Loop(case) as loop:
            situation = loop.situation()
        with _stage(progress, "Planning"):
            proposal = optimizer.plan(situation)
        expected = optimizer.horizon(situation).outlook.expected
        store = stack.enter_context(create_store(folder / FILE_NAME, case, prediction=True))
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


class _Ticker(Listener):
    def __init__(self, progress: Progress, stage: str, minutes: int) -> None:
        self._progress, self._stage, self._minutes = progress, stage, minutes
        progress(stage, 0.0)

    def on_sample(self, minute: int, row: NDArray[np.float64]) -> None:
        if minute % 30 == 29:
            self._progress(self._stage, (minute + 1) / self._minutes)
