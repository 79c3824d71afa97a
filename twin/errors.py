"""The two failures that a user is told about, each in one message."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple, Self


class Question(NamedTuple):
    """What a file leaves open, for a page to ask: the scenario's key, and values that may fit."""

    key: str
    candidates: list[str]


class InputError(Exception):
    """Bad input. The message names the file, the line or key, the cause and the fix."""

    question: Question | None = None

    def asking(self, key: str, candidates: Iterable[str] = ()) -> Self:
        """Return this error, marked as one that a value for a dotted key would settle."""
        self.question = Question(key, list(candidates))
        return self


class SimulationError(Exception):
    """The simulation could not go on."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choice to a wrong word, or lists the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    longer = [name for name in by_folded if len(word) > 3 and word.casefold() in name]
    if near := near or (longer if len(longer) == 1 else None):
        return f"Did you mean '{by_folded[near[0]]}'?"
    names = list(by_folded.values())
    if not names:
        return "There are none."
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return f"Choose from: {', '.join(names[:12])}{more}."
