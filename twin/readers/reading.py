"""The one way in for series, and what comes out."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..series import Series
from .source import Quantity, SeriesSource


class NoUnitError(InputError):
    """Neither the file nor the scenario says which unit a series is in."""


class Gap(NamedTuple):
    start: int
    end: int
    """UTC seconds."""
    filled: bool


@dataclass(frozen=True)
class Reading:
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


def read_series(
    source: SeriesSource,
    quantity: Quantity,
    *,
    timezone: str,
    key: str,
    span: tuple[int, int] | None = None,
    default_unit: str | None = None,
) -> Reading:
    """Read a file's whole history of one quantity, in m3/s, m, kW, price per kWh, or 0 and 1.

    `timezone` is the scenario's, and `key` is the source's place in it, for messages.
    With a `span` of UTC seconds, the series covers it without a gap or an InputError says why not.
    `default_unit` applies where neither the source nor the file gives one.
    """
    from .pipeline import read  # it imports pandas
    from .request import Request

    return read(Request(source, quantity, timezone, key, span, default_unit))


def list_series(source: SeriesSource, key: str) -> list[str]:
    """Return every value that `column` could take for this file."""
    from .pipeline import series_names
    from .request import Request

    return series_names(Request(source, "state", "UTC", key, None))
