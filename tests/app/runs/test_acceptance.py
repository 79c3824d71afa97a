import json
import shutil
from xml.etree import ElementTree

import pandas as pd
import pytest

import pumptwin
from support import ROOT, TANK_AREA, command, write_town

EXAMPLE = ROOT / "examples" / "acceptance.yaml"
IDLE = {"P1": {"timetable": []}}
TRIP = {"at": "2022-11-07T05:00", "type": "pump_trip", "pump": "P1", "duration": "1h"}


def failures(folder):
    cases = ElementTree.parse(folder / "junit.xml").iter("testcase")
    return {c.get("name"): c[0].get("message") for c in cases if c.find("failure") is not None}


def own(folder, role, body, **keys):
    method = "scan(self, given)" if role == "controller" else "plan(self, given)"
    code = f"import os, time\nclass {role.title()}:\n    def {method}:\n        {body}\n"
    blocks = {"own_code": {role: "mine.py", "scan_seconds": 1}, "optimizer": {"method": "fixed"}}
    scenario = write_town(folder, **blocks | keys)
    (folder / "mine.py").write_text(code)
    return scenario


def test_a_failure_names_its_first_minute_and_value(tmp_path, capsys):
    expect = {
        "level": {"Tank": [2.5, 6]},
        "min_reserve_hours": 9,
        "max_unserved_m3": 10,
        "max_starts_per_day": 0,
        "min_saving_percent": 5,
        "max_violation_minutes": {"level_high": 0, "level_low": 30},
        "tags": {"tag": "Zone.Demand", "max": 27, "from": "2022-11-07T12:00"},
    }
    scenario = write_town(tmp_path, pumps=IDLE, expect=expect)
    status, out, _ = command(capsys, "run", scenario, "--method", "none", "--out", tmp_path / "out")
    found = failures(tmp_path / "out")
    minute = int(0.5 * TANK_AREA / 0.6) + 1  # 10 L/s is 0.6 m3 a minute
    when = f"2022-11-07T{minute // 60:02}:{minute % 60:02}:00+01:00"
    level = 3 - minute * 0.6 / TANK_AREA
    assert status == 1
    assert found["Tanks.Tank.Level should be at least 2.5 and at most 6 m"].startswith(
        f"It is {level:.5g}"
    )
    assert when in found["Tanks.Tank.Level should be at least 2.5 and at most 6 m"]
    assert "T18:00" in found["Zone.Demand should be at most 27 L/s"]
    # The tank's 785 m3 last until 11:51, so from 02:52 on for under nine hours.
    assert "T02:52" in found["The reserve should be at least 9 h"]
    assert len(found) == 5
    assert when in out
    assert "3 met, 5 failed, 1 not judged" in out


@pytest.mark.parametrize(
    ("timed", "message"),
    [
        ({"alarm": "trip", "on": "P1"}, None),
        ({"alarm": "trip", "on": "P2"}, "T05:00:00+01:00 it never came"),
        ({"alarm": "level_low"}, "it came after"),
    ],
)
def test_an_alarm_in_time(tmp_path, timed, message):
    expect = {"alarms": timed | {"within": "10min", "of": "pump_trip"}}
    scenario = write_town(tmp_path, pumps=IDLE | {"P2": IDLE["P1"]}, events=TRIP, expect=expect)
    [verdict] = pumptwin.run(scenario, out=tmp_path / "out", method="none").summary["expectations"]
    assert message in verdict["failure"] if message else verdict["failure"] is None


@pytest.mark.parametrize(
    "expect",
    [
        {"level": {"Tnak": [1, 2]}},
        {"tags": {"tag": "Zone.Demnd", "max": 1}},
        {"max_violation_minutes": {"presure": 0}},
        {"alarms": {"alarm": "trips", "within": 1, "of": "pump_trip"}},
    ],
)
def test_an_expectation_that_could_never_fail_is_refused(tmp_path, expect):
    with pytest.raises(pumptwin.InputError, match=r"expect.*Did you mean"):
        pumptwin.run(write_town(tmp_path, expect=expect), out=tmp_path / "out", method="none")


@pytest.mark.slow
def test_the_example_passes_and_a_bad_controller_fails(tmp_path, capsys):
    assert command(capsys, "run", EXAMPLE, "--allow-code", "--out", tmp_path / "good")[0] == 0
    bad = tmp_path / "bad.py"
    shutil.copy(EXAMPLE.with_name("own_controller.py"), bad)
    bad.write_text(bad.read_text().replace("0.2, 0.5", "0.2, 0.0"))  # no deadband
    change = f"own_code.controller={bad}"
    run = ("run", EXAMPLE, "--allow-code", "--set", change, "--out", tmp_path / "bad")
    assert command(capsys, *run)[0] == 1
    assert all("Starts" in name for name in failures(tmp_path / "bad"))


def test_no_code_runs_without_consent(tmp_path, capsys):
    scenario = own(tmp_path, "controller", "pass")
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    for name in ("run", "plan", "compare", "serve"):
        status, _, error = command(capsys, name, scenario, "--out", tmp_path / "out")
        assert status == 2
        assert "--allow-code" in error
    assert {path.name for path in tmp_path.iterdir()} == {"mine.py", "town.inp", "town.yaml"}


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("1 / 0", "mine.py, line 4: ZeroDivisionError"),
        ("time.sleep(60)", "Controller.scan gave no answer in 1 s"),
        ("os._exit(3)", "ended its process"),
        ("'on'", "returned 'on', not a dict"),
        ("{'P7': True}", "named 'P7'"),
        ("{'P1': float('nan')}", "gave P1 nan"),
    ],
)
@pytest.mark.slow
def test_the_plc_takes_over_from_a_failing_controller(tmp_path, fault, message):
    body = f"return {fault} if given.time.hour >= 2 else print('hello') or {{'P2': True}}"
    result = pumptwin.run(own(tmp_path, "controller", body), out=tmp_path / "out", allow_code=True)
    [failure] = failures(result.folder).values()
    assert failure.startswith("At 2022-11-07T02:00")
    assert message in failure
    table = pd.read_csv(result.folder / "optimized.csv")
    assert table["Pumps.P2.Mode"][[119, 120]].tolist() == [2, 0]
    assert not any(result.summary["optimized"]["violations"].values())
    assert not (tmp_path / "__pycache__").exists()


def test_interlocks_hold_against_a_controller(tmp_path):
    scenario = own(tmp_path, "controller", "return {'P1': True, 'P2': True}")
    result = pumptwin.run(scenario, out=tmp_path / "out", allow_code=True)
    assert 5.5 <= pd.read_csv(result.folder / "optimized.csv")["Tanks.Tank.Level"].max() < 5.52


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("{'tanks': {'Tank': {'setpoint': [2 + 5 * p for p in given.prices]}}}", None),
        ("{'pumps': {'P1': {'stop': 9}}}", "stop (9) is above start"),
        ("{'tanks': {'Tank': {'limits': [0.5, 6]}}}", "returned 'limits'"),
        ("{'tanks': {'Tank': {'setpoint': 99}}}", "99 is outside the tank"),
        ("None", "returned None"),
    ],
)
def test_a_planners_answer_is_checked_like_a_scenario(tmp_path, answer, message):
    scenario = own(tmp_path, "planner", f"return {answer}")
    result = pumptwin.run(scenario, out=tmp_path / "out", allow_code=True)
    setpoints = pd.read_csv(result.folder / "plans.csv")["Tanks.Tank.Setpoint"]
    assert setpoints[[5, 6]].tolist() == ([3.5, 3.5] if message else [2.5, 3.5])
    assert all(message in text for text in failures(result.folder).values())
    assert len(failures(result.folder)) == bool(message)
    assert json.loads((result.folder / "summary.json").read_text())["method"] == "mine.py"


def test_code_that_cannot_load_is_bad_input(tmp_path):
    with pytest.raises(pumptwin.InputError, match=r"mine\.py, line 4: SyntaxError"):
        pumptwin.run(own(tmp_path, "controller", "return ("), out=tmp_path / "o", allow_code=True)


def with_timetables(folder, today, planned, **keys):
    """P1 runs from midnight until one time under the fixed settings, and until another by plan."""
    change = {"pumps": {"P1": {"timetable": [f"00:00-{planned}"]}}}
    pumps = {"P1": {"timetable": [f"00:00-{today}"]}}
    return own(folder, "planner", f"return {change}", pumps=pumps, **keys)


def test_leaving_the_town_dry_is_no_saving(tmp_path):
    scenario = with_timetables(tmp_path, "15:00", "01:00", expect={"min_saving_percent": 5})
    summary = pumptwin.run(scenario, out=tmp_path / "out", allow_code=True).summary
    assert summary["saving_percent"] > 5 and summary["baseline"]["unserved_m3"] == 0
    minutes = pd.read_csv(tmp_path / "out" / "optimized.csv")
    dry = minutes["Zone.Unserved"].sum() / minutes["Zone.Demand"].sum()
    assert summary["not_comparable"].endswith(f"0% of the demand unserved, and the plans {dry:.0%}")
    [failure] = failures(tmp_path / "out").values()
    assert failure == f"No saving can be stated: {summary['not_comparable']}."


def test_plans_that_serve_more_are_judged_by_their_figure_and_not_advised_against(tmp_path):
    scenario = with_timetables(tmp_path, "01:00", "15:00", expect={"min_saving_percent": -500})
    summary = pumptwin.run(scenario, out=tmp_path / "out", allow_code=True).summary
    assert summary["not_comparable"] and not failures(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "settings leave demand unserved in the model" in page
    assert f"arm serves {summary['baseline']['unserved_m3']:,.0f} m3 more" in page
    assert "little or nothing to gain" not in page


@pytest.mark.slow
def test_a_campaign_says_which_runs_have_no_saving(tmp_path, capsys):
    scenario = with_timetables(tmp_path, "15:00", "01:00", campaign={"draws": 2})
    run = ("campaign", scenario, "--allow-code", "--workers", 1, "--out", tmp_path / "out")
    assert "In 2 of 2 runs no saving can be stated" in command(capsys, *run)[1]
    reasons = pd.read_csv(tmp_path / "out" / "members.csv")["not_comparable"]
    assert reasons.str.contains("of the demand unserved").tolist() == [True, True]
