import json
import re
import shlex

import pytest

from support import ROOT, command


@pytest.mark.slow
def test_the_tutorials_commands_print_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    shown = ""
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", page, re.DOTALL):
        for line in block.splitlines():
            if kind == "text":
                assert line in " ".join(shown.split())
            elif line.startswith("cd "):
                monkeypatch.chdir(line.removeprefix("cd "))
            else:
                status, shown, error = command(capsys, *shlex.split(line)[1:])
                assert status == 0, error
    summary = json.loads((tmp_path / "tutorial" / "result" / "summary.json").read_text())
    assert summary["saving_percent"] > 0
    assert not any(summary["optimized"]["violations"].values())
