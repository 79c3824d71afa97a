"""Caps, calls, licences and flow limits in closed loop, under the scenario's fixed settings."""

import numpy as np
import pytest

from pumptwin.optimizer.evaluators.epanet import EpanetEvaluator, PlantPool
from pumptwin.optimizer.forecast.forecaster import Outlook
from pumptwin.optimizer.problem.horizon import Horizon
from support import TOWN, Simulated, first_situation, town

BOTH = ["P1", "P2"]
# Both pumps are called for some hours. One takes 19 kW and lifts 35 L/s.
EAGER = {"Tank": {"limits": [1.5, 5.5], "setpoint": 5, "initial_level": 2.5}}
ONE_PUMP = {"All": {"pumps": BOTH, "max_power": 25}}


def broken(run):
    return {kind for kind, minutes in run.account["violations"].items() if minutes}


def test_without_a_limit_both_pumps_run(tmp_path):
    run = Simulated(town(tmp_path, tanks=EAGER))
    assert run["Energy.Power"].max() > 35
    assert run["Zone.Supply"].max() > 60


@pytest.mark.parametrize("mismatch", [{}, {"pump_efficiency": 0.85, "demand": 1.2}])
def test_a_cap_holds_the_second_pump_back(tmp_path, mismatch):
    run = Simulated(town(tmp_path, tanks=EAGER, meters=ONE_PUMP, mismatch=mismatch))
    assert 15 < run["Energy.Power"].max() <= 25
    assert not broken(run)


def test_a_greatest_flow_holds_the_second_pump_back(tmp_path):
    sources = {"Well": {"reservoir": "Source", "max_flow": 50}}
    run = Simulated(town(tmp_path, tanks=EAGER, sources=sources))
    assert 25 < run["Zone.Supply"].max() <= 50
    assert not broken(run)


def test_a_call_stops_pumps_in_spite_of_their_least_running_time(tmp_path):
    call = {"type": "load_shed", "at": "2022-11-07T00:20", "duration": "1h"}
    run = Simulated(town(tmp_path, tanks=EAGER, events=call, plc={"min_run_minutes": 120}))
    assert np.flatnonzero(run["Energy.Power"][:100] == 0).tolist() == list(range(20, 80))
    assert [event.subject for event in run.events if event.kind == "load_shed"] == [
        "Pumps.P1",
        "Pumps.P2",
    ]


def test_a_licence_is_used_to_its_last_minute_and_no_further(tmp_path):
    sources = {"Well": {"pumps": BOTH, "max_daily_m3": 1800}}
    run = Simulated(town(tmp_path, tanks=EAGER, sources=sources, days=2))
    by_day = run["Zone.Supply"].reshape(2, -1).sum(axis=1) * 0.06
    assert by_day == pytest.approx(1798, abs=2)
    assert not broken(run)


def test_the_inps_own_controls_meet_the_cap_too(tmp_path):
    controls = "".join(f" LINK {pump} OPEN AT TIME {n}\n" for n, pump in enumerate(BOTH, 1))
    inp = TOWN.replace("[TIMES]", f"[CONTROLS]\n{controls} LINK P1 CLOSED AT TIME 5\n[TIMES]")
    pumps = {pump: {} for pump in BOTH}
    run = Simulated(town(tmp_path, inp, pumps=pumps, meters=ONE_PUMP))
    assert run["Energy.Power"].max() <= 25
    assert run["Pumps.P2.Running"].argmax() == 301


def test_a_drive_slows_down_instead_of_stopping(tmp_path):
    pumps = {"P1": {"tank": "Tank", "start": 0.3, "stop": -0.3, "drive": {"min_speed": 0.85}}}
    meters = {"All": {"pumps": "P1", "max_power": 17}}
    run = Simulated(town(tmp_path, tanks=EAGER, pumps=pumps, meters=meters))
    assert run["Pumps.P1.Running"].all()
    assert 13 < run["Energy.Power"].max() <= 17


def test_supply_comes_first_with_no_more_pumps_than_it_takes(tmp_path):
    meters = {"All": {"pumps": BOTH, "max_power": 0}}
    run = Simulated(town(tmp_path, meters=meters, limits=None))
    assert broken(run) == {"power_cap"}
    assert run["Tanks.Tank.Level"].min() == pytest.approx(1.5, abs=0.01)
    assert run["Energy.Power"].max() < 25
    assert sum(run.account["starts"].values()) <= 4
    assert {e.subject for e in run.events if e.kind == "violation_power_cap"} == {"All"}


def test_a_pump_without_a_tank_in_the_scenario_gives_way_too(tmp_path):
    meters = {"All": {"pumps": BOTH, "max_power": 0}}
    run = Simulated(town(tmp_path, pumps={"P1": {"timetable": "00:00-24:00"}}, meters=meters))
    assert broken(run) == {"power_cap"}


@pytest.mark.parametrize("kw", [0, 25])
def test_the_planner_foresees_what_the_plc_does(tmp_path, kw):
    caps = [{"from": "02:10", "to": "20:00", "kw": kw}]
    case = town(tmp_path, tanks=EAGER, meters={"All": {"pumps": BOTH, "max_power": caps}})
    horizon = Horizon(first_situation(case), Outlook(case.boundary, [], [], []), 1440)
    pool = PlantPool(case.boundary)
    _, day = EpanetEvaluator(horizon, pool).run(case.site.plc.baseline)
    pool.close()
    foreseen = np.repeat([step.running for step in day], [step.minutes for step in day], axis=0)
    run = Simulated(case)
    assert ([run[f"Pumps.{pump}.Running"] for pump in BOTH] == foreseen.T).all()
