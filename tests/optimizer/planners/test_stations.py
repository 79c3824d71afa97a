"""The planner on synthetic networks of several tanks."""

from dataclasses import replace

import numpy as np
import pytest

import pumptwin
from generated import EFFICIENCY, START_LEVEL, Zone, as_inp, scenario_keys
from pumptwin.app.runs.batch import load_case, run_case
from pumptwin.optimizer.encodings.timetables import within_timers
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.optimizer.planners.day_search import DaySearch
from pumptwin.optimizer.problem.effort import Effort
from pumptwin.optimizer.search.result import SearchResult
from support import (
    SHARED,
    TOWN,
    TOWN_SCENARIO,
    Simulated,
    first_plan,
    first_situation,
    needs_shared,
    town,
    write_town,
)

# A chain of two, and a third tank on its own. Each pump gives three times what it must.
ZONES = [Zone(40, 6, 22, None), Zone(100, 5, 16, 0), Zone(60, 8, 20, None)]
SMALL = {"population": 16, "generations": 30}


def zones(folder, chosen=ZONES, **keys):
    return town(folder, as_inp(chosen), **scenario_keys(chosen) | {"optimizer": SMALL} | keys)


def test_parallel_pumps_are_one_station_and_the_survey_grows_with_the_tanks(tmp_path):
    with Optimizer(town(tmp_path)) as optimizer:
        [station] = optimizer.models.stations.stations
    assert station.states.sum(axis=1).tolist() == [0, 1, 2]  # identical pumps: only their number

    solves = []
    for count in (3, 30):
        with Optimizer(zones(tmp_path, [ZONES[2]] * count)) as optimizer:
            solves.append(optimizer.models.stations.solves)
    assert solves[1] < 10 * solves[0]


def test_the_guide_pumps_at_night_and_values_each_tank_by_its_lift(tmp_path):
    case = zones(tmp_path)
    with Optimizer(case) as optimizer:
        guide = DaySearch(optimizer.horizon(first_situation(case)), optimizer.models).guide
    assert guide.running[6 * 60 : 22 * 60].mean() < 0.1 * guide.running[: 6 * 60].mean()

    ends = guide.levels[:, -1]
    per_metre = [guide.worth.of(ends + 0.01 * row) - guide.worth.of(ends) for row in np.eye(3)]
    per_m3 = np.array(per_metre) * 100 / [np.pi / 4 * zone.diameter**2 for zone in ZONES]
    at_night = 0.1 * 9.81 * np.array([43, 103, 63]) / EFFICIENCY / 3600
    assert (per_m3 > 0.7 * at_night).all()
    assert (per_m3 < 3.3 * at_night).all()  # the day's price


@pytest.mark.parametrize("method", ["curve", "schedule"])
def test_a_plan_for_several_tanks_saves_what_it_predicts(tmp_path, method):
    limits = {"max_starts_per_day": 3, "end_level": "initial"}
    case = zones(tmp_path, limits=limits, optimizer={"method": method, "effort": "quick"})
    with Optimizer(case) as optimizer:
        run = Simulated(case, optimizer)
    [(_, proposal)] = run.plans
    assert (proposal.status, proposal.evaluator) == ("feasible", "station model")
    assert not any(run.account["violations"].values())
    assert run.account["cost"] == pytest.approx(proposal.cost, rel=0.002)
    # By hand: the day's water, lifted at the night's price.
    kwh = 86.4 * 9.81 * (6 * 43 + 5 * 103 + 8 * 63) / EFFICIENCY / 3600
    assert 0.97 * 0.1 * kwh < run.account["cost"] < 1.5 * 0.1 * kwh


def test_the_guide_stores_no_more_than_an_end_level_asks(tmp_path):
    case = zones(tmp_path, limits={"end_level": "initial"})
    with Optimizer(case) as optimizer:
        guide = DaySearch(optimizer.horizon(first_situation(case)), optimizer.models).guide
    assert guide.levels[:, -1] == pytest.approx([START_LEVEL] * 3, abs=0.02)


def test_a_timetable_is_retimed_to_the_millimetre_within_its_timers(tmp_path):
    optimizer = {"method": "schedule", "population": 8, "generations": 2}
    timers = {"min_run_minutes": 60, "min_rest_minutes": 30}
    case = zones(tmp_path, limits={"end_level": "initial"}, plc=timers, optimizer=optimizer)
    with Optimizer(case) as planner:
        run = Simulated(case, planner)
    assert not any(run.account["violations"].values())
    # A minute's pumping is 2 to 7 mm, and any more than the end level asks is wasted.
    assert np.array(run.end_levels) - START_LEVEL == pytest.approx([0.008] * 3, abs=0.008)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(("name", "best_known"), [("richmond", 90.02), ("poormond-day1", 114.70)])
def test_a_published_problem_gets_a_feasible_timetable_below_its_record(name, best_known):
    proposal = first_plan(load_case(SHARED / "scenarios" / f"{name}.yaml"))
    assert proposal.status == "feasible"
    assert proposal.cost < best_known


def test_runs_that_are_too_short_are_joined_and_keep_their_time():
    states = np.zeros(1440, bool)
    for first, last in ((100, 120), (200, 300), (310, 400), (900, 1000)):
        states[first:last] = True
    joined = within_timers(states, min_run=60, min_rest=30)
    edges = np.flatnonzero(np.diff(joined, prepend=False, append=False))
    assert np.diff(edges)[::2].tolist() == [210, 100]
    assert not within_timers(states & False, 60, 30).any()


def test_pumps_between_two_zones_are_told_apart_by_their_tanks(tmp_path):
    more = "[TANKS]\n Far 50 3 0.5 6 20 0\n[PIPES]\n Long Far Low 9000 150 130\n"
    more += "[PUMPS]\n P3 Source Far HEAD A\n P4 Source Far HEAD B\n P5 Source Far HEAD C\n"
    more += "[CURVES]\n A 10 45\n B 20 45\n C 30 45\n"
    pumps = TOWN_SCENARIO["pumps"] | {pump: {"tank": "Far"} for pump in ("P3", "P4", "P5")}
    with Optimizer(town(tmp_path, TOWN + more, pumps=pumps)) as optimizer:
        stations = optimizer.models.stations.stations
    assert sorted((sorted(each.units), len(each.states)) for each in stations) == [
        ([0, 1], 3),
        ([2, 3, 4], 8),
    ]


def test_only_the_tank_with_an_end_level_has_to_keep_it(tmp_path):
    tanks = scenario_keys(ZONES)["tanks"]
    tanks["T1"]["end_level"] = "free"
    case = zones(tmp_path, tanks=tanks, limits={"end_level": "initial"})
    assert case.site.storage.end_levels.tolist() == [START_LEVEL, -np.inf, START_LEVEL]


def test_a_tank_that_no_pump_can_refill_leaves_the_plan_feasible(tmp_path):
    draining = "[TANKS]\n Spare 70 3 0 5 30 0\n[JUNCTIONS]\n Farm 0 2\n"
    draining += "[PIPES]\n Out Spare Farm 9 99 99\n"
    case = town(tmp_path, TOWN + draining, limits={"end_level": "initial"})
    proposal = first_plan(case)
    assert proposal.status == "feasible"
    assert proposal.cost < proposal.baseline_cost
    assert any("end level (tank Spare)" in note for note in proposal.notes)


def test_a_plan_gets_no_more_leeway_than_it_needs(tmp_path):
    """The fixed settings leave a tank without a pump too low all day. Plans need only an hour."""
    beside = "[TANKS]\n Side 50 2 0.5 6 8 0\n[PIPES]\n Link Side High 50 150 130\n"
    tanks = {"Tank": {"limits": [1.5, 5.5], "setpoint": 2}, "Side": {"limits": [2.9, 6]}}
    case = town(tmp_path, TOWN + beside, tanks=tanks, optimizer=SMALL)
    with Optimizer(case) as optimizer:
        run = Simulated(case, optimizer)
    assert run.plans[0][1].status == "feasible"
    assert Simulated(case).account["violations"]["level_low"] > 1200
    assert 0 < run.account["violations"]["level_low"] < 200


def test_where_there_is_little_to_save_the_cause_is_named(tmp_path):
    flat = {"unit": "EUR/kWh", "table": [{"price": 0.2}]}
    notes = first_plan(zones(tmp_path, prices=flat, limits={"end_level": "initial"})).notes
    assert any("power costs nearly the same all day" in note for note in notes)


def test_effort_is_counted_in_work_and_a_search_stops_when_it_gains_no_more(tmp_path):
    work = [
        Effort.of(zones(tmp_path, optimizer={"effort": effort}).site).candidates
        for effort in ("quick", "normal", "thorough")
    ]
    assert work[0] < work[1] < work[2]
    free = {"unit": "EUR/kWh", "table": [{"price": 0}]}
    optimizer = {"population": 8, "generations": 3000, "method": "ftl"}
    assert first_plan(town(tmp_path, prices=free, optimizer=optimizer)).evaluations < 8 * 3000 / 2


def test_the_search_shows_its_progress(tmp_path):
    shown = []
    case = zones(tmp_path, optimizer={"effort": "quick"})
    run_case(case, tmp_path / "out", progress=lambda *told: shown.append(told))
    shares = [share for stage, share in shown if stage == "Optimized"]
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert any(round(share * 1440, 6) % 30 for share in shares)  # not only the minutes' ticks


@pytest.mark.slow
def test_the_same_seed_gives_the_same_plans(tmp_path):
    keys = scenario_keys(ZONES) | {"optimizer": SMALL, "days": 2}
    scenario = write_town(tmp_path, as_inp(ZONES), **keys)
    first, second = (pumptwin.run(scenario, out=tmp_path / name).folder for name in "ab")
    assert (first / "optimized.csv").read_bytes() == (second / "optimized.csv").read_bytes()


@pytest.mark.slow
def test_the_plan_in_force_stays_if_the_search_finds_nothing_feasible(tmp_path, monkeypatch):
    case = zones(tmp_path, limits={"max_starts_per_day": 3})
    good = first_plan(case)
    chattering = replace(good.plan, start=good.plan.start * 0 + 0.01, stop=good.plan.stop * 0)
    chattering = replace(chattering, setpoints=good.plan.setpoints * 0 + START_LEVEL)
    found = SearchResult([chattering], [], 1)
    monkeypatch.setattr("pumptwin.optimizer.planners.day_search.search", lambda *_: found)
    situation = first_situation(case)
    with Optimizer(case) as optimizer:
        assert optimizer.plan(situation).cost == pytest.approx(good.baseline_cost)
        assert optimizer.plan(replace(situation, plan=good.plan)).cost == pytest.approx(good.cost)
    assert good.cost < good.baseline_cost
