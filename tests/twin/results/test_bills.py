"""The bill by meter and the limits that gave way, as the summary and the report give them."""

import json

import pytest
import yaml

from bill_by_hand import bill_by_hand
from support import TOWN, Simulated, command, town, write_town

BOTH = ["P1", "P2"]
DAYTIME = {"from": "07:00", "to": "20:00", "days": "mon-fri"}
CONTRACTS = {
    "start": "2022-10-29T00:00",  # the clocks go back, the weekend ends, and then the month
    "days": 4,
    "optimizer": "none",
    "tanks": {"Tank": {"limits": [1.5, 5.5], "setpoint": [5] * 6 + [3] * 6 + [5] * 3 + [3] * 9}},
    "pumps": {
        "P1": {"tank": "Tank", "start": 0.3, "stop": -0.3, "start_cost": 0.8},
        "P2": {"tank": "Tank", "start": 0.8, "stop": 0.2, "start_cost": 2.5},
    },
    "meters": {
        "West": {
            "pumps": ["P1"],
            "prices": {
                "table": [DAYTIME | {"price": 0.3}, {"price": 0.1}],
                "grid_fee": 0.02,
                "peak_charge": [
                    {"price": 6, "per": "month", "reached_kw": 25},
                    DAYTIME | {"price": 0.2, "per": "day", "window_minutes": 60},
                ],
            },
        },
        "East": {
            "pumps": ["P2"],
            "prices": {
                "table": [{"price": 0.04}],
                "daily_fee": 3,
                "peak_charge": [DAYTIME | {"price": 9, "per": "month"}],
            },
        },
    },
    "sources": {"Works": {"pumps": ["P1"], "cost": 0.05}, "Well": {"pumps": ["P2"], "cost": 0.01}},
}


def run(capsys, folder, **keys):
    out = folder / "out"
    status, shown, _ = command(capsys, "run", write_town(folder, **keys), "--out", out)
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    return status, shown, summary["baseline"], (out / "report.html").read_text(encoding="utf-8")


def test_the_bill_is_the_one_worked_out_by_hand(tmp_path, capsys):
    _, shown, arm, report = run(capsys, tmp_path, **CONTRACTS)
    scenario = yaml.safe_load((tmp_path / "town.yaml").read_text(encoding="utf-8"))
    by_hand = bill_by_hand(tmp_path / "out" / "baseline.csv", scenario)
    assert (by_hand > 0).all(axis=None)
    assert arm["cost"] == pytest.approx(by_hand.sum(axis=None), rel=1e-6)
    assert arm["bill"] == pytest.approx(by_hand.sum().to_dict(), rel=1e-6)
    for meter, items in by_hand.iterrows():
        assert {i: arm["meters"][meter][i] for i in items.index} == pytest.approx(dict(items), 1e-6)
        assert f"{items['peaks']:.2f}" in report
    assert arm["sources"]["Well"]["cost"] == pytest.approx(by_hand["water"]["East"], rel=1e-6)
    assert list(arm["pumps"]) == BOTH
    assert "of which peaks" in shown


def test_a_bill_of_energy_alone_needs_no_more_tags(tmp_path):
    plain = Simulated(town(tmp_path))
    assert "Meters.Main.Power" not in plain.samples
    assert plain.account["bill"]["energy"] == plain.account["meters"]["Main"]["cost"] > 0
    assert plain.account["bill"]["energy"] == plain.account["cost"]


def test_bought_water_that_is_taken_out_of_store_is_paid_for(tmp_path):
    def adjusted(setpoint):
        free = {"table": [{"price": 0}]}
        keys = {"prices": free, "sources": {"Bulk": {"reservoir": "Source", "cost": 0.5}}}
        tanks = {"Tank": {"limits": [1.5, 5.5], "setpoint": setpoint}}
        return Simulated(town(tmp_path, tanks=tanks, **keys)).account

    full, empty = adjusted(5), adjusted(2)
    assert empty["cost"] < 0.7 * full["cost"]
    for arm in (full, empty):
        assert arm["adjusted_cost"] == pytest.approx(0.5 * arm["demand_m3"], rel=1e-4)


def test_the_report_names_the_limit_that_gave_way_to_supply(tmp_path, capsys):
    keys = {
        "optimizer": "none",
        "meters": {"<All>": {"pumps": BOTH, "max_power": 30}},
        "sources": {"Well": {"pumps": BOTH, "max_daily_m3": 600}},
        "expect": {"max_violation_minutes": {"power_cap": 0, "daily_volume": 0}},
    }
    status, shown, arm, report = run(capsys, tmp_path, **keys)
    words = "gave way to supply, as tank Tank was at its lower limit"
    assert f"`sources.Well.max_daily_m3` {words}" in shown and words in report
    assert [(k["kind"], k["name"]) for k in arm["broken_limits"]] == [("daily_volume", "Well")]
    assert arm["unserved_m3"] == 0
    assert status == 1 and "1 met, 1 failed" in shown
    assert "<All>" not in report


@pytest.mark.parametrize(
    ("keys", "kind", "key"),
    [
        ({"min_flow": 10}, "source_flow", "min_flow"),
        ({"max_changes_per_day": 1}, "source_changes", "max_changes_per_day"),
        ({"max_ramp": 1}, "source_ramp", "max_ramp"),
    ],
)
def test_each_limit_of_a_source_has_its_kind_and_its_tag(tmp_path, keys, kind, key):
    result = Simulated(town(tmp_path, sources={"Well": {"pumps": BOTH} | keys}))
    assert [k for k, minutes in result.account["violations"].items() if minutes] == [kind]
    assert result[f"Violations.{kind.title().replace('_', '')}"].any()
    assert f"`sources.Well.{key}` is not kept" in result.account["broken_limits"][0]["message"]
    switches = abs(result["Pumps.P1.Running"][1:] - result["Pumps.P1.Running"][:-1]).sum()
    assert result["Sources.Well.Changes"][-1] == switches


@pytest.mark.parametrize(("least", "broken"), [(0.1, 0), (0.9, 1)])
def test_turnover_is_what_the_level_falls_in_a_day(tmp_path, least, broken):
    tanks = {"Tank": {"limits": [1.5, 5.5], "setpoint": 3.5, "min_turnover": least}}
    result = Simulated(town(tmp_path, tanks=tanks))
    levels = result["Tanks.Tank.Level"]
    fallen = (levels[:-1] - levels[1:]).clip(min=0).sum()
    assert result["Tanks.Tank.Turnover"][-2] == pytest.approx(fallen / 6, rel=1e-3)
    assert result.account["violations"]["turnover"] == broken


def test_a_pump_that_the_plc_does_not_run_is_named(tmp_path):
    pumps = {"P1": {"tank": "Tank", "start": 0.3, "stop": -0.3}}
    meters = {"East": {"pumps": "P2", "max_power": 5}}
    case = town(tmp_path, TOWN.replace(" P2 Closed\n", ""), pumps=pumps, meters=meters)
    assert any("cannot hold P2 back to keep the meter East" in note for note in case.notes)
    assert "the PLC does not run P2" in Simulated(case).account["broken_limits"][0]["message"]
