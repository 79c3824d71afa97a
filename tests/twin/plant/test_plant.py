import shutil
from itertools import cycle

import numpy as np
import pytest

from plain_epanet import plain_run
from pumptwin.app.runs.batch import load_case
from pumptwin.twin.epanet.codes import Node
from pumptwin.twin.epanet.library import library
from pumptwin.twin.epanet.project import InpFile, Project
from pumptwin.twin.errors import SimulationError
from support import SHARED, TANK_AREA, TOWN, ZONE_WEEK, Simulated, needs_shared, town, write_series

IDLE = {"P1": {"timetable": []}, "P2": {"timetable": []}}


def balances(account):
    return abs(account["balance_error_m3"]) < 1e-3 * account["demand_m3"]


def test_recorded_states_replay_in_plain_epanet(tmp_path):
    run = Simulated(town(tmp_path, days=2))
    states = np.column_stack([run["Pumps.P1.Running"], run["Pumps.P2.Running"]])
    plain = plain_run(tmp_path / "town.inp", 2880, ["Tank"], ["P1", "P2"], states)
    assert run.account["starts"]["P1"] > 2
    assert run["Tanks.Tank.Level"] == pytest.approx(plain.levels[:-1, 0], abs=1e-4)
    hour = np.arange(2880) // 60 % 24
    cost = plain.energy @ np.where((hour >= 6) & (hour < 22), 0.3, 0.1)
    assert run.account["cost"] == pytest.approx(cost, rel=1e-4)
    assert balances(run.account)


def test_power_is_that_of_a_hand_calculation(tmp_path):
    run = Simulated(town(tmp_path))
    minute = int(np.argmax(run["Pumps.P1.Running"]))
    flow = run["Pumps.P1.Flow"][minute]
    head = 46 * (4 - (flow / 32) ** 2) / 3  # EPANET's curve through one point
    assert run["Pumps.P1.Power"][minute] == pytest.approx(
        9.81 * flow / 1000 * head / 0.75, rel=2e-3
    )


def test_net1_under_its_own_triggers_matches_epyt(tmp_path, monkeypatch):
    from epyt import epanet

    case = town(
        tmp_path,
        network="epyt:Net1",
        units="us",
        tanks={"2": {"setpoint": 125}},
        pumps={"9": {"tank": "2", "start": 15, "stop": -15}},
    )
    run = Simulated(case)
    monkeypatch.chdir(tmp_path)
    model = epanet(shutil.copy(case.scenario.network_path(), tmp_path), display_msg=False)
    own = model.getComputedHydraulicTimeSeries()
    energy = own.Energy[:-1, model.getLinkPumpIndex()[0] - 1] @ np.diff(own.Time) / 3600
    model.unload()
    assert energy == pytest.approx(1332, rel=0.01)
    assert run.account["energy_kwh"] == pytest.approx(energy, rel=0.01)
    assert run["Tanks.2.Level"][0] == pytest.approx(120)


@needs_shared
@pytest.mark.slow
def test_the_reference_week():
    case = load_case(ZONE_WEEK)
    run = Simulated(case)
    level = run["Tanks.Tower.Level"]
    assert run.account["cost"] == pytest.approx(234.3, rel=0.005)
    assert run.account["demand_m3"] == pytest.approx(63_061, rel=0.005)
    assert [level.min(), level.max(), *run.end_levels] == pytest.approx(
        [4.69, 6.02, 4.73], abs=0.01
    )
    assert balances(run.account)

    pumps, day = list(case.settings.pumps), 1440
    states = np.column_stack([run[f"Pumps.{pump}.Running"] for pump in pumps])
    factors = run.samples.si("Zone.Demand") / case.boundary.loads[0].base
    plain = plain_run(case.scenario.network_path(), day, ["Tower"], pumps, states, factors)
    assert level[: day + 1] == pytest.approx(plain.levels[:, 0], abs=0.002)
    cost = run["Energy.Cost"][:day].sum()
    assert cost == pytest.approx(plain.energy @ run["Energy.Price"][:day], rel=0.001)


@pytest.mark.parametrize(
    ("network", "start", "energy"),
    [
        ("epyt:Richmond_skeleton", "07:00", 1998),
        pytest.param(f"{SHARED}/data/networks/ctown.inp", "00:00", 4114, marks=needs_shared),
        pytest.param(f"{SHARED}/data/networks/dtown_rules.inp", "00:00", 6221, marks=needs_shared),
    ],
)
def test_the_inp_keeps_control_of_what_is_not_named(tmp_path, network, start, energy):
    case = town(tmp_path, network=network, start=f"2024-01-01T{start}", tanks=None, pumps=None)
    account = Simulated(case).account
    assert account["energy_kwh"] == pytest.approx(energy, rel=0.01)
    assert balances(account)


def test_an_empty_tank_serves_nothing(tmp_path):
    account = Simulated(town(tmp_path, pumps=IDLE)).account
    assert account["demand_m3"] == pytest.approx(0.02 * 86_400, rel=1e-4)
    assert account["demand_m3"] - account["unserved_m3"] == pytest.approx(2.5 * TANK_AREA, rel=1e-3)
    assert account["violations"]["unserved"] > 600
    assert balances(account)


def test_supply_returns_with_the_pumps(tmp_path):
    run = Simulated(town(tmp_path, pumps=IDLE | {"P1": {"timetable": ["20:00-24:00"]}}))
    assert run["Zone.Unserved"][19 * 60] == pytest.approx(run["Zone.Demand"][19 * 60], rel=1e-3)
    assert not run["Zone.Unserved"][20 * 60 :].any()
    assert balances(run.account)


def test_water_pumped_at_a_full_tank_is_accounted_for(tmp_path):
    always = {"timetable": ["00:00-24:00"]}
    run = Simulated(town(tmp_path, pumps={"P1": always, "P2": always}))
    assert run["Tanks.Tank.Level"].max() == pytest.approx(6)
    assert run.account["violations"]["level_high"] > 600
    assert balances(run.account)


def test_emitters_count_as_leakage_and_not_as_demand(tmp_path):
    run = Simulated(town(tmp_path, TOWN + "[EMITTERS]\n High 0.5\n"))
    assert run["Zone.Leakage"] == pytest.approx(0.5 * np.sqrt(run["Zone.MinPressure"]), rel=0.01)
    assert run.account["demand_m3"] == pytest.approx(1728, rel=1e-4)
    assert balances(run.account)


def test_a_volume_curve_gives_the_volumes(tmp_path):
    inp = TOWN.replace("6 20 0", "6 20 0 Cone") + "[CURVES]\n Cone 0 0\n Cone 3 400\n Cone 6 1600\n"
    run = Simulated(town(tmp_path, inp))
    expected = np.interp(run["Tanks.Tank.Level"], [0, 3, 6], [0, 400, 1600])
    assert run["Tanks.Tank.Volume"] == pytest.approx(expected)
    assert balances(run.account)


def test_the_plc_overrules_patterns_controls_and_rules_on_its_own_pumps_only(tmp_path):
    meddling = TOWN.replace(
        "P1 Suction Header HEAD Curve", "P1 Suction Header HEAD Curve PATTERN day"
    )
    meddling += """[CONTROLS]
 LINK P1 OPEN IF NODE Low BELOW 999
[RULES]
RULE 1
IF SYSTEM CLOCKTIME >= 6 AM
THEN PUMP P1 STATUS IS OPEN
AND PUMP P2 STATUS IS OPEN
ELSE PUMP P1 SETTING IS 0.9
"""
    run = Simulated(town(tmp_path, meddling, pumps={"P1": {"timetable": []}}))
    assert run["Pumps.P1.Flow"].max() < 1e-3
    assert np.flatnonzero(run["Pumps.P2.Running"])[0] == 360


def test_a_pump_keeps_its_speed_through_stops(tmp_path):
    slow = {"P1": {"timetable": ["01:00-02:00", "03:00-04:00"], "setting": 0.9}}
    flow = Simulated(town(tmp_path, pumps=slow))["Pumps.P1.Flow"]
    assert 15 < flow[70] < 27
    assert flow[190] == pytest.approx(flow[70], rel=0.03)


def test_a_valve_fills_a_tank_at_its_setting(tmp_path):
    inp = TOWN.replace("Source 10", "Source 80") + "[VALVES]\n V Suction Header 300 FCV 35 0\n"
    valves = {"V": {"tank": "Tank", "start": 0.3, "stop": -0.3}}
    run = Simulated(town(tmp_path, inp, pumps=None, valves=valves))
    assert run.account["starts"]["V"] >= 2
    assert run["Valves.V.Flow"] == pytest.approx(35 * run["Valves.V.Running"], abs=0.01)
    assert run.account["energy_kwh"] == 0


def test_a_lower_suction_head_gives_less_flow(tmp_path):
    suction = {"Source": write_series(tmp_path / "head.csv", "Head (m)", [10] + [4] * 23)}
    run = Simulated(town(tmp_path, suction=suction, pumps={"P1": {"timetable": ["00:00-02:00"]}}))
    lower = Simulated(town(tmp_path, TOWN.replace("Source 10", "Source 4")))
    assert run["Pumps.P1.Flow"][59] - run["Pumps.P1.Flow"][60] > 5
    assert run["Pumps.P1.Flow"][60] == pytest.approx(lower["Pumps.P1.Flow"][0], rel=0.02)


def test_a_run_that_cannot_balance_goes_on_and_says_so(tmp_path):
    inp = TOWN + " Trials 1\n Unbalanced Stop\n Accuracy 0.00001\n"
    run = Simulated(town(tmp_path, inp))
    assert run.account["minutes"] == 1440
    assert balances(run.account)


def test_the_adapter_refuses_what_epanet_would_swallow():
    with Project(InpFile("town.inp", TOWN)) as project:
        with pytest.raises(SimulationError, match="not a number"):
            project.set_node(1, Node.ELEVATION, float("nan"))
        with pytest.raises(SimulationError, match="undefined node"):
            project.node(99, Node.ELEVATION)
    project.close()
    with pytest.raises(SimulationError, match="closed"):
        project.node(1, Node.ELEVATION)


@pytest.mark.slow
def test_a_model_that_is_always_short_of_pressure_still_balances(tmp_path):
    account = Simulated(town(tmp_path, network="epyt:ky15", tanks=None, pumps=None)).account
    assert account["violations"]["hydraulic"] == 0
    assert account["energy_kwh"] == pytest.approx(6554, rel=0.02)  # EPANET's own run


def test_a_solve_that_epanet_gives_up_is_tried_again(tmp_path, monkeypatch):
    case, solve = town(tmp_path), library().EN_runH
    undisturbed = Simulated(case).account["cost"]
    fails = cycle([True, True, False])
    monkeypatch.setattr(library(), "EN_runH", lambda *a: 110 if next(fails) else solve(*a))
    assert Simulated(case).account["cost"] == undisturbed
    monkeypatch.setattr(library(), "EN_runH", lambda *_: 110)
    with pytest.raises(SimulationError, match="Error 110"):
        Simulated(case)
