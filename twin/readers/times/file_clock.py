"""Which clock a file's stamps are by. Whatever looks like a zone is used, or named as unused."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timezone
from typing import NamedTuple

import numpy as np

from ..layouts.markets import market_of
from ..request import DAY, Ints, SeriesRequest
from ..source import zone_named
from ..spelling.names import is_one_of
from ..spelling.zone_names import label_in, meaning_of
from ..table import Distinct, TextTable
from .offsets import utc_offsets
from .stamps import WrittenStamps
from .time_columns import TimeColumns
from .zone_columns import label_of
from .zones import to_utc

_ABOUT_TIME = re.compile(
    r"time[ _]?zone|zeitzone|tidszon|fuseau|\btz\b|all (times|hours|dates)|utc offset"
    r"|(times?|stamps?|dates?|hours?) (are |is |shown |given )*in\b",
    re.IGNORECASE,
)


class FileClock(NamedTuple):
    """The zone of those stamps that carry no offset."""

    zone: str
    stated: bool
    """The zone is this file's own, and not just the scenario's."""


class _Clue(NamedTuple):
    """Something that names a zone for the whole file."""

    label: str
    place: str
    """In words, for messages."""
    binding: bool = True
    """It speaks of the stamps, and not perhaps of something else."""


def row_labels(
    table: TextTable,
    columns: TimeColumns,
    stamps: WrittenStamps,
    rows: Ints,
    request: SeriesRequest,
) -> WrittenStamps:
    """Give these rows' stamps the entries of a zone column that changes with the seasons."""
    if columns.zone is None:
        return stamps
    codes, entries = table.distinct(columns.zone, rows)
    if len(set(entries) - {""}) < 2:
        return stamps
    bare = np.isnan(stamps.offset) & (stamps.label == "")
    if label_in(columns.stamps.heading(table)) == "UTC" or not bare.any():
        heading = table.names[columns.zone]
        request.note(f"column '{heading}' was not used, since the stamps state their own zone.")
        return stamps
    labels = np.array([label_of(entry) for entry in entries], dtype=object)[codes]
    return replace(stamps, label=np.where(bare, labels, stamps.label))


def with_offsets(stamps: WrittenStamps, request: SeriesRequest) -> WrittenStamps:
    """Turn the zones that single stamps name into offsets."""
    offset = stamps.offset.copy()
    codes, labels = Distinct.of(stamps.label)
    for code, label in enumerate(labels):
        if label and (name := _zone_of(_Clue(label, "the stamps"), request, all_year=False)):
            own = stamps[codes == code]
            offset[codes == code] = own.wall - to_utc(own, zone_named(name))
    return replace(stamps, offset=offset)


def settle_clock(
    table: TextTable,
    columns: TimeColumns,
    stamps: WrittenStamps,
    rows: Ints,
    request: SeriesRequest,
) -> FileClock:
    """Choose the zone: the key, the stamps' heading, a column, a title, the market, the plant."""
    given, clues = request.source.timezone, list(_clues(table, columns, rows))
    used = None
    if not given and np.isnan(stamps.offset).any():
        used = next((clue for clue in clues if clue.binding), None)
    zone = given or (used and _zone_of(used, request, all_year=True))
    zone = zone or market_of(table).timezone
    clock = FileClock(zone or request.timezone, bool(zone))
    for clue in clues:
        meaning = meaning_of(clue.label, given or request.timezone, all_year=True)
        if clue is not used and not (meaning and _agrees(meaning.zone, clock.zone, stamps)):
            request.note(
                f"{clue.label} in {clue.place} was not used as the zone. The stamps were read "
                f"by {clock_name(clock.zone, stamps)}.{_fix(stamps, request)}"
            )
    if given and not np.isnan(stamps.offset).any() and not _agrees(given, given, stamps):
        request.note(f"{request.key}.timezone was not used, since every stamp states its own zone.")
    if used and _misses_a_season(clock.zone, stamps, request):
        request.note(
            f"{used.label} in {used.place} was read as {clock.zone} all year. If the stamps follow "
            f"the changes of the clocks, set {request.key}.timezone to {request.timezone}."
        )
    return clock


def clock_name(zone: str, stamps: WrittenStamps) -> str:
    """Say in words which clock the stamps are read by, given the zone of those without offset."""
    return zone if np.isnan(stamps.offset).any() else "the offsets in the file"


def _clues(table: TextTable, columns: TimeColumns, rows: Ints) -> Iterator[_Clue]:
    """Yield all that looks like a zone, the most telling first."""
    heading = columns.stamps.heading(table)
    if label := label_in(heading):
        yield _Clue(label, f"the heading '{heading}'")
    elif unknown := re.search(r"[(\[]([A-Z]{2,4}T)[)\]]", heading):
        yield _Clue(unknown[1], f"the heading '{heading}'", binding=False)
    if columns.zone is not None:
        entries = set(table.distinct(columns.zone, rows).texts) - {""}
        if len(entries) == 1 and (label := label_of(entries.pop())):
            yield _Clue(label, f"column '{table.names[columns.zone]}'")
    for row in table.titles:
        title = " ".join(filter(None, row))
        cells = (" ".join(cell.split()) for cell in row)
        if all(map(str.startswith, table.names, cells)):
            continue  # the headings themselves
        about_time = _ABOUT_TIME.search(title)
        if label := label_in(title, bool(about_time)):
            alone = len(title.strip("#()[] ")) <= len(label)
            yield _Clue(label, f"the title '{title[:60]}'", bool(about_time) or alone)
        elif about_time and "zone" in about_time[0].lower() and "local" not in title.lower():
            named = title[about_time.end() :].strip(" :=")[:40]
            yield from [_Clue(f"'{named}'", "the titles", binding=False)] if named else []
    for index, name in enumerate(table.names):
        if index not in columns.used and is_one_of(name, "offset utc gmt zone"):
            entries = set(table.samples[index])
            for entry in sorted(entries)[:1] if len(entries) <= 2 else ():
                if re.fullmatch(r"[-+]\d[\d:.]*|Z|[ECMP]P?T", entry):
                    yield _Clue(label_of(entry), f"column '{name}'", binding=False)
        marked = re.findall(r"[(\[][^)\]]*|\b(?:UTC|GMT)\S*", name)
        if index not in columns.used and (label := label_in(" ".join(marked), about_time=False)):
            yield _Clue(label, f"the heading '{name}'", binding=False)


def _zone_of(clue: _Clue, request: SeriesRequest, all_year: bool) -> str | None:
    """Return the zone that a clue names. None leaves an unknown one to the `timezone` key."""
    given = request.source.timezone
    meaning = meaning_of(clue.label, given or request.timezone, all_year)
    if given and (meaning is None or meaning.guessed):
        return None
    if meaning is None:
        raise request.ask(
            "timezone",
            dict.fromkeys([request.timezone, "UTC"]),
            f"it is not clear which zone '{clue.label[:40]}' in {clue.place} is. "
            f"Set {request.key}.timezone to the file's clock, such as Europe/Dublin or UTC+5:30.",
        )
    if meaning.guessed:
        request.note(
            f"{clue.label} in {clue.place} was read as {meaning.zone}, but other countries use "
            f"that name too. Set {request.key}.timezone to settle it."
        )
    return meaning.zone


def _fix(stamps: WrittenStamps, request: SeriesRequest) -> str:
    bare = np.isnan(stamps.offset).any()
    return f" If that is wrong, change {request.key}.timezone." if bare else ""


def _agrees(zone: str, read_by: str, stamps: WrittenStamps) -> bool:
    """Tell whether a zone would give the instants that the stamps got."""
    some = stamps[np.arange(0, len(stamps.wall), len(stamps.wall) // 1000 + 1)]
    instants = to_utc(some, zone_named(read_by))
    known = ~np.isnan(instants)
    offsets = utc_offsets(instants[known].astype(np.int64), zone_named(zone))
    return bool(np.all(instants[known] + offsets == some.wall[known]))


def _misses_a_season(zone: str, stamps: WrittenStamps, request: SeriesRequest) -> bool:
    """Tell whether a fixed zone is the plant's for a part of the year, but not for these days."""
    fixed, plant = zone_named(zone), zone_named(request.timezone)
    if zone == "UTC" or not isinstance(fixed, timezone):
        return False
    offset = fixed.utcoffset(None).total_seconds()
    days = np.unique(stamps.wall // DAY).astype(np.int64) * DAY
    year = days[0] + DAY * np.arange(0, 365, 30)
    return offset in utc_offsets(year, plant) and bool(np.any(utc_offsets(days, plant) != offset))
