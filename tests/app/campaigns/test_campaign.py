import html
import json
import multiprocessing
import shlex
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from pumptwin import InputError
from pumptwin.app.campaigns import campaign, comparison
from pumptwin.app.campaigns.caveats import storage_caveats, warnings_of
from pumptwin.app.campaigns.members import campaign_members
from pumptwin.app.campaigns.pools import run_on_cluster
from pumptwin.app.campaigns.statistics import rate, savings
from pumptwin.app.campaigns.store import CampaignStore
from pumptwin.app.campaigns.work import PackedScenario, run_member
from pumptwin.app.runs.batch import load_case
from pumptwin.twin.scenario import load_scenario
from support import TOWN, command, write_series, write_town

CAMPAIGN = {
    "draws": 2,
    # The demand file does not reach the second start, so those members cannot run.
    "sweep": {"start": ["2022-11-07", "2023-01-01"]},
    "vary": {"mismatch.pump_head": {"from": 0.9, "to": 1.0}},
    "events": {"type": "pump_trip", "pump": ["P1", "P2"], "duration": {"from": "1h", "to": "6h"}},
}
TINY = {"population": 8, "generations": 3}
RESULTS = ("campaign.json", "members.csv", "junit.xml")


def results(folder):
    return {name: (folder / name).read_bytes() for name in RESULTS}


def outcomes(folder):
    with CampaignStore.open(folder / "campaign.sqlite") as store:
        return {m.number: o | {"planning_seconds": 0} for m, o in store.outcomes()}


def in_this_process(packed, members, workers):
    """Spares the seconds that a worker takes to start. Slow tests use real ones."""
    yield from ((member, run_member(packed, member)) for member in members)


@pytest.fixture
def no_workers(monkeypatch):
    monkeypatch.setattr(campaign, "run_locally", in_this_process)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    demand = write_series(folder / "demand.csv", "Flow (L/s)", [20] * 24)
    scenario = write_town(folder, demand=demand, campaign=CAMPAIGN, optimizer=TINY)
    case = load_case(scenario)
    members, options = campaign_members(case.scenario), campaign.CampaignOptions(folder / "out")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(campaign, "run_locally", in_this_process)
        assert not campaign.run_campaign("campaign", case, members, options)
    return scenario


def test_a_member_that_fails_is_recorded_and_each_can_be_repeated(done, tmp_path, capsys):
    members = pd.read_csv(done.parent / "out" / "members.csv")
    assert members["failures"].notna().tolist() == [False, False, True, True]
    assert members["failures"][2].startswith("demand")
    words = shlex.split(members["command"][1])[1:]
    assert command(capsys, *words, "--out", tmp_path)[0] == 0
    assert json.loads((tmp_path / "summary.json").read_text())["saving_percent"] == pytest.approx(
        members["saving_percent"][1], rel=1e-12
    )


@pytest.mark.slow
def test_two_processes_resume_to_the_same_results_though_one_is_killed(
    done, tmp_path, capsys, monkeypatch
):
    shutil.copy(done.parent / "out" / "campaign.sqlite", tmp_path)
    with closing(sqlite3.connect(tmp_path / "campaign.sqlite")) as database, database:
        database.execute("DELETE FROM outcomes WHERE number != 4")
    add, killed = CampaignStore.add, []

    def add_and_kill(store, member, outcome):
        add(store, member, outcome)
        if not killed:
            killed.extend(child.kill() for child in multiprocessing.active_children())

    monkeypatch.setattr(CampaignStore, "add", add_and_kill)
    run = ("campaign", done, "--out", tmp_path, "--resume", "--workers", 2)
    assert command(capsys, *run)[0] == 1
    assert len(killed) >= 2
    assert results(tmp_path) == results(done.parent / "out")
    assert "campaign.draws was 2" in command(capsys, *run, "--set", "campaign.draws=3")[2]


@pytest.mark.parametrize("error", [0, 0.01])
@pytest.mark.usefixtures("no_workers")
@pytest.mark.slow
def test_another_release_goes_on_only_if_it_repeats_what_is_done(done, tmp_path, capsys, error):
    shutil.copy(done.parent / "out" / "campaign.sqlite", tmp_path)
    with CampaignStore.open(tmp_path / "campaign.sqlite") as store:
        store.query("DELETE FROM outcomes WHERE number IN (2, 4)")
        member, outcome = next(store.outcomes())
        outcome["summary"]["baseline"]["cost"] += error
        store.add(member, outcome)
        versions = {"pumptwin": "0.0.9", "EPANET": "2.3.1"}
        store.put(fingerprint=store.get("fingerprint") | {"versions": versions})
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    run = ("campaign", done, "--out", tmp_path, "--resume", "--workers", 1)
    status, _, message = command(capsys, *run)
    if error:
        assert status == 2
        assert "in run 1, baseline.cost was" in message
        assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    else:
        assert results(tmp_path) == results(done.parent / "out")


@pytest.mark.slow
def test_a_cluster_needs_no_shared_disk(done, tmp_path):
    distributed = pytest.importorskip("distributed")
    copy = shutil.copytree(done.parent, tmp_path / "copy") / done.name
    case = load_case(copy)
    members = campaign_members(case.scenario)
    packed = PackedScenario.pack(case, [], members, with_bound=False)
    shutil.rmtree(copy.parent)
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, processes=False, **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        found = {
            m.number: o | {"planning_seconds": 0}
            for m, o in run_on_cluster(packed, members, client)
        }
    assert found == outcomes(done.parent / "out")


def test_draws_follow_their_ranges_and_repeat_across_the_sweep(tmp_path):
    block = {
        "draws": 300,
        "sweep": {"plc.stagger_minutes": [0, 2]},
        "vary": {"start": {"from": "2022-11-01", "to": "2022-11-03"}, "days": {"from": 1, "to": 2}},
        "events": {"chance": 0.25, "type": "demand_change", "factor": {"from": 1.0, "to": 2.0}},
    }
    scenario = write_town(tmp_path, campaign=block)
    members = campaign_members(load_scenario(scenario))
    first, second = (
        [load_scenario(scenario, member.changes).settings for member in half]
        for half in (members[:300], members[300:303])
    )
    assert {(s.start.day, s.days) for s in first} == {(d, n) for d in (1, 2, 3) for n in (1, 2)}
    events = [(s, event) for s in first for event in s.events]
    assert 55 < len(events) < 95
    assert all(0 <= (e.at - s.start).days < s.days and 1 <= e.factor <= 2 for s, e in events)
    assert len({event.factor for _, event in events}) > 40
    assert [(s.start, s.events) for s in second] == [(s.start, s.events) for s in first[:3]]


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({}, "nothing to try"),
        ({"vary": {"days": {"from": 3, "to": 1}}}, "rising"),
        ({"events": {"type": "comms_loss", "chance": "often"}}, "from 0 to 1"),
        ({"sweep": {"plc.stager_minutes": [1]}}, "campaign sets it.*stagger_minutes"),
    ],
)
def test_a_bad_campaign_is_refused_before_it_begins(tmp_path, block, message):
    case = load_case(write_town(tmp_path, campaign=block))
    with pytest.raises(InputError, match=message):
        PackedScenario.pack(case, [], campaign_members(case.scenario), with_bound=False)


def test_statistics():
    pairs = [(100, 80), (300, 270), (1, 2), (99, 88)]
    found = savings(
        [
            {
                "saving_percent": 100 * (1 - b / a),
                "baseline": {"adjusted_cost": a},
                "optimized": {"adjusted_cost": b},
            }
            for a, b in pairs
        ]
    )
    assert (found["pooled_percent"], found["min"]) == (pytest.approx(12), -100)
    assert found["interval_95"][0] < 12 < found["interval_95"][1]
    assert rate(5, 20)["interval_95"] == pytest.approx([11.19, 46.87], abs=0.01)


def test_front_indicators_and_the_signed_rank_test():
    best, shifted = np.array([[10.0, 4], [20, 2]]), np.array([[15.0, 5], [25, 3]])
    scores, reference = comparison._indicators({"best": [best], "shifted": [shifted]})
    assert reference.tolist() == best.tolist()
    assert scores["best"][0].tolist() == [1, 0, 0]
    assert scores["shifted"][0] == pytest.approx([1.25 / 3, 0.5, 0.5**0.5])
    values = {"a": [1, 2, 3, 4, 5, 6], "b": [2, 4, 6, 8, 10, 12]}
    assert comparison._tests(values, "Cost", "cheaper").rows == [["a, b", "a", f"{2 / 2**6:.3f}"]]


@pytest.mark.usefixtures("no_workers")
@pytest.mark.slow
def test_compare(tmp_path, capsys):
    scenario = write_town(tmp_path, optimizer=TINY)
    run = ("compare", scenario, "--seeds", 2, "--workers", 1, "--out", tmp_path / "out")
    status, out, _ = command(capsys, *run, "--method", "fixed,schedule:binary")
    table = pd.read_csv(tmp_path / "out" / "compare.csv", index_col="method")
    assert status == 0
    assert table["saving_percent"]["fixed"] == 0 < table["saving_percent"]["schedule:binary"]
    assert "The cheapest method is schedule:binary" in out
    assert "Did you mean 'curve'" in command(capsys, *run, "--method", "curv")[2]


@pytest.mark.usefixtures("no_workers")
def test_compare_says_which_method_was_given_drives(tmp_path, capsys):
    scenario = write_town(tmp_path, optimizer=TINY)
    run = ("compare", scenario, "--seeds", 1, "--workers", 1, "--out", tmp_path / "out")
    command(capsys, *run, "--method", "ftl,variable-speed")
    assert "given one without losses" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.usefixtures("no_workers")
@pytest.mark.parametrize(
    "run", [("campaign", "--set", "campaign.draws=2"), ("compare", "--seeds", 2, "--method", "ftl")]
)
@pytest.mark.slow
def test_what_a_run_warns_of_is_not_lost_in_the_sum(tmp_path, capsys, run):
    """An efficiency of 0.75%, and a flat price, at which little but storage can differ."""
    inp = TOWN.replace("[TIMES]", "[ENERGY]\n Global Efficiency 0.75\n[TIMES]")
    flat = {"unit": "EUR/kWh", "table": [{"price": 0.2}]}
    scenario = write_town(tmp_path, inp, prices=flat, optimizer=TINY)
    shown = command(capsys, run[0], scenario, *run[1:], "--out", tmp_path / "out")[1]
    summaries = [outcome["summary"] for outcome in outcomes(tmp_path / "out").values()]
    [warning], needs = summaries[0]["warnings"], [s["days_needed"] or 0 for s in summaries]
    page = html.unescape((tmp_path / "out" / "report.html").read_text("utf-8"))
    for text in (shown, page):
        assert text.count(f"Warning: {warning}") == 1
        assert f"In {np.count_nonzero(needs)} of 2 runs the saving rests on storage" in text
        assert f"at least {max(needs)} days" in text
    assert ("is ftl, but its saving rests on storage" in shown) == (run[0] == "compare")


def test_a_doubt_about_some_runs_says_which():
    def outcome(**summary):
        return {"summary": summary}

    groups = {"a": [outcome(warnings=["Leaks."], days_needed=9), outcome()], "b": [outcome()]}
    assert [caveat.text for caveat in warnings_of(groups)] == ["In 1 of 3 runs: Leaks."]
    assert storage_caveats(groups)[0].text.startswith("In 1 of 3 runs (a) the saving")
    assert storage_caveats({"b": groups["b"]}) == warnings_of({"b": groups["b"]}) == []
