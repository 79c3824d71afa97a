"""Plans and verdicts from a record that a simulated site has filled."""

import json
import subprocess
import sys
import zipfile
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

from pumptwin.app.shadow.analyst import Analyst
from pumptwin.app.shadow.beginning import about_the_run
from pumptwin.app.shadow.casebook import Casebook, as_shadowed
from pumptwin.app.shadow.exports import export_shadow
from pumptwin.app.shadow.kept_files import FileWatch
from pumptwin.app.shadow.store import ShadowStore
from pumptwin.app.shadow.summary import summarize
from pumptwin.app.shadow.tag_map import TagMap, tag_name
from pumptwin.twin.scenario import load_scenario
from support import ROOT, Simulated, command, town, write_series, write_town

DAY = 1440
TINY = {"population": 8, "generations": 2}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Two days of the town, with more demand than its .inp has."""
    return Simulated(town(tmp_path_factory.mktemp("site"), days=2, mismatch={"demand": 1.2}))


class Shadow:
    def __init__(self, store, analyst, rows, told):
        self.store, self.analyst, self.rows, self.told = store, analyst, rows, told

    def record(self, first, last):
        self.store.append(self.store.day_start(0) + 60 * first, self.rows[first:last])
        return self.work()

    def work(self):
        while self.analyst.work(None):
            pass
        return summarize(self.store)["shadow"]["days"]


@contextmanager
def shadowing(site, folder, kinds=None, price_folder=None, **keys):
    written = load_scenario(write_town(folder, **{"optimizer": "fixed"} | keys))
    scenario, model = as_shadowed(written), town(folder / "model").site
    columns = [c for c in TagMap(model, None).columns if kinds is None or c.kind in kinds]
    rows = np.column_stack([site.samples.si(tag_name(model, column)) for column in columns])
    meta = {"start": model.clock.stamp(0), "timezone": "Europe/Stockholm", "columns": columns}
    watch, told = FileWatch(scenario, price_folder), []
    with ShadowStore.make(":memory:", meta) as store:
        book = Casebook(scenario, store, watch)
        about = about_the_run(book.case(0), written.settings, columns)
        store.put(url="opc.tcp://127.0.0.1:4840", **about)
        yield Shadow(store, Analyst(book, lambda *line: told.append(line)), rows, told)


@pytest.mark.parametrize("kinds", [("levels", "flows"), ("levels", "running", "supply")])
@pytest.mark.slow
def test_a_true_model_has_no_error_and_the_sites_own_settings_save_nothing(site, tmp_path, kinds):
    with shadowing(site, tmp_path, kinds) as shadow:
        days = shadow.record(0, 2 * DAY)
    for day, true in zip(days, site.account["days"], strict=True):
        assert day["level_rmse"] < 0.003
        assert day["demand_m3"] == pytest.approx(true["demand_m3"], rel=1e-3)
        assert day["site"]["cost"] == pytest.approx(true["cost"], rel=2e-3)
        assert abs(day["saving_percent"]) < 0.3


@pytest.mark.slow
def test_a_plan_is_the_same_whether_or_not_its_day_is_already_recorded(site, tmp_path):
    plans = []
    for minutes in (DAY, 2 * DAY - 1):
        with shadowing(site, tmp_path / str(minutes), optimizer=TINY) as shadow:
            shadow.record(0, minutes)
            plans.append(shadow.store.entry("plan", 1))
    assert plans[0]["status"] == "feasible"
    assert plans[0] == plans[1]


def test_a_short_gap_is_bridged_and_a_long_one_is_told(site, tmp_path):
    with shadowing(site, tmp_path) as shadow:
        shadow.rows[300:310] = shadow.rows[DAY + 290 : DAY + 470] = np.nan
        whole, gappy = shadow.record(0, 2 * DAY)
    assert (whole["hours"], whole["notes"]) == (24, [])
    assert (gappy["hours"], gappy["saving_percent"]) == (16, None)
    assert gappy["level_rmse"] < 0.003
    assert gappy["notes"] == ["The site's values have gaps."]


def test_prices_that_come_late_or_broken_lose_nothing(site, tmp_path):
    prices = write_series(tmp_path / "prices.csv", "Price (EUR/kWh)", [0.1] * 24)
    (inbox := tmp_path / "inbox").mkdir()
    with shadowing(site, tmp_path, price_folder=inbox, prices=prices) as shadow:
        first, second = shadow.record(0, 2 * DAY)
        assert second["site"] is None
        assert "guessed" in shadow.store.entry("plan", 2)["message"]
        (tmp_path / "prices.csv").write_text("half a downl")
        write_series(inbox / "other.csv", "Price (SEK/kWh)", [2.0] * 48, "2022-11-08T00:00+01:00")
        assert shadow.work() == [first, second]
        assert [kind for kind, _ in shadow.told].count("file_refused") == 2
        write_series(inbox / "new.csv", "Price (EUR/MWh)", [300] * 48, "2022-11-08T00:00+01:00")
        for day, price in zip(shadow.work(), (0.1, 0.3), strict=True):
            assert day["site"]["cost"] == pytest.approx(price * day["site"]["energy_kwh"])
        assert "guessed" not in shadow.store.entry("plan", 2)["message"]


def test_the_folder_grows_with_the_record_in_the_scenarios_units(site, tmp_path):
    tanks = {"Tank": {"limits": [169, 182], "setpoint": 175.5}}
    keys = {"units": "us", "datum": "elevation", "tanks": tanks, "title": "<b>Town</b>"}
    with shadowing(site, tmp_path, **keys) as shadow:
        shadow.record(0, 100)
        export_shadow(shadow.store, tmp_path)
        with (tmp_path / "site.csv").open("a") as file:
            file.write("a line that a kill has cut sho")
        shadow.record(100, DAY + 5)
        export_shadow(shadow.store, tmp_path)
    levels = pd.read_csv(tmp_path / "site.csv")["Tanks.Tank.Level"]
    true = site.samples["Tanks.Tank.Level"][: DAY + 5]
    np.testing.assert_allclose(levels, (true + 50) / 0.3048, rtol=1e-7)
    assert set(pd.read_csv(tmp_path / "plan.csv")["Tanks.Tank.Setpoint"]) == {175.5}
    assert json.loads((tmp_path / "summary.json").read_text())["shadow"]["level_unit"] == "ft"
    assert "<b>Town" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_folder_that_a_release_wrote_goes_on(tmp_path, capsys):
    with zipfile.ZipFile(ROOT / "tests" / "app" / "stored" / "shadow-format-1.zip") as stored:
        stored.extractall(tmp_path)
    [day] = json.loads((tmp_path / "summary.json").read_text())["shadow"]["days"]
    again = "shadow", tmp_path / "town.yaml", "--out", tmp_path, "--config-dir", tmp_path
    assert "Add --resume" in command(capsys, *again, "--connect", "opc.tcp://127.0.0.1:1")[2]
    scenario = as_shadowed(load_scenario(tmp_path / "town.yaml", ["optimizer=fixed"]))
    with ShadowStore.open(tmp_path / "shadow.sqlite") as store:
        analyst = Analyst(Casebook(scenario, store, FileWatch(scenario)), print)
        shadow = Shadow(store, analyst, np.tile(store.rows(*store.span(0)), (2, 1)), [])
        first, second = shadow.record(DAY, 2 * DAY)
    assert {key: first[key] for key in day} == day
    assert second["saving_percent"] is not None


@pytest.mark.slow
def test_an_outage_and_a_kill_lose_nothing_and_nothing_is_written(tmp_path):
    check = [sys.executable, ROOT / "benchmarks" / "shadow.py", "outage", write_town(tmp_path)]
    done = subprocess.run(check, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    assert " 0 lost or changed; 3 days" in done.stdout
