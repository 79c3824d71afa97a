"""Numba's cache saves time when it can, and is never a reason to stop."""

import shutil

import numba
import pytest

from pumptwin.optimizer.jit import compiled


def doubler():
    def double(number):
        return 2 * number

    return compiled(double)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    only = "UserProvidedCacheLocator"
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", only, raising=False)
    return tmp_path / "cache"


def test_no_folder_can_take_a_cache(cache):
    cache.write_text("a file, where the folder should be")
    assert doubler()(2) == 4


def test_the_folder_is_lost_before_the_first_call(cache):
    double = doubler()
    shutil.rmtree(cache)
    cache.write_text("a file, where the folder should be")
    assert double(2) == 4


def test_a_cache_that_was_cut_short_is_made_again(cache):
    assert doubler()(2) == 4
    for file in cache.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:30])
    assert doubler()(2) == 4
    double = doubler()
    assert double(2) == 4
    assert double.stats.cache_hits
