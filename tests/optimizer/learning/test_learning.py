"""The plant is given known faults, which the learner must find from its instruments alone."""

import json

import numpy as np
import pytest

import pumptwin
from pumptwin.app.init.scenario import Inputs, write_scenario
from pumptwin.app.runs.batch import load_case
from pumptwin.optimizer.learning.fit import BOUNDS
from pumptwin.optimizer.learning.learner import Lesson, learn
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.twin.model.correction import Correction
from pumptwin.twin.sim.loop import Loop
from pumptwin.twin.sim.planning import Proposal, Standing
from support import SHARED, TOWN, Simulated, needs_shared, town, write_series, write_town

DAY = 1440
WEAK = {"pump_head": 0.9, "pump_efficiency": 0.85, "demand": 1.1}


def days_of(case):
    """Yield what is known and measured after each day under the fixed settings."""
    with Loop(case, Standing(Proposal(case.site.plc.baseline, "feasible"))) as loop:
        while not loop.finished:
            loop.advance(DAY)
            situation = loop.situation()
            yield situation.known, situation.measured


def lessons_of(case):
    lessons = [Lesson()]
    for known, measured in days_of(case):
        lessons.append(learn(known, measured, lessons[-1]))
    return lessons[1:]


@pytest.fixture(scope="module")
def weak_day(tmp_path_factory):
    [day] = days_of(town(tmp_path_factory.mktemp("weak"), days=1, mismatch=WEAK))
    return day


def shares(known, lesson, pump="P1"):
    link, found = known.site.network.link_ids.index(pump), lesson.correction
    return [found.head.get(link, 1), found.efficiency.get(link, 1), found.demand.get(0, 1)]


def test_a_day_gives_head_efficiency_and_demand(weak_day):
    lesson = learn(*weak_day)
    assert shares(weak_day[0], lesson) == pytest.approx([0.9, 0.85, 1.1], abs=0.01)
    assert lesson.demand == {"The demand": pytest.approx(10, abs=1)}
    assert [text.split(" is ")[0] for text in lesson.drifts] == [
        "The head of P1",
        "The efficiency of P1",
        "The demand",
    ]


def test_a_stations_errors_are_those_between_the_two_plants(tmp_path):
    """One pump runs into a tank too wide to move, so both plants stay at one duty point."""
    keys = {"inp": TOWN.replace("6 20 0", "6 200 0"), "days": 1}
    right, weak = (Simulated(town(tmp_path, mismatch=m, **keys)) for m in ({}, WEAK))
    [lesson] = lessons_of(town(tmp_path, mismatch=WEAK, **keys))
    for name, tag in (("flow_percent", "Pumps.P1.Flow"), ("power_percent", "Pumps.P1.Power")):
        measured = 100 * (weak[tag].sum() / right[tag].sum() - 1)
        assert lesson.stations["P1+P2"][name] == pytest.approx(measured, abs=1)


def test_a_right_model_is_left_alone_despite_noise_and_a_stuck_transmitter(tmp_path):
    stuck = {"at": "2022-11-07T08:00", "type": "sensor_fault", "tank": "Tank", "duration": "3h"}
    case = town(tmp_path, days=2, mismatch={"level_noise": 0.02}, events=[stuck])
    for lesson in lessons_of(case):
        assert (lesson.correction, lesson.drifts) == (Correction(), [])


def test_gaps_and_wild_readings_change_little(weak_day):
    known, measured = weak_day
    levels, flows = measured.levels.copy(), {k: v.copy() for k, v in measured.flows.items()}
    levels[200:500], levels[900] = np.nan, 5.9
    for values in flows.values():
        values[1000:1030] *= 5
    lesson = learn(known, measured._replace(levels=levels, flows=flows))
    assert shares(known, lesson) == pytest.approx([0.9, 0.85, 1.1], abs=0.02)


def test_levels_and_states_are_enough_for_the_water(weak_day):
    known, measured = weak_day
    lesson = learn(known, measured._replace(flows={}, power={}))
    assert shares(known, lesson) == pytest.approx([0.9, 1, 1.1], abs=0.02)


def test_nothing_is_learned_from_nothing_or_twice(weak_day):
    known, measured = weak_day
    assert learn(known, measured._replace(levels=measured.levels * np.nan)) == Lesson()
    lesson = learn(known, measured)
    again = learn(known, measured, Lesson.from_json(json.loads(json.dumps(lesson.to_json()))))
    assert (again.correction, again.drifts) == (lesson.correction, [])


def test_a_correction_stops_at_its_bound_and_says_so(tmp_path):
    [lesson] = lessons_of(town(tmp_path, days=1, mismatch={"pump_efficiency": 0.5}))
    assert min(lesson.correction.efficiency.values()) == BOUNDS["efficiency"][0]
    assert "as far as plans are corrected" in lesson.drifts[0]


def test_wear_is_told_once_on_the_day_after(tmp_path):
    wear = {"at": "2022-11-08T00:00", "type": "pump_wear", "pump": "P1", "head": 0.92}
    before, after, later = lessons_of(town(tmp_path, days=3, events=[wear | {"efficiency": 1}]))
    assert before.drifts == later.drifts == []
    [drift] = after.drifts
    assert drift.startswith("The head of P1 is 92% of the model's. Look for a worn impeller")


@pytest.mark.parametrize(("leak", "told"), [(0, 0), (4, 1)])
def test_a_leak_behind_the_meters_shows_in_the_night_flow(tmp_path, leak, told):
    flows = np.tile(np.repeat([10.0, 25, 20], 8), 8)
    flows[7 * 24 :] += leak
    demand = write_series(tmp_path / "demand.csv", "Flow (L/s)", flows, "2022-10-31T00:00+01:00")
    [lesson] = lessons_of(town(tmp_path, days=1, demand=demand))
    text = "The demand fell no lower than 14.0 L/s in the last day, where 10.0 is usual."
    assert lesson.drifts == [f"{text} Look for a new leak."] * told


@pytest.mark.slow
@pytest.mark.parametrize("learns", [True, False])
def test_the_second_plan_predicts_its_cost_only_if_it_has_learned(tmp_path, learns):
    options = {"population": 24, "generations": 25, "learn": learns}
    case = town(tmp_path, days=2, mismatch=WEAK, optimizer=options)
    with Optimizer(case) as optimizer:
        run = Simulated(case, optimizer)
    error = run.plans[1][1].cost / run.account["days"][1]["cost"] - 1
    assert abs(error) < 0.04 if learns else error < -0.1


@pytest.mark.slow
def test_a_run_reports_what_it_has_learned(tmp_path):
    pumptwin.run(write_town(tmp_path, days=2, mismatch=WEAK), out=tmp_path / "out")
    learned = json.loads((tmp_path / "out" / "summary.json").read_text())["learned"]
    assert learned["stations"]["P1+P2"]["flow_percent"] < -5
    first = learned["drifts"][0]
    assert first["time"].startswith("2022-11-08T00:00")
    assert first["message"] in (tmp_path / "out" / "events.csv").read_text()
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "What was learned" in report
    assert "worn impeller" in report


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    ["epyt:Net3", "epyt:ky4", pytest.param(SHARED / "data/networks/ctown.inp", marks=needs_shared)],
    ids=["Net3", "ky4", "ctown"],
)
@pytest.mark.parametrize(("head", "demand"), [(1, 1), (0.9, 1.1), (1.1, 0.9)])
def test_networks_with_several_tanks(tmp_path, model, head, demand):
    write_scenario(Inputs(str(model)), tmp_path / "scenario.yaml")
    error = f"mismatch={{pump_head: {head}, demand: {demand}, level_noise: 0.005}}"
    [(known, measured)] = days_of(load_case(tmp_path / "scenario.yaml", [error], 1))
    found = learn(known, measured).correction
    ran = [pump for pump in known.site.network.pumps if (measured.speeds[pump] > 0).sum() > 60]
    assert [found.head.get(pump, 1) for pump in ran] == pytest.approx([head] * len(ran), abs=0.015)
    drawn = known.usual_loads.clip(min=0)
    bias = drawn @ [found.demand.get(load, 1) for load in range(len(drawn))] / drawn.sum()
    assert bias == pytest.approx(demand, abs=0.015)
