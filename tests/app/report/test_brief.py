"""The manager's page, against figures worked out from the run's own CSV files."""

import copy
import html
import json
import re
import shutil
from hashlib import sha256

import pandas as pd
import pytest

import pumptwin
from pumptwin.app.report.brief import brief
from pumptwin.app.report.findings import headline
from pumptwin.twin.results.store import RunStore
from support import command, write_town


def answers(folder):
    page = (folder / "report.html").read_text("utf-8")
    found = re.findall(r"<dt>(.*?)</dt>\s*<dd>(.*?)</dd>", page, re.DOTALL)
    return {q: " ".join(html.unescape(re.sub("<.*?>", " ", a)).split()) for q, a in found}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("brief")
    scenario = write_town(folder, days=2, optimizer={"population": 8, "generations": 3})
    return pumptwin.run(scenario, out=folder / "run")


def test_it_gives_the_saving_and_what_that_costs(finished):
    told = answers(finished.folder)
    arms = [pd.read_csv(finished.folder / f"{arm}.csv") for arm in ("baseline", "optimized")]
    assert (
        f"over 2 days, or {abs(finished.summary['saving_percent']):.1f}%" in told["What is saved?"]
    )
    peaks = " ".join(f"{arm['Energy.Power'].max():.0f}" for arm in arms)
    lows = " ".join(f"{arm['Tanks.Tank.Level'].min():.2f}" for arm in arms)
    assert f"Peak power, kW {peaks}" in told["What does it cost?"]
    assert f"Lowest level in Tank, m (limit 1.50) {lows}" in told["What does it cost?"]
    assert "do not scale it up" in told["How sure is that?"]


@pytest.mark.parametrize(
    ("same_model", "rmse", "held", "is_far"),
    [
        (False, 0.05, "Not as far", False),
        (True, 0.05, "by 0.05 m", False),
        (True, 0.9, "by 0.90 m", True),
    ],
)
def test_only_a_validation_of_the_same_model_counts(
    finished, tmp_path, capsys, same_model, rmse, held, is_far
):
    run = shutil.copytree(finished.folder, tmp_path / "run")
    model = (finished.folder.parent / "town.inp").read_bytes() + (b"" if same_model else b";")
    validation = {
        "start": "2022-10-01T00:00+02:00",
        "days": 3,
        "levels": {"Tank": {"rmse": rmse, "unit": "m"}},
        "inputs": {"town.inp": sha256(model).hexdigest()},
    }
    (tmp_path / "held").mkdir()
    (tmp_path / "held" / "validation.json").write_text(json.dumps(validation))
    command(capsys, "report", run)
    told = answers(run)
    assert held in told["Was the model held against records?"]
    assert ("far from the records" in told["How sure is that?"]) == is_far


def test_it_names_the_limit_that_planning_keeps_worse(finished):
    summary = copy.deepcopy(finished.summary)
    summary["baseline"]["violations"] = {"pressure": 30, "overflow": 5}
    summary["optimized"]["violations"] = {"pressure": 10, "overflow": 6}
    with RunStore.inspect(finished.folder / "run.sqlite") as store:
        _, how_sure, *_, what_next = brief(store, summary, finished.folder)
    assert "with planning, water is lost at a full tank for 1 more minute" in how_sure.text
    assert "pressure" not in how_sure.text
    assert what_next.text.startswith("Do not load these plans")


@pytest.mark.parametrize(
    ("arm", "key", "of", "share", "reason"),
    [
        ("baseline", "unserved_m3", "demand_m3", 0.9, "leave 90% of the demand unserved"),
        ("optimized", "unserved_m3", "demand_m3", 0.2, "and the plans 20%"),
        ("baseline", "adjusted_cost", "cost", 1e-4, "stays in the tanks"),
        ("optimized", "adjusted_cost", "cost", -0.3, "too short to tell: it should be at least 9"),
    ],
)
def test_arms_that_do_unlike_work_get_no_percentage(finished, arm, key, of, share, reason):
    summary = copy.deepcopy(finished.summary) | {"days_needed": 9}
    summary[arm][key] = share * summary[arm][of]
    assert headline(summary).startswith("No saving can be stated")
    assert reason in headline(summary)
    assert headline(finished.summary).startswith("Planning ")


@pytest.mark.parametrize(("unserved", "keeps_todays"), [(0.0, True), (0.5, False)])
def test_dearer_plans_are_advised_against_unless_they_serve_more(finished, unserved, keeps_todays):
    summary = copy.deepcopy(finished.summary) | {"saving_percent": -20.0, "days_needed": None}
    summary["baseline"]["unserved_m3"] = unserved * summary["baseline"]["demand_m3"]
    with RunStore.inspect(finished.folder / "run.sqlite") as store:
        *_, what_next = brief(store, summary, finished.folder)
    assert ("Keep today's settings" in what_next.text) == keeps_todays


def test_a_run_without_planning_has_no_such_page(tmp_path):
    result = pumptwin.run(write_town(tmp_path), method="none", out=tmp_path / "run")
    assert answers(result.folder) == {}
