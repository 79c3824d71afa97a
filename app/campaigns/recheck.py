"""Whether this release repeats the members that another one ran."""

from collections.abc import Callable, Iterator
from contextlib import closing
from math import isclose
from typing import Any

from ..report.terminal import progress_bars
from .members import Member
from .pools import Outcomes
from .work import Outcome

Runner = Callable[[list[Member]], Outcomes]
_ROUNDING = 1e-6


def first_difference(done: list[tuple[Member, Outcome]], run: Runner) -> str | None:
    """Run the members again that gave a result, until a figure differs from the stored one.

    A store holds no plans to replay, so each is run in full.
    """
    stored = {member.number: outcome["summary"] for member, outcome in done if "summary" in outcome}
    members = [member for member, _ in done if member.number in stored]
    with progress_bars() as progress, closing(run(members)) as outcomes:
        progress("Checking what is done", 0.0)
        for count, (member, outcome) in enumerate(outcomes, 1):
            if "error" in outcome:
                return f"run {member.number} now fails ({outcome['error'].rstrip('.')})"
            now = dict(_figures(outcome["summary"]))
            for key, was in _figures(stored[member.number]):
                if key not in now or not isclose(
                    now[key], was, rel_tol=_ROUNDING, abs_tol=_ROUNDING
                ):
                    shown = f"{now[key]:.8g}" if key in now else "not given"
                    return f"in run {member.number}, {key} was {was:.8g} and is now {shown}"
            progress("Checking what is done", count / len(members))
    return None


def _figures(value: Any, key: str = "") -> Iterator[tuple[str, float]]:
    """Yield each number in a summary, by its dotted key. Wording may change freely."""
    if isinstance(value, int | float):
        yield key.lstrip("."), value
    elif isinstance(value, dict | list):
        for name, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _figures(part, f"{key}.{name}")
