"""`pumptwin serve` as a process, and the commands that go with it."""

import asyncio
import csv
import io
import json
import os
import runpy
import socket
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pandas as pd
import pytest
from asyncua import Client, Server, ua

import pumptwin
from pumptwin.twin.results.store import RunStore
from pumptwin.twin.users import User, Users
from served import TERMINATE, read_until, served
from support import ROOT, TOWN, command, write_town


@pytest.fixture(autouse=True)
def config(tmp_path, monkeypatch):
    monkeypatch.setenv("PUMPTWIN_CONFIG_DIR", os.fspath(tmp_path / "config"))
    return tmp_path / "config"


async def call(url, user, *calls):
    client = Client(url, timeout=120)
    if user:
        client.set_user(user)
        client.set_password("only for tests")
    async with client:
        for method, argument in calls:
            await client.get_node("ns=2;s=Sim").call_method(f"2:{method}", argument)
        return await client.get_node("ns=2;s=Sim.Finished").read_value()


@pytest.mark.slow
def test_an_untouched_served_run_equals_the_batch_run(tmp_path):
    scenario, live = write_town(tmp_path / "town", days=2), tmp_path / "live"
    batch = pumptwin.run(scenario, out=tmp_path / "batch").folder
    with served(scenario, "--speed", "max", "--out", live, stop=TERMINATE) as (links, output):
        read_until("The scenario has ended", output)
        assert (live / "report.html").exists()
        assert asyncio.run(call(links["OPC UA"], None)) is True
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        with browser.open(links["Console"]) as page:
            assert page.status == 200
    for name in ("baseline.csv", "optimized.csv", "plans.csv", "events.csv", "summary.json"):
        assert (live / name).read_bytes() == (batch / name).read_bytes(), name
    assert sorted(path.name for path in scenario.parent.iterdir()) == ["town.inp", "town.yaml"]


@pytest.mark.slow
def test_the_outside_controller_reproduces_the_plcs_day(tmp_path):
    control = runpy.run_path(ROOT / "examples" / "outside_controller.py")["control"]
    pumptwin.run("zone", days=1, method="none", out=tmp_path / "plc")
    options = ["--days", "1", "--method", "none", "--paused", "--allow-anonymous-writes"]
    with served(*options, "--no-console", "--out", tmp_path / "outside") as (links, _):
        asyncio.run(control(links["OPC UA"]))
    plc, outside = (pd.read_csv(tmp_path / name / "baseline.csv") for name in ("plc", "outside"))
    assert (outside.filter(like=".Mode") == 2).all(axis=None)
    assert plc.filter(regex=r"^Pumps.*Starts").iloc[-1].sum() >= 3
    same = [name for name in plc if not name.endswith((".Mode", ".Command"))]
    pd.testing.assert_frame_equal(outside[same], plc[same], check_exact=True)


@pytest.mark.slow
def test_ctrl_c_leaves_a_whole_run_folder_that_can_be_resumed(tmp_path, config):
    Users(config / "users.json").add("ida", "instructor", "only for tests")
    out = tmp_path / "out"
    options = [write_town(tmp_path), "--method", "fixed", "--paused", "--no-console", "--out", out]
    with socket.socket() as idle, served(*options) as (links, _):
        calls = ("Step", 40), ("Inject", "{type: pump_trip, pump: P1}"), ("Step", 60)
        asyncio.run(call(links["OPC UA"], "ida", *calls))
        idle.connect(("127.0.0.1", int(links["OPC UA"].split(":")[2].split("/")[0])))
    for arm in ("baseline", "optimized"):
        assert pd.read_csv(out / f"{arm}.csv")["Pumps.P1.Tripped"].tolist() == [0] * 40 + [1] * 60
    assert json.loads((out / "summary.json").read_text())["saving_percent"] == 0
    assert (out / "report.html").exists()

    with served(*options, "--resume") as (links, _):
        asyncio.run(call(links["OPC UA"], "ida", ("Rewind", 30), ("Step", 20)))
    for arm in ("baseline", "optimized"):
        assert pd.read_csv(out / f"{arm}.csv")["Pumps.P1.Tripped"].tolist() == [0] * 50
    with RunStore.open(out / "run.sqlite") as store:
        assert store.query("SELECT DISTINCT user FROM commands") == [("ida",)]


@pytest.mark.parametrize("option", ["--opcua-port", "--console-port"])
def test_a_port_in_use_is_told_before_earlier_results_are_replaced(tmp_path, capsys, option):
    (tmp_path / "summary.json").write_text("earlier")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        options = ["--opcua-port", 0, option, port, "--out", tmp_path, "--overwrite"]
        status, _, error = command(capsys, "serve", write_town(tmp_path), *options)
    assert status == 2
    assert f"Port {port} on 127.0.0.1 cannot be used" in error
    assert option in error
    assert (tmp_path / "summary.json").read_text() == "earlier"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--speed", "nan"], "--speed nan will not do"),
        (["--speed", "fast"], "--speed fast will not do"),
        (["--secure"], "--secure needs users"),
        (["--secure", "--allow-anonymous-writes"], "loopback only"),
        (["--hostname", "a..b"], "'a..b' is no host name"),
        (["--aliases", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_options_get_one_message(tmp_path, capsys, options, message):
    common = [write_town(tmp_path), "--opcua-port", 0, "--out", tmp_path / "out"]
    status, _, error = command(capsys, "serve", *common, *options)
    assert (status, error.count("\n")) == (2, 1)
    assert message in error
    assert not (tmp_path / "out").exists()


def test_users_are_added_listed_and_removed(capsys, monkeypatch, config):
    monkeypatch.setattr("sys.stdin", io.StringIO("only for tests\r\nshort\n"))
    assert command(capsys, "users", "add", "olga", "--role", "operator")[0] == 0
    assert "at least 8" in command(capsys, "users", "add", "vera")[2]
    users = Users(config / "users.json")
    assert users.authenticate("olga", "only for tests") == User("olga", "operator")
    assert command(capsys, "users", "list")[1].split() == ["operator", "olga"]
    assert command(capsys, "users", "remove", "olga")[0] == 0
    assert users.all() == []


@pytest.mark.slow
def test_the_tags_are_exported_with_the_sites_own_names(tmp_path, capsys):
    scenario = write_town(tmp_path, TOWN.replace("Header", "<H&>"))
    aliases, out = tmp_path / "names.csv", tmp_path / "tags"
    aliases.write_text(
        "Names, 2024\nTag;Alias\nTanks.Tank.Level;=LT<1>å\nSim.Time;\n", encoding="utf-8-sig"
    )
    assert command(capsys, "tags", scenario, "--aliases", aliases, "--out", out)[0] == 0
    with (out / "tags.csv").open(encoding="utf-8") as file:
        rows = {row["tag"]: row for row in csv.DictReader(file)}
    level = rows["Tanks.Tank.Level"]
    assert (level["alias"], level["unit"], level["high"]) == ("'=LT<1>å", "m", "6.0")
    assert (rows["Pumps.P1.Mode"]["type"], rows["Pumps.P1.Mode"]["write"]) == ("Int32", "operator")

    async def imported():
        server = Server()
        await server.init()
        await server.import_xml(out / "pumptwin.NodeSet2.xml")
        index = await server.get_namespace_index("urn:pumptwin")
        for name in [*rows, "Stations.<H&>.Flow", "Sim.Step"]:
            await server.get_node(ua.NodeId(name, index)).read_browse_name()
        return await server.get_node(ua.NodeId("=LT<1>å.EURange", index)).read_value()

    assert asyncio.run(imported()) == ua.Range(0.5, 6.0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the columns 'tag' and 'alias'"),
        ("tag,alias\nTanks.Tank.Levle,LT1", "line 2: there is no tag 'Tanks.Tank.Levle'. Did you"),
        ("tag,alias\nSim.Time,A\nSim.Speed,A", "line 3: the name 'A' is taken"),
        ("tag,alias\nSim.Time,A\u200b", "control character"),
    ],
)
def test_a_bad_alias_file_is_explained(tmp_path, capsys, text, message):
    (tmp_path / "names.csv").write_text(text, encoding="utf-8")
    options = ["--aliases", tmp_path / "names.csv", "--out", tmp_path / "tags"]
    status, _, error = command(capsys, "tags", write_town(tmp_path), *options)
    assert status == 2
    assert message in error
