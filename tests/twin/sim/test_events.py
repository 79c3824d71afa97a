import numpy as np
import pytest

from pumptwin.twin.errors import InputError
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.scenario import load_scenario
from pumptwin.twin.sim.loop import Loop
from pumptwin.twin.sim.planning import Proposal, Standing
from support import TANK_AREA, TOWN, Simulated, town, write_series

DURING, BEFORE, AFTER = slice(60, 180), 59, 180
LEVEL, MEASURED = "Tanks.Tank.Level", "Tanks.Tank.MeasuredLevel"


def event(kind, at="01:00", **keys):
    return {"at": f"2022-11-07T{at}", "type": kind, "duration": "2h"} | keys


def run(folder, *events, inp=TOWN, **keys):
    result = Simulated(town(folder, inp, events=list(events), **keys))
    assert abs(result.account["balance_error_m3"]) < 1e-3 * result.account["demand_m3"]
    return result


def lift(result):
    return result["Stations.Header.DischargePressure"] - result["Stations.Header.SuctionPressure"]


def curve(flow):
    """EPANET's curve through the town's one point, 32 L/s at 46 m."""
    return 46 / 3 * (4 - (flow / 32) ** 2)


def test_the_next_pump_takes_over_from_a_tripped_one_and_hands_back(tmp_path):
    result = run(tmp_path, event("pump_trip", pump="P1"), tanks={"Tank": {"setpoint": 3.7}})
    assert result["Pumps.P1.Running"][[BEFORE, 60, 179, AFTER]].tolist() == [1, 0, 0, 1]
    assert result["Pumps.P2.Running"][[BEFORE, 60, 179, AFTER]].tolist() == [0, 1, 1, 0]
    assert result["Pumps.P1.Flow"][DURING].max() == 0
    alarms = [(e.minute, e.kind) for e in result.events if e.subject == "Pumps.P1.trip"]
    assert alarms == [(60, "alarm_raised"), (180, "alarm_cleared")]


@pytest.mark.parametrize(
    "logic",
    [
        "[CONTROLS]\n LINK P1 OPEN IF NODE Tank BELOW 5\n",
        "[CONTROLS]\n LINK P1 OPEN AT TIME 0\n",
        "[RULES]\nRULE 1\nIF TANK Tank LEVEL BELOW 5\nTHEN PUMP P1 STATUS IS OPEN\n",
    ],
)
def test_a_pump_under_the_inps_own_control_trips_too(tmp_path, logic):
    result = run(tmp_path, event("power_outage"), inp=TOWN + logic, pumps=None)
    assert result["Energy.Power"][DURING].max() == 0
    assert result["Pumps.P1.Flow"][[BEFORE, AFTER]].min() > 25


def test_overlapping_events_each_undo_only_themselves(tmp_path):
    result = run(tmp_path, event("power_outage"), event("power_outage", "02:00", pumps="P1"))
    assert result["Pumps.P1.Tripped"].nonzero()[0].tolist() == list(range(60, 240))
    assert result["Pumps.P2.Tripped"].nonzero()[0].tolist() == list(range(60, 180))
    assert result[LEVEL][60] - result[LEVEL][180] == pytest.approx(72 / TANK_AREA, rel=1e-3)


def test_in_a_long_outage_the_zone_gets_what_was_stored():
    outage = "events=[{at: 2024-03-04T00:00, type: power_outage, duration: 48h}]"
    account = Simulated(Case(load_scenario("zone", ["days=2", outage]))).account
    stored = np.pi * 17**2 * (4.2 - 0.4)
    assert account["demand_m3"] - account["unserved_m3"] == pytest.approx(stored, rel=0.01)
    assert account["energy_kwh"] == 0
    assert abs(account["balance_error_m3"]) < 0.01 * stored


@pytest.mark.parametrize("options", ["", " Pressure kPa\n", " Pressure psi\n"])
def test_a_burst_follows_the_root_of_the_pressure(tmp_path, options):
    burst = event("burst", node="High", flow=15, pressure=20)
    result = run(tmp_path, burst, inp=TOWN + options)
    expected = 15 * np.sqrt(result["Zone.MinPressure"][DURING] / 20)
    assert result["Zone.Leakage"][DURING] == pytest.approx(expected, rel=0.005)
    assert result["Zone.Outflow"][AFTER:] == pytest.approx(result["Zone.Demand"][AFTER:], abs=0.01)


def test_a_burst_in_a_network_with_us_units(tmp_path):
    burst = event("burst", node="32", flow=10, pressure=60)
    result = run(tmp_path, burst, network="epyt:Net1", tanks=None, pumps=None)
    expected = 10 * np.sqrt(result["Zone.MinPressure"][DURING] / 60)
    assert result["Zone.Leakage"][DURING] == pytest.approx(expected, rel=0.005)


def test_a_fire_draws_its_flow_and_no_more_than_the_mains_can_give(tmp_path):
    fires = (
        event("fire_flow", node="High", flow=40),
        event("fire_flow", "09:00", node="Header", flow=900, duration=5),
    )
    result = run(tmp_path, *fires)
    assert result["Zone.Outflow"][[BEFORE, 60, AFTER]] == pytest.approx([10, 50, 10], abs=0.01)
    assert result["Zone.Demand"][60] == pytest.approx(50, abs=0.01)
    assert result["Zone.Unserved"][540] > 100


def test_a_demand_change_is_known_only_once_it_is_measured(tmp_path):
    # A mean is known when its interval ends, so the intervals end at minute 90 too.
    demand = write_series(tmp_path / "demand.csv", "Demand (L/s)", [20] * 49, minutes=30)
    case = town(tmp_path, demand=demand, events=[event("demand_change", factor=1.5)])
    with Loop(case) as loop:
        loop.advance(90)
        known = loop.situation().known.conditions(0, 200).demand * 1000
    assert known[:90] == pytest.approx([20] * 60 + [30] * 30)
    assert np.isnan(known[90:]).all()
    assert Simulated(case)["Zone.Outflow"][[BEFORE, 60, AFTER]] == pytest.approx(
        [20, 30, 20], abs=0.01
    )


def test_a_closed_pipe_cuts_the_tank_off(tmp_path):
    result = run(tmp_path, event("pipe_closure", pipe="Riser"))
    assert np.ptp(result[LEVEL][DURING]) < 1e-4
    assert result["Pumps.P1.Flow"][DURING] == pytest.approx(10, abs=0.01)
    assert result["Tanks.Tank.Inflow"][AFTER] > 20
    assert not result["Tanks.Tank.Signal"].any()


@pytest.mark.parametrize("source", [" Source 10", " Source 10 flat"])
def test_a_suction_change_moves_the_pump_along_its_curve(tmp_path, source):
    inp = TOWN.replace(" Source 10", source).replace("[CURVES]", " flat 1\n[CURVES]")
    result = run(tmp_path, event("suction_change", reservoir="Source", change=-6), inp=inp)
    suction, flow = result["Stations.Header.SuctionPressure"], result["Pumps.P1.Flow"]
    assert suction[[BEFORE, 60, AFTER]] == pytest.approx([10, 4, 10], abs=0.01)
    assert flow[60] < 0.85 * flow[BEFORE]


def test_a_worn_pump_lifts_less_for_more(tmp_path):
    result = run(tmp_path, event("pump_wear", pump="P1", head=0.9, efficiency=0.8))
    minutes = [BEFORE, 60, AFTER]
    flow, head = result["Pumps.P1.Flow"][minutes], lift(result)[minutes]
    assert head / curve(flow) == pytest.approx([1, 0.9, 1], rel=1e-3)
    efficiency = 9.81e-3 * flow * head / result["Pumps.P1.Power"][minutes]
    assert efficiency == pytest.approx([0.75, 0.6, 0.75], rel=2e-3)


@pytest.mark.parametrize(("notice", "known_minutes"), [(None, 31), ("1h", 120)])
def test_a_price_change_is_paid_and_known_no_earlier_than_its_notice(
    tmp_path, notice, known_minutes
):
    case = town(tmp_path, events=[event("price_change", "02:00", factor=5, notice=notice)])
    with Loop(case) as loop:
        for minutes, expected in ((30, 0), (120, known_minutes)):
            loop.advance(minutes)
            assert (loop.situation().known.conditions(0, 360).prices[:, 0] > 0.2).sum() == expected
    result = Simulated(case)
    price = result["Energy.Cost"][[119, 120]] * 60 / result["Energy.Power"][[119, 120]]
    assert price == pytest.approx([0.1, 0.5])
    assert result["Energy.Price"][240] == 0.1


def test_sensor_faults(tmp_path):
    result = run(
        tmp_path,
        event("sensor_fault", "01:00", tank="Tank", mode="stuck"),
        event("sensor_fault", "04:00", tank="Tank", mode="drift", rate=0.3),
        event("sensor_fault", "07:00", tank="Tank", mode="noise", size=0.05),
        event("sensor_fault", "10:00", tank="Tank", mode="dropout"),
    )
    error, signal = result[MEASURED] - result[LEVEL], result["Tanks.Tank.Signal"]
    assert (result[MEASURED][DURING] == result[LEVEL][60]).all()
    assert signal[[119, 120, 179, 180]].tolist() == [0, 2, 2, 0]
    assert error[240:360] == pytest.approx(np.arange(120) * 0.3 / 60)
    assert error[420:540].std() == pytest.approx(0.05, rel=0.2)
    assert np.isnan(error[600:720]).all()
    assert signal[[599, 600, 604, 605, 720]].tolist() == [0, 1, 1, 2, 0]
    assert result["Pumps.P1.Running"][605:720].all()
    assert not error[720:].any()


@pytest.mark.parametrize("kind", ["optimizer_outage", "comms_loss"])
def test_a_plan_that_falls_due_comes_late(tmp_path, kind):
    case = town(tmp_path, events=[event(kind)], optimizer={"plan_at": "02:00"})
    result = Simulated(case, Standing(Proposal(case.site.plc.baseline, "feasible")))
    assert [minute for minute, _ in result.plans] == [0, 180]
    assert [e.minute for e in result.events if e.subject == "Optimizer.no_plan"] == [120, 180]


def test_mismatch_changes_the_plant_and_not_the_model(tmp_path):
    mismatch = {"pump_head": 0.9, "roughness": 2, "demand": 1.2, "level_delay": "10min"}
    case = town(tmp_path, mismatch=mismatch)
    real, model = Simulated(case), run(tmp_path / "model")
    assert real["Zone.Demand"] == pytest.approx(1.2 * model["Zone.Demand"])
    assert real[MEASURED][10:].tolist() == real[LEVEL][:-10].tolist()
    assert lift(real)[0] == pytest.approx(0.9 * curve(real["Pumps.P1.Flow"][0]), rel=1e-3)
    riser = 10.67 * 300 * (real["Tanks.Tank.Inflow"][0] / 1000 / 65) ** 1.852 / 0.3**4.871
    assert real["Zone.MinPressure"][0] - 33 == pytest.approx(riser, rel=0.01)
    with Loop(case) as loop:
        loop.advance(60)
        known = loop.situation().known
    with Loop(case, boundary=known) as prediction:
        prediction.advance()
        assert prediction.plant.levels.tolist() == model.end_levels


def test_noise_follows_the_seed(tmp_path):
    first, same, other = (run(tmp_path, mismatch={"level_noise": 0.02}, seed=n) for n in (1, 1, 2))
    assert first[MEASURED].tolist() == same[MEASURED].tolist() != other[MEASURED].tolist()
    assert (first[MEASURED] - first[LEVEL]).std() == pytest.approx(0.02, rel=0.1)


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (event("pump_trp"), r"events\.0: .*Did you mean 'pump_trip'"),
        (event("pump_trip", pump="P3"), r"line \d+, events\.0\.pump: .*no pump 'P3'"),
        (event("burst", node="Low"), "'flow' is missing"),
        (event("burst", node="Tank", flow=1), "no junction 'Tank'"),
        (event("fire_flow", node="Low", flw=1), "Did you mean 'flow'"),
        (event("price_change"), "either a factor or a price"),
        (event("sensor_fault", tank="Tank", rate=1), "goes with mode: drift"),
        ({"type": "comms_loss"}, "say when it begins"),
        (event("comms_loss") | {"at": "2021-11-07T00:00"}, "over before the run starts"),
    ],
)
def test_a_bad_event_gets_one_message(tmp_path, block, message):
    with pytest.raises(InputError, match=message):
        town(tmp_path, events=[block])
