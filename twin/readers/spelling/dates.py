"""The spellings of dates and times of day."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from ..source import DateOrder
from .zone_names import ABBREVIATIONS, label_in

# The first letters of the months in English, German, French, Spanish, Italian, Portuguese,
# Dutch and the Scandinavian languages.
_MONTHS = [
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz mrt maa",
    "apr avr abr",
    "may mai maj mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic des",
]
_MONTH = rf"(?:{'|'.join(' '.join(_MONTHS).split())})[^\W\d_]{{0,7}}"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_YEAR = r"(?:\d{4}|(?<! )\d\d|\d\d(?!:))"  # `5 Mar 06:00` has no year
_DATE = "|".join(
    [
        r"\d{4}(?:[-/]\d\d?[-/]|\. ?\d\d?\. ?)\d\d?\.?",
        rf"\d\d?(?:[-/]\d\d?[-/]|\. ?\d\d?\. ?){_YEAR}\.?",
        r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])",
        r"\d{4}年\d\d?月\d\d?日",
        rf"\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?",
        rf"{_DAY}[-/. ]{{0,2}}(?:de )?{_MONTH}[-/., ]{{0,2}}(?:de )?{_YEAR}",
        rf"{_MONTH}[-/. ]{{1,2}}{_DAY}[-/, ]{{1,2}}{_YEAR}",
    ]
)
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )"
_STAMP = re.compile(rf"'?{_WEEKDAY}??({_DATE})[\sT_,:@-]{{0,4}}(.*)", re.IGNORECASE)
_YEAR_LAST = re.compile(  # as Java and C write it: Tue Mar 05 00:00:00 CST 2024
    rf"{_WEEKDAY}?({_MONTH}) +(\d\d?) (\d\d?:\d\d.*) ((?:19|20)\d\d)", re.IGNORECASE
)
_CLOCK_FIRST = re.compile(
    rf"(\d\d?(?::\d\d[:.\d]*(?: ?[ap]m)?| ?[ap]m)),? (?:on )?{_WEEKDAY}??({_DATE})", re.IGNORECASE
)

RANGE = re.compile(r"\s[-\u2013]\s|\sto\s")
"""Stands between the start and the end of an interval in one cell."""

_CLOCK = re.compile(
    r"""(?:(?:at|kl\.?)\s)?
    (?P<hour>\d\d?) (?:[:.h]?(?P<minute>[0-5]\d) (?:[:.]?(?P<second>[0-5]\d) (?P<part>[.,:]\d+)?)?)?
    \*?  # marks the hour that comes twice
    \s*(?:(?P<half>[ap])\.?\s?m\.?|h|uhr)?(?!(?<=[a-z])[a-z])
    \s*(?P<zone>[-+\u2212(\[a-z].*)?""",
    re.IGNORECASE | re.VERBOSE,
)
_OFFSET = re.compile(  # a name may follow, as in +01:00[Europe/Rome] and +0000 UTC
    r"""\(?(?:z|utc|gmt|[a-z]{1,3}t)?
    \s*(?P<sign>[-+\u2212])(?P<hours>0?\d|1[0-4])(?::?(?P<minutes>[0-5]\d)(?::00)?)?\)?
    \s*(?:\[[\w/+-]+\]|\([a-z. ]+\)|[a-z]{3,5})?""",
    re.IGNORECASE | re.VERBOSE,
)


class TimeOfDay(NamedTuple):
    """A time of day, with what its stamp says of the zone."""

    seconds: int
    """After midnight."""
    offset: int | None
    """Seconds ahead of UTC, if the stamp says."""
    label: str = ""
    """A zone's name or abbreviation, whose offset depends on the date or on the country."""


def split_stamp(text: str) -> tuple[str, str] | None:
    """Return a stamp's date and the rest, without any weekday. None if it holds no date."""
    if text[:1].isalpha() and (match := _YEAR_LAST.fullmatch(text)):
        return f"{match[1]} {match[2]} {match[4]}", match[3]
    if match := _STAMP.fullmatch(text):
        return match[1], match[2]
    match = _CLOCK_FIRST.fullmatch(text)
    return (match[2], match[1]) if match else None


def is_stamp(text: str) -> bool:
    """Tell whether a cell is a date: alone, with a time of day, or with an interval."""
    if len(text) >= 100 or not (parts := split_stamp(text)):
        return False
    clock, *ends = RANGE.split(parts[1], maxsplit=1)
    return bool(parse_clock(clock)) and all(parse_clock(end) or is_stamp(end) for end in ends)


def is_numeric_stamp(text: str) -> bool:
    """Tell whether a cell can be Unix seconds or milliseconds, or a spreadsheet's day number."""
    return bool(re.fullmatch(r"([12]\d{9}|[12]\d{12}|[345]\d{4})([.,]\d+)?", text))


def parse_clock(text: str) -> TimeOfDay | None:
    """Read a time of day. No text at all is midnight."""
    if not text:
        return TimeOfDay(0, None)
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    seconds = hour * 3600 + int(match["minute"] or 0) * 60 + int(match["second"] or 0)
    seconds += (match["part"] or ".0")[1] >= "5"
    zone = _parse_zone(match["zone"] or "")
    return TimeOfDay(seconds, *zone) if zone and seconds <= 24 * 3600 else None


@lru_cache(maxsize=256)
def _parse_zone(text: str) -> tuple[int | None, str] | None:
    """Return the offset or the label after a time of day, or None if the text is neither."""
    if match := _OFFSET.fullmatch(text):
        offset = int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
        return offset if match["sign"] == "+" else -offset, ""
    name = text.strip("()[]")
    if re.fullmatch(r"(?i)(z|utc|gmt)(\[\w+)?", name):
        return 0, ""
    if not name or name.upper() in ABBREVIATIONS or re.fullmatch(r"[A-Z]{2,4}T", name):
        return None, name.upper()
    named = re.fullmatch(r"[A-Za-z]+(/[\w+-]+)+|[A-Za-z. ]+ Time", name) and label_in(name)
    return (None, named) if named else None


def parse_date(text: str, order: DateOrder) -> int | None:
    """Return the days since 1970. `order` counts only where the spelling leaves it open."""
    parts = re.findall(r"\d+", text)
    if name := re.search(_MONTH, text, re.IGNORECASE):
        month = _month_number(name[0].lower())
        year, day = (
            parts if len(parts[0]) == 4 or (order == "ymd" and len(parts[1]) < 4) else parts[::-1]
        )
    elif len(parts) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(parts[0]) == 4:
        year, month, day = parts
    else:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
    full_year = int(year) if len(year) > 2 else 1970 + (int(year) - 70) % 100
    try:
        days = (date(full_year, int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return None
    return days if 1900 <= full_year <= 2200 else None


def possible_orders(text: str) -> tuple[DateOrder, ...]:
    """Return the orders in which people write a date that is spelled like this one."""
    if not re.fullmatch(r"\d\d?\D{1,2}\d\d?\D{1,2}\d+\.?", text):
        return ()
    if "." in text:
        return ("dmy",)
    return ("dmy", "mdy") if text[-4:].isdigit() else ("dmy", "mdy", "ymd")


def _month_number(name: str) -> int:
    hits = (n for n, starts in enumerate(_MONTHS, 1) if name.startswith(tuple(starts.split())))
    return next(hits, 0)
