"""When each row of a table applies."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from .request import DAY, Floats, Ints, Mask, Request
from .samples import Samples
from .source import zone_named
from .stamps import Stamps, read_stamps
from .table import Table
from .time_columns import TimeColumns
from .zones import ends_to_utc, stated_zone, to_utc, utc_offsets


@dataclass(frozen=True)
class Timing:
    stamps: Stamps
    ends: Stamps | None
    lines: Ints
    marks_end: bool
    """A stamp is the end of its value's interval."""
    zone: str
    zone_stated: bool
    """The zone is this file's own, and not just the scenario's."""

    def dated(self, rows: Ints) -> Ints:
        return rows[~np.isnan(self.stamps.wall[rows])]

    def clock_name(self, rows: Ints) -> str:
        return self.zone if np.isnan(self.stamps.offset[rows]).any() else "the offsets in the file"

    def place(self, values: Floats, rows: Ints, request: Request) -> Samples:
        """Put the values of some rows at their instants."""
        stamps, zone = self.stamps[rows], zone_named(self.zone)
        instants = to_utc(stamps, zone)
        if self.marks_end:  # an interval may end at 02:00 on the night that has no 02:00
            before = to_utc(Stamps(stamps.wall - 1, stamps.offset), zone) + 1
            instants = np.where(np.isnan(instants), before, instants)
        exists = ~np.isnan(instants)
        self._check_skipped(rows, ~exists & ~np.isnan(values), request)
        rows, times = rows[exists], instants[exists].astype(np.int64)
        ends = (
            ends_to_utc(self.ends[rows], times, zone) if self.ends else np.full(len(rows), np.nan)
        )
        return Samples(times, ends, values[exists], self.lines[rows])

    def _check_skipped(self, rows: Ints, skipped: Mask, request: Request) -> None:
        """Values in the hour that the clock skips suggest that the logger keeps another time."""
        if not skipped.any():
            return
        wall = self.stamps.wall[rows[skipped]].astype(np.int64)
        if not self.zone_stated or skipped.all():
            shown = str(np.datetime64(int(wall[0]), "s")).replace("T", " ")[:16]
            raise request.error(
                f"{shown} does not exist in {self.zone}, where the clocks go forward that night. "
                f"Set {request.key}.timezone to the logger's clock, such as UTC, or UTC+1 for "
                f"winter time all year; or to {self.zone} to leave such rows out.",
                self.lines[rows][skipped].min(),
            )
        instants = wall - utc_offsets(wall - DAY, zone_named(self.zone))
        request.report("value", "in the hour that the clocks skip left out", instants)


_Parsed = tuple[Stamps, Stamps | None]
_PARSED: WeakKeyDictionary[Table, dict[tuple[object, ...], _Parsed]] = WeakKeyDictionary()


def _shared_stamps(table: Table, columns: TimeColumns, request: Request) -> _Parsed:
    """Parse a table's stamps once for all of its series: that is most of the work."""
    known = _PARSED.setdefault(table, {})
    key = (
        columns.stamps,
        columns.ends,
        columns.marks_end,
        request.source.date_order,
        request.source.stamp,
    )
    if key in known:
        return known[key]
    told = len(request.repairs)
    parsed = read_stamps(table, columns, request)
    # What had to be inferred is reported for each series.
    return known.setdefault(key, parsed) if len(request.repairs) == told else parsed


def read_timing(table: Table, columns: TimeColumns, request: Request) -> Timing:
    stamps, ends = _shared_stamps(table, columns, request)
    zone = stated_zone(table, columns.stamps.heading(table), request)
    marks_end = request.source.stamp == "end" if request.source.stamp else columns.marks_end
    return Timing(
        stamps, ends, table.lines, marks_end and not ends, zone or request.timezone, bool(zone)
    )
