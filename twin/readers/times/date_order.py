"""Day or month first?"""

import re
from typing import get_args

from ..layouts.markets import Market
from ..request import SeriesRequest
from ..source import DateOrder
from ..spelling.dates import parse_date, possible_orders

_WORDS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PATTERNS: dict[DateOrder, str] = {"ymd": r"yy\Wmm\Wdd", "dmy": r"dd\Wmm\Wy", "mdy": r"mm\Wdd\Wy"}


def order_in(heading: str) -> DateOrder | None:
    """Find the order in a heading like `Time (DD/MM/YYYY HH:mm)`."""
    for order, pattern in _PATTERNS.items():
        if re.search(pattern, heading, re.IGNORECASE):
            return order
    return None


def settle_order(
    dates: list[str], stated: DateOrder | None, market: Market, timed: bool, request: SeriesRequest
) -> DateOrder:
    """Return the one order that a column's distinct dates allow, or ask for it.

    `stated` is what the heading says. It and the market's habit give way to the dates, since a
    spreadsheet respells those and leaves the headings. `timed`: the dates have times of day.
    """
    if request.source.date_order:
        if all(re.match(r"\d{4}|$", text) for text in dates) and request.source.date_order != "ymd":
            request.note(f"{request.key}.date_order was not used, since the year stands first.")
        return request.source.date_order
    dates = [text for text in dates if possible_orders(text)]
    if not dates:
        return "dmy"
    days = {order: [parse_date(text, order) for text in dates] for order in get_args(DateOrder)}
    fewest = min(found.count(None) for found in days.values())
    fitting: list[DateOrder] = [order for order in days if days[order].count(None) == fewest]
    usual: list[DateOrder] = [order for order in fitting if order in possible_orders(dates[0])]
    orders = usual or fitting
    if len(orders) == 1 or fewest or all(days[order] == days[orders[0]] for order in orders):
        return orders[0]  # a date that fits no order is refused later, with its line
    unbroken: list[DateOrder] = [order for order in orders if timed and _unbroken(days[order])]
    if stated in (unbroken or orders):
        return stated
    if market.date_order in (unbroken or orders):
        if len(unbroken) != 1 and len(dates[0]) < 10:  # a spreadsheet may have respelled it
            request.note(
                f"dates like '{dates[0]}' were read {_WORDS[market.date_order]}, as {market.name} "
                f"writes them. Set {request.key}.date_order to settle it."
            )
        return market.date_order
    if len(unbroken) != 1:
        choices = " or ".join(f"{order} ({_WORDS[order]})" for order in orders)
        raise request.ask(
            "date_order",
            orders,
            f"dates like '{dates[0]}' can be read in more than one way. "
            f"Set {request.key}.date_order to {choices}.",
        )
    if "dmy" in orders and "mdy" in orders:
        request.note(
            f"dates like '{dates[0]}' were read {_WORDS[unbroken[0]]}, since only then do the days "
            f"follow each other. Set {request.key}.date_order to settle it."
        )
    return unbroken[0]


def _unbroken(days: list[int | None]) -> bool:
    known = {day for day in days if day is not None}
    return len(known) > 1 and max(known) - min(known) < 2 * len(known)
