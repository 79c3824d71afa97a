import json
import re
import subprocess
import sys

import pandas as pd
import pytest

import pumptwin
from pumptwin.app.runs.exports import write_table
from support import TOWN, TOWN_SCENARIO, command, write_series, write_town


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    return pumptwin.run(write_town(folder / "in"), out=folder / "out", days=2)


def test_the_summary_follows_from_the_csv_files(finished):
    summary = json.loads((finished.folder / "summary.json").read_text())
    assert summary == finished.summary
    assert (summary["format"], summary["currency"]) == (1, "EUR")
    for arm in ("baseline", "optimized"):
        table, account = pd.read_csv(finished.folder / f"{arm}.csv"), summary[arm]
        assert table["time"].iloc[[0, -1]].tolist() == [
            "2022-11-07T00:00:00+01:00",
            "2022-11-08T23:59:00+01:00",
        ]
        power = table["Pumps.P1.Power"] + table["Pumps.P2.Power"]
        assert account["cost"] == pytest.approx((power * table["Energy.Price"]).sum() / 60)
        assert account["demand_m3"] == pytest.approx(table["Zone.Demand"].sum() * 0.06)
        running = table["Pumps.P1.Running"]
        assert account["starts"]["P1"] == (running > running.shift(fill_value=0)).sum()
    costs = [summary[arm]["adjusted_cost"] for arm in ("baseline", "optimized")]
    assert summary["saving_percent"] == pytest.approx(100 * (1 - costs[1] / costs[0]))


def test_plans_csv_holds_what_the_plc_followed(finished):
    plans = pd.read_csv(finished.folder / "plans.csv")
    hourly = pd.read_csv(finished.folder / "optimized.csv").iloc[::60]
    for tag in ("Tanks.Tank.Setpoint", "Pumps.P2.Start", "Pumps.P2.Stop"):
        assert plans[tag].tolist() == pytest.approx(hourly[tag].tolist())
    kinds = pd.read_csv(finished.folder / "events.csv")["kind"]
    assert kinds[~kinds.isin(["started", "stopped"])].tolist() == ["plan_loaded"] * 2


def test_the_report_leads_with_the_saving_and_needs_no_network(finished):
    page = (finished.folder / "report.html").read_text(encoding="utf-8")
    assert f"<h1>Planning saves {finished.summary['saving_percent']:.1f}%" in page
    assert not re.search(r"<(script|link|img)[^>]+(src|href)=\"http", page)


def test_users_text_stays_text(tmp_path, capsys):
    name = "</script><b>[red]"
    pumps = {name: TOWN_SCENARIO["pumps"]["P1"]}
    scenario = write_town(tmp_path, TOWN.replace("P1", name), pumps=pumps, title="<i>x</i>")
    status, out, _ = command(capsys, "plan", scenario, "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert status == 0
    assert name in out
    assert name not in page
    assert "<i>x</i>" not in page
    write_table(tmp_path / "t.csv", [{"=a": "@b", "c": -1}])
    assert (tmp_path / "t.csv").read_text() == "'=a,c\n'@b,-1\n"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("network=twon.inp", "twon.inp does not exist. Did you mean 'town.inp'"),
        ("demand.file=none.csv", "demand.file.*none.csv does not exist"),
        ("pumps.P3={}", "has no pump 'P3'"),
        ("network=broken.inp", "broken.inp, line 13"),
        ("limits.max_start=3", "Did you mean 'max_starts_per_day'"),
        ("demand.file=short.csv", "short.csv.*2022-11-07"),
        ("pumps.P1.stop=0.5", r"stop \(0.5\) is above start \(0.3\)"),
        ("optimizer.method=curves", "Did you mean 'curve'"),
        ("pumps={}", "nothing to optimize"),
        ("days", "key.path=value"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, capsys, change, message):
    scenario = write_town(tmp_path)
    (tmp_path / "broken.inp").write_text(TOWN.replace("Cross Low", "Cross Lwo"))
    write_series(tmp_path / "short.csv", "Flow (L/s)", [20] * 12)
    status, out, error = command(
        capsys, "run", scenario, "--set", change, "--out", tmp_path / "out"
    )
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert re.search(message, error)
    assert not (tmp_path / "out").exists()


def test_inputs_and_earlier_runs_are_left_alone(tmp_path, capsys, monkeypatch):
    scenario = write_town(tmp_path / "in")
    before = {path: path.read_bytes() for path in scenario.parent.iterdir()}
    monkeypatch.chdir(tmp_path)
    run = ("run", scenario, "--method", "none")
    assert [command(capsys, *run)[0] for _ in range(2)] == [0, 0]
    first, _ = sorted((tmp_path / "runs").iterdir())
    record = (first / "run.sqlite").read_bytes()
    (first / "notes.txt").write_text("mine")

    status, _, error = command(capsys, *run, "--out", first)
    assert status == 2
    assert "--overwrite" in error
    assert command(capsys, *run, "--out", first, "--overwrite", "--days", "0")[0] == 2
    assert (first / "run.sqlite").read_bytes() == record
    assert command(capsys, *run, "--out", first, "--overwrite", "--days", "2")[0] == 0
    assert json.loads((first / "summary.json").read_text())["days"] == 2
    assert (first / "notes.txt").read_text() == "mine"
    assert {path: path.read_bytes() for path in scenario.parent.iterdir()} == before
    assert {path.name for path in tmp_path.iterdir()} == {"in", "runs"}


def test_a_plan_needs_only_the_past_and_can_be_pasted_into_a_scenario(tmp_path):
    start = "2022-10-31T00:00+01:00"
    history = write_series(tmp_path / "demand.csv", "Flow (L/s)", [20] * 168, start)
    result = pumptwin.plan(write_town(tmp_path, demand=history), out=tmp_path / "plan")
    plan = result.summary["plan"]
    assert result.summary["feasible"]
    assert result.summary["cost"] < result.summary["baseline_cost"]
    assert len(pd.read_csv(tmp_path / "plan" / "plan.csv")) == 24

    changes = {
        f"{section}.{name}.{key}": value
        for section, members in plan.items()
        for name, block in members.items()
        for key, value in block.items()
    }
    write_series(tmp_path / "demand.csv", "Flow (L/s)", [20] * 192, start)
    run = pumptwin.run(tmp_path / "town.yaml", out=tmp_path / "run", method="none", changes=changes)
    assert run.summary["baseline"]["cost"] == pytest.approx(result.summary["cost"], rel=1e-3)


def test_a_limit_that_the_fixed_settings_break_too_is_named_but_no_failure(tmp_path, capsys):
    scenario = write_town(tmp_path, limits={"min_pressure": 60})
    status, out, _ = command(capsys, "plan", scenario, "--out", tmp_path / "plan")
    assert status == 0
    assert "break the limits on pressure" in " ".join(out.split())


@pytest.mark.slow
def test_no_feasible_plan(tmp_path, capsys):
    keys = {"pumps": {"P1": {}, "P2": {}}, "tanks": {}, "limits": {"min_pressure": 60}}
    small = {"method": "schedule", "population": 8, "generations": 4, "evaluator": "table"}
    scenario = write_town(tmp_path, **keys, optimizer=small)
    status, out, _ = command(capsys, "plan", scenario, "--out", tmp_path / "plan")
    assert status == 1
    assert "pressure" in out
    summary = pumptwin.run(scenario, out=tmp_path / "run").summary
    assert summary["plans"]["infeasible"] == 1
    assert "plan_infeasible" in (tmp_path / "run" / "events.csv").read_text()


def test_help_imports_nothing_heavy():
    code = "import sys, pumptwin.app.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "pydantic", "numba", "asyncua"} & set(loaded.stdout.split())


def test_a_trigger_plan_lists_its_levels(tmp_path, capsys):
    scenario = write_town(tmp_path, optimizer={"population": 12, "generations": 10})
    command(capsys, "plan", scenario, "--method", "ftl", "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "plan.csv")
    minutes = pd.read_csv(tmp_path / "out" / "optimized.csv")
    assert minutes.filter(like="Running").nunique().max() == 2
    for pump in ("Pumps.P1", "Pumps.P2"):
        [on], [off] = (set(table[f"{pump}.{level}"]) for level in ("OnLevel", "OffLevel"))
        level, running = minutes["Tanks.Tank.Level"], minutes[f"{pump}.Running"].astype(bool)
        assert (level[running] <= off).all()
        assert (level[~running] >= on).all()


def test_a_saving_that_rests_on_stored_water_is_called_out(tmp_path, capsys):
    quick = ("--set", "optimizer.stages=lm", "--out", tmp_path)
    shown = " ".join(command(capsys, "run", "variable-speed-basic", *quick)[1].split())
    assert re.search(r"the run is too short to tell: it should be at least \d+ days", shown)
