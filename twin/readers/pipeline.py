"""From a file to a reading, step by step."""

from dataclasses import replace

import numpy as np

from ..series import Series
from .columns.file_unit import settle_unit
from .columns.quality import marked_bad
from .columns.selection import Selection, on_offer, select
from .columns.tags import narrowed
from .layouts.markets import market_of
from .layouts.registry import load_table
from .logged import LoggedValues, in_order
from .reading import Reading
from .request import Floats, Ints, SeriesRequest
from .spelling.numerals import read_numbers
from .spelling.unit_names import FileUnit
from .table import TextTable
from .times.time_columns import find_time_columns
from .times.timing import read_timing
from .values.gaps import check_cover, fill_gaps, list_gaps
from .values.hindsight import with_known_times
from .values.intervals import to_series, usual_step
from .values.screening import screen
from .values.totalizer import count_rates


def read(request: SeriesRequest) -> Reading:
    """Run all steps: table, columns, times, values, unit, intervals and gaps."""
    table = narrowed(load_table(request), request)
    time_columns = find_time_columns(table, request)
    selection = select(table, time_columns.used, request)
    own_times = time_columns.for_column(selection.column)
    timing = read_timing(table, own_times, _logged(table, selection, request), request)
    selection = selection._replace(rows=timing.rows)
    values = _values(table, selection, request)
    unit = settle_unit(table, selection, request)
    logged = timing.place(values, request)
    samples = in_order(screen(logged, request), request)
    step = usual_step(samples, request)
    series = fill_gaps(_series(samples, step, timing.marks_end, unit, request), step, request)
    series = with_known_times(series, logged, timing.marks_end, unit.amount, request)
    check_cover(series, request)
    _note_idle_keys(table, selection, request)
    return Reading(
        series=series,
        currency=unit.currency,
        repairs=list(dict.fromkeys(request.repairs)),
        file=request.source.file,
        layout=", ".join(filter(None, [market_of(table).name, table.layout])),
        column=selection.name,
        unit=unit.name,
        timezone=timing.clock_name,
        step=step,
        gaps=list_gaps(series),
    )


def series_names(request: SeriesRequest) -> list[str]:
    """Return the headings or tags of a file's series, without reading their values."""
    table = narrowed(load_table(request), request)
    return on_offer(table, find_time_columns(table, request).used, request)


def _note_idle_keys(table: TextTable, selection: Selection, request: SeriesRequest) -> None:
    source, workbook = request.source, table.layout.startswith("workbook")
    for key, idle, reason in (
        ("sheet", source.sheet and not workbook, "the file is no workbook"),
        ("encoding", source.encoding and workbook, "a workbook states its own"),
        ("value_column", source.value_column and not selection.long, "the rows have no tags"),
    ):
        if idle:
            request.note(f"{request.key}.{key} was not used, since {reason}.")


def _logged(table: TextTable, selection: Selection, request: SeriesRequest) -> Ints:
    """Leave out the rows that a mostly blank column has only because other columns were logged."""
    filled = table.cells[:, selection.column][selection.rows] != ""
    sparse = request.source.on_change or 2 * filled.sum() <= len(filled) + 1
    return selection.rows[filled] if sparse and filled.sum() > 2 else selection.rows


def _values(table: TextTable, selection: Selection, request: SeriesRequest) -> Floats:
    name, column, rows, _ = selection
    values = read_numbers(table, column, rows, request)
    if np.isnan(values).all():
        example = (
            f", only text like '{table.samples[column][0][:40]}'" if table.samples[column] else ""
        )
        raise request.error(f"'{name}' holds no numbers{example}. Check {request.key}.column.")
    values[marked_bad(table, column, rows, request)] = np.nan
    if np.isnan(values).all():
        raise request.error(
            f"no value of '{name}' has good quality. Check {request.key}.good_quality."
        )
    return values


def _series(
    samples: LoggedValues, step: int, marks_end: bool, unit: FileUnit, request: SeriesRequest
) -> Series:
    source = request.source
    if source.totalizer:
        series = count_rates(samples, step, request)
    else:
        series = to_series(samples, step, marks_end, unit.amount, request)
    values = (series.values * source.scale + source.offset) * unit.size
    if np.isnan(values).all():
        raise request.error(f"no usable value is left. Check {request.key}.minimum and maximum.")
    if request.quantity == "head":
        values += source.elevation
    if request.quantity == "state":
        odd = series.edges[:-1][(values != 0) & (np.abs(values - 1) > 0)]
        request.report("value", "other than 0 and 1 counted as running", odd)
        values = np.sign(np.abs(values))
    return replace(series, values=values)
