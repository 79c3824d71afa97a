from ....twin.store import RunStore
from ..page import Section


def sections(store: RunStore) -> list[Section]:
    return []
