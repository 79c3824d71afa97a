"""Price documents (A44) from the ENTSO-E Transparency Platform."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

from ...errors import InputError
from ..table import TextTable, number_text, table_of
from ..text import check_markup_size


class _Period(NamedTuple):
    sequence: int
    minutes: int
    area: str
    start: datetime
    end: datetime
    rows: list[list[str]]

    @property
    def tag(self) -> str:
        return f"PT{self.minutes}M" + (f" sequence {self.sequence}" if self.sequence > 1 else "")


def read_entsoe_xml(text: str, path: Path) -> TextTable | None:
    """Return a row for each price, tagged by its auction. None if the text is not XML."""
    if not re.match(r"\s*<[?!A-Za-z]", text):
        return None
    root = _parse(text, path)
    try:
        periods = [
            _period(series, period)
            for series in root.iterfind("{*}TimeSeries")
            for period in series.iterfind("{*}Period")
        ]
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: this is no ENTSO-E price document: {error}.") from None
    if not periods:
        reason = root.findtext(".//{*}Reason/{*}text") or "The only XML read is ENTSO-E's prices"
        raise InputError(f"{path}: the document holds no prices. {reason.strip().rstrip('.')}.")
    tagged, main = _tagged(periods)
    rows = ([tag, *row] for tag, period in tagged for row in period.rows)
    table = table_of("ENTSO-E XML", ["series", "start", "end", "price", "unit"], rows, path)
    return replace(table, main_tag=main)


def _parse(text: str, path: Path) -> Element:
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError(f"{path}: XML with a DOCTYPE or entities is refused. Download it again.")
    check_markup_size(text, path)
    try:
        return fromstring(text.lstrip())
    except ParseError as error:
        raise InputError(f"{path}: the XML is damaged ({error}). Download it again.") from None


def _period(series: Element, period: Element) -> _Period:
    start, end = (_instant(_field(period, f"timeInterval/{{*}}{at}")) for at in ("start", "end"))
    resolution = re.fullmatch(r"PT([1-9]\d*)([MH])", _field(period, "resolution"))
    if not resolution:
        raise ValueError("its resolution is not in minutes or hours")
    minutes = int(resolution[1]) * (60 if resolution[2] == "H" else 1)
    unit = f"{_field(series, 'currency_Unit.name')}/{_field(series, 'price_Measure_Unit.name')}"
    omits_repeats = _field(series, "curveType", "A01") == "A03"
    points = _points(period, start, end, timedelta(minutes=minutes), omits_repeats)
    sequence = int(
        _field(series, "classificationSequence_AttributeInstanceComponent.position", "1")
    )
    area = _field(series, "in_Domain.mRID", "unnamed")
    return _Period(sequence, minutes, area, start, end, [[*point, unit] for point in points])


def _points(
    period: Element, start: datetime, end: datetime, step: timedelta, omits_repeats: bool
) -> Iterator[list[str]]:
    prices = {
        start + (int(_field(point, "position")) - 1) * step: float(_field(point, "price.amount"))
        for point in period.iterfind("{*}Point")
    }
    if any(not start <= instant < end for instant in prices):
        raise ValueError(f"a point lies outside the period that starts {start:%Y-%m-%d %H:%M}")
    for first, following in pairwise([*sorted(prices), end]):
        last = following if omits_repeats else first + step
        yield [first.isoformat(), last.isoformat(), number_text(prices[first])]


def _tagged(periods: list[_Period]) -> tuple[list[tuple[str, _Period]], str | None]:
    """Name the document's series, and the one to read by default."""
    if len({period.area for period in periods}) > 1:
        return [(f"{period.area} {period.tag}", period) for period in periods], None
    # Some areas have a second, smaller auction. The coupled market's is sequence 1 or,
    # in documents without sequences, the hourly one.
    main: list[_Period] = []
    others: set[str] = set()
    for period in sorted(periods, key=lambda period: (period.sequence, -period.minutes)):
        rivals = {p.tag for p in main if p.start < period.end and period.start < p.end}
        if rivals - {period.tag}:
            others.add(period.tag)
        else:
            main.append(period)
    name = " then ".join(
        dict.fromkeys(period.tag for period in sorted(main, key=lambda p: p.start))
    )
    rest = [(period.tag, period) for period in periods if others and period.tag != name]
    return [(name, period) for period in main] + rest, name


def _field(element: Element, name: str, default: str = "") -> str:
    if text := (element.findtext(f"{{*}}{name}") or default).strip():
        return text
    raise ValueError(f"{name.replace('{*}', '')} is missing")


def _instant(text: str) -> datetime:
    instant = datetime.fromisoformat(text)
    return instant if instant.tzinfo else instant.replace(tzinfo=UTC)
