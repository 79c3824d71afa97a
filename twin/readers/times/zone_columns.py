"""Columns that say which clock a row's stamp is by."""

import re

import numpy as np

from ..request import Ints, Mask
from ..spelling.names import words_of
from ..spelling.zone_names import ABBREVIATIONS, fixed_zone, label_in
from ..table import TextTable

_ZONE = re.compile(r"timezone|zeitzone|tidszon|tijdzone|fuseau|(zona|huso)horari|fusoorario|^tz")
_OFFSET = re.compile(r"(utc|gmt|tz|zone)offset|offset(from|to)?(utc|gmt)")
_SUMMER = re.compile(r"^(is)?dst(flag)?$|^repeat(ed)?hour|^daylightsaving|^(summertime|sommerzeit)")


def zone_column(table: TextTable) -> int | None:
    """Find the column of zones or offsets, by its heading or because it holds nothing else."""
    for index, name in enumerate(table.names):
        heading, entries = "".join(words_of(name)), set(table.samples[index]) - {name}
        if not entries or len(entries) > 8:
            continue
        # `WEST` alone is more often a pressure zone or a price area.
        only_zones = all(map(_is_only_zone, entries)) and entries != {"WEST"}
        if only_zones or _ZONE.search(heading) or _OFFSET.search(heading):
            return index
    return None


def label_of(entry: str) -> str:
    """Spell an entry of a zone column as a label. A bare number is hours, minutes or seconds."""
    if re.fullmatch(r"(?i)local( ?time)?", entry):
        return ""
    if re.fullmatch(r"[-+]?(0|[1-9]\d*)([.,]\d+)?", entry):
        number = float(entry.replace(",", "."))
        for unit in (3600, 60, 1):
            if abs(number * unit) <= 14 * 3600 and number * unit % 900 == 0:
                return fixed_zone(number * unit)
    return label_in(f"+{entry}" if re.fullmatch(r"\d\d?:\d\d(:00)?", entry) else entry) or entry


def summer_flag_column(table: TextTable) -> int | None:
    """Find a column like ERCOT's `DSTFlag`, which tells the two passes of an autumn hour apart."""
    headings = ("".join(words_of(name)) for name in table.names)
    return next((index for index, heading in enumerate(headings) if _SUMMER.search(heading)), None)


def flagged(table: TextTable, column: int, rows: Ints) -> Mask:
    """Tell which rows say yes in a column of flags."""
    codes, entries = table.distinct(column, rows)
    return np.array([entry.casefold() in ("y", "yes", "true", "1") for entry in entries])[codes]


def _is_only_zone(entry: str) -> bool:
    if re.fullmatch(r"[-+](\d\d?:|0\d)(00|30|45)|(?i:UTC|GMT)( ?[-+][\d:]+)?", entry):
        return True
    if re.fullmatch(r"[A-Za-z_]+(/[A-Za-z_]+)+|[A-Za-z. ]+ Time", entry):
        return bool(label_in(entry, about_time=False))
    return len(entry) > 2 and entry in ABBREVIATIONS
