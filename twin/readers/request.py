"""One read in progress: what is wanted, and what the user is to be told."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .source import Quantity, SeriesSource, TableOptions, zone_named

Ints = NDArray[np.int64]
"""Row numbers, line numbers or whole seconds."""
Floats = NDArray[np.float64]
"""Values or seconds, with NaN where there is none."""
Mask = NDArray[np.bool_]
"""A yes or no for each row or interval."""

HOUR = 3600
"""In seconds."""
DAY = 86400
"""In seconds, on a clock that does not change."""


@dataclass(frozen=True)
class SeriesRequest:
    """The arguments of `read_series`, with the notes that its steps collect."""

    source: SeriesSource
    quantity: Quantity
    timezone: str
    key: str
    span: tuple[int, int] | None
    default_unit: str | None = None
    repairs: list[str] = field(default_factory=list)

    def error(self, problem: str, line: int | np.integer | None = None) -> InputError:
        place = self.source.file if line is None else f"{self.source.file}, line {line}"
        return InputError(f"{place}: {problem}")

    def ask(
        self,
        option: str,
        candidates: Iterable[str],
        problem: str,
        line: int | np.integer | None = None,
    ) -> InputError:
        """Return the error for what the file leaves open, and one of the source's keys settles."""
        # All records share their block's options for the table.
        shared = self.key.startswith("records.") and option in TableOptions.model_fields
        key = f"{'records' if shared else self.key}.{option}"
        return self.error(problem, line).asking(key, candidates)

    def note(self, sentence: str) -> None:
        self.repairs.append(f"{self.key} ({self.source.file.name}): {sentence}")

    def report(self, noun: str, what: str, starts: Ints, ends: Ints | None = None) -> None:
        """Sum up in one sentence the repairs of a kind that touch the span."""
        inside = self.touches(starts, starts + 1 if ends is None else ends)
        if not (count := int(inside.sum())):
            return
        first = f"{'at' if count == 1 else 'the first at'} {self.when(starts[inside].min())}"
        if ends is not None:
            first = f"{duration((ends - starts)[inside].sum())} in all, {first}"
        self.note(f"{counted(count, noun)} {what} ({first}).")

    def touches(self, starts: Ints, ends: Ints) -> Mask:
        if self.span is None:
            return np.ones(len(starts), dtype=np.bool_)
        return (ends > self.span[0]) & (starts < self.span[1])

    def when(self, instant: int | np.integer) -> str:
        """Spell an instant by the scenario's clock."""
        # Windows' fromtimestamp fails before 1970.
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=int(instant))
        return f"{moment.astimezone(zone_named(self.timezone)):%Y-%m-%d %H:%M}"


def counted(count: int, noun: str) -> str:
    """Spell a count with its noun, like `1 gap` or `1,200 gaps`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: int | np.integer) -> str:
    """Spell seconds in the largest unit that suits them, like `15 min` or `4.5 days`."""
    for size, name, least in ((DAY, "days", 4), (HOUR, "h", 1), (60, "min", 1)):
        if seconds >= least * size:
            return f"{round(seconds / size, 1):g} {name}"
    return f"{seconds} s"
