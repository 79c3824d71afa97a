"""A day that is over, run again in the model: as the site ran it, and as its plan would have."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import Plan
from ...twin.results.accounts import adjusted_cost, arm_account, water_prices
from ...twin.results.store import Recorder
from ...twin.sim.listener import Listener
from ...twin.sim.loop import Loop
from ...twin.sim.planning import Planner, Proposal, Standing
from ...twin.tags.dictionary import TagDictionary
from ..report.charts import points
from ..runs.record import create_store
from ..studies.hindcast import hindcast, restart, under_records
from .day_case import DayCase

TRACE_STEP = 15
"""Minutes between the levels that are kept for the report's charts."""

Traces = dict[str, list[float | None]]
"""Levels in m from the floor, by the tank's ID."""


class SiteState(NamedTuple):
    """The real plant at an instant."""

    levels: NDArray[np.float64]
    """[tank], m."""
    running: dict[int, bool]
    """By link, where it is known."""
    held: dict[int, int | None]
    """By link: the minutes since its last start or stop. None if that was long ago."""


@contextmanager
def started(
    case: DayCase,
    state: SiteState,
    planner: Planner | None = None,
    listeners: Sequence[Listener] = (),
) -> Iterator[Loop]:
    """Yield the model alone, with its pumps and their timers as the site had them."""
    with Loop(case, planner, listeners, case.boundary) as loop:
        restart(loop, [], {link: np.array([on], np.float64) for link, on in state.running.items()})
        for unit, link in enumerate(case.site.links.of_actuators):
            if (minutes := state.held.get(link)) is not None:
                loop.plc.memory.changed_at[unit] = -minutes
        yield loop


def level_errors(case: DayCase, minutes: int) -> tuple[dict[str, Any], dict[str, Traces]]:
    """Run the model on the pump states and the demand that came, from the first levels alone.

    Return its errors in m over the case's first minutes, and the site's and the model's levels.
    """
    replayed = hindcast(case, follow_states=True, restart_daily=False).series
    records = case.logbook.of("levels")
    site = {record.name: record.series.values[:minutes] for record in records}
    model = {record.name: replayed[record][:minutes] for record in records}
    errors = {tank: model[tank] - site[tank] for tank in site}
    figures = {
        "level_rmse": _rms([*errors.values()]) if errors else None,
        "level_rmse_by_tank": {tank: _rms(error) for tank, error in errors.items()},
    }
    return figures, {"site": _traces(site), "model": _traces(model)}


def bills(case: DayCase, state: SiteState, plan: dict[str, Any]) -> tuple[dict[str, Any], Traces]:
    """Return what the day comes to as the site ran it and under the plan, and the plan's levels.

    Both are run in the same model, so that what it gets wrong is not taken for a saving.
    """
    driven = under_records(case, list(case.logbook.states(case.clock.edges(0, 0))))
    with create_store(":memory:", driven) as real, create_store(":memory:", case) as planned:
        recorder = Recorder(real, "baseline", TagDictionary(driven))
        hindcast(driven, follow_states=True, restart_daily=False, listeners=[recorder])
        planner = Standing(Proposal(Plan.from_json(plan), "feasible"))
        recorder = Recorder(planned, "optimized", TagDictionary(case))
        with started(case, state, planner, [recorder]) as loop:
            loop.advance()
        arms = {"site": arm_account(real, "baseline"), "plan": arm_account(planned, "optimized")}
        worth = water_prices(real, arms["site"])
        samples = planned.samples("optimized", 0, case.clock.minutes)
    figures = {
        name: {key: arm[key] for key in ("cost", "energy_kwh", "peak_kw", "violations")}
        | {"adjusted_cost": adjusted_cost(arm, worth), "starts": sum(arm["starts"].values())}
        for name, arm in arms.items()
    }
    return figures, _traces({t.id: samples.si(f"Tanks.{t.id}.Level") for t in case.site.tanks})


def _rms(errors: Any) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def _traces(levels: dict[str, NDArray[np.float64]]) -> Traces:
    return {tank: points(values[::TRACE_STEP]) for tank, values in levels.items()}
