"""A scenario's files are found, on whichever system their names were written."""

import json
import os
import subprocess
import sys
import unicodedata
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from pumptwin.app.campaigns.members import Member
from pumptwin.app.campaigns.work import PackedScenario, run_member
from pumptwin.app.runs.batch import load_case
from pumptwin.twin.paths import portable
from support import TOWN, write_series, write_town

FOLDER = "mätdata"
PLANNER = "class Planner:\n    def plan(self, briefing):\n        return {}\n"


def write_site(root, on_disk="NFD", written="NFC"):
    """Write a scenario that names a file in each key that can, with accents and backslashes."""
    files = root / unicodedata.normalize(on_disk, FOLDER)

    def place(name):
        return files / unicodedata.normalize(on_disk, name)

    def named(name):
        return unicodedata.normalize(written, f".\\{FOLDER}\\{name}")

    def series(name, heading, value):
        write_series(place(name), heading, [value] * 48)
        return {"file": named(name)}

    keys = {
        "demand": series("förbrukning.csv", "Flow (L/s)", 20),
        "forecast": {"demand": series("prévision.csv", "Flow (L/s)", 21)},
        "suction": {"Source": series("källa.csv", "Head (m)", 10)},
        "prices": series("Łódź.csv", "Price (EUR/MWh)", 100),
        "records": series("nivå.csv", "Level (m)", 3) | {"levels": {"Tank": "Level (m)"}},
        "network": named("nät.inp"),
        "own_code": {"planner": named("planläggare.py")},
    }
    place("nät.inp").write_text(TOWN)
    place("planläggare.py").write_text(PLANNER)
    return write_town(root, **keys).rename(root / unicodedata.normalize(on_disk, "Växjö.yaml"))


@pytest.mark.parametrize(("on_disk", "written"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_every_key_finds_its_file_here_and_on_a_worker(tmp_path, on_disk, written):
    write_site(tmp_path / "site", on_disk, written)
    typed = unicodedata.normalize(written, f"{tmp_path}\\site\\Växjö.yaml")
    case, member = load_case(typed, allow_code=True), Member(1, "", [])
    assert len(case.files) == 8
    packed = PackedScenario.pack(case, [], [member], with_bound=False)
    (tmp_path / "site").rename(tmp_path / "gone")
    outcome = run_member(packed, member)
    assert "error" not in outcome, outcome
    assert outcome["summary"]["optimized"]["cost"] > 0


@pytest.mark.parametrize(
    ("written", "key"),
    [
        ("data\\flow.csv", "data/flow.csv"),
        (".\\data\\\\flow.csv", "data/flow.csv"),
        ("..\\a\u030a/flow.csv", "../\u00e5/flow.csv"),
        ("C:\\SCADA\\flow.csv", "C:/SCADA/flow.csv"),
        ("\\\\server\\share\\flow.csv", "//server/share/flow.csv"),
    ],
)
def test_a_windows_client_and_a_linux_worker_call_a_file_the_same(written, key):
    assert portable(PureWindowsPath(written)) == portable(PurePosixPath(written)) == key


def test_a_backslash_in_double_quotes_is_still_a_backslash(tmp_path):
    write_series(tmp_path / "data" / "new.csv", "Flow (L/s)", [20] * 24)
    case = load_case(write_town(tmp_path), ['demand={file: "data\\new.csv"}'])
    assert tmp_path / "data" / "new.csv" in case.files


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, file names are always Unicode")
@pytest.mark.parametrize("command", [["run"], ["campaign", "--set", "campaign.draws=2"]])
def test_a_locale_without_accents_and_a_temporary_folder_with_them(tmp_path, command):
    scenario, out, scratch = write_site(tmp_path / "Åsa"), tmp_path / "körning", tmp_path / "témp"
    scratch.mkdir()
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TMPDIR": str(scratch)}
    flags = ["--out", out, "--allow-code", "--set", f"demand.file={FOLDER}\\prévision.csv"]
    flags += ["--workers", "1"] if "campaign" in command else []
    done = subprocess.run(
        [sys.executable, "-m", "pumptwin", *command, scenario, *flags],
        env=os.environ | plain,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Växjö" in unicodedata.normalize("NFC", (out / "report.html").read_text("utf-8"))
    if "run" in command:
        assert json.loads((out / "summary.json").read_text())["plans"]["feasible"] == 1
