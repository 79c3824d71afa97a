"""The one way in for series. The steps are imported late, since they need pandas."""

from .reading import Reading
from .request import SeriesRequest
from .source import Quantity, SeriesSource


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
    from .pipeline import read

    return read(SeriesRequest(source, quantity, timezone, key, span, default_unit))


def list_series(source: SeriesSource, key: str) -> list[str]:
    """Return every value that `column` could take for this file."""
    from .pipeline import series_names

    return series_names(SeriesRequest(source, "state", "UTC", key, None))
