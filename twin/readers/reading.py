"""What comes out when a series is read."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..series import Series


class NoUnitError(InputError):
    """Neither the file nor the scenario says which unit a series is in."""


class Gap(NamedTuple):
    """A stretch for which the file has no usable value, and whether a rule has filled it."""

    start: int
    end: int
    """UTC seconds."""
    filled: bool


@dataclass(frozen=True)
class Reading:
    """A series in the inside units, with how its file was understood and repaired."""

    series: Series
    currency: str | None
    repairs: list[str]
    """Sentences on what was repaired inside the span, and on what had to be inferred."""
    file: Path
    layout: str
    """The kind of file, in words."""
    column: str
    unit: str
    """As the file or the scenario spells it."""
    timezone: str
    """The clock that the stamps were read by."""
    step: int
    """The usual seconds from one value to the next."""
    gaps: list[Gap]
    """In the whole file."""

    @property
    def span(self) -> tuple[int, int]:
        """The start and end of the whole series, in UTC seconds."""
        return int(self.series.edges[0]), int(self.series.edges[-1])
