"""A plant that glides between solutions, against EPANET solving each minute."""

import json

import numpy as np
import pytest

from plain_epanet import plain_run
from pumptwin.app.runs.batch import load_case, run_case
from pumptwin.twin.plant import lazy
from pumptwin.twin.results.store import RunStore
from pumptwin.twin.scenario.solving import Solving
from pumptwin.twin.sim.loop import Loop
from support import TOWN, command, town, write_series, write_town


def rule(premise, other="SYSTEM TIME >= 0"):
    return (
        f"[RULES]\nRULE on\nIF {premise}\nAND {other}\nTHEN PUMP P1 STATUS IS OPEN\n"
        "RULE off\nIF TANK Tank LEVEL > 3.3\nTHEN PUMP P1 STATUS IS CLOSED\n"
    )


LEVELS = "[CONTROLS]\nLINK P1 OPEN IF NODE Tank BELOW 2.5\nLINK P1 CLOSED IF NODE Tank ABOVE 3.5\n"
CLOCK = "[CONTROLS]\nLINK P1 1.05 AT CLOCKTIME 1:40:30 AM\nLINK P1 CLOSED AT TIME 9:10\n"
CONE = "[CURVES]\nCone 0 0\nCone 2.7 500\nCone 3.2 700\nCone 6 2500\n"
MODELS = {
    "levels": TOWN + LEVELS,
    "clock": TOWN + CLOCK,
    "pressures": TOWN
    + "[CONTROLS]\nLINK P1 OPEN IF NODE High BELOW 32\nLINK P1 CLOSED IF NODE High ABOVE 34\n",
    "pattern": TOWN.replace("HEAD Curve", "HEAD Curve PATTERN on", 1) + "[PATTERNS]\non 1 0 0.95\n",
    "volume curve": TOWN.replace("6 20 0", "6 20 0 Cone") + CONE + LEVELS,
    "rule on level": TOWN + rule("TANK Tank LEVEL < 2.6"),
    "rule on pressure": TOWN + rule("JUNCTION High PRESSURE < 32.4"),
    "rule on time": TOWN + rule("SYSTEM CLOCKTIME > 4:20 AM", "SYSTEM CLOCKTIME < 4:30 AM"),
    "rule on flow": TOWN + rule("PIPE Riser FLOW > 25", "PUMP P1 STATUS IS CLOSED"),
    "rule on drain time": TOWN + rule("TANK Tank DRAINTIME < 8"),
}
UNLISTED = {"pumps": {}, "tanks": {}, "limits": {}}


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(lazy, "FEWEST_NODES", 0)


def run(case, solving, minutes=900, each_minute=lambda loop: None):
    """Return the frames, and the solves that they took."""
    frames = []
    with Loop(case, solving=solving) as loop:
        for _ in range(minutes):
            loop.advance(1)
            each_minute(loop)
            frames.append(loop.frame)
        return frames, loop.plant.hydraulics.solves


def large_town(nodes):
    """The town with a street of junctions that draw nothing."""
    junctions = "".join(f" J{n} 10 0\n" for n in range(nodes))
    pipes = "".join(f" S{n} {f'J{n - 1}' if n else 'Low'} J{n} 5 150 130\n" for n in range(nodes))
    return TOWN.replace("[RESERVOIRS]", junctions + "[RESERVOIRS]").replace(
        "[PUMPS]", pipes + "[PUMPS]"
    )


@pytest.mark.parametrize("name", MODELS)
def test_it_follows_the_inps_controls_as_epanet_does(tmp_path, any_size, name):
    frames, solves = run(town(tmp_path, MODELS[name], **UNLISTED), Solving.WHEN_NEEDED)
    plain = plain_run(tmp_path / "town.inp", 900, ["Tank"], ["P1", "P2"])
    assert plain.energy.sum() > 20
    assert [f.levels[0] for f in frames] == pytest.approx(plain.levels[:-1, 0], abs=0.001)
    assert sum(f.interval.power.sum() for f in frames) / 60 == pytest.approx(
        plain.energy.sum(), rel=0.001
    )
    assert solves < 200 or name == "rule on drain time"  # which cannot be foreseen


def at(time, kind, **keys):
    return {"at": f"2022-11-07T{time}", "type": kind, **keys}


TROUBLES = {
    "trip and leak": {
        "events": [
            at("02:07", "pump_trip", pump="P1", duration="3h"),
            at("06:13", "burst", node="Low", flow=15, duration="2h"),
        ]
    },
    "empty": {"tanks": {"Tank": {"initial_level": 1}}, "pumps": {}},
    "full": {"inp": TOWN.replace("P1 Closed", "P1 Open").replace("50 3 ", "50 5.5 "), **UNLISTED},
    "pressure": {"limits": {"min_pressure": 33.4}},
    "spring": {
        "inp": TOWN + "[CONTROLS]\nLINK P1 OPEN AT CLOCKTIME 2:30 AM\n",
        "start": "2023-03-26T00:00",
        **UNLISTED,
    },
    "handed back": {
        "inp": TOWN + CLOCK,
        **UNLISTED,
        "pumps": {"P1": {}},
        "events": [at("01:00", "pump_trip", pump="P1", duration="2h")],
    },
    "age": {"quality": {"age": True, "warm_up_days": 0}},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TROUBLES)
def test_trouble_shows_as_when_each_minute_is_solved(tmp_path, any_size, name):
    case = town(tmp_path, **TROUBLES[name])
    exact, _ = run(case, Solving.EACH_MINUTE, 600)
    glided, solves = run(case, Solving.WHEN_NEEDED, 600)
    assert solves < 200 + sum(f.violations["overflow"] for f in exact)  # those are EPANET's own

    def figures(frame):
        interval = frame.interval
        ages = [sampled.mean for sampled in frame.quality.values()]
        flows = 1000 * np.array([interval.unserved, interval.spill, interval.leakage])
        return [*frame.levels, *flows, *frame.running, *ages]

    assert np.array([*map(figures, glided)]) == pytest.approx(
        np.array([*map(figures, exact)]), abs=0.005
    )
    assert [f.violations for f in glided] == [f.violations for f in exact]
    if kind := {"empty": "unserved", "full": "overflow", "pressure": "pressure"}.get(name):
        assert 0 < sum(f.violations[kind] for f in exact) < 600


def test_a_demand_that_changes_each_minute_costs_no_extra_solves(tmp_path, any_size):
    flows = 20 + np.sin(np.arange(1440))
    demand = write_series(tmp_path / "demand.csv", "Flow (L/s)", flows, minutes=1)
    _, solves = run(town(tmp_path, demand=demand), Solving.WHEN_NEEDED, 120)
    assert 120 <= solves <= 130


def test_looking_at_the_plant_changes_nothing(tmp_path, any_size):
    case = town(tmp_path, MODELS["levels"], **UNLISTED)
    alone, _ = run(case, Solving.WHEN_NEEDED, 400)
    watched, _ = run(case, Solving.WHEN_NEEDED, 400, lambda loop: loop.situation())
    assert [f.levels[0] for f in alone] == [f.levels[0] for f in watched]


@pytest.mark.parametrize(("nodes", "glides"), [(600, False), (700, True)])
def test_the_networks_size_decides(tmp_path, nodes, glides):
    _, solves = run(town(tmp_path, large_town(nodes)), None, 60)
    assert (solves < 60) == glides


@pytest.mark.slow
@pytest.mark.parametrize("solving", [Solving.WHEN_NEEDED, Solving.HELD])
def test_a_run_goes_on_in_the_way_that_it_began(tmp_path, capsys, solving):
    """A record from before the plant could glide notes no way."""
    scenario = write_town(tmp_path, large_town(1000), days=2, optimizer="none")

    def begin(folder, progress=None):
        case = load_case(scenario)
        case.solving = solving
        run_case(case, tmp_path / folder, progress=progress)

    def ctrl_c(stage, share):
        if share > 0.6:
            raise KeyboardInterrupt

    begin("whole")
    with pytest.raises(KeyboardInterrupt):
        begin("cut", ctrl_c)
    with RunStore.open(tmp_path / "cut" / "run.sqlite") as store:
        store.put(versions={"pumptwin": "0.0.9", "EPANET": "2.3.1"})
        store.query("DELETE FROM meta WHERE key = 'solving' AND value = ?", json.dumps("held"))
    assert command(capsys, "run", "--resume", "--out", tmp_path / "cut")[0] == 0
    whole, cut = ((tmp_path / name / "baseline.csv").read_bytes() for name in ("whole", "cut"))
    assert whole == cut
