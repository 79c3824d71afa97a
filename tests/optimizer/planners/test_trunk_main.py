"""The method `trunk-main`, against hand calculations and EPANET's own runs."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from generated import START_LEVEL, Zone, as_inp, scenario_keys
from pumptwin.app.runs.batch import load_case, run_case
from pumptwin.controller.plan import RUN
from pumptwin.optimizer.planners.trunk_main.balance import balance
from pumptwin.optimizer.planners.trunk_main.intervals import Intervals
from pumptwin.optimizer.planners.trunk_main.objectives import ObjectiveScales
from pumptwin.optimizer.planners.trunk_main.planner import TrunkMainPlanner
from pumptwin.twin.errors import InputError
from pumptwin.twin.sim.loop import Loop
from pumptwin.twin.sim.planning import Proposal, Standing, next_planning
from support import TANK_AREA, TOWN, Simulated, first_plan, first_situation, town

SMALL = {"method": "trunk-main", "population": 16, "generations": 10}
TIMERS = {"min_run_minutes": 180, "min_rest_minutes": 120}
CHLORINE = {"chlorine": {"dose": 1, "decay": 1.2}, "warm_up_days": 2}


def small_town(folder, optimizer=None, **keys):
    return town(folder, optimizer=SMALL | (optimizer or {}), **{"plc": TIMERS} | keys)


def first_predictor(case):
    with TrunkMainPlanner(case) as planner:
        return planner.predictor(planner.horizon(first_situation(case)))


def intervals_of(running, initially):
    """Return the lengths of the runs, and of the rests, that begin and end within a record."""
    states = np.append(initially, running).astype(bool)
    at = np.flatnonzero(np.diff(states))
    return np.diff(at)[states[at[1:]]], np.diff(at)[~states[at[1:]]]


def test_junction_flows_balance_as_by_hand():
    # A pump feeds a junction, from which two valves and a consumer draw.
    incidence, demand = np.array([[1.0], [-1.0], [-1.0]]), np.full((4, 1), 10.0)
    capacities = np.array([[100, 40, 20], [40, 40, 20], [100, 0, 0], [0, 40, 20]], float)
    assert balance(incidence, capacities, np.empty(0), demand) == approx(
        np.array([[70, 40, 20, 0], [40, 20, 10, 0], [10, 0, 0, 0], [0, 0, 0, 10]])
    )


def test_a_given_capacity_limits_the_pumps_behind_it(tmp_path):
    capacities = {"P1": 30, "P2": 30, "Intake": 45}
    predictor = first_predictor(small_town(tmp_path, {"trunk_main": {"capacities": capacities}}))
    trajectory = predictor.run(np.array([[[True] * 24, [False] * 24], [[True] * 24] * 2]))
    assert trajectory.flows[:, 0].sum(axis=1) == approx([0.030, 0.045])
    # The town draws 10 L/s in its first hour.
    assert np.diff(trajectory.volumes[:, :2, 0])[:, 0] == approx([20 * 3.6, 35 * 3.6], rel=1e-3)


def test_objectives_as_by_hand():
    low, high, setpoint, weight, decay = np.array([[100], [300], [200], [1], [0.05]])
    scales = ObjectiveScales(low, high, setpoint, weight, decay, dose=2, bill=50)
    volumes = np.array([[200], [240], [80]])  # 0.2 and 0.6 of the range off; 0.1 outside
    assert scales.volume(volumes) == approx(100 * ((0.04 + 0.36 + 100 * 0.1) / 2 + 3 * 0.36))
    assert scales.chlorine(volumes, np.full((3, 1), 1.5)) == approx(100 * 0.05 * 240 / 600)
    assert scales.electricity(np.array(40)) == approx(80)


def test_every_operator_keeps_the_minimum_intervals(tmp_path):
    intervals = Intervals(first_predictor(small_town(tmp_path)).steps, np.random.default_rng(1))
    drawn = intervals.timetables(intervals.draw(200))
    lengths = intervals.lengths(drawn)
    assert (intervals.timetables(lengths) == drawn).all()
    bred = intervals.timetables(intervals.mutate(intervals.cross(lengths[:100], lengths[100:])))
    runs, rests = zip(
        *(intervals_of(row, False) for row in np.vstack([*drawn, *bred])), strict=True
    )
    assert (np.concatenate(runs).min(), np.concatenate(rests).min()) == (3, 2)


def test_deflection_alone_is_deadband_control(tmp_path):
    predictor = first_predictor(small_town(tmp_path, plc={}))
    trajectory = predictor.run(np.array([[[False] * 24] * 2, [[True] * 24] * 2]))
    levels = trajectory.volumes / TANK_AREA
    assert 1.9 <= levels.min() < 2.3 and 4.6 < levels.max() <= 5.1  # a tenth inside the limits


def test_the_model_follows_epanet_on_the_built_in():
    case = load_case("trunk-main", ["quality.warm_up_days=2"], days=1)
    situation = first_situation(case)
    with TrunkMainPlanner(case) as planner:
        predictor = planner.predictor(planner.horizon(replace(situation, known=case.boundary)))
    trajectory = predictor.run(np.tile(situation.memory.running[:, None], (1, 1, 24)))
    plant = Simulated(case, Standing(Proposal(predictor.steps.plan(trajectory.on[0]), "feasible")))
    held, _ = planner.chlorine.run(trajectory, predictor.steps, situation.chlorine)

    def hourly(item):
        return np.array([plant[f"Tanks.{t.id}.{item}"][::60] for t in case.site.tanks]).T

    span = predictor.model.high - predictor.model.low
    assert np.abs((trajectory.volumes[0, :-1] - hourly("Volume")) / span).mean() < 0.02
    assert trajectory.cost[0] == approx(plant.account["cost"], rel=0.02)
    assert np.abs(held[0, :-1] / hourly("Chlorine") - 1).mean() < 0.1  # the planner's margin


@pytest.mark.slow
def test_a_day_in_closed_loop_saves_and_keeps_its_intervals(tmp_path):
    # The clocks go back in this night, and a pump trips.
    trip = {"type": "pump_trip", "pump": "P1", "at": "2022-10-30T01:30", "duration": "5h"}
    case = small_town(tmp_path, start="2022-10-29T12:20", events=[trip])
    result = run_case(case, tmp_path / "out")
    summary, record = (
        result.summary,
        np.genfromtxt(result.folder / "optimized.csv", delimiter=",", names=True, deletechars=""),
    )
    assert summary["saving_percent"] > 15 and summary["plans"]["feasible"] >= 24
    assert not any(summary["optimized"]["violations"].values())
    runs, rests = intervals_of(record["Pumps.P2.Running"], False)
    assert runs.min() >= 180 and rests.min(initial=120) >= 120
    assert "V + E" in (result.folder / "report.html").read_text(encoding="utf-8")


def test_a_plan_rests_on_the_situation_alone(tmp_path):
    case = small_town(tmp_path)
    with TrunkMainPlanner(case) as planner, Loop(case, planner) as loop:
        loop.advance(180)
        later = loop.situation()
        seasoned = planner.plan(later)
    with TrunkMainPlanner(case) as planner:
        assert planner.plan(later).details == seasoned.details


def test_a_tripped_pump_is_left_out(tmp_path):
    case = small_town(tmp_path)
    situation = first_situation(case)
    situation.memory.tripped[0] = True
    with TrunkMainPlanner(case) as planner:
        proposal = planner.plan(situation)
    assert proposal.status == "feasible"
    assert (proposal.plan.start == RUN).any(axis=1).tolist() == [False, True]


def test_only_a_tank_that_asks_for_it_keeps_its_end_level(tmp_path):
    zones = [Zone(30, 6, 14, None)] * 2
    keys = scenario_keys(zones) | {"optimizer": SMALL, "plc": TIMERS}
    for tank in keys["tanks"].values():
        tank["setpoint"] = 2  # which draws both below their initial level
    keys["tanks"]["T1"]["end_level"] = "initial"
    case = town(tmp_path, as_inp(zones), **keys)
    proposal = first_plan(case)
    free, kept = Simulated(case, Standing(proposal)).end_levels
    assert proposal.status == "feasible"
    assert free < START_LEVEL - 0.3 and kept >= START_LEVEL - 0.005


def test_a_chlorine_limit_that_cannot_be_kept_is_reported(tmp_path):
    proposal = first_plan(small_town(tmp_path, quality=CHLORINE | {"min_chlorine": 0.9}))
    assert proposal.status == "infeasible" and "chlorine" in proposal.message


@pytest.mark.parametrize(("optimizer", "due"), [({}, 60), ({"replan_every": "24h"}, 1440)])
def test_it_plans_hourly_unless_told_otherwise(tmp_path, optimizer, due):
    assert next_planning(small_town(tmp_path, optimizer).site, 0) == due


NO_TANK = TOWN.replace("[TANKS]\n Tank 50 3 0.5 6 20 0", " Tank 53")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"inp": NO_TANK, "tanks": None, "pumps": {"P1": {}}}, "has none"),
        ({"pumps": None}, "nothing to switch"),
        ({"optimizer": {"trunk_main": {"capacities": {"Mian": 5}}}}, "Did you mean 'Main'"),
        ({"optimizer": {"trunk_main": {"step_minutes": 45}}}, "60, 30 or 15"),
    ],
)
def test_what_does_not_suit_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        TrunkMainPlanner(small_town(tmp_path, **keys))
