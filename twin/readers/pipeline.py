"""From a file to a reading, step by step."""

from dataclasses import replace

import numpy as np

from ..series import Series
from . import totalizer
from .columns import Selection, select
from .file_unit import settle_unit
from .gaps import check_cover, fill_gaps, list_gaps
from .intervals import to_series, usual_step
from .layouts import load_table
from .numerals import read_numbers
from .publishers import publisher_of
from .quality import marked_bad
from .reading import Reading
from .request import DAY, Floats, Ints, Mask, Request
from .samples import Samples, in_order
from .screening import screen
from .source import zone_named
from .stamps import Stamps, read_stamps
from .table import Table
from .time_columns import find_time_columns
from .unit_names import FileUnit
from .zones import ends_to_utc, stated_zone, to_utc, utc_offsets


def read(request: Request) -> Reading:
    table = load_table(request)
    times = find_time_columns(table, request)
    stamps, ends = read_stamps(table, times, request)
    selection = select(table, times.used, request)
    selection = selection._replace(rows=selection.rows[~np.isnan(stamps.wall[selection.rows])])
    values = _values(table, selection, request)
    unit = settle_unit(table, selection, request)
    zone = stated_zone(table, times.stamps.heading(table), request)
    marks_end = request.source.stamp == "end" if request.source.stamp else times.marks_end
    marks_end = marks_end and ends is None
    rows = selection.rows
    samples = _placed(
        stamps[rows], ends and ends[rows], values, table.lines[rows], zone, marks_end, request
    )
    samples = in_order(screen(samples, request), request)
    step = usual_step(samples, request)
    series = fill_gaps(_series(samples, step, marks_end, unit, request), step, request)
    check_cover(series, request)
    has_offsets = not np.isnan(stamps.offset[rows]).any()
    return Reading(
        series=series,
        currency=unit.currency,
        repairs=request.repairs,
        layout=", ".join(filter(None, [publisher_of(table).name, table.layout])),
        column=selection.name,
        unit=unit.name,
        timezone="the offsets in the file" if has_offsets else zone or request.timezone,
        step=step,
        gaps=list_gaps(series),
    )


def _values(table: Table, selection: Selection, request: Request) -> Floats:
    name, column, rows, long = selection
    values = read_numbers(table, column, rows, request)
    if np.isnan(values).all():
        example = (
            f", only text like '{table.samples[column][0][:40]}'" if table.samples[column] else ""
        )
        raise request.error(f"'{name}' holds no numbers{example}. Check {request.key}.column.")
    values[marked_bad(table, column, rows, long, request)] = np.nan
    if np.isnan(values).all():
        raise request.error(
            f"no value of '{name}' has good quality. Check {request.key}.good_quality."
        )
    return values


def _placed(
    stamps: Stamps,
    ends: Stamps | None,
    values: Floats,
    lines: Ints,
    zone: str | None,
    marks_end: bool,
    request: Request,
) -> Samples:
    clock = zone_named(zone or request.timezone)
    instants = to_utc(stamps, clock)
    if marks_end:
        before = to_utc(Stamps(stamps.wall - 1, stamps.offset), clock) + 1
        instants = np.where(np.isnan(instants), before, instants)
    exists = ~np.isnan(instants)
    _check_skipped(~exists & ~np.isnan(values), stamps, lines, zone, request)
    times = instants[exists].astype(np.int64)
    stops = ends_to_utc(ends[exists], times, clock) if ends else np.full(len(times), np.nan)
    return Samples(times, stops, values[exists], lines[exists])


def _check_skipped(
    skipped: Mask, stamps: Stamps, lines: Ints, zone: str | None, request: Request
) -> None:
    """Values in the hour that the clock skips mean that the logger may keep another time."""
    if not skipped.any():
        return
    if zone is None or skipped.all():
        shown = str(np.datetime64(int(stamps.wall[skipped][0]), "s")).replace("T", " ")[:16]
        zone = zone or request.timezone
        raise request.error(
            f"{shown} does not exist in {zone}, where the clocks go forward that night. Set "
            f"{request.key}.timezone to the logger's clock, such as UTC, or UTC+1 for winter time "
            f"all year; or to {zone} to leave such rows out.",
            lines[skipped][0],
        )
    left_out = stamps.wall[skipped].astype(np.int64)
    left_out -= utc_offsets(left_out - DAY, zone_named(zone))
    request.report("value", "in the hour that the clocks skip left out", left_out)


def _series(
    samples: Samples, step: int, marks_end: bool, unit: FileUnit, request: Request
) -> Series:
    source = request.source
    if source.totalizer:
        series = totalizer.rates(samples, step, request)
    else:
        series = to_series(samples, step, marks_end, unit.amount, request)
    values = (series.values * source.scale + source.offset) * unit.size
    if np.isnan(values).all():
        raise request.error(f"no usable value is left. Check {request.key}.minimum and maximum.")
    if request.quantity == "head":
        values += source.elevation
    if request.quantity == "state":
        values = np.sign(np.abs(values))
    return replace(series, values=values)
