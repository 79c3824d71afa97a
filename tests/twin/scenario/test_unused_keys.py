"""A key that is reported as unused changes no plan."""

import numpy as np
import pytest

from pumptwin.optimizer.encodings.triggers import SCHEMES
from pumptwin.twin.scenario import load_scenario
from pumptwin.twin.scenario.unused_keys import TRIGGER_METHODS, unused_key_notes, unused_keys
from support import command, first_plan, town, write_town

SMALL = {"population": 8, "generations": 3}
ODD = {
    "points": 48,
    "peaks": 2,
    "harmonics": 5,
    "encoding": "binary",
    "stages": "ea",
    "second_weight": 0.9,
    "trunk_main": {"step_minutes": 15},
    "well_fields": {"search": "genetic"},
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "used"),
    [
        ("curve", {"points"}),
        ("fourier", {"points", "harmonics"}),
        ("key-parameter", {"points", "peaks"}),
        ("rftl", set()),
        ("schedule", {"encoding"}),
        ("trunk-main", {"trunk_main"}),
    ],
)
def test_what_is_reported_changes_no_plan(tmp_path, method, used):
    plain = SMALL | {"method": method}
    unused = unused_keys(town(tmp_path, optimizer=plain | ODD).settings)
    assert set(unused) == {f"optimizer.{key}" for key in ODD.keys() - used}
    idle = {key: value for key, value in ODD.items() if key not in used}
    without, given = (first_plan(town(tmp_path, optimizer=plain | keys)) for keys in ({}, idle))
    assert np.array_equal(without.plan.start, given.plan.start)
    assert without.cost == pytest.approx(given.cost)


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ([], []),
        (["optimizer.method=none", "optimizer.plan_at=06:00"], ["plan_at", *SMALL]),
        (["optimizer.method=fixed", "optimizer.plan_at=06:00"], [*SMALL]),
        (["own_code.planner=mine.py:Mine", "optimizer.replan_every=1h"], [*SMALL]),
        (["optimizer.method=well-fields", "optimizer.workers=2"], [*SMALL, "workers"]),
        (
            ["optimizer.method=trunk-main", "optimizer.effort=quick", "optimizer.delay=5"],
            ["effort"],
        ),
        (["optimizer.method=well-fields", "optimizer.well_fields.search=genetic"], []),
        (["optimizer.method=variable-speed", "optimizer.stages=lm"], [*SMALL]),
        (["optimizer.second_objective=starts", "optimizer.second_weight=0.2"], []),
    ],
)
def test_a_key_may_depend_on_another(tmp_path, changes, keys):
    settings = load_scenario(write_town(tmp_path), changes).settings
    assert list(unused_keys(settings)) == [f"optimizer.{key}" for key in keys]


def test_every_trigger_scheme_is_known():
    assert set(TRIGGER_METHODS) == set(SCHEMES)


@pytest.mark.parametrize("name", ["check", "run", "plan"])
def test_the_commands_and_the_report_say_so(tmp_path, capsys, name):
    scenario = write_town(tmp_path, optimizer={"method": "fixed", "harmonics": 5})
    out = [] if name == "check" else ["--out", tmp_path / "out"]
    status, shown, _ = command(capsys, name, scenario, *out)
    assert status == 0 and "`optimizer.harmonics` is not used" in shown
    assert "no method 'fixed'" not in shown
    if out:
        assert "optimizer.harmonics" in (out[1] / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", ["trunk-main", "well-fields", "curve"])
def test_a_method_says_which_costs_and_limits_it_cannot_plan_for(tmp_path, method):
    changes = [
        f"optimizer={method}",
        "pumps.P1.start_cost=1",
        "meters.East={pumps: P2, max_power: 20, prices: {grid_fee: 0.1}}",
        "sources.Well={pumps: P1, max_daily_m3: 0}",
    ]
    notes = unused_key_notes(load_scenario(write_town(tmp_path), changes).settings)
    keys = "`meters.East.max_power`, `pumps.P1.start_cost`, `sources.Well.max_daily_m3`."
    assert [keys in note for note in notes] == ([] if method == "curve" else [True])
