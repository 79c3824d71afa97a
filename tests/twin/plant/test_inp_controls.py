"""The baseline is what the .inp does. Each figure is held against EPANET's own run."""

import numpy as np
import pytest

from plain_epanet import plain_run
from pumptwin.controller.plc import Mode
from pumptwin.twin.plant.plant import Plant
from pumptwin.twin.sim.loop import Loop
from pumptwin.twin.sim.planning import Proposal, Standing
from support import TOWN, first_plan, town

CLOCK = "[CONTROLS]\nLINK P1 OPEN AT CLOCKTIME 10 PM\nLINK P1 CLOSED AT CLOCKTIME 9 AM\n"
SPEEDS = "[CONTROLS]\nLINK P1 1.05 AT TIME 1:30\nLINK P1 0.95 AT TIME 7\nLINK P1 0 AT TIME 30\n"
LEVELS = "[CONTROLS]\nLINK P1 OPEN IF NODE Tank BELOW 2.5\nLINK P1 CLOSED IF NODE Tank ABOVE 3.5\n"
PRESSURES = "[CONTROLS]\nLINK P1 OPEN IF NODE High BELOW 32\nLINK P1 CLOSED IF NODE High ABOVE 34\n"
RULE = """[RULES]
RULE night
IF SYSTEM CLOCKTIME >= 1 AM
AND SYSTEM CLOCKTIME < 8 AM
THEN PUMP P1 STATUS IS OPEN
AND PUMP P2 STATUS IS OPEN
ELSE PUMP P1 STATUS IS CLOSED
AND PUMP P2 STATUS IS CLOSED
"""
TWO_DAYS = "[PATTERNS]\nlong 1 1 1 0 0 0 1 1 0 0 0.95 0.95 1 1 1 0\n"
DISABLED = """[CONTROLS]
LINK P1 OPEN IF NODE High BELOW 99 DISABLED
LINK P1 1.2 AT TIME 3 DISABLED
"""
MODELS = {
    "clock": TOWN + CLOCK,
    "speeds": TOWN + SPEEDS,
    "levels": TOWN + LEVELS,
    "pressures": TOWN + PRESSURES,
    "rule": TOWN + RULE,
    "pattern": TOWN.replace("HEAD Curve", "HEAD Curve PATTERN long", 1) + TWO_DAYS,
    "disabled": TOWN + DISABLED + CLOCK,
}


def listed(folder, inp, **keys):
    keys = {"pumps": {"P1": {}}, "tanks": {}, "limits": {}} | keys
    return town(folder, inp, **keys)


def frames(loop, minutes):
    for _ in range(minutes):
        loop.advance(1)
        yield loop.frame


def hours_run(case, planner=None):
    """The first link's state in the middle of each hour of a day."""
    with Loop(case, planner) as loop:
        return "".join(str(int(f.running[0])) for f in frames(loop, 1440))[30::60]


@pytest.mark.parametrize("name", MODELS)
def test_a_listed_pump_without_settings_runs_as_in_epanet(tmp_path, name):
    case = listed(tmp_path, MODELS[name], days=2)
    # EPANET itself fires a disabled pressure control.
    (tmp_path / "plain.inp").write_text(MODELS[name].replace(DISABLED, ""))
    plain = plain_run(tmp_path / "plain.inp", 2880, ["Tank"], ["P1", "P2"])
    with Loop(case) as loop:
        energy = [frame.interval.power.sum() / 60 for frame in frames(loop, 2880)]
    assert plain.energy.sum() > 100
    assert energy == pytest.approx(plain.energy, abs=0.01)


def test_its_starts_and_speed_are_recorded(tmp_path):
    with Loop(listed(tmp_path, TOWN + SPEEDS)) as loop:
        speeds = [float(f.plc.speeds[0] * f.running[0]) for f in frames(loop, 600)]
        assert (speeds[89], speeds[90], speeds[420]) == (0, 1.05, 0.95)
        assert loop.books.monitor.starts_today.tolist() == [1, 0]


@pytest.mark.parametrize("name", ["clock", "rule", "pattern"])
def test_the_scenario_may_give_it_another_speed(tmp_path, name):
    with Loop(listed(tmp_path, MODELS[name], pumps={"P1": {"setting": 0.97}})) as loop:
        speeds = {float(f.plc.speeds[0] * f.running[0]) for f in frames(loop, 1440)}
    assert speeds == {0, 0.97}


@pytest.mark.parametrize("pumps", [{"P1": {}}, {}], ids=["listed", "not listed"])
def test_clock_controls_that_fall_within_a_trip_count_after_it(tmp_path, pumps):
    inp = TOWN + CLOCK + "LINK P1 OPEN AT CLOCKTIME 1 AM\n"
    trips = [
        {"at": f"2022-11-07T{at}", "type": "pump_trip", "pump": "P1", "duration": "2h"}
        for at in ("03:00", "08:00", "21:00")
    ]
    case = listed(tmp_path, inp, pumps=pumps, events=trips)
    assert hours_run(case) == "011001110000000000000001"


def test_an_operator_overrides_the_inp_until_the_pump_is_back_in_auto(tmp_path):
    with Loop(listed(tmp_path, TOWN + RULE)) as loop:
        loop.advance(120)
        loop.plc.set_mode(loop.minute, 0, Mode.MANUAL)
        assert next(frames(loop, 1)).interval.flow[0] > 0
        loop.plc.set_command(loop.minute, 0, False)
        assert {(*(f.interval.flow > 0),) for f in frames(loop, 30)} == {(False, True)}
        loop.plc.set_mode(loop.minute, 0, Mode.AUTO)
        assert next(frames(loop, 1)).running.all()


def test_a_later_start_finds_the_pump_as_the_clock_controls_left_it(tmp_path):
    case = listed(tmp_path, TOWN + CLOCK, start="2022-11-07T23:00")
    assert hours_run(case) == "1" * 10 + "0" * 13 + "1"


def test_a_clock_control_in_the_hour_that_summer_time_skips_still_acts(tmp_path):
    inp = TOWN + "[CONTROLS]\nLINK P1 OPEN AT CLOCKTIME 2:30 AM\n"
    with Loop(listed(tmp_path, inp, start="2022-03-27T00:00")) as loop:
        assert [bool(f.running[0]) for f in frames(loop, 121)][-2:] == [False, True]


def test_a_plan_takes_the_pump_over_and_the_fixed_settings_give_it_back(tmp_path):
    timed = listed(tmp_path, TOWN + CLOCK, pumps={"P1": {"timetable": ["08:00-11:00"]}})
    case = listed(tmp_path, TOWN + CLOCK)
    planner = Standing(Proposal(timed.site.plc.baseline, "feasible"))
    assert hours_run(case, planner) == "0" * 8 + "111" + "0" * 13
    with Loop(case, planner) as loop:
        loop.advance(23 * 60)
        loop.plc.plan = case.site.plc.baseline
        assert next(frames(loop, 1)).running[0]


@pytest.mark.parametrize("name", ["levels", "rule", "pattern"])
def test_the_planner_knows_what_the_fixed_settings_cost(tmp_path, name):
    optimizer = {"method": "schedule", "population": 8, "generations": 2}
    case = listed(tmp_path, MODELS[name], optimizer=optimizer)
    with Loop(case) as loop:
        cost = sum(frame.cost for frame in frames(loop, 1440))
    proposal = first_plan(case)
    assert proposal.baseline_cost == pytest.approx(cost, rel=0.005)


def with_valve(kind, orders):
    """The source feeds the tank through a valve alone."""
    inp = TOWN.replace("Source 10", "Source 90").replace("[PUMPS]", "[VALVES]")
    inp = inp.replace(" P2 Suction Header HEAD Curve\n", "").replace(" P2 Closed\n", "")
    inp = inp.replace("HEAD Curve", f"200 {kind} 40 5").replace(" P1 Closed\n", "")
    return inp + "[CONTROLS]\n" + "".join(f"LINK P1 {to} AT TIME {h}\n" for h, to in orders)


@pytest.mark.parametrize("kind", ["FCV", "PRV", "PSV", "TCV", "PBV", "PCV"])
@pytest.mark.parametrize("valves", [{"P1": {}}, {}], ids=["listed", "not listed"])
def test_a_valve_keeps_its_setting_of_zero_through_events(tmp_path, kind, valves):
    inp = with_valve(kind, [(0.1, 0), (0.2, "CLOSED"), (0.3, 0)])
    nothing = {"type": "fire_flow", "node": "Low", "flow": 1e-6, "duration": "2min"}
    events = [{"at": f"2022-11-07T00:{minute:02}"} | nothing for minute in (8, 14, 20)]
    case = listed(tmp_path, inp, pumps={}, valves=valves, events=events)
    with Loop(case) as loop:
        levels = [frame.levels[0] for frame in frames(loop, 31)]
    plain = plain_run(tmp_path / "town.inp", 30, ["Tank"], [])
    assert levels == pytest.approx(plain.levels[:, 0], abs=1e-4)


@pytest.mark.parametrize("kind", ["PRV", "PSV", "TCV", "PBV"])
@pytest.mark.parametrize(
    ("order", "state"), [(0, (True, 0)), ("CLOSED", (False, None)), ("OPEN", (True, None))]
)
def test_a_valve_at_zero_is_told_from_one_that_is_fixed(tmp_path, kind, order, state):
    inp = with_valve(kind, [(0, "OPEN"), (0, order), (5, 0), (6, "CLOSED")])
    case = listed(tmp_path, inp, pumps={})
    plant, day = Plant(case.boundary), case.boundary.conditions(0, 1)
    plant.hydraulics.impose(day.loads[0], day.heads[0])
    plant.solve()
    assert [*plant.state().links.values()] == [*plant.state().links.values()] == [state]
    plant.close()


def test_bands_open_a_valve_to_the_setting_that_lets_water_through(tmp_path):
    inp = with_valve("FCV", [(1, 0), (2, 55)])
    valves = {"P1": {"tank": "Tank", "start": 0.2, "stop": -0.2}}
    with Loop(town(tmp_path, inp, pumps={}, valves=valves)) as loop:
        flows = np.array([frame.interval.flow[0] for frame in frames(loop, 300)])
    assert set((1000 * flows).round(1)) == {0, 55}


def test_a_constant_power_pump_in_a_zone_that_is_cut_off_takes_no_absurd_power(tmp_path):
    inp = TOWN.replace("HEAD Curve", "POWER 20", 1).replace(" P1 Closed\n", " Main Closed\n")
    with Loop(listed(tmp_path, inp.replace("Header 0 0", "Header 0 -50"), pumps={})) as loop:
        frame = next(frames(loop, 1))
    assert plain_run(tmp_path / "town.inp", 1, [], ["P1"]).energy[0] * 60 > 1000
    assert frame.interval.power[0] == pytest.approx(20 / 0.75)
    assert frame.violations["hydraulic"]


def test_constant_power_pumps_in_series_deliver_whichever_starts_first(tmp_path):
    inp = TOWN.replace("P1 Suction Header HEAD Curve", "P1 Suction Between POWER 8")
    inp = inp.replace("P2 Suction Header HEAD Curve", "P2 Between Header POWER 8")
    inp = inp.replace(" Header 0 0", " Header 0 0\n Between 0 0")

    def flows_at_three(second_from):
        times = {"P1": "00:00-12:00", "P2": f"{second_from}-12:00"}
        pumps = {pump: {"timetable": [time]} for pump, time in times.items()}
        with Loop(listed(tmp_path, inp, pumps=pumps)) as loop:
            return [*frames(loop, 180)][-1].interval.flow[:2]

    together = flows_at_three("00:00")
    assert together.min() > 0.03
    assert flows_at_three("02:00") == pytest.approx(together, rel=0.05)
