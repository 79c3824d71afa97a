import json
import random
import shutil
import sqlite3
import subprocess
import sys
import time
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

import pumptwin
from pumptwin.app.runs.batch import load_case, run_case
from pumptwin.twin.results.store import Recorder, RunStore
from pumptwin.twin.scenario import built_ins
from support import TOWN, command, write_series, write_town

OUTPUTS = ("baseline.csv", "optimized.csv", "plans.csv", "events.csv", "summary.json")
STORED = Path(__file__).parents[1] / "stored"
ROUGH = {
    "days": 3,
    "mismatch": {"level_noise": 0.01},
    "events": [{"at": "2022-11-07T20:00", "type": "pump_trip", "pump": "P1", "duration": "9h"}],
}


def outputs(folder):
    return {name: (folder / name).read_bytes() for name in OUTPUTS}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    scenario = write_town(folder, **ROUGH)
    return scenario, outputs(pumptwin.run(scenario, out=folder / "out").folder)


def stored_minutes(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder / 'run.sqlite'}?mode=ro", uri=True)) as record:
            return record.execute("SELECT count(*) FROM samples").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_bytes(tmp_path, whole):
    scenario, expected = whole
    run = [sys.executable, "-m", "pumptwin", "run", scenario, "--out", tmp_path, "--resume"]
    chance = random.Random(1)
    for days in (1, 4):
        with subprocess.Popen(run, stdout=subprocess.DEVNULL) as child:
            while stored_minutes(tmp_path) < days * 1440 and child.poll() is None:
                time.sleep(0.01)
            time.sleep(chance.uniform(0, 0.2))
            child.kill()
        assert not (tmp_path / "summary.json").exists()
    pumptwin.run(scenario, out=tmp_path, resume=True)
    assert outputs(tmp_path) == expected


@pytest.mark.slow
def test_ctrl_c_and_a_full_disk_lose_at_most_a_day(tmp_path, whole, capsys, monkeypatch):
    scenario, expected = whole
    write = Recorder._write

    def until_the_disk_is_full(recorder, database, checkpoint):
        database.execute("PRAGMA max_page_count = 450")
        write(recorder, database, checkpoint)

    with monkeypatch.context() as patch:
        patch.setattr(Recorder, "_write", until_the_disk_is_full)
        status, _, error = command(capsys, "run", scenario, "--out", tmp_path)
    assert status == 3
    assert "disk is full" in error
    assert f"--resume --out {tmp_path}" in error
    assert 0 < stored_minutes(tmp_path) < 6 * 1440

    def ctrl_c(stage, share):
        if stage == "Optimized" and share > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_case(load_case(scenario), tmp_path, resume=True, progress=ctrl_c)
    assert "stops early" in command(capsys, "report", tmp_path)[1]
    assert command(capsys, "run", "--resume", "--out", tmp_path)[0] == 0
    assert outputs(tmp_path) == expected


def test_resume_says_which_input_changed(tmp_path, capsys):
    scenario = write_town(tmp_path)
    run = ("run", scenario, "--method", "none", "--out", tmp_path / "out")
    command(capsys, *run)
    scenario.write_text(scenario.read_text() + "# a comment changes nothing\n")
    assert command(capsys, *run, "--resume")[0] == 0
    status, _, error = command(capsys, *run, "--resume", "--set", "pumps.P1.start=0.4")
    assert status == 2
    assert "pumps.P1.start was 0.3 and is now 0.4" in error
    assert "valves.Main was null" in command(capsys, *run, "--resume", "--set", "valves.Main={}")[2]
    (tmp_path / "town.inp").write_text(TOWN.replace("Source 10", "Source 11"))
    assert "town.inp has changed" in command(capsys, *run, "--resume")[2]


def test_report_rebuilds_everything_from_the_record(tmp_path, whole, capsys):
    scenario, expected = whole
    shutil.copy(scenario.parent / "out" / "run.sqlite", tmp_path)
    assert command(capsys, "report", tmp_path)[0] == 0
    assert outputs(tmp_path) == expected
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as record:
        record.execute("PRAGMA user_version = 99")
    assert "later pumptwin" in command(capsys, "report", tmp_path)[2]


@pytest.mark.parametrize("archive", sorted(STORED.glob("*.zip")))
def test_what_a_release_stored_still_opens(tmp_path, capsys, archive):
    """Never make these archives again. A new format adds one."""
    with zipfile.ZipFile(archive) as stored:
        stored.extractall(tmp_path)
    name = "summary.json" if (tmp_path / "summary.json").exists() else "campaign.json"
    before = json.loads((tmp_path / name).read_text())
    (tmp_path / name).unlink()
    assert command(capsys, "report", tmp_path)[0] == 0
    assert_holds(json.loads((tmp_path / name).read_text()), before)
    assert load_case(tmp_path / "town.yaml").settings.network == "town.inp"


def test_a_run_from_before_a_kind_of_violation_is_still_judged(tmp_path, capsys):
    with zipfile.ZipFile(STORED / "run-format-1.zip") as stored:
        stored.extractall(tmp_path)
    with RunStore.open(tmp_path / "run.sqlite") as store:
        store.put(expect={"max_violation_minutes": 0})
    assert command(capsys, "report", tmp_path)[0] == 0
    assert "Time in violation should be" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_what_a_release_began_can_be_resumed(tmp_path, capsys):
    with zipfile.ZipFile(STORED / "run-format-1.zip") as stored:
        stored.extractall(tmp_path)
    before = json.loads((tmp_path / "summary.json").read_text())
    with RunStore.open(tmp_path / "run.sqlite") as store:
        store.query("DELETE FROM checkpoints WHERE arm = 'optimized' AND minute > 0")
    run = ("run", tmp_path / "town.yaml", "--resume", "--out", tmp_path)
    assert "pumps.P1.drive was null" in command(capsys, *run, "--set", "pumps.P1.drive=true")[2]
    (tmp_path / "summary.json").unlink()
    assert command(capsys, *run)[2] == ""
    assert_holds(json.loads((tmp_path / "summary.json").read_text()), before)

    with zipfile.ZipFile(STORED / "campaign-format-1.zip") as stored:
        stored.extractall(folder := tmp_path / "campaign")
    before = json.loads((folder / "campaign.json").read_text())
    assert command(capsys, "campaign", folder / "town.yaml", "--resume", "--out", folder)[2] == ""
    assert_holds(json.loads((folder / "campaign.json").read_text()), before)


@pytest.mark.parametrize("name", [["net1"], []])
def test_a_built_in_goes_on_as_it_was_begun(tmp_path, capsys, monkeypatch, name):
    shipped, out = tmp_path / "net1.yaml", tmp_path / "out"
    shutil.copy(built_ins()["net1"], shipped)
    for module in ("twin.scenario.load", "app.runs.resuming"):
        monkeypatch.setattr(f"pumptwin.{module}.built_ins", lambda: {"net1": shipped})
    flags = ("--days", 1, "--method", "none", "--out", out)
    command(capsys, "run", "net1", *flags)
    before = (out / "baseline.csv").read_bytes()
    (out / "baseline.csv").unlink()

    shipped.write_text(shipped.read_text() + "\nmismatch: {demand: 1.2}\n")  # a later release's
    assert command(capsys, "run", *name, *flags, "--resume")[2] == ""
    assert (out / "baseline.csv").read_bytes() == before
    assert "seed was" in command(capsys, "run", *name, *flags, "--resume", "--set=seed=9")[2]


def begun_by_another_release(scenario, folder):
    def ctrl_c(stage, share):
        if stage == "Optimized" and share > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_case(load_case(scenario), folder, progress=ctrl_c)
    with RunStore.open(folder / "run.sqlite") as store:
        store.put(versions={"pumptwin": "0.0.9", "EPANET": "2.3.1"})


@pytest.mark.slow
def test_another_release_resumes_if_the_replay_reproduces_its_record(tmp_path, whole, capsys):
    scenario, expected = whole
    begun_by_another_release(scenario, tmp_path)
    assert command(capsys, "run", "--resume", "--out", tmp_path)[0] == 0
    assert outputs(tmp_path) == expected
    with RunStore.open(tmp_path / "run.sqlite") as store:
        assert store.get("began_with")["pumptwin"] == "0.0.9"


@pytest.mark.parametrize("arm", ["baseline", "optimized"])
@pytest.mark.slow
def test_a_record_that_is_not_reproduced_stays_whole(tmp_path, whole, capsys, arm):
    begun_by_another_release(whole[0], tmp_path)
    with RunStore.open(tmp_path / "run.sqlite") as store:
        [row] = store.samples(arm, 1500, 1501).rows.copy()
        row[[tag.name for tag in store.tags].index("Energy.Cost")] += 0.001
        sql = "UPDATE samples SET row = ? WHERE arm = ? AND minute = 1500"
        store.query(sql, row.tobytes(), arm)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    status, _, error = command(capsys, "run", "--resume", "--out", tmp_path)
    assert status == 2
    assert "pumptwin 0.0.9" in error
    assert f"{arm} arm at 2022-11-08 01:00, Energy.Cost was" in error
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    assert command(capsys, "report", tmp_path)[0] == 0


def test_another_tariff_is_a_change_also_to_a_record_that_does_not_hold_its_own(tmp_path, capsys):
    run = ("run", write_town(tmp_path), "--method", "none", "--out", tmp_path / "out")
    dearer = ("--resume", "--set", "prices.table.0.price=0.5")
    command(capsys, *run)
    assert "prices.table.0.price was 0.3 and is now 0.5" in command(capsys, *run, *dearer)[2]
    with RunStore.open(tmp_path / "out" / "run.sqlite") as store:  # as the first release kept it
        lost = ("prices.table", "prices.unit")
        store.put(settings={k: v for k, v in store.get("settings").items() if k not in lost})
    assert command(capsys, *run, "--resume", "--set", "title=Monday")[0] == 0
    assert command(capsys, *run, *dearer)[0] == 2


def test_a_key_that_is_new_inside_a_list_is_no_change(tmp_path, capsys):
    demand = write_series(tmp_path / "demand.csv", "Flow (L/s)", [20] * 24)
    run = ("run", write_town(tmp_path, demand=demand), "--method", "none", "--out", tmp_path)
    command(capsys, *run)
    with RunStore.open(tmp_path / "run.sqlite") as store:  # as the first release kept a list
        kept = {k: v for k, v in store.get("settings").items() if not k.startswith("demand")}
        store.put(settings=kept | {"demand": [{"file": "demand.csv", "scale": 1.0}]})
    assert command(capsys, *run, "--resume", "--set", "title=Monday")[0] == 0
    for change, named in (
        ("demand.scale=2", "demand.0.scale was 1.0 and is now 2.0"),
        ("demand.offset=2", "demand.0.offset was null and is now 2.0"),
        ("events=[{type: pump_trip, pump: P1, at: '2022-11-07T01:00'}]", "events.0.pump was null"),
    ):
        assert named in command(capsys, *run, "--resume", "--set", change)[2]


def assert_holds(now, before):
    """Later versions may add keys, but keep the old ones."""
    if isinstance(before, dict):
        for key in before:
            assert_holds(now[key], before[key])
    elif isinstance(before, list):
        for pair in zip(now, before, strict=True):
            assert_holds(*pair)
    else:
        assert now == pytest.approx(before, abs=1e-6)
