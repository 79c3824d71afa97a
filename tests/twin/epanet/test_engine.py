"""Which build of EPANET runs, and that the choice changes no result."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import pumptwin
from plain_epanet import plain_run
from pumptwin.twin.epanet import library
from pumptwin.twin.errors import InputError

ROOT = Path(pumptwin.__file__).parent


@pytest.fixture(autouse=True)
def fresh_choice(monkeypatch):
    monkeypatch.delenv(library.OVERRIDE, raising=False)
    library.build.cache_clear()
    yield
    library.build.cache_clear()


def test_every_installed_build_gives_the_same_day(monkeypatch):
    builds = dict(library.installed_builds())
    if len(builds) < 2:
        pytest.skip("only one build of EPANET is installed")
    assert library.build().origin != "EPyT"
    [net3] = (library.package_folder("epyt") / "networks").rglob("Net3.inp")
    days = []
    for path in builds.values():
        monkeypatch.setenv(library.OVERRIDE, str(path))
        library.build.cache_clear()
        days.append(plain_run(net3, 1440, ["1", "2", "3"], ["10", "335"]))
    assert days[0].energy.sum() > 1000
    np.testing.assert_allclose(days[0].levels, days[-1].levels, rtol=1e-9)
    np.testing.assert_allclose(days[0].energy, days[-1].energy, rtol=1e-9)


def test_a_build_that_does_not_load_gives_way_to_the_next(tmp_path, monkeypatch):
    broken = tmp_path / "libepanet2.so"
    broken.write_text("for another processor")
    sound = [*library.installed_builds()][-1]
    monkeypatch.setattr(library, "installed_builds", lambda: [("broken", broken), sound])
    assert library.build().origin == sound[0]

    library.build.cache_clear()
    monkeypatch.setenv(library.OVERRIDE, str(broken))  # the user's choice has no stand-in
    with pytest.raises(InputError, match="cannot be loaded as EPANET"):
        library.build()


@pytest.mark.parametrize(
    ("system", "machine", "python", "wanted"),
    [
        ("linux", "x86_64", "3.11", ["owa-epanet==2.3.5"]),
        ("linux", "x86_64", "3.12", ["owa-epanet==2.3.5"]),
        ("linux", "x86_64", "3.13", ["epanet-plus==0.3.1"]),
        ("linux", "x86_64", "3.15", []),
        ("darwin", "arm64", "3.11", ["owa-epanet==2.3.5"]),
        ("darwin", "arm64", "3.12", []),
        ("win32", "AMD64", "3.12", []),
        ("linux", "aarch64", "3.12", ["owa-epanet>=2.3.5"]),  # no fallback, so it is compiled
    ],
)
def test_pip_is_asked_only_for_wheels_where_epyt_has_a_library(system, machine, python, wanted):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    where = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    builds = [Requirement(line) for line in listed if "epanet" in line]
    assert [f"{b.name}{b.specifier}" for b in builds if b.marker.evaluate(where)] == wanted
