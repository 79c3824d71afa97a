"""The scenario's block for one series: where it is, and what the file leaves open."""

import re
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, ValidationError

from ..section import Duration, Names, Section, TimeZone

Quantity = Literal["flow", "head", "level", "pressure", "power", "price", "state", "number"]
"""What a series measures, which settles its units and how it is screened."""
DateOrder = Literal["dmy", "mdy", "ymd"]
"""Whether the day, the month or the year stands first in 01/02/03."""
DecimalMark = Literal["point", "comma"]
"""What parts a number from its fraction. The other mark may part thousands."""

_FIXED_ZONE = re.compile(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)


def zone_named(name: str) -> tzinfo:
    """Return the zone for a name like Europe/Rome, or like UTC+1 for a clock that never changes."""
    if not (fixed := _FIXED_ZONE.fullmatch(name)):
        return ZoneInfo(name)
    offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
    return timezone(-offset if fixed[1] == "-" else offset)


def _zone(name: str) -> str:
    if _FIXED_ZONE.fullmatch(name):
        return name
    try:
        return TypeAdapter(TimeZone).validate_python(name)
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


def _encoding(name: str) -> str:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is not an encoding. Write it like utf-8 or cp1250") from None
    return name


def _decimal_mark(value: Any) -> Any:
    return {".": "point", ",": "comma"}.get(str(value), value)


class TableOptions(Section):
    """What a file leaves open for all of its series."""

    timezone: Annotated[str, AfterValidator(_zone)] | None = None
    """The clock of stamps without an offset: Europe/Rome, UTC, or UTC+1 for winter time all year.
    By default the zone that the file or its market states, or else the scenario's."""
    sheet: str | None = None
    """The sheet of a workbook."""
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    """Such as cp1250, if the letters in the headings come out wrong."""
    time_column: str | None = None
    """The heading of the stamps, if several columns hold dates."""
    where: dict[str, str] = Field(default={})
    """Read only the rows with these entries, such as `{Site: North}`."""
    value_column: str | None = None
    """In a file with a row for each tag: the heading of the values, if there is a choice."""
    date_order: DateOrder | None = None
    """How to read 01/02/03: day, month or year first."""
    decimal: Annotated[DecimalMark, BeforeValidator(_decimal_mark)] | None = None
    """The decimal mark, which settles what 1,234 is."""
    stamp: Literal["start", "end"] | None = None
    """Which end of its interval a stamp marks. By default the start."""
    on_change: bool = False
    """A row is logged only when the value changes, so a long silence is no gap."""
    quality_column: str | None = None
    """The heading of the column that marks values as good or bad, or `none` to use no such column.
    By default it is found by its heading and entries."""
    good_quality: Names = Field(default=[])
    """The entries of the quality column that mark a good value."""
    interpolate_gaps: Duration = Field(default=180, ge=0, le=366 * 1440)
    """Gaps up to this long are bridged by a straight line; a state is held."""


class SeriesOptions(TableOptions):
    """Which series of a file is meant, and what its values mean."""

    column: str | None = None
    """The column's heading or, in a file with a row for each tag, the tag."""
    unit: str | None = None
    """Such as L/s, m3/h, bar or EUR/MWh. It outranks the unit in the heading."""
    scale: float = 1
    """Multiplies every value."""
    offset: float = 0
    """Added after scaling, in the series' own unit."""
    elevation: float = 0
    """For a head that is logged as a pressure or a level: the height of the gauge, in m."""
    totalizer: bool | None = None
    """For volumes and energies: true for a running count, false for the amount in each interval."""
    minimum: float | None = None
    """Lower values, as the file has them, are gaps."""
    maximum: float | None = None
    """Higher values, as the file has them, are gaps."""
    allow_negative: bool = False
    """Keep negative flows and powers, as from a main that runs both ways."""
    copy_gaps: Duration | None = Field(default=None, ge=0, le=366 * 1440)
    """Longer gaps up to this long are filled from the same time a week or a day earlier.
    By default 84h for flows and heads, and 0 for the rest."""


class SeriesSource(SeriesOptions):
    """A series in a file. Only `file` is always needed: a message asks for any other key."""

    file: Path
    """A CSV or other text table, a workbook, or a price download in XML or JSON."""
