import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT

SHIPPED = (
    "app",
    "console",
    "controller",
    "modbus",
    "networks",
    "opcua",
    "optimizer",
    "scenarios",
    "twin",
)


@pytest.mark.slow
def test_the_wheel_holds_everything_and_runs_from_another_folder(tmp_path):
    source = tmp_path / "source"
    anywhere = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "node_modules")

    def junk(folder, names):
        results = {"runs"} if folder == str(ROOT) else set()  # app/runs is source
        return anywhere(folder, names) | results

    shutil.copytree(ROOT, source, ignore=junk)
    expected = {
        f"pumptwin/{path.relative_to(source).as_posix()}"
        for pattern in ("*.py", "py.typed", *(f"{folder}/**/*" for folder in SHIPPED))
        for path in source.glob(pattern)
        if path.is_file()
    }
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if "dist-info" not in name} == expected
        wheel.extractall(tmp_path / "site")

    code = (
        "import pumptwin; pumptwin.run(days=1, method='none', out='out'); print(pumptwin.__file__)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert run.stdout.startswith(str(tmp_path / "site")), run.stderr
    assert (tmp_path / "out" / "report.html").exists()
