"""When each row of a table applies."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..layouts.markets import market_of
from ..logged import LoggedValues
from ..request import DAY, HOUR, Floats, Ints, Mask, SeriesRequest
from ..source import zone_named
from ..table import TextTable
from .file_clock import FileClock, clock_name, row_labels, settle_clock, with_offsets
from .offsets import utc_offsets
from .periods import NumberedPeriods, elapsed_ends
from .stamps import TableStamps, WrittenStamps, read_stamps
from .time_columns import TimeColumns
from .zone_columns import flagged
from .zones import ends_to_utc, to_utc


@dataclass(frozen=True)
class Timing:
    """The stamps of one series' rows, and all that it takes to turn them into instants."""

    rows: Ints
    """The rows of the table that have a stamp. The other arrays have an entry for each."""
    lines: Ints
    stamps: WrittenStamps
    ends: WrittenStamps | None
    periods: NumberedPeriods | None
    summer_flags: Mask | None
    marks_end: bool
    """A stamp is the end of its value's interval."""
    clock: FileClock

    @property
    def clock_name(self) -> str:
        """The clock that the stamps are read by, in words."""
        return clock_name(self.clock.zone, self.stamps)

    def place(self, values: Floats, request: SeriesRequest) -> LoggedValues:
        """Put the rows' values at their instants."""
        zone = zone_named(self.clock.zone)
        instants = to_utc(self.stamps, zone, self.summer_flags)
        if self.marks_end:
            instants = self._as_ends(instants)
        exists = ~np.isnan(instants)
        self._check_skipped(~exists & ~np.isnan(values), request)
        times = instants[exists].astype(np.int64)
        ends = (
            ends_to_utc(self.ends[exists], times, zone)
            if self.ends
            else np.full(len(times), np.nan)
        )
        return LoggedValues(times, ends, values[exists], self.lines[exists])

    def _as_ends(self, shown: Floats) -> Floats:
        """Correct the instants at which the stamps were `shown`, where the clocks change.

        The hour before a change ends at 02:00 by the old clock, and at 01:00 or 03:00 by the new
        one. Files use either: the reading that keeps more rows apart is theirs.
        """
        zone = zone_named(self.clock.zone)
        reached = to_utc(self.stamps.earlier(1), zone, self.summer_flags) + 1
        readings = [np.where(np.isnan(a), b, a) for a, b in ((shown, reached), (reached, shown))]
        ends = max(readings, key=lambda instants: len(np.unique(instants)))
        if self.periods:
            elapsed = elapsed_ends(self.stamps.wall, self.periods, zone)
            ends = np.where(np.isnan(elapsed) | ~np.isnan(self.stamps.offset), ends, elapsed)
        # Where both spellings of spring's change stand, the later is in the hour that is skipped.
        ends[np.isnan(reached) & np.isin(ends, ends[np.isnan(shown)]) & (ends == shown)] = np.nan
        return ends

    def _check_skipped(self, skipped: Mask, request: SeriesRequest) -> None:
        """Values in the hour that the clock skips suggest that the logger keeps another time."""
        if not skipped.any():
            return
        zone, wall = self.clock.zone, self.stamps.wall[skipped].astype(np.int64)
        if not self.clock.stated or skipped.all():
            shown = str(np.datetime64(int(wall[0]), "s")).replace("T", " ")[:16]
            what = f"the interval that ends {shown}" if self.marks_end else shown
            raise request.ask(
                "timezone",
                ("UTC", zone),
                f"{what} does not exist in {zone}, where the clocks go forward that night. "
                f"Set {request.key}.timezone to the logger's clock, such as UTC, or UTC+1 for "
                f"winter time all year; or to {zone} to leave such rows out.",
                self.lines[skipped].min(),
            )
        instants = wall - utc_offsets(wall - DAY, zone_named(zone))
        request.report("value", "in the hour that the clocks skip left out", instants)


def read_timing(
    table: TextTable, columns: TimeColumns, rows: Ints, request: SeriesRequest
) -> Timing:
    """Read the stamps of a series' rows, and settle their zone and which end they mark."""
    stamps, ends, periods = _shared_stamps(table, columns, request)
    rows = rows[~np.isnan(stamps.wall[rows])]
    if not len(rows):
        raise request.error(f"no row of the series has a date. Check {request.key}.column.")
    stamps = with_offsets(row_labels(table, columns, stamps[rows], rows, request), request)
    flags = columns.summer_flag
    return Timing(
        rows=rows,
        lines=table.lines[rows],
        stamps=stamps,
        ends=ends and with_offsets(ends[rows], request),
        periods=periods and periods._replace(numbers=periods.numbers[rows]),
        summer_flags=None if flags is None else flagged(table, flags, rows),
        marks_end=_marks_end(table, columns, stamps, bool(ends), request),
        clock=settle_clock(table, columns, stamps, rows, request),
    )


def _marks_end(
    table: TextTable,
    columns: TimeColumns,
    stamps: WrittenStamps,
    has_ends: bool,
    request: SeriesRequest,
) -> bool:
    given, market = request.source.stamp, market_of(table)
    if has_ends or (columns.numbering and columns.numbering.period is not None):
        if given == ("end" if has_ends else "start"):
            request.note(f"{request.key}.stamp was not used: the file gives each row's interval.")
        return not has_ends
    if given:
        return given == "end"
    usual = market.stamps_end or (market.real_time_ends and bool(np.any(stamps.wall % HOUR)))
    if usual and not columns.marks_end:
        zone = "" if request.source.timezone else f", in {market.timezone}"
        request.note(f"the stamps were read as {market.name} writes them: as interval ends{zone}.")
    return columns.marks_end or usual or bool(columns.numbering)


_PARSED: WeakKeyDictionary[TextTable, dict[tuple[object, ...], TableStamps]] = WeakKeyDictionary()


def _shared_stamps(table: TextTable, columns: TimeColumns, request: SeriesRequest) -> TableStamps:
    """Parse a table's stamps once for all of its series: that is most of the work."""
    known = _PARSED.setdefault(table, {})
    key = (
        columns.stamps,
        columns.ends,
        columns.marks_end,
        columns.numbering,
        request.source.date_order,
        request.source.stamp,
    )
    if key in known:
        return known[key]
    told = len(request.repairs)
    parsed = read_stamps(table, columns, request)
    # What had to be inferred is reported for each series.
    return known.setdefault(key, parsed) if len(request.repairs) == told else parsed
