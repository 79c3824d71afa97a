"""The checks that `make lint` makes can fail."""

import runpy

from support import ROOT

TOOL = runpy.run_path(str(ROOT / "tools" / "check_layout.py"))


def test_a_ring_of_imports_is_found():
    assert TOOL["circle"]({"a": {"b"}, "b": {"c"}, "c": set()}) == []
    assert TOOL["circle"]({"a": {"b"}, "b": {"c"}, "c": {"a"}}) == ["a", "b", "c", "a"]


def test_a_docstring_that_repeats_the_name_does_not_count():
    source = '''
def tank_level(): """Return the tank level."""
class PumpCurve: """Head in m by flow."""
def bare(): ...
def _private(): ...
'''
    assert TOOL["undocumented"](source) == (["tank_level", "bare"], 3)
