"""Match headings and tags the way a person would."""

import re
import unicodedata
from collections.abc import Sequence


def find_name(wanted: str, names: Sequence[str]) -> list[int]:
    """Return the places of the names that fit best: exactly, but for case, or but for a unit."""
    for form, target in (
        (str, wanted),
        (folded, folded(wanted)),
        (_without_unit, folded(wanted)),
    ):
        if hits := [index for index, name in enumerate(names) if form(name) == target]:
            return hits
    # `SE3` for `SE3 Price (EUR)`, but never `DMA 1` for `DMA 10`, nor `Flow` for `Flow 2`.
    pattern = rf"(?<![\w.-]){re.escape(folded(wanted))}(?![\w.-]| \d)"
    return [index for index, name in enumerate(names) if re.search(pattern, folded(name))]


def words_of(heading: str) -> list[str]:
    """Split `deliveryStart`, `valid_to` and `Datum von` alike."""
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


def has_word(heading: str, words: str) -> bool:
    """Tell whether any of these words, in lower case and parted by spaces, is in a heading."""
    return not set(words.split()).isdisjoint(words_of(heading))


def is_one_of(heading: str, names: str) -> bool:
    """Tell whether a whole heading, without case, spaces and signs, is among these names."""
    return "".join(words_of(heading)) in names.split()


def folded(name: str) -> str:
    """Return a name without the differences that a reader would not notice."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _without_unit(name: str) -> str:
    return re.split(r" ?[(\[]", folded(name))[0]
