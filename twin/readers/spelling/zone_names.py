"""Time zones as files name them: abbreviations, offsets, and IANA's and Windows' names."""

import re
import unicodedata
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import available_timezones

from ..source import zone_named

# Hours ahead of UTC. Where countries share an abbreviation, the usual meaning stands first.
_HOURS = """Z 0, UTC 0, UT 0, GMT 0, WET 0, WEST 1, BST 1 6, IST 5.5 1 2, IDT 3, CET 1, MET 1,
    MEZ 1, CEST 2, MEST 2, MESZ 2, EET 2, EEST 3, MSK 3, TRT 3, WAT 1, CAT 2, SAST 2, EAT 3,
    GST 4, IRST 3.5, PKT 5, NPT 5.75, ICT 7, WIB 7, WITA 8, WIT 9, SGT 8, MYT 8, HKT 8, PHT 8,
    JST 9, KST 9, AWST 8, ACST 9.5, ACDT 10.5, AEST 10, AEDT 11, NZST 12, NZDT 13, HST -10,
    AKST -9, AKDT -8, PST -8 8, PDT -7, MST -7, MDT -6, CST -6 8 9.5, CDT -5, EST -5 10, EDT -4,
    AST -4 3, ADT -3, NST -3.5, NDT -2.5, COT -5, PET -5, CLT -4, CLST -3, ART -3, BRT -3"""
_NO_USUAL_MEANING = ("IST", "AST")
# These name a region's clock, with its summer time.
_REGIONS = {
    "ET EPT EST/EDT": ["America/New_York", "Australia/Sydney"],
    "CT CPT CST/CDT": ["America/Chicago", "Australia/Adelaide"],
    "MT MPT MST/MDT": ["America/Denver"],
    "PT PPT PST/PDT": ["America/Los_Angeles"],
    "AST/ADT": ["America/Halifax"],
    "AET AEST/AEDT": ["Australia/Sydney"],
    "ACST/ACDT": ["Australia/Adelaide"],
    "NZT NZST/NZDT": ["Pacific/Auckland"],
    "GMT/BST": ["Europe/London"],
    "GMT/IST": ["Europe/Dublin"],
    "WET/WEST": ["Europe/Lisbon"],
    "CET/CEST MEZ/MESZ": ["Europe/Brussels"],
    "EET/EEST": ["Europe/Athens"],
}
# Said once for a whole file, these mean the local time in every season.
_ALL_YEAR = {
    **dict.fromkeys(["CET", "CEST", "MEZ", "MESZ"], "CET/CEST"),
    **dict.fromkeys(["EET", "EEST"], "EET/EEST"),
    "WET": "WET/WEST",
    "BST": "GMT/BST",
}
_STANDARD = "standard time"
_IN_WORDS = {
    r"aus eastern standard time": "Australia/Sydney",
    r"e\. australia standard time|australian eastern standard time|nem time": "AEST",
    r"(aus|australian) eastern daylight time": "AEDT",
    r"(w\. europe|central europe(an)?|romance) (summer|daylight) time": "CEST",
    r"(w\. europe|central europe(an)?|romance) (standard )?time": "Europe/Brussels",
    r"gmt standard time|uk (local )?time": "Europe/London",
    r"british summer time|gmt daylight time": "BST",
    r"greenwich mean time|universal time|zulu": "UTC",
    r"china standard time|beijing time": "Asia/Shanghai",
    r"indian? standard time": "Asia/Kolkata",
    r"new zealand (standard |daylight )?time": "Pacific/Auckland",
    r"local standard time|lst|(?<!\w )standard time|winter ?(time|zeit)|normaltid": _STANDARD,
}
_AMERICAN = re.compile(
    r"(?:\b|^)(eastern|central|mountain|pacific)(?: (standard|daylight|prevailing))?"
    r"(?: savings?)?(?: time\b|\)|$)",
    re.IGNORECASE,
)
_OFFSET = r"([+-](?:1[0-4]|0?\d)(?::?[0-5]\d)?)(?::00)?(?![\d.])"
_NEAR = timedelta(hours=3)


def fixed_zone(seconds: float) -> str:
    """Name the clock that is so many seconds ahead of UTC all year, like `UTC+9:30`."""
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    name = f"UTC{'-' if seconds < 0 else '+'}{hours}" + (f":{minutes:02}" if minutes else "")
    return name if seconds else "UTC"


_MEANINGS = {name: zones for names, zones in _REGIONS.items() for name in names.split()} | {
    name: [fixed_zone(float(each) * 3600) for each in hours]
    for name, *hours in map(str.split, _HOURS.split(","))
}
ABBREVIATIONS = frozenset(name for name in _MEANINGS if "/" not in name)
"""The abbreviations of zones that are understood, in capitals."""


class Meaning(NamedTuple):
    """The clock that a file's name for a zone was taken for."""

    zone: str
    """A name that `zone_named` takes."""
    guessed: bool = False
    """Other countries use the same name, and the plant's own zone did not settle it."""


def meaning_of(label: str, plant: str, all_year: bool = False) -> Meaning | None:
    """Return the clock behind a label from `label_in`, or None if that cannot be told.

    `plant` is the zone that the user gave: its own abbreviations come first. `all_year` says that
    the label stands once for the whole file, where `CET` includes summer time.
    """
    if label == _STANDARD:
        return Meaning(fixed_zone(_standard_offset(plant).total_seconds()))
    if label in _iana_names() or re.fullmatch(f"UTC{_OFFSET}", label):
        return Meaning(label)
    label = _ALL_YEAR.get(label, label) if all_year else label
    own = {moment.tzname(): moment.utcoffset() for moment in _seasons(plant)}
    if offset := own.get(label):
        return Meaning(fixed_zone(offset.total_seconds()))
    if not (zones := _MEANINGS.get(label)):
        return None
    distances = {zone: abs(_standard_offset(zone) - _standard_offset(plant)) for zone in zones}
    nearest = min(zones, key=distances.__getitem__)
    if len(zones) == 1 or (distances[nearest] <= _NEAR and plant != "UTC"):
        return Meaning(nearest, guessed=nearest != zones[0])
    return None if label in _NO_USUAL_MEANING else Meaning(zones[0], guessed=True)


def label_in(text: str, about_time: bool = True) -> str | None:
    """Find what names a zone in a heading, a title or a cell, in a spelling for `meaning_of`.

    Where the text is not known to be `about_time`, words like `West` and `PT` do not count.
    """
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    for name in re.findall(r"\b[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+)+", text):
        if name in _iana_names():
            return name
    if about_time and (city := _city_in(text)):
        return city
    # Windows lists a zone with its winter offset: `(UTC-06:00) Central Time (US & Canada)`.
    text = re.sub(r"\((?:UTC|GMT)[-+][\d:]+\) (?=\w+ Time)", "", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text)
    offsets = set(re.findall(rf"(?i)(?:UTC|GMT) ?{_OFFSET}", text))
    if about_time:
        offsets |= set(re.findall(rf"(?:^|[(\[]|[:=,] ?| (?=\S\d\d:)){_OFFSET}(?:$|[)\]])", text))
    if len(offsets) == 1:
        return f"UTC{offsets.pop()}"
    for pattern, label in _IN_WORDS.items():
        if re.search(rf"\b({pattern})\b", text, re.IGNORECASE):
            return label
    if (words := _AMERICAN.search(text)) and (about_time or "time" in words[0].lower()):
        return f"{words[1][0]}{(words[2] or '')[:1]}T".upper()
    return _abbreviation_in(text, about_time)


def _city_in(text: str) -> str | None:
    """Find the zone of `Time (Sydney)`, or of Windows' `(UTC+01:00) Amsterdam, Berlin`."""
    place = re.search(r"\(([A-Za-z ]+?)(?: local)?(?: time)?\)|:\d\d\) ([A-Za-z ]+)", text)
    ending = place and "/" + (place[1] or place[2]).strip().replace(" ", "_")
    if not ending or ending in ("/North", "/South", "/West"):
        return None
    regions = ("Africa", "America", "Asia", "Australia", "Europe", "Pacific")
    names = (name for name in _iana_names() if name.startswith(regions) and name.endswith(ending))
    return min((name for name in names if name.count("/") == 1), default=None)


def _abbreviation_in(text: str, about_time: bool) -> str | None:
    found: list[str] = []
    for word in re.finditer(r"\b[A-Za-z]{1,4}\b(?!\.)", text):
        name, after = word[0].upper(), text[word.end() :].lstrip()
        capitals = word[0] == name and len(name) > 2 and name != "WEST"
        closes = about_time and after[:1] in ("", ")", "]", "/")  # not `Date et heure`
        if name in ABBREVIATIONS and (capitals or closes) and word[0] not in ("West", "west"):
            found.append(name)
    for pair in ("/".join(found), "/".join(found[::-1])):
        if pair in _MEANINGS:
            return pair
    if local := [name for name in found if name not in ("UTC", "GMT")]:
        return local[0]
    joined = r"(?:\b|time|date|stamp)(?:utc|gmt)(?:\b|time|date|stamp)"  # `utctime`
    return "UTC" if re.search(joined, text, re.IGNORECASE) else None


@cache
def _iana_names() -> frozenset[str]:
    """Only those like Europe/Rome: IANA's own `EST` and `CET` are read as abbreviations."""
    return frozenset(name for name in available_timezones() if "/" in name)


def _seasons(zone: str) -> list[datetime]:
    return [datetime(2024, month, 15, tzinfo=zone_named(zone)) for month in (1, 7)]


def _standard_offset(zone: str) -> timedelta:
    return min(moment.utcoffset() or timedelta() for moment in _seasons(zone))
