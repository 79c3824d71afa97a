"""What a method adds to the report of a run or a plan."""

from collections.abc import Callable

from ....twin.store import RunStore
from ..page import Section
from . import trunk_main, well_fields

SECTIONS: dict[str, Callable[[RunStore], list[Section]]] = {
    "trunk-main": trunk_main.sections,
    "well-fields": well_fields.sections,
}
