"""The page's recipes, followed on a copy of the source as a new contributor would."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from support import ROOT


def add_lines(path, diff):
    """Each part of the diff is a line that the file has, and one to put after it."""
    text = path.read_text(encoding="utf-8")
    for part in diff.split("@@\n"):
        there, new = (line[1:] for line in part.splitlines(keepends=True))
        assert text.count(there) == 1, f"{path.name} no longer has {there!r}"
        text = text.replace(there, there + new)
    path.write_text(text, encoding="utf-8")


@pytest.mark.slow
def test_an_event_an_encoding_and_a_layout_are_added_as_the_page_says(tmp_path):
    source = tmp_path / "pumptwin"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "tests", "build"))
    page, shown = (ROOT / "docs" / "development.md").read_text(encoding="utf-8"), []
    for kind, name, block in re.findall(r"```(\w+)\n(?:# (\S+)\n)?(.*?)```", page, re.DOTALL):
        if kind == "diff":
            add_lines(source / name, block)
        elif name:
            (source / name).write_text(block, encoding="utf-8")
        elif kind == "sh":
            done = subprocess.run(
                [sys.executable, "-m", *shlex.split(block)],
                cwd=tmp_path,
                env=os.environ | {"PYTHONPATH": str(tmp_path)},
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stderr
            shown.append(" ".join(done.stdout.split()))
    _, planned, checked = shown
    events = tmp_path / "flushed" / "events.csv"
    assert "Flushing (shut 111, hydrant 32, flow 300" in events.read_text(encoding="utf-8")
    assert re.search(r"setpoint (\S+)( \1){23} ", planned)
    assert "flow.log: logger" in checked and "1,100 gpm, mean 1,000" in checked
