import json
import math
from itertools import groupby, product

import numpy as np
import pytest

from plain_epanet import plain_run
from pumptwin import InputError
from pumptwin.controller.plan import RUN
from pumptwin.optimizer.planners.well_fields import search as search_module
from pumptwin.optimizer.planners.well_fields.areas import influence_areas
from pumptwin.optimizer.planners.well_fields.indices import entropy, resilience
from pumptwin.optimizer.planners.well_fields.linearized import LinearizedSolver
from pumptwin.optimizer.planners.well_fields.planner import WellFieldsPlanner
from pumptwin.twin.model.districts import pumps_by_header
from pumptwin.twin.sim.loop import Loop
from support import TOWN, Simulated, command, first_plan, town, write_series

FACTORS = (0.4, 1.5, 0.8, 1.2)
PUMPS, TAPS = ["A1", "A2", "A3", "B1", "B2", "C1"], ["N1", "N2", "N3", "N4", "N5"]

# Three stations on a ring. A1 and A2 are identical.
RING = f"""[JUNCTIONS]
 A 0 0
 B 0 0
 C 0 0
 N1 10 20 day
 N2 14 25 day
 N3 12 15 day
 N4 16 20 day
 N5 11 20 day
[RESERVOIRS]
 WellsA 0
 WellsB -2
 WellsC 1
[PIPES]
 OutA A N1 200 300 120
 OutB B N3 200 300 120
 OutC C N5 200 300 120
 L12 N1 N2 900 250 120
 L23 N2 N3 900 250 120
 L34 N3 N4 900 200 120
 L45 N4 N5 900 200 120
 L51 N5 N1 900 200 120
[PUMPS]
 A1 WellsA A HEAD Duty
 A2 WellsA A HEAD Duty
 A3 WellsA A HEAD Small
 B1 WellsB B HEAD Large
 B2 WellsB B HEAD Small
 C1 WellsC C HEAD Duty
[CURVES]
 Duty 42 46
 Small 22 47
 Large 0 66
 Large 60 50
 Large 100 24
 Good 10 50
 Good 55 84
 Good 100 55
[ENERGY]
 Global Efficiency 70
 Pump B1 Efficiency Good
[PATTERNS]
 day {" ".join(map(str, FACTORS))}
[TIMES]
 Pattern Timestep 6:00
[OPTIONS]
 Units LPS
"""


def ring(folder, inp=RING, optimizer=None, limits=None, **keys):
    own = {
        "tanks": None,
        "pumps": {pump: {} for pump in PUMPS},
        "limits": {"min_pressure": 25} | (limits or {}),
        "optimizer": {"method": "well-fields"} | (optimizer or {}),
    }
    return town(folder, inp, **own | keys)


def closed_loop(case):
    with WellFieldsPlanner(case) as planner:
        run = Simulated(case, planner)
    return run, np.column_stack([run[f"Pumps.{pump}.Running"] for pump in PUMPS])


def broken(run):
    return {kind: minutes for kind, minutes in run.account["violations"].items() if minutes}


@pytest.fixture(scope="module")
def least_energy(tmp_path_factory):
    """A day's kWh if each demand gets the best of all combinations, by EPANET alone."""
    inp = tmp_path_factory.mktemp("ring") / "ring.inp"
    inp.write_text(RING)
    minutes = []
    for factor in FACTORS:
        every = [*product((0, 1), repeat=len(PUMPS))][1:]
        runs = (plain_run(inp, 1, TAPS, PUMPS, [states], [factor]) for states in every)
        minutes.append(min(run.energy[0] for run in runs if run.levels[1].min() >= 25))
    return 360 * sum(minutes)


def test_the_day_equals_exhaustive_search_and_its_own_prediction(tmp_path, least_energy):
    run, states = closed_loop(ring(tmp_path))
    assert run.account["energy_kwh"] == pytest.approx(least_energy, rel=1e-3)
    assert broken(run) == {}
    assert run.plans[0][1].cost == pytest.approx(run.account["cost"], rel=1e-3)
    plain = plain_run(tmp_path / "town.inp", 1440, TAPS, PUMPS, states)
    assert plain.energy.sum() == pytest.approx(run.account["energy_kwh"], rel=1e-3)


def test_the_prediction_has_the_peak_charge(tmp_path):
    prices = {"table": [{"price": 0.1}], "peak_charge": {"price": 2, "per": "day"}}
    run, _ = closed_loop(ring(tmp_path, prices=prices))
    assert run.account["cost"] > 0.1 * run.account["energy_kwh"] + 100
    assert run.plans[0][1].cost == pytest.approx(run.account["cost"], rel=1e-3)


@pytest.mark.parametrize("search", ["linearized", "genetic"])
def test_the_other_searches_come_close_and_repeat(tmp_path, monkeypatch, least_energy, search):
    monkeypatch.setattr(search_module, "_LARGE", 0)
    keys = {"well_fields": {"search": "genetic"}} if search == "genetic" else {}
    flat = {"unit": "EUR/kWh", "table": [{"price": 1}]}
    first, second = (first_plan(ring(tmp_path, optimizer=keys, prices=flat)) for _ in range(2))
    assert first.status == "feasible"
    assert least_energy * 0.999 < first.cost < least_energy * 1.02
    assert (first.plan.start == second.plan.start).all()


def test_the_linearized_network_is_close_to_epanet_one_switch_away(tmp_path):
    """With a reducing valve, a curve of many points and a pump of constant power."""
    inp = RING.replace("C HEAD Duty", "C POWER 15").replace(" Large 60", " Large 30 62\n Large 60")
    inp += "[JUNCTIONS]\n Vale -20 5\n[VALVES]\n V N2 Vale 150 PRV 30\n"
    case = ring(tmp_path, inp)
    with Loop(case) as loop, WellFieldsPlanner(case) as planner:
        solver = planner.search(planner.horizon(loop.situation()))[0].peak
        solver.set_plant()
        linearized = LinearizedSolver(solver, solver.solve((1, 1, 1, 0, 1)), caution=0)
        near = [(1, 1, 1, 0, 1), (1, 0, 1, 0, 1), (1, 1, 1, 1, 1), (2, 1, 1, 0, 1)]
        for guess, exact in zip(linearized(near), solver(near), strict=True):
            assert guess.power == pytest.approx(exact.power, rel=0.01)
            assert guess.slack.min() == pytest.approx(exact.slack.min(), abs=0.6)


@pytest.mark.parametrize("start", ["2022-03-27T00:00", "2022-10-30T00:00"])
def test_starts_and_timers_are_kept_through_replans_and_clock_changes(tmp_path, start):
    jagged = RING.replace("day 0.4 1.5 0.8 1.2", "day 0.4 1.5 0.4 1.2").replace("6:00", "3:00")
    plc = {"min_run_minutes": 240, "min_rest_minutes": 200, "duty_rotation": True}
    keys = {"optimizer": {"replan_every": 800}, "limits": {"max_starts_per_day": 1}}
    run, states = closed_loop(ring(tmp_path, jagged, start=start, plc=plc, **keys))
    assert broken(run) == {}
    assert {plan.status for _, plan in run.plans} == {"feasible"}
    assert np.ptp(states.sum(axis=1)) > 0
    for column in states.T:
        spells = [(on, len([*minutes])) for on, minutes in groupby(column)][1:-1]
        assert all(minutes >= (240 if on else 200) for on, minutes in spells)


def test_staggered_starts_are_done_when_the_hour_comes(tmp_path):
    pumps = {pump: {"running": True} for pump in PUMPS}
    run, _ = closed_loop(ring(tmp_path, pumps=pumps, plc={"stagger_minutes": 3}))
    assert broken(run) == {}


def test_the_velocity_limit_is_watched_and_planned_for_in_us_units(tmp_path):
    def fastest(run):
        """ft/s in the three delivery pipes, from the stations' gpm."""
        gpm = max(run[f"Stations.{name}.Flow"].max() for name in "ABC")
        return gpm / 448.831 / (math.pi / 4 * (0.3 / 0.3048) ** 2)

    only_b = {pump: {"timetable": "1" * 24 if "B" in pump else "0" * 24} for pump in PUMPS}
    limits = {"min_pressure": 35, "max_velocity": 3.3}
    case = ring(tmp_path, units="us", limits=limits, pumps=only_b, plc={"standby": False})
    fixed, (planned, _) = Simulated(case), closed_loop(case)
    assert fastest(planned) <= 3.3 < fastest(fixed)
    assert broken(fixed)["velocity"] == 1080  # all but the night
    assert broken(planned) == {}


def test_a_standby_covers_a_surge_and_is_released_after_it(tmp_path):
    surge = {"type": "demand_change", "at": "2022-11-07T13:00", "duration": "2h", "factor": 1.7}
    run, states = closed_loop(ring(tmp_path, events=[surge]))
    planned = run.plans[0][1].plan.start[:, 12] == RUN
    assert 1 <= broken(run)["pressure"] <= 3
    assert states[840].sum() > planned.sum()
    assert (states[960] == planned).all()
    called = [event for event in run.events if event.kind == "standby_called"]
    assert len(called) == states[840].sum() - planned.sum()


def test_under_other_methods_a_timetable_is_followed_whatever_the_pressure(tmp_path):
    only_a = {pump: {"timetable": "1" * 24 if "A" in pump else "0" * 24} for pump in PUMPS}
    plain, guarded = (
        Simulated(ring(tmp_path, pumps=only_a, optimizer={"method": "none"}, plc=plc))
        for plc in ({}, {"standby": True})
    )
    assert broken(plain)["pressure"] >= 360
    assert broken(guarded).get("pressure", 0) < 10


def test_a_plan_does_without_a_tripped_pump(tmp_path):
    assert (first_plan(ring(tmp_path)).plan.start[PUMPS.index("B1")] == RUN).any()
    trip = {"type": "pump_trip", "at": "2022-11-07T00:00", "pump": "B1"}
    run, _ = closed_loop(ring(tmp_path, events=[trip]))
    assert broken(run) == {}


def test_the_plan_does_not_depend_on_the_future(tmp_path):
    def plan(coming):
        demand = write_series(tmp_path / "d.csv", "L/s", [70] * 192 + [coming] * 24, "2022-10-30")
        return first_plan(ring(tmp_path, demand=demand)).plan.start

    assert (plan(40) == plan(140)).all()


def test_a_limit_out_of_reach_is_named(tmp_path):
    proposal = first_plan(ring(tmp_path, limits={"min_pressure": {"*": 25, "N4": 60}}))
    assert proposal.status == "infeasible"
    assert "pressure (node N4 at 00:00)" in proposal.message


def test_a_node_belongs_to_the_station_behind_its_greatest_inflow(tmp_path):
    site = ring(tmp_path).site
    flows = {"OutA": 50, "OutB": 30, "L12": 10, "L23": -15, "L51": -20, "L45": 0}
    by_link = np.array([flows.get(link, 0) / 1000 for link in site.network.link_ids])
    areas = influence_areas(site, pumps_by_header(site), by_link)
    found = dict(zip(site.network.node_ids, areas.tolist(), strict=True))
    assert [found[name] for name in ("N1", "N2", "N3", "N5", "C")] == [0, 1, 1, 0, 2]
    assert found["N4"] in (0, 1)  # nothing flows to it, so it joins a neighbour


def test_the_indices_of_a_fork_by_hand(tmp_path):
    fork = """[JUNCTIONS]\n Fork 0 0\n Left 5 10\n Right 10 30\n[RESERVOIRS]\n Wells 2
[PIPES]\n L Fork Left 1 900 140\n R Fork Right 1 900 140
[PUMPS]\n P Wells Fork HEAD Curve\n[CURVES]\n Curve 40 48\n[OPTIONS]\n Units LPS\n"""
    for length, lost in ((1, 0), (1e6, 10.667e6 * (0.03 / 140) ** 1.852 / 0.9**4.871)):
        inp = fork.replace("Right 1 900", f"Right {length} 900")
        with Loop(ring(tmp_path, inp, pumps={"P": {}})) as loop:
            loop.advance(1)
            spare = 10 * (50 - 30) + 30 * (50 - 35)
            assert resilience(loop.plant.hydraulics) == pytest.approx(1 - 30 * lost / spare, 1e-3)
            shares = np.array([0.25, 0.75])
            assert entropy(loop.plant.hydraulics) == pytest.approx(-shares @ np.log(shares), 1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"inp": TOWN, "pumps": {"P1": {}}}, "has the tank 'Tank'"),
        ({"pumps": None}, "like {A1: {}, A2: {}}"),
        ({"limits": {"min_pressure": None}}, "limits.min_pressure"),
        ({"plc": {"duty_rotation": [["A1", "B1"]]}}, "only identical ones"),
    ],
)
def test_what_does_not_suit_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError) as error:
        WellFieldsPlanner(ring(tmp_path, **keys))
    assert words in str(error.value)


def test_init_keeps_the_models_own_day_and_the_report_has_the_map(tmp_path, capsys):
    places = "".join(f" {name} {n} {n % 3}\n" for n, name in enumerate([*TAPS, *"ABC"]))
    controls = " LINK C1 CLOSED AT CLOCKTIME 1 AM\n LINK C1 0.9 AT CLOCKTIME 5:30 AM\n"
    inp, scenario = tmp_path / "ring.inp", tmp_path / "ring.yaml"
    inp.write_text(f"{RING}[CONTROLS]\n{controls}[COORDINATES]\n{places}")
    assert command(capsys, "init", inp, "--out", scenario)[0] == 0
    assert "\n  standby: true" in scenario.read_text()
    assert command(capsys, "run", scenario, "--out", tmp_path / "out")[0] == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    own = plain_run(inp, 1440, [], PUMPS).energy.sum()
    assert summary["baseline"]["energy_kwh"] == pytest.approx(own, rel=1e-3)
    assert summary["optimized"]["energy_kwh"] < own
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("Influence areas", "markers+text", "Flow entropy, mean"))


def test_check_solves_the_start_with_the_timetables_pumps_on(capsys):
    status, shown, _ = command(capsys, "check", "well-fields")
    assert (status, "Warning" in shown) == (0, False)
