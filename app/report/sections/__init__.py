"""What a method or a kind of plant adds to the report of a run or a plan."""

from collections.abc import Callable

from ....twin.store import RunStore
from ..page import Section
from . import speeds, trunk_main, well_fields

_BY_METHOD: dict[str, Callable[[RunStore], list[Section]]] = {
    "trunk-main": trunk_main.sections,
    "well-fields": well_fields.sections,
}


def sections(store: RunStore, method: str) -> list[Section]:
    return speeds.sections(store) + (_BY_METHOD[method](store) if method in _BY_METHOD else [])
