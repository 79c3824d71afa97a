"""A day that is over, run again in the model: as the site ran it, and as its plan would have."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...controller.plan import Plan
from ...twin.errors import SimulationError
from ...twin.inputs.records import Floats
from ...twin.model.correction import Correction
from ...twin.results.accounts import adjusted_cost, arm_account, water_prices
from ...twin.results.store import Recorder, RunStore
from ...twin.sim.listener import Listener
from ...twin.sim.planning import Proposal, Standing
from ...twin.tags.dictionary import TagDictionary
from ..report.charts import points
from ..report.wording import listing
from ..runs.record import create_store
from ..studies.hindcast import hindcast, under_records
from .casebook import Casebook, DayCase, trip
from .minutes import stretches
from .planning import lesson_of
from .site_log import BRIDGED_MINUTES, SiteState

TRACE_STEP = 15
"""Minutes between the levels that are kept for the report's charts."""

Levels = dict[str, Floats]
"""By the tank's ID: [minute], m from the floor."""

_LEAST_MINUTES = 6 * 60  # a shorter stretch says little about a day-ahead error


def judge_day(book: Casebook, day: int) -> dict[str, dict[str, Any]]:
    """Return the day's entries for the store, which must hold its demand and its plan.

    A day with gaps is followed over its longest stretch without one, and gets no bills.
    """
    store, (first, last) = book.store, book.store.span(day)
    rows, demand = store.rows(first, last), store.entry("demand", day)
    known = (range(*ends) for ends in stretches(book.log(day).followable(demand)))
    stretch = max(known, key=len, default=range(0))
    verdict: dict[str, Any] = {"hours": 0, "awaits_prices": False, "notes": demand["notes"]}
    is_whole, gaps = len(stretch) == len(rows), np.isnan(rows).sum(axis=0)
    if not is_whole:
        names = [tag for tag, n in zip(store.get("tags"), gaps, strict=True) if n > BRIDGED_MINUTES]
        whose = "The site's values" + f" of {listing(names, 5)}" * (len(names) < len(gaps))
        verdict["notes"] += [f"{whose} have gaps."] * bool(names)
    time = first + 60 * stretch.start
    if len(stretch) < _LEAST_MINUTES or not (state := book.first_state(time, time + 60)):
        return {"verdict": verdict, "traces": {}}

    plan = store.entry("plan", day).get("plan") if is_whole else None
    verdict["awaits_prices"] = plan is not None and not book.has_prices(day)
    if verdict["awaits_prices"]:
        plan = None
    case, correction = book.case(day, state), lesson_of(book, day).correction
    try:
        figures, levels = _compare(case, correction, state, plan, len(stretch))
    except SimulationError as error:
        verdict["notes"].append(f"The model could not follow the day: {error}")
        return {"verdict": verdict, "traces": {}}
    traces = {
        kind: {tank: points(values[::TRACE_STEP]) for tank, values in own.items()}
        for kind, own in levels.items()
    }
    return {"verdict": verdict | figures, "traces": {"time": time, "levels": traces}}


def _compare(
    case: DayCase,
    correction: Correction,
    state: SiteState,
    plan: dict[str, Any] | None,
    minutes: int,
) -> tuple[dict[str, Any], dict[str, Levels]]:
    """Return the figures of the case's first minutes, in m, and the levels that they rest on.

    Site and plan are billed in the same model, so that what it gets wrong is no saving.
    """
    site = {record.name: record.series.values[:minutes] for record in case.logbook.of("levels")}
    uncorrected = _follow(case, minutes) if correction != Correction() else None
    case.boundary = replace(case.boundary, correction=correction)
    figures: dict[str, Any] = {"hours": minutes / 60}
    if plan is None:
        levels = {"site": site, "model": _follow(case, minutes)}
    else:
        driven = under_records(case, list(case.logbook.states(case.clock.edges(0, 0))))
        with create_store(":memory:", driven) as real, create_store(":memory:", case) as planned:
            model = _follow(case, minutes, Recorder(real, "baseline", TagDictionary(driven)))
            levels = {"site": site, "model": model, "plan": _run(case, state, plan, planned)}
            figures["bills"] = _bills(real, planned)
    figures["level_rmse"] = _rmse(site, levels["model"])
    figures["level_rmse_uncorrected"] = _rmse(site, uncorrected or levels["model"])
    figures["level_rmse_by_tank"] = {t: _rmse({t: site[t]}, levels["model"]) for t in site}
    return figures, levels


def _follow(case: DayCase, minutes: int, *listeners: Listener) -> Levels:
    """Run the model on the pump states and the demand that came, from the first levels alone."""
    replayed = hindcast(case, follow_states=True, restart_daily=False, listeners=listeners).series
    return {record.name: replayed[record][:minutes] for record in case.logbook.of("levels")}


def _run(case: DayCase, state: SiteState, plan: dict[str, Any], record: RunStore) -> Levels:
    """Run the day under its plan. A pump that the site could not use is not there for it either."""
    planner = Standing(Proposal(Plan.from_json(plan), "feasible"))
    with case.started(state, planner, [Recorder(record, "optimized", TagDictionary(case))]) as loop:
        for pump, tripped in case.logbook.tripped.items():
            for first, last in stretches(tripped):
                loop.schedule.add(trip(pump, last - first), after=first)
        loop.advance()
    samples = record.samples("optimized", 0, case.clock.minutes)
    return {tank.id: samples.si(f"Tanks.{tank.id}.Level") for tank in case.site.tanks}


def _bills(real: RunStore, planned: RunStore) -> dict[str, Any]:
    arms = {"site": arm_account(real, "baseline"), "plan": arm_account(planned, "optimized")}
    worth = water_prices(real, arms["site"])
    return {
        name: {key: arm[key] for key in ("cost", "energy_kwh", "peak_kw", "violations")}
        | {"adjusted_cost": adjusted_cost(arm, worth), "starts": sum(arm["starts"].values())}
        for name, arm in arms.items()
    }


def _rmse(site: Levels, model: Levels) -> float | None:
    errors = [model[tank] - levels for tank, levels in site.items()]
    return float(np.sqrt(np.mean(np.square(errors)))) if errors else None
