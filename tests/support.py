"""What many tests need."""

import math
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import pytest
import yaml

from pumptwin.app.cli import main
from pumptwin.app.runs.batch import run_arm
from pumptwin.app.runs.record import create_store
from pumptwin.optimizer.planners.registry import open_planner
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.results.accounts import summarize
from pumptwin.twin.scenario import load_scenario
from pumptwin.twin.sim.loop import Loop

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")

ZONE_WEEK = SHARED / "scenarios" / "zone-week.yaml"

# One reservoir, two identical pumps, two consumers and a tank of 314 m2.
TOWN = """[JUNCTIONS]
 Suction 0 0
 Header 0 0
 Low 10 12 day
 High 20 8 day
[RESERVOIRS]
 Source 10
[TANKS]
 Tank 50 3 0.5 6 20 0
[PIPES]
 Intake Source Suction 10 400 130
 Main Header Low 500 300 130
 Cross Low High 400 250 130
 Riser High Tank 300 300 130
[PUMPS]
 P1 Suction Header HEAD Curve
 P2 Suction Header HEAD Curve
[STATUS]
 P1 Closed
 P2 Closed
[PATTERNS]
 day 0.5 0.5 1.4 1.3 1.0 1.0 1.5 0.8
[CURVES]
 Curve 32 46
[TIMES]
 Duration 24:00
 Pattern Timestep 3:00
[OPTIONS]
 Units LPS
"""
TANK_AREA = math.pi * 10**2

TOWN_SCENARIO = {
    "network": "town.inp",
    "start": "2022-11-07T00:00",
    "timezone": "Europe/Stockholm",
    "prices": {
        "unit": "EUR/kWh",
        "table": [{"from": "06:00", "to": "22:00", "price": 0.3}, {"price": 0.1}],
    },
    "tanks": {"Tank": {"limits": [1.5, 5.5], "setpoint": 3.5}},
    "pumps": {
        "P1": {"tank": "Tank", "start": 0.3, "stop": -0.3},
        "P2": {"tank": "Tank", "start": 0.8, "stop": 0.2},
    },
    "limits": {"max_starts_per_day": 4},
    "optimizer": {"population": 24, "generations": 25},
}


def write_town(folder, inp=TOWN, **keys):
    """Write the small town's files and return its scenario's path. A key of None is left out."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "town.inp").write_text(inp, encoding="utf-8")
    scenario = {key: value for key, value in (TOWN_SCENARIO | keys).items() if value is not None}
    path = folder / "town.yaml"
    path.write_text(yaml.safe_dump(scenario, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


def town(folder, inp=TOWN, **keys):
    return Case(load_scenario(write_town(folder, inp, **keys)))


def write_series(path, header, values, start="2022-11-07T00:00+01:00", minutes=60):
    first = datetime.fromisoformat(start)
    rows = (
        f"{(first + timedelta(minutes=minutes * n)).isoformat()},{v}" for n, v in enumerate(values)
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([f"time,{header}", *rows]) + "\n", encoding="utf-8")
    return {"file": path.name}


def first_situation(case):
    with Loop(case) as loop:
        return loop.situation()


def first_plan(case):
    with closing(open_planner(case)) as planner:
        return planner.plan(first_situation(case))


class Simulated:
    """One arm of a case, run to its end in memory. Index it by tag."""

    def __init__(self, case, planner=None):
        self.store = create_store(":memory:", case)
        run_arm(case, self.store, "baseline", planner)
        self.samples = self.store.samples("baseline", 0, case.clock.minutes)
        self.account = summarize(self.store)["baseline"]
        self.events = self.store.events("baseline")
        self.plans = self.store.plans("baseline")
        self.end_levels = self.store.checkpoint("baseline")["levels"]

    def __getitem__(self, tag):
        return self.samples[tag]


def command(capsys, *arguments):
    """Run the command line in this process. Return its exit status, output and error output."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code, *capsys.readouterr()
