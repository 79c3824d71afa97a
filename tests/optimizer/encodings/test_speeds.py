import json

import numpy as np
import pytest
import yaml

from plain_epanet import plain_run
from pumptwin.app.runs.batch import load_case
from pumptwin.controller.plan import Plan
from pumptwin.controller.plc import Mode
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.twin.errors import InputError
from pumptwin.twin.sim.loop import Loop
from support import TOWN, Simulated, command, first_plan, town, write_town

LOOP = {"tank": "Tank", "start": -0.5, "stop": -1.0, "drive": True}
STANDBY = {"tank": "Tank", "start": 0.8, "stop": 0.2}


def test_the_papers_basic_network_gives_its_table_1():
    run = Simulated(load_case("variable-speed-basic"))
    power, flow = run["Pumps.1.Power"], run["Pumps.1.Flow"]
    assert round(power.sum() / (3.6 * flow.sum()), 2) == 1.27
    assert [power.mean(), power.max()] == pytest.approx([134.79, 136.48], rel=0.003)


@pytest.mark.parametrize("speed", [0.9, 0.95])
def test_affinity_laws_and_efficiency_by_hand(speed):
    pump = f"pumps.1={{speeds: {speed}, drive: {{efficiency: 0.96}}}}"
    run = Simulated(load_case("variable-speed-basic", [pump]))
    lift = 401 - 52
    flow = 60 * (3 * (4 / 3 * speed**2 - lift / 350)) ** 0.5  # EPANET's curve through one point
    efficiency = 1 - (1 - 0.75 * 0.96) / speed**0.1  # Sarbu and Borza
    assert run["Pumps.1.Flow"][0] == pytest.approx(flow, rel=0.002)
    assert run["Pumps.1.Power"][0] == pytest.approx(9.81e-3 * flow * lift / efficiency, rel=0.002)


def test_the_default_least_speed_still_lifts_water():
    drives = load_case("variable-speed-basic", ["pumps.1={tank: 2, drive: true}"]).site.plc.drives
    share = (404.95 - 52) / 350
    exact = (0.75 * (share + 0.3**2 * (4 / 3 - share))) ** 0.5
    assert exact - 0.002 <= drives.slowest[0] <= exact + 0.01


def test_a_named_pump_keeps_the_speeds_of_its_pattern(tmp_path):
    inp = TOWN.replace("P1 Suction Header HEAD Curve", "P1 Suction Header HEAD Curve PATTERN slow")
    inp = inp.replace("[CURVES]", " slow 0.95 0 1 0.9 0.92 0 1 0.97\n[CURVES]")
    run = Simulated(town(tmp_path, inp, pumps={"P1": {}}, tanks={}))
    plain = plain_run(tmp_path / "town.inp", 1440, ["Tank"], ["P1"])
    assert run["Tanks.Tank.Level"] == pytest.approx(plain.levels[:-1, 0], abs=0.002)
    assert run.account["energy_kwh"] == pytest.approx(plain.energy.sum(), rel=0.001)


def test_the_pi_loop_follows_a_curve_without_a_lasting_error(tmp_path):
    ramp = [3 + 0.05 * min(hour, 24 - hour) for hour in range(24)]
    steady = TOWN.replace("0.5 0.5 1.4 1.3 1.0 1.0 1.5 0.8", "1")

    def follow(drive):
        pumps = {"P1": LOOP | {"drive": drive}}
        run = Simulated(town(tmp_path, steady, tanks={"Tank": {"setpoint": ramp}}, pumps=pumps))
        return run, abs(run["Tanks.Tank.Setpoint"] - run["Tanks.Tank.Level"])

    run, error = follow(True)
    assert error[600:720].max() < 0.02 and error[:720].max() < 0.1
    assert follow({"reset_minutes": "999d"})[1][600:720].min() > 0.04  # proportional alone
    assert run["Pumps.P1.Running"].all()
    assert run["Pumps.P1.Speed"][700] > run["Pumps.P1.Speed"][1400]


def test_a_drive_runs_flat_out_at_the_lower_limit_and_holds_its_speed_in_manual(tmp_path):
    pump = {"tank": "Tank", "speeds": 0.86, "drive": {"min_speed": 0.85, "max_speed": 1.1}}
    run = Simulated(town(tmp_path, pumps={"P1": pump}, tanks={"Tank": {"limits": [2.9, 5]}}))
    assert set(run["Pumps.P1.Speed"]) == {0.86, 1.1}
    assert not run.account["violations"]["level_low"]

    with Loop(town(tmp_path, pumps={"P1": LOOP})) as loop:
        loop.advance(5)
        held = loop.plc.speeds[0]
        loop.plc.set_mode(5, 0, Mode.MANUAL)
        loop.advance(60)
        assert loop.plc.speeds[0] == held
        loop.plc.set_mode(65, 0, Mode.AUTO)
        loop.advance(240)
        assert loop.plc.speeds[0] < held


@pytest.mark.parametrize("method", ["curve", "rftl", "schedule", "variable-speed"])
@pytest.mark.slow
def test_a_station_of_a_drive_and_a_fixed_pump(tmp_path, method):
    search = {"method": method, "population": 24, "generations": 25}
    case = town(tmp_path, pumps={"P1": LOOP, "P2": STANDBY}, optimizer=search)
    with Optimizer(case) as optimizer:
        run = Simulated(case, optimizer)
    [(_, proposal)] = run.plans
    assert run.account["cost"] == pytest.approx(proposal.cost, rel=0.002)
    assert proposal.cost < 0.9 * proposal.baseline_cost
    assert not any(run.account["violations"].values())
    assert (run["Pumps.P2.Speed"] == 1).all()
    assert (run["Pumps.P1.Flow"][run["Pumps.P1.Running"] > 0] > 1).all()
    plain = plain_run(
        tmp_path / "town.inp",
        1440,
        ["Tank"],
        ["P1", "P2"],
        np.column_stack(
            [run[f"Pumps.{p}.Running"] * run[f"Pumps.{p}.Speed"] for p in ("P1", "P2")]
        ),
    )
    assert run["Tanks.Tank.Level"] == pytest.approx(plain.levels[:-1, 0], abs=0.002)


@pytest.mark.parametrize("stages", ["lm", "ea", "lm+ea+lm"])
def test_each_search_comes_near_the_least_cost_by_hand(stages):
    search = (
        f"optimizer={{method: variable-speed, stages: {stages}, population: 20, generations: 150}}"
    )
    proposal = first_plan(load_case("variable-speed-basic", [search, "limits.end_level=initial"]))
    least = 864 * 1.267 * 0.0742  # a day's demand, all lifted at night
    assert proposal.status == "feasible"
    assert least < proposal.cost < 1.06 * least
    assert stages != "lm" or proposal.evaluations < 400


def test_a_printed_plan_runs_as_predicted_when_pasted_into_the_scenario(tmp_path, capsys):
    search = {"method": "variable-speed", "stages": "lm"}
    status, out, _ = command(
        capsys, "plan", write_town(tmp_path, optimizer=search), "--out", tmp_path / "plan"
    )
    assert status == 0 and "No pump has a `drive`" in out
    result = json.loads((tmp_path / "plan" / "plan.json").read_text())
    pumps = {
        name: block | {"tank": "Tank", "drive": True}
        for name, block in result["plan"]["pumps"].items()
    }
    pasted = Simulated(town(tmp_path / "pasted", pumps=pumps))
    assert pasted.account["cost"] == pytest.approx(result["cost"], rel=1e-6)
    assert result["baseline_cost"] == pytest.approx(Simulated(town(tmp_path)).account["cost"])
    assert "Pump speeds" in (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")


def test_speeds_survive_the_store():
    plan = Plan(
        np.ones((1, 24)), np.ones((2, 1)), np.ones((2, 1)), np.array([[0.8, 1], [np.nan] * 2])
    )
    stored = json.loads(json.dumps(plan.to_json(), allow_nan=False))
    np.testing.assert_array_equal(Plan.from_json(stored).speeds, plan.speeds)


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        ("pumps: {P1: {drive: {min_speed: 70}}}", "min_speed"),
        ("pumps: {P1: {drive: {min_speed: 1.1}}}", "below max_speed"),
        ("pumps: {P1: {speeds: 0.6, drive: {min_speed: 0.7}}}", "outside its drive's range"),
        ("pumps: {P1: {speeds: [0.9, 1]}}", "24, 48 or 96"),
        ("pumps: {P1: {speeds: 0.9, setting: 0.9}}", "Keep one"),
        ("valves: {Riser: {drive: true}}", "only a pump"),
    ],
)
def test_a_drive_that_cannot_be_is_explained(tmp_path, block, cause):
    with pytest.raises(InputError, match=cause):
        town(tmp_path, **yaml.safe_load(block))
