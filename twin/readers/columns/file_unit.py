"""Settle the unit of a series."""

import numpy as np

from ..layouts.markets import market_of
from ..reading import NoUnitError
from ..request import SeriesRequest
from ..spelling.names import folded, is_one_of
from ..spelling.unit_names import EXAMPLES, FileUnit, currency_in, parse_unit, unit_in, usual_units
from ..table import TextTable
from .selection import Selection

_UNITS = "unit units uom engunit engunits einheit enhet unité unidad unità"


def settle_unit(table: TextTable, selection: Selection, request: SeriesRequest) -> FileUnit:
    """Return the scenario's unit, or else the file's, or else the default. Never guess one."""
    quantity, given = request.quantity, request.source.unit
    if request.source.elevation and quantity != "head":
        raise request.error(f"only a head has an elevation. Remove {request.key}.elevation.")
    if quantity in ("state", "number"):
        return FileUnit("", 1)
    found = _stated_unit(table, selection, request)
    given = given or (None if found else request.default_unit)
    unit = parse_unit(given, quantity) if given else found
    if unit is None:
        problem = (
            f"'{given}' is not a unit of" if given else f"'{selection.name}' states no unit of"
        )
        fix = f"Set {request.key}.unit, such as {EXAMPLES[quantity]}."
        if "%" in (given or selection.name):
            fix = f"For percent, set {request.key}.unit to m and scale to the metres in 1%."
        error = request.error(f"{problem} {quantity}. {fix}")
        if not (given or "%" in selection.name):
            error = NoUnitError(*error.args)
        raise error.asking(f"{request.key}.unit", usual_units(quantity))
    if found and _differ(found, unit):
        request.note(
            f"the file says {found.name}, but was read in {unit.name} as the scenario says."
        )
    _check_amount(unit, request)
    if quantity != "price" or unit.currency:
        return unit
    texts = [*_entries(table, selection, "currency", request), selection.name]
    currencies = [found and found.currency, *map(currency_in, texts)]
    return unit._replace(currency=next(filter(None, currencies), None))


def _stated_unit(table: TextTable, selection: Selection, request: SeriesRequest) -> FileUnit | None:
    quantity = request.quantity
    units = [parse_unit(text, quantity) for text in _entries(table, selection, _UNITS, request)]
    headings = [table.names[selection.column], selection.name]
    if quantity == "price":
        headings += [cell for row in table.titles[:-1] for cell in row if cell]
        headings.append(market_of(table).unit or "")
    return next(filter(None, [*units, *(unit_in(text, quantity) for text in headings)]), None)


def _entries(
    table: TextTable, selection: Selection, names: str, request: SeriesRequest
) -> list[str]:
    """Return the one entry, if any, that a column such as `Unit` has for the series."""
    columns = [index for index, name in enumerate(table.names) if is_one_of(name, names)]
    if not columns:
        return []
    index = min(
        columns, key=lambda index: (index < selection.column, abs(index - selection.column))
    )
    distinct = table.distinct(index, selection.rows).texts
    entries = {folded(entry).replace(" ", ""): entry for entry in distinct if entry}
    if len(entries) > 1:
        raise request.error(
            f"column '{table.names[index]}' holds both {' and '.join([*entries.values()][:2])}. "
            "Export the series in one unit."
        )
    return list(entries.values())


def _differ(one: FileUnit, other: FileUnit) -> bool:
    currencies = {one.currency, other.currency} - {None}
    return len(currencies) > 1 or not np.isclose(one.size, other.size, atol=0)


def _check_amount(unit: FileUnit, request: SeriesRequest) -> None:
    key, totalizer = request.key, request.source.totalizer
    if unit.amount and totalizer is None:
        raise request.ask(
            "totalizer",
            ("true", "false"),
            f"{unit.name} is an amount, not a rate. Set {key}.totalizer to true if the values "
            "are a meter's running count, or to false if each is the amount in its interval.",
        )
    if totalizer and not unit.amount:
        raise request.error(
            f"a totalizer counts a volume or an energy, not {unit.name}. "
            f"Set {key}.unit to one such as m3 or kWh, or remove {key}.totalizer."
        )
