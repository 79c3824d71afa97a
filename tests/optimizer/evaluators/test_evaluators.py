import numpy as np
import pytest

from pumptwin import InputError
from pumptwin.app.runs.batch import load_case
from pumptwin.optimizer.evaluators.by_stations import Cushions, StationEvaluator
from pumptwin.optimizer.evaluators.epanet import COARSE, EpanetEvaluator, PlantPool
from pumptwin.optimizer.evaluators.station_model import StationModel, Trajectory
from pumptwin.optimizer.evaluators.tabulated import TableEvaluator
from pumptwin.optimizer.evaluators.without_inp import timetable_of
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.optimizer.problem.candidates import Plans, Tally
from pumptwin.twin.plant.hydraulics import Hydraulics
from pumptwin.twin.sim.loop import Loop
from support import SHARED, TOWN, ZONE_WEEK, Simulated, needs_shared, town, write_series

CONE = TOWN.replace("6 20 0", "6 20 0 Cone") + "[CURVES]\n Cone 0 0\n Cone 3.4 900\n Cone 6 2000\n"
BOOSTED = (
    TOWN
    + """[JUNCTIONS]
 Ridge 55 6 day
[TANKS]
 Top 80 2 0 4 9 0
[PIPES]
 Climb Ridge Top 200 200 130
[PUMPS]
 Booster High Ridge HEAD Small
[CURVES]
 Small 12 32
"""
)
BOOSTER_CONTROLS = """[CONTROLS]
 LINK Booster OPEN IF NODE Top BELOW 1
 LINK Booster CLOSED IF NODE Top ABOVE 3
"""
CURVE = {"setpoint": [3 + np.sin(hour / 2).item() for hour in range(24)], "limits": [1.5, 5.5]}
P1 = {"tank": "Tank", "start": 0.1, "stop": -0.1}
P2 = {"tank": "Tank", "start": 0.3, "stop": 0.1}
SYSTEMS = {
    "plain": {},
    "timers": {
        "plc": {"min_run_minutes": 90, "min_rest_minutes": 40, "stagger_minutes": 9},
        "start": "2022-11-07T07:10",
    },
    "rotation": {"plc": {"duty_rotation": True}},
    "interlocks": {"tanks": {"Tank": CURVE | {"limits": [2.6, 3.4]}}},
    "timetable": {"pumps": {"P1": P1, "P2": {"tank": "Tank", "timetable": ["03:07-04:31"]}}},
    "spring": {"start": "2022-03-27"},
    "autumn": {"start": "2022-10-30"},
    "volume curve": {"inp": CONE},
    "PI loop": {"pumps": {"P1": P1 | {"drive": True}, "P2": P2}},
    "speeds": {"pumps": {"P1": {"speeds": [0.97] * 6 + [0.93] * 15 + [0] * 3}, "P2": P2}},
    "inp controls": {"inp": BOOSTED + BOOSTER_CONTROLS},
    "two tanks": {
        "inp": BOOSTED,
        "tanks": {"Tank": CURVE, "Top": {"setpoint": 2}},
        "pumps": {"P1": P1, "P2": P2, "Booster": {"tank": "Top", "start": 1, "stop": -1}},
    },
}


def predictions(case, plan=None):
    """Each evaluator's tally and end levels for a plan, by default the scenario's own."""
    with Optimizer(case) as optimizer, Loop(case) as loop:
        horizon, pool = optimizer.horizon(loop.situation()), PlantPool(case.boundary)
        evaluators = {
            "table": TableEvaluator(horizon, optimizer.models.table(), 0),
            "check": EpanetEvaluator(horizon, pool),
            "coarse": EpanetEvaluator(horizon, pool, COARSE),
        }
        if not case.site.plc.driven.size:  # the station model knows one speed only
            _, day = evaluators["check"].run(case.site.plc.baseline)
            model = StationModel(optimizer.models.stations, horizon, Trajectory.of(day), 30)
            model.agree_with(day)
            bands = timetable_of(day, horizon)
            evaluators["stations"] = StationEvaluator(horizon, model, bands, 1, 1e6, Cushions())
        plans = Plans.of([plan or case.site.plc.baseline])
        outcomes = {name: each.evaluate(plans) for name, each in evaluators.items()}
    return {name: (o.tally[0, 0], o.end_levels[0, 0]) for name, o in outcomes.items()}


def assert_like_the_plant(case):
    run = Simulated(case)
    starts = sum(run.account["starts"][actuator.id] for actuator in case.site.actuators)
    for name, (tally, levels) in predictions(case).items():
        assert tally[Tally.COST] == pytest.approx(run.account["cost"], rel=0.005), name
        assert levels[0] == pytest.approx(run.end_levels[0], abs=0.02), name
        assert tally[Tally.STARTS] == pytest.approx(starts, rel=0.01), name


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_evaluator_predicts_the_plant(tmp_path, system):
    keys = {"tanks": {"Tank": CURVE}, "pumps": {"P1": P1, "P2": P2}} | SYSTEMS[system]
    assert_like_the_plant(town(tmp_path, **keys))


@pytest.mark.parametrize("evaluator", ["table", "stations"])
def test_a_full_tank_takes_no_more_water(tmp_path, evaluator):
    pumps = {"P1": {"timetable": "00:00-24:00"}, "Booster": {"timetable": "00:00-24:00"}}
    case = town(tmp_path, BOOSTED, pumps=pumps | {"P2": {}}, tanks={}, optimizer="schedule")
    run, (tally, levels) = Simulated(case), predictions(case)[evaluator]
    assert (run["Tanks.Top.Level"] > 3.95).mean() > 0.5
    assert tally[Tally.COST] == pytest.approx(run.account["cost"], rel=0.02)
    assert levels[0] == pytest.approx(run.end_levels[0], abs=0.1)
    assert np.isfinite(tally).all()


def test_an_empty_tank_leaves_its_consumers_to_its_neighbour(tmp_path):
    beside = "[TANKS]\n Small 52 1.5 0.5 4 4 0\n[PIPES]\n Link Small High 900 80 130\n"
    resting = {"timetable": "00:00-00:30"}
    keys = {"pumps": {"P1": resting, "P2": resting}, "tanks": {}, "optimizer": "schedule"}
    case = town(tmp_path, TOWN.replace("6 20 0", "6 35 0") + beside, **keys)
    run, (_, levels) = Simulated(case), predictions(case)["stations"]
    assert (run["Tanks.Small.Level"] < 0.501).mean() > 0.4
    assert levels == pytest.approx(run.end_levels, abs=0.03)


def test_with_demand_groups_and_a_moving_suction_head(tmp_path):
    hours = np.arange(24)
    flows = [f"{10 + 6 * np.sin(h / 3):.1f},{9 - 5 * np.cos(h / 2):.1f}" for h in hours]
    file = write_series(tmp_path / "demand.csv", "A (L/s),B (L/s)", flows)
    demand = [file | {"column": "A (L/s)", "nodes": "Low"}, file | {"column": "B (L/s)"}]
    suction = {"Source": write_series(tmp_path / "head.csv", "Head (m)", 10 + 2 * np.sin(hours))}
    assert_like_the_plant(town(tmp_path, demand=demand, suction=suction, forecast="perfect"))


@needs_shared
@pytest.mark.slow
def test_on_the_reference_zone():
    assert_like_the_plant(load_case(ZONE_WEEK, ["forecast=perfect"], days=1))


@needs_shared
def test_the_published_anytown_timetable():
    counts = "121211110022222121000210"
    changes = [
        f"pumps.{pump}.timetable={[int(int(count) > n) for count in counts]}"
        for n, pump in enumerate(("111", "222"))
    ]
    case = load_case(SHARED / "scenarios/anytown.yaml", [*changes, "optimizer.step_minutes=30"])
    tally, _ = predictions(case)["check"]
    assert tally[Tally.COST] == pytest.approx(357_867, abs=1)


def test_rules_on_other_links_rule_out_the_table(tmp_path):
    rule = "[RULES]\nRULE 1\nIF TANK Top LEVEL ABOVE 3\nTHEN PUMP Booster STATUS IS CLOSED\n"
    rule += "RULE 2\nIF TANK Top LEVEL BELOW 1\nTHEN PUMP Booster STATUS IS OPEN\n"
    case = town(tmp_path, BOOSTED + rule, optimizer={"population": 8, "generations": 1})
    with Optimizer(case) as optimizer:
        run = Simulated(case, optimizer)
    [(_, proposal)] = run.plans
    assert (proposal.evaluator, proposal.status) == ("station model", "feasible")
    assert proposal.cost == pytest.approx(run.account["cost"], rel=0.005)
    with pytest.raises(InputError, match="rules switch links"):
        Optimizer(town(tmp_path, BOOSTED + rule, optimizer={"evaluator": "table"}))


def test_a_model_that_takes_many_trials_gets_fewer_candidates(tmp_path, monkeypatch):
    case, solve = town(tmp_path), Hydraulics.solve_as_modelled

    def laborious(hydraulics):
        hydraulics.trials += 1_000_000
        return solve(hydraulics)

    with Optimizer(case) as optimizer, Loop(case) as loop:
        horizon = optimizer.horizon(loop.situation())
        evaluator = EpanetEvaluator(horizon, optimizer.models.pool, COARSE)
        assert evaluator.for_search().effort >= 150
        monkeypatch.setattr(Hydraulics, "solve_as_modelled", laborious)
        assert evaluator.for_search().effort < 12
