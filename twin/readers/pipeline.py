"""From a file to a reading, step by step."""

from dataclasses import replace

import numpy as np

from ..series import Series
from . import totalizer
from .columns import Selection, on_offer, select
from .file_unit import settle_unit
from .gaps import check_cover, fill_gaps, list_gaps
from .hindsight import with_known_times
from .intervals import to_series, usual_step
from .layouts import load_table
from .numerals import read_numbers
from .publishers import publisher_of
from .quality import marked_bad
from .reading import Reading
from .request import Floats, Ints, Request
from .samples import Samples, in_order
from .screening import screen
from .table import Table
from .tags import narrowed
from .time_columns import find_time_columns
from .timing import read_timing
from .unit_names import FileUnit


def read(request: Request) -> Reading:
    table = narrowed(load_table(request), request)
    time_columns = find_time_columns(table, request)
    selection = select(table, time_columns.used, request)
    timing = read_timing(table, time_columns.for_column(selection.column), request)
    selection = selection._replace(rows=timing.dated(_logged(table, selection, request)))
    values = _values(table, selection, request)
    unit = settle_unit(table, selection, request)
    logged = timing.place(values, selection.rows, request)
    samples = in_order(screen(logged, request), request)
    step = usual_step(samples, request)
    series = fill_gaps(_series(samples, step, timing.marks_end, unit, request), step, request)
    series = with_known_times(series, logged, timing.marks_end, unit.amount, request)
    check_cover(series, request)
    return Reading(
        series=series,
        currency=unit.currency,
        repairs=request.repairs,
        file=request.source.file,
        layout=", ".join(filter(None, [publisher_of(table).name, table.layout])),
        column=selection.name,
        unit=unit.name,
        timezone=timing.clock_name(selection.rows),
        step=step,
        gaps=list_gaps(series),
    )


def series_names(request: Request) -> list[str]:
    table = narrowed(load_table(request), request)
    return on_offer(table, find_time_columns(table, request).used, request)


def _logged(table: Table, selection: Selection, request: Request) -> Ints:
    """Leave out the rows that a mostly blank column has only because other columns were logged."""
    filled = table.cells[:, selection.column][selection.rows] != ""
    sparse = request.source.on_change or 2 * filled.sum() <= len(filled) + 1
    return selection.rows[filled] if sparse and filled.sum() > 2 else selection.rows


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
        odd = series.edges[:-1][(values != 0) & (np.abs(values - 1) > 0)]
        request.report("value", "other than 0 and 1 counted as running", odd)
        values = np.sign(np.abs(values))
    return replace(series, values=values)
