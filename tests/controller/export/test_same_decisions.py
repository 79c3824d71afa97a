"""The exported code, built with matiec, against the emulated PLC on seeded random scans."""

from collections import Counter

import numpy as np
import pytest
import yaml

from pumptwin.app.export.files import design_for
from pumptwin.controller.export.bench import Bench
from pumptwin.controller.export.interface import declare
from pumptwin.controller.export.structured_text import structured_text
from pumptwin.controller.plan import REST, RUN, Plan
from pumptwin.twin.model.site import Site
from pumptwin.twin.scenario import load_scenario
from soft_plc import SoftPlc, needs_matiec
from support import ZONE_WEEK, needs_shared

pytestmark = needs_matiec


def many_tanks(folder, **keys):
    """Five tanks of different heights, each with three pumps, an inlet valve and a bypass."""
    inp = ["[RESERVOIRS]", "Source 10", "[CURVES]", "Curve 32 60", "[OPTIONS]", "Units LPS"]
    tanks, pumps, valves = {}, {}, {}
    for n in (3, 0, 4, 1, 2):
        inp += ["[JUNCTIONS]", f"J{n} 0 5", "[TANKS]", f"T{n} {40 + n} 3 0.5 {5 + n} 20 0"]
        inp += ["[PIPES]", *(f"{name}{n} J{n} T{n} 100 200 130" for name in ("Main", "In", "By"))]
        inp += ["[PUMPS]", *(f"P{n}{k} Source J{n} HEAD Curve" for k in "abc")]
    above_sea, foot = keys.get("datum") == "elevation", 0.3048 if keys.get("units") == "us" else 1
    for n in range(5):
        floor = (40 + n) * above_sea
        table = (floor + 3 + np.sin(np.arange(24) / 4 + n)) / foot
        limits = [(floor + 1.1) / foot, (floor + 4.7 + n) / foot]
        tanks[f"T{n}"] = {"setpoint": table.round(2).tolist(), "limits": limits}
        for k, start in zip("abc", ((0.2, 0.5, 0.9), (0.9, 0.2, 0.2))[n % 2], strict=True):
            pumps[f"P{n}{k}"] = {"tank": f"T{n}", "start": start, "stop": start - 0.7}
        valves[f"In{n}"] = {"tank": f"T{n}", "start": 0.4, "stop": -0.4}
    pumps["P0a"] |= {"drive": {"min_speed": 0.6}, "closes": ["By0"]}
    pumps["P0b"] |= {"drive": {"min_speed": 0.7, "max_speed": 1.1}, "closes": ["By0"]}
    pumps["P1b"] |= {"opens": ["By1"], "min_run_minutes": 30, "min_rest_minutes": 0}
    pumps["P2a"] = {"tank": "T2", "timetable": ["22:10-06:07", "12:00-13:00"]}
    pumps["P3c"] = {"speeds": [0, 0.7, 0.9, 1] * 6, "drive": {"min_speed": 0.6}}
    valves["In4"] = {"timetable": ["03:00-15:00"]}
    (folder / "many.inp").write_text("\n".join(inp))
    scenario = {"network": "many.inp", "tanks": tanks, "pumps": pumps, "valves": valves}
    scenario |= {"start": "2022-11-07T00:00", "timezone": "UTC"} | keys
    (folder / "many.yaml").write_text(yaml.safe_dump(scenario, sort_keys=False))
    return design_for(Site(load_scenario(folder / "many.yaml")))


def in_rotation(folder):
    turns = [["P0a", "P0b", "P0c"], ["P1a", "P1b"], ["P2a", "P2b"], ["P4c", "P4a"]]
    timers = {"min_run_minutes": 6, "min_rest_minutes": 4, "stagger_minutes": 2}
    return many_tanks(folder, plc={"duty_rotation": turns, "frozen_minutes": 12} | timers)


def in_feet_above_sea(folder):
    plc = {"on_bad_level": "hold", "frozen_minutes": 8, "watchdog_minutes": 0}
    return many_tanks(folder, units="us", datum="elevation", plc=plc)


def with_a_plan_by_the_hour(folder):
    """Bands, timetables and speeds that change through the day, as planners make them."""
    plc = {"on_bad_level": "stop", "duty_rotation": [["P0a", "P0b"]], "min_rest_minutes": 3}
    design, random = many_tanks(folder, plc=plc), np.random.default_rng(5)
    on_tank = design.plc.wiring.tank[:, np.newaxis] >= 0
    start = random.uniform(-1, 1, (len(on_tank), 48))
    stop = start - random.uniform(0, 1, start.shape)
    timed = (random.random(start.shape) < 0.3) | ~on_tank
    start[timed] = stop[timed] = random.choice([RUN, REST], timed.sum())
    speeds = random.choice([np.nan, 0.0, 0.75, 0.9], (len(start), 24))
    design.plc.plan = Plan(random.uniform(2, 4, (5, 96)), start, stop, speeds)
    return design


def reference_week(folder):
    return design_for(Site(load_scenario(ZONE_WEEK)))


def random_inputs(design, at_rest, scans, seed):
    """Levels wander and leap, signals fail and stick, units trip, and operators interfere."""
    random, wiring = np.random.default_rng(seed), design.plc.wiring
    tanks, units = len(design.tanks), len(design.actuators)
    low, high = design.shown_levels(wiring.low), design.shown_levels(wiring.high)
    share, level, clock = np.full(tanks, 0.5), low, 0
    trouble, tripped = np.zeros(tanks, int), np.zeros(units, bool)
    healthy, wire_break, not_a_number, impossible, stuck, noisy = range(6)

    def now_and_then(chance, count):
        return random.random(count) < chance

    for _ in range(scans):
        clock = random.integers(1440) if random.random() < 0.01 else (clock + 1) % 1440
        share = (share + random.normal(0, 0.04, tanks)).clip(-0.04, 1.04)
        trouble = np.where(now_and_then(0.06, tanks), healthy, trouble)
        trouble = np.where(now_and_then(0.015, tanks), random.integers(1, 6, tanks), trouble)
        shown = np.where(trouble == noisy, random.random(tanks), share)
        level = np.where(trouble == stuck, level, low + shown * (high - low))
        # A level within a REAL's last digit of a limit is at that limit only in the block.
        level = level + 0.01 * (np.minimum(abs(level - low), abs(level - high)) < 1e-4)
        reading = np.select([trouble == not_a_number, trouble == impossible], [np.nan, -9], level)
        tripped = tripped ^ now_and_then(np.where(tripped, 0.05, 0.03 / units), units)
        modes = random.choice([0, 0, 0, 1, 2, 2], units)
        inputs = {
            "ClockMinute": clock,
            "Level": reading.astype(np.float32),
            "LevelFault": trouble == wire_break,
            "Inflow": random.choice([0, 0.05, -30, 30, 30], tanks),
            "Tripped": tripped,
            "ModeRequest": np.where(now_and_then(0.01, units), modes, -1),
            "StartRequest": now_and_then(0.03, units),
            "StopRequest": now_and_then(0.03, units),
            "SpeedRequest": now_and_then(0.03, units) * random.uniform(0.5, 1.2, units),
        }
        yield {name: inputs[name] for name in at_rest}


def compare(design, folder, scans, seed):
    """Assert that every output is the same in every scan. Return how often what happened."""
    (folder / "plc.st").write_text(structured_text(design, declare(design)), encoding="utf-8")
    block, bench, seen = SoftPlc(folder / "plc.st"), Bench(design), Counter()
    before = design.plc.memory.running
    for scan, inputs in enumerate(random_inputs(design, bench.at_rest(), scans, seed)):
        block.call(**inputs)
        expected = bench.scan(inputs)
        for name, values in expected.items():
            assert abs(block[name] - values.astype(float)).max() < 1e-9, (scan, name, values)
        seen["starts"] += (expected["Run"] & ~before).sum()
        seen["stopped by a trip"] += (before & inputs["Tripped"]).sum()
        seen["duties handed on"] += (expected["Duty"] != np.arange(len(before))).any()
        seen["at a limit"] += (block["AtLow"] | block["AtHigh"]).any()
        seen["stuck"] += (block["Unchanged"] > 0).any()
        seen.update(f"mode {mode}" for mode in set(expected["Mode"].tolist()))
        seen.update(f"signal {signal}" for signal in set(expected["Signal"].tolist()))
        before = expected["Run"]
    return seen


def test_a_day_of_random_scans(tmp_path):
    seen = compare(in_rotation(tmp_path), tmp_path, 1440, seed=1)
    assert len(seen) == 11 and min(seen.values()) > 5, seen


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "scans"),
    [
        pytest.param(reference_week, 40_000, marks=needs_shared),
        (in_rotation, 30_000),
        (in_feet_above_sea, 15_000),
        (with_a_plan_by_the_hour, 15_000),
    ],
)
def test_a_hundred_thousand_random_scans(tmp_path, make, scans):
    seen = compare(make(tmp_path), tmp_path, scans, seed=2)
    assert len(seen) == 11 and min(seen.values()) > 100, seen
