"""Dates and times as people type them in a scenario. The spellings are those of data files."""

import re
from datetime import date, datetime, time, timedelta, timezone
from typing import Annotated, Any

from pydantic import BeforeValidator

from ..readers.source import zone_named
from ..readers.spelling.dates import parse_clock, parse_date, possible_orders, split_stamp
from ..readers.spelling.zone_names import meaning_of

_EPOCH = date(1970, 1, 1)


def _moment(text: str) -> datetime | None:
    """Read a date with any time of day and zone. Raise ValueError if it has two meanings."""
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return _spelled(text)


def _spelled(text: str) -> datetime | None:
    plain = " ".join(text.split())
    for word, meant in ((r"(12 )?noon", "12:00"), ("midnight", "00:00"), ("of |the ", "")):
        plain = re.sub(rf"(?i)\b(?:{word})\b", meant, plain)
    parts = split_stamp(plain)
    if not parts or not (clock := parse_clock(parts[1])) or not (day := _day(parts[0], text)):
        return None
    moment = datetime.combine(day, time()) + timedelta(seconds=clock.seconds)
    if clock.label:
        meaning = meaning_of(clock.label, "UTC")
        if meaning is None or meaning.guessed:
            raise ValueError(
                f"it is not clear which zone {clock.label} in '{text}' is. Leave it out for the "
                "scenario's `timezone`, or write an offset like -06:00"
            )
        offset = zone_named(meaning.zone).utcoffset(moment) or timedelta()
        return moment.replace(tzinfo=timezone(offset))
    if clock.offset is not None:
        return moment.replace(tzinfo=timezone(timedelta(seconds=clock.offset)))
    return moment


def _day(spelling: str, text: str) -> date | None:
    numbers = (parse_date(spelling, order) for order in possible_orders(spelling) or ("dmy",))
    days = list(dict.fromkeys(_EPOCH + timedelta(n) for n in numbers if n is not None))
    if len(days) > 1:
        meanings = " or ".join(f"{day.day} {day:%B %Y}" for day in days)
        raise ValueError(f"'{text}' can mean {meanings}. Write it like that, or like {days[0]}")
    return days[0] if days else None


def _local_time(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not (moment := _moment(value.strip())):
        raise ValueError(
            f"'{value}' is not a time. Write it like 2022-11-07T00:00 or 7 Nov 2022 06:00"
        )
    if moment.second or moment.microsecond or not 1972 <= moment.year <= 2200:
        raise ValueError(f"'{value}' must be a whole minute in the years 1972 to 2200")
    return moment


def _local_date(value: Any) -> Any:
    moment = _moment(value.strip()) if isinstance(value, str) else None
    return moment.date() if moment and moment.time() == time() else value


LocalTime = Annotated[datetime, BeforeValidator(_local_time)]
"""A whole minute, like `2022-11-07T06:00` or `7 Nov 2022 6 am`. Without a zone, the scenario's."""

LocalDate = Annotated[date, BeforeValidator(_local_date)]
"""A day, like `2022-12-24`, `24.12.2022` or `Dec 24, 2022`."""
