"""The server as another vendor's stack sees it."""

import json
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest
from asyncua import ua

from live_support import INSTRUCTOR

FOLDER = Path(__file__).parent / "node"
pytestmark = pytest.mark.skipif(
    not (shutil.which("node") and (FOLDER / "node_modules").is_dir()),
    reason="node-opcua is absent: npm install --no-package-lock --prefix tests/opcua/node",
)


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["None", "Basic256Sha256"])
def test_node_opcua_uses_every_service(plant, tmp_path, policy):
    arguments = [plant.url, tmp_path, plant.pki.trusted, policy, plant.password]
    done = subprocess.run(
        ["node", FOLDER / "check.js", *arguments], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stdout + done.stderr
    seen = json.loads(done.stdout.splitlines()[-1])

    assert {"Level", "Setpoint", "SetpointTable", "level_low"} <= set(seen["browsed"])
    assert seen["analog"] == ["m", 6]
    assert seen["read"] == [3, "2022-11-06T23:00:00.000Z"]
    assert all(0.055 < b - a < 0.065 for a, b in pairwise(seen["levels"]))
    assert seen["written"] == ["Good", "Good", "BadOutOfRange", "BadTypeMismatch"]
    assert seen["called"] == ["Good"] * 4
    assert seen["running"] is True
    assert [(ua.ObjectIdNames[kind], *states) for kind, *states in seen["events"]] == [
        ("AlarmConditionType", True, False),
        ("AlarmConditionType", True, True),
        ("RefreshStartEventType", None, None),
        ("AlarmConditionType", True, True),
        ("RefreshEndEventType", None, None),
    ]
    levels = plant.session.history(INSTRUCTOR, 0, 31)["Tanks.Tank.Level"].tolist()
    assert seen["history"] == [levels[:20], levels[20:]]
    assert "BadUserAccessDenied" in seen["admin"]


@pytest.mark.slow
def test_node_opcua_loses_no_value_to_cut_lines_and_comes_back_after_a_restart():
    benchmark = Path(__file__).parents[2] / "benchmarks" / "opcua_reconnect.py"
    command = [sys.executable, benchmark, "--cuts", "4", "--restarts", "1"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "4 cuts, 1 restarts" in done.stdout
