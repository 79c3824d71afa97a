"""What a method or a kind of plant adds to the report of a run or a plan."""

from collections.abc import Callable

from ....twin.results.store import RunStore
from ....twin.scenario.optimizer import TRUNK_MAIN, WELL_FIELDS
from ..page import Section
from . import learning, speeds, trunk_main, well_fields

_BY_METHOD: dict[str, Callable[[RunStore], list[Section]]] = {
    TRUNK_MAIN: trunk_main.sections,
    WELL_FIELDS: well_fields.sections,
}


def sections(store: RunStore, method: str) -> list[Section]:
    """Those that any run may have, and then the method's own."""
    own = _BY_METHOD[method](store) if method in _BY_METHOD else []
    return learning.sections(store) + speeds.sections(store) + own
