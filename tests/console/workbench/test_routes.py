"""The workbench as its page uses it, without a browser."""

import json
import shlex
import shutil

import pytest
import xlsxwriter

from pumptwin.console.workbench import uploads
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.scenario import load_scenario
from support import ROOT, SHARED, TOWN, command, needs_shared, write_town


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def begin(bench, files, **answers):
    """Answer the questions that come, by default with the first candidate."""
    given = {}
    while (reply := bench.post("begin", files=files, answers=given))[0] != 200:
        key, candidates = reply[1]["question"].values()
        assert key not in given, reply
        given[key] = answers.get(key.replace(".", "_")) or candidates[0]
    return reply[1], given


def test_a_study_is_what_the_command_shown_would_write(bench, folder, capsys, monkeypatch):
    rows = [f"03/04/2024 {hour:02}:00;{hour};{100 + hour}" for hour in range(24)]
    assert bench.upload("town.inp", TOWN) == (200, {"role": "model", "name": "town.inp"})
    prices = "\n".join(["time;North price;South price", *rows])
    assert bench.upload("download.csv", prices)[1]["role"] == "prices"
    outcome, asked = begin(
        bench,
        {"model": "town.inp", "prices": "download.csv"},
        prices_column="South price",
        prices_date_order="mdy",
        timezone="Europe/Rome",
    )
    assert asked.keys() == {"prices.column", "prices.date_order", "prices.unit", "timezone"}
    case = Case(load_scenario(folder / outcome["study"]))
    assert case.clock.stamp(0).startswith("2024-03-04T00:00")
    assert case.boundary.conditions(600, 601).prices[0, 0] == pytest.approx(0.110)

    written = (folder / "town.yaml").read_text()
    (folder / "town.yaml").unlink()
    monkeypatch.chdir(folder)
    assert command(capsys, *shlex.split(outcome["command"])[1:])[0] == 0
    assert (folder / "town.yaml").read_text() == written


def test_every_key_that_a_refusal_names_can_be_answered(bench):
    bench.upload("town.inp", TOWN)
    stamps = [f"2024-03-{day} {hour:02}:00" for day in (30, 31) for hour in range(24)]
    for name, heading, value, key in (
        ("scada.csv", "Tank level (m),P1 flow (L/s)", "3,30", "records.timezone"),
        ("dma.csv", "DMA 1 (L/s),DMA 2 (L/s)", "3,30", "demand.column"),
        ("meter.csv", "Flow (L/s)", "-20", "demand.allow_negative"),
    ):
        rows = [f"{stamp},{value}" for stamp in stamps[: None if name == "scada.csv" else 24]]
        role = bench.upload(name, "\n".join([f"time,{heading}", *rows]))[1]["role"]
        files, answers = {"model": "town.inp", role: name}, {"timezone": "Europe/Rome"}
        assert bench.post("begin", files=files, answers=answers)[1]["question"]["key"] == key


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "zone", "noon", "per_mwh"),  # the file's line for noon CET of the first day
    [
        ("entsoe_SE3_2022.csv", "Europe/Stockholm", "2022-12-25 12:00", 101.01),
        ("entsoe_FI_2025_15min.csv", "Europe/Helsinki", "2025-12-25 13:00", 1.05),
        ("entsoe_DE_a44.xml", None, "2024-10-06 12:00", 5.25),
        ("smard_2024.csv", None, "2024-12-25 12:00", 94.41),
        ("awattar_2025-10-26.json", None, "2025-10-26 12:00", 8.86),
    ],
)
def test_a_download_gives_the_study_its_start_and_its_prices(bench, name, zone, noon, per_mwh):
    bench.upload("town.inp", TOWN)
    content = (SHARED / "data" / "prices" / name).read_bytes()
    _, taken = bench.upload(f"download.{name.rpartition('.')[2]}", content)
    outcome, _ = begin(bench, {"model": "town.inp", taken["role"]: taken["name"]}, timezone=zone)
    [prices] = bench.get("check", name=outcome["study"])[1]["series"]
    line = prices["run"]["data"][0]
    assert line["x"][0] == f"{noon[:10]} 00:00"
    assert line["y"][line["x"].index(noon)] == pytest.approx(per_mwh / 1000)


def test_bad_files_get_a_cause_and_a_fix_and_change_nothing(bench, folder, tmp_path, monkeypatch):
    write_town(folder)
    before = contents(folder)
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet().write_row(0, 0, ["Pipe", "Length"])
    sheet = (tmp_path / "book.xlsx").read_bytes()
    monkeypatch.setattr(uploads, "MAX_MB", 0.01)
    for name, content, words in (
        ("town.inp", TOWN.replace("Main Header", "Main Nowhere"), "town.inp, line 12"),
        ("model.xlsx", sheet, "is a spreadsheet, not a network model. Export"),
        ("model.inp", sheet, "is a spreadsheet, not a network model. Export"),
        ("town.inp", TOWN * 30, "is larger than"),
        ("town.inp", "", "is empty"),
        ("town.net", "x", "File, Export"),
        ("sitecustomize.py", "x", "neither a model nor data"),
    ):
        status, reply = bench.upload(name, content, role="model")
        assert (status, words in reply["message"]) == (422, True), reply
        assert "incoming" not in reply["message"]
    assert contents(folder) == before
    assert {path.name for path in folder.iterdir()} == {"town.inp", "town.yaml"}


def test_an_upload_stays_inside_and_replaces_nothing(bench, folder, tmp_path):
    names = ["../../town.inp", "C:\\models\\town.inp", "town.inp", "--out.inp", "<b>.inp", ".a.inp"]
    texts = [TOWN, TOWN, TOWN + "\n", TOWN, TOWN, TOWN]
    kept = [bench.upload(name, text)[1]["name"] for name, text in zip(names, texts, strict=True)]
    assert kept == ["town.inp", "town.inp", "town-2.inp", "out.inp", "_b_.inp", "a.inp"]
    assert set(contents(tmp_path)) == {folder / name for name in kept}
    assert (folder / "town.inp").read_text() == TOWN


def test_no_request_reaches_outside_the_folder(bench, folder, tmp_path):
    outside = write_town(tmp_path / "private", title="SECRET").parent
    (outside / "prices.csv").write_text("SECRET;1\n")
    (outside / "validation.json").write_text('{"headline": "SECRET", "inputs": {"a": 1}}')
    (outside / "report.html").write_text("SECRET")
    write_town(folder)
    write_town(folder / "a", network="../../private/town.inp")
    write_town(folder / "b", prices={"file": str(outside / "prices.csv")})
    write_town(folder / "c", own_code={"controller": "../../private/code.py:Mine"})
    names = ["../private", str(outside), "a/../../private"]
    try:
        (folder / "link").symlink_to(outside)
        (folder / "runs").symlink_to(outside)
        names.append("link")
    except OSError:  # Windows lets few users make links
        pass
    before = contents(tmp_path)

    version, tree = (bench.get("study", name="town.yaml")[1][key] for key in ("version", "tree"))
    other = {"file": "../private/prices.csv"}
    replies = [
        bench.post("save", name="town.yaml", version=version, tree=tree | {"prices": other}),
        bench.post("answer", name="town.yaml", key="network", value="../private/town.inp"),
        bench.post("begin", files={"model": "town.inp"}, answers={"prices.file": other["file"]}),
        bench.post("example", name="../../private/town"),
    ]
    for study in ["a/town.yaml", "b/town.yaml", "c/town.yaml", *(f"{n}/town.yaml" for n in names)]:
        replies += [bench.get("check", name=study), bench.post("launch", task="run", study=study)]
    for name in names:
        replies += [
            bench.get("study", name=f"{name}/town.yaml"),
            bench.get("report", run=name),
            bench.get("download", run=name, name="report.html"),
            bench.get("download", run="a", name=f"../{name}/report.html"),
            bench.get("side-by-side", first=name, second=name),
            bench.post("resume", name=name),
            bench.post("begin", files={"model": f"{name}/town.inp"}),
            bench.post("launch", task="export", study="town.yaml", options={"plan": name}),
        ]
    if "link" in names:
        replies.append(bench.post("launch", task="run", study="town.yaml"))
    assert [(n, reply) for n, reply in enumerate(replies) if reply[0] != 422] == []
    assert "SECRET" not in json.dumps([replies, bench.get("files"), bench.get("runs")])
    assert contents(tmp_path) == before


def test_only_the_link_and_its_own_pages_get_in(bench):
    files = f"{bench.desk}api/files"
    assert bench.send("GET", files)[0].status == 200
    assert bench.send("GET", files, Cookie="pumptwin=guess")[0].status == 401
    assert bench.send("GET", files, Host="other.example")[0].status == 403
    upload = f"{bench.desk}api/upload?name=town.inp"
    assert bench.send("PUT", upload, TOWN, Origin="http://other.example")[0].status == 403
    assert bench.send("PUT", upload, TOWN, Cookie="")[0].status == 401


def test_a_save_keeps_the_rest_of_the_file_and_any_edit_made_outside(bench, folder):
    path = write_town(folder)
    path.write_bytes(b"# Mine.\r\n" + path.read_text().encode().replace(b"\n", b"\r\n"))
    before, read = path.read_bytes(), bench.get("study", name="town.yaml")[1]

    def save(**keys):
        tree = read["tree"] | keys
        return bench.post("save", name="town.yaml", version=read["version"], tree=tree)

    status, reply = save(tanks={"Tank": {"limits": ["1", "9"], "setpoint": "3"}})
    assert (status, "9 is outside the tank" in reply["message"]) == (422, True)
    assert path.read_bytes() == before

    assert save(days="2")[0] == 200
    assert path.read_bytes() == before + b"days: 2\r\n"
    path.write_bytes(outside := before + b"vendor_key: 007  # not pumptwin's\r\n")
    assert (save(days="3")[0], path.read_bytes()) == (409, outside)

    read = bench.get("study", name="town.yaml")[1]
    assert "vendor_key" in read["fault"]["message"]
    assert (save(days="3")[0], path.read_bytes()) == (200, outside + b"days: 3\r\n")


def test_the_folders_of_a_release_are_listed(bench, folder):
    for kind in ("run", "shadow"):
        shutil.unpack_archive(ROOT / f"tests/app/stored/{kind}-format-1.zip", folder / kind)
    run, shadow = sorted(bench.get("runs")[1], key=lambda result: result["name"])
    assert (run["task"], run["levels"]) == ("run", "m above each tank's floor")
    assert shadow["headline"] == "Over 1 day, the plans would have saved 38.8%, or 25.89 EUR"


def test_other_prices_ask_for_a_start_that_they_cover(bench, folder):
    write_town(folder)
    rows = [f"2025-06-{day:02} {hour:02}:00,{hour}" for day in (1, 2) for hour in range(24)]
    bench.upload("june.csv", "\n".join(["time,Price (EUR/MWh)", *rows]))
    read = bench.get("study", name="town.yaml")[1]
    tree = read["tree"] | {"prices": {"file": "june.csv"}}
    assert bench.post("save", name="town.yaml", version=read["version"], tree=tree)[0] == 200
    key, candidates = bench.get("check", name="town.yaml")[1]["question"].values()
    assert bench.post("answer", name="town.yaml", key=key, value=candidates[0])[0] == 200
    [prices] = bench.get("check", name="town.yaml")[1]["series"]
    line = prices["run"]["data"][0]
    assert (line["x"][13], line["y"][13]) == ("2025-06-02 13:00", 0.013)


@pytest.mark.slow
def test_a_cancelled_run_resumes_in_a_moved_folder_to_the_commands_own_result(
    bench, folder, tmp_path, capsys
):
    write_town(folder / "old", days=4, optimizer={"population": 8, "generations": 3})
    assert bench.post("launch", task="run", study="old/town.yaml", options={"days": "3"})[0] == 200
    job = bench.job(lambda job: any(stage["name"] == "Optimized" for stage in job["stages"]))
    bench.post("cancel", name=job["out"])
    assert bench.job()["state"] == "cancelled"
    shutil.move(folder / "old", folder / "new")
    [run] = bench.get("runs")[1]
    assert (run["resumable"], run["study"]) == (True, "new/town.yaml")

    assert bench.post("resume", name=run["name"])[0] == 200
    assert bench.job()["state"] == "done"
    direct = tmp_path / "direct"
    command(capsys, "run", folder / "new/town.yaml", "--days", 3, "--out", direct)
    for name in ("optimized.csv", "plans.csv"):
        assert (folder / run["name"] / name).read_bytes() == (direct / name).read_bytes()
    assert not bench.get("runs")[1][0]["resumable"]


@pytest.mark.slow
@pytest.mark.parametrize("allow_code", [False, True])
def test_code_in_the_folder_runs_only_if_it_was_allowed(open_workbench, folder, allow_code):
    write_town(folder, own_code={"controller": "mine.py"}, optimizer="fixed")
    for name in ("mine", "typer"):
        trace = str(folder / f"{name}.ran")
        (folder / f"{name}.py").write_text(f"open({trace!r}, 'w').close()\n")
    bench = open_workbench(allow_code)
    assert bench.get("check", name="town.yaml")[0] == 200
    assert not [*folder.glob("*.ran")]
    bench.post("launch", task="run", study="town.yaml")
    assert ("--allow-code" in bench.job()["fault"]) != allow_code
    assert [path.stem for path in folder.glob("*.ran")] == (["mine"] if allow_code else [])
