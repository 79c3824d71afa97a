from dataclasses import replace

import numpy as np
import pytest

from pumptwin.twin.sim.loop import Loop
from pumptwin.twin.sim.planning import Proposal
from pumptwin.twin.units import FOOT
from support import TANK_AREA, TOWN_SCENARIO, Simulated, town


class Raising:
    """Asks for a setpoint 0.5 m higher each time, and fails when told to."""

    def __init__(self, fails_at=None):
        self.fails_at, self.situations = fails_at, []

    def plan(self, situation):
        self.situations.append(situation)
        if situation.plant.minute == self.fails_at:
            raise RuntimeError("no licence")
        return Proposal(
            replace(situation.plan, setpoints=situation.plan.setpoints + 0.5), "feasible"
        )


@pytest.mark.parametrize(
    ("start", "optimizer", "hours"),
    [
        ("2022-11-07T00:00", {}, [0, 24]),
        ("2022-11-07T07:00", {}, [0, 24]),
        ("2022-11-07T00:00", {"plan_at": "14:00"}, [0, 14, 38]),
        ("2022-11-07T00:00", {"plan_at": "14:00", "replan_every": "12h"}, [0, 2, 14, 26, 38]),
        ("2022-10-30T00:00", {}, [0, 25]),
        ("2022-03-27T00:00", {"plan_at": "02:30"}, [0, 2.5, 25.5]),
    ],
)
def test_when_plans_are_made(tmp_path, start, optimizer, hours):
    run = Simulated(town(tmp_path, start=start, days=2, optimizer=optimizer), Raising())
    assert [minute / 60 for minute, _ in run.plans] == hours


def test_a_plan_acts_in_its_own_minute_and_state_carries_over(tmp_path):
    planner = Raising()
    run = Simulated(town(tmp_path, days=2), planner)
    assert run["Tanks.Tank.Setpoint"][[0, 1439, 1440]].tolist() == [4, 4, 4.5]
    assert planner.situations[1].plant.levels[0] == run["Tanks.Tank.Level"][1440]
    assert np.abs(np.diff(run["Tanks.Tank.Level"])).max() < 0.02


def test_a_failing_planner_leaves_the_fixed_settings(tmp_path):
    run = Simulated(town(tmp_path, days=3), Raising(fails_at=1440))
    assert run["Tanks.Tank.Setpoint"][::1440].tolist() == [4, 3.5, 4]
    [failure] = [event for event in run.events if event.kind == "plan_failed"]
    assert "no licence" in failure.message


def test_stepping_equals_running(tmp_path):
    case = town(tmp_path)
    with Loop(case) as loop:
        while not loop.finished:
            loop.advance(7)
        assert loop.plant.levels.tolist() == Simulated(case).end_levels


def test_violations_are_minutes_by_kind(tmp_path):
    tanks = {"Tank": {"limits": [2.5, 5.5], "reserve_hours": 6}}
    pumps = {"P1": {"timetable": ["20:00-20:10", "21:00-21:10", "22:00-22:10"]}}
    limits = {"max_starts_per_day": 1, "min_pressure": {"High": 32}, "end_level": "initial"}
    run = Simulated(town(tmp_path, tanks=tanks, pumps=pumps, limits=limits))
    violations = run.account["violations"]
    assert violations["level_low"] == (run["Tanks.Tank.Level"] < 2.48).sum() > 0
    assert violations["pressure"] == (run["Zone.MinPressure"] < 32).sum() > 0
    assert (violations["starts"], violations["end_level"], violations["level_high"]) == (2, 1, 0)
    assert 0 < violations["reserve"] < 1440
    first = next(event for event in run.events if event.kind == "violation_level_low")
    assert first.minute == int(0.52 * TANK_AREA / 0.6) + 1  # 10 L/s is 0.6 m3 a minute


def test_adjusted_cost_charges_for_water_taken_from_store(tmp_path):
    run = Simulated(town(tmp_path))
    gain = (run.end_levels[0] - 3) * TANK_AREA
    price = run.account["cost"] / (run.account["demand_m3"] + gain)
    assert run.account["adjusted_cost"] == pytest.approx(run.account["cost"] - gain * price)


def test_feet_above_sea_level_are_the_same_run(tmp_path):
    tanks = {"Tank": {"limits": [51.5 / FOOT, 55.5 / FOOT], "setpoint": 53.5 / FOOT}}
    pumps = {
        name: pump | {band: pump[band] / FOOT for band in ("start", "stop")}
        for name, pump in TOWN_SCENARIO["pumps"].items()
    }
    si = Simulated(town(tmp_path))
    us = Simulated(town(tmp_path, units="us", datum="elevation", tanks=tanks, pumps=pumps))
    assert us["Tanks.Tank.Level"] * FOOT - 50 == pytest.approx(si["Tanks.Tank.Level"])
    assert us["Zone.Demand"] == pytest.approx(si["Zone.Demand"] * 15.8503, rel=1e-5)
    assert us["Zone.MinPressure"] == pytest.approx(si["Zone.MinPressure"] * 1.422, rel=1e-3)
    assert us.account["adjusted_cost"] == pytest.approx(si.account["adjusted_cost"])


def test_rotation_shares_the_starts(tmp_path):
    tanks = {"Tank": {"setpoint": 3}}
    fixed = Simulated(town(tmp_path, days=3, tanks=tanks)).account
    rotating = Simulated(town(tmp_path, days=3, tanks=tanks, plc={"duty_rotation": True})).account
    assert fixed["starts"]["P2"] == 0
    assert abs(rotating["starts"]["P1"] - rotating["starts"]["P2"]) <= 1
    assert rotating["cost"] == pytest.approx(fixed["cost"], rel=1e-3)
