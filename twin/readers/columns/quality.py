"""A historian's verdict on its own values. A column that looks like one is used, or named."""

import re
from functools import lru_cache

import numpy as np

from ...errors import suggest
from ..request import Ints, Mask, SeriesRequest
from ..spelling.names import find_name, folded, has_word, words_of
from ..spelling.numerals import is_number, is_state
from ..spelling.quality_codes import (
    BAD_FLAGS,
    GOOD_FLAGS,
    code_of,
    is_flag,
    speak_of_quality,
    verdicts,
)
from ..table import TextTable

_QUALITY = re.compile(r"qualit|kvalit|kwalit|calidad|qualidade|integrity|^(qual|qlty|qc|güte)$")
_STATUS = re.compile(r"status|^(flags?|state|q|stat|sts|qualifiers?|error|confidence|reliability)$")
_REMARKS = "substituted annotated estimated"
_FILLER = """code codes data opc da ua desc description detail string text value is id ww tag sub
    percent pct"""
_NO_COLUMN = "none"


def is_quality_column(table: TextTable, index: int) -> bool:
    """Tell whether a column judges other columns' values, and so is no series itself."""
    return index in _quality_columns(table)


def _judges_values(table: TextTable, index: int) -> bool:
    name = table.names[index]
    entries = list({folded(cell) for cell in table.samples[index] if cell != name})
    if any(is_number(entry) and code_of(entry) is None for entry in entries):
        return False  # measurements, such as of the water's quality
    if any(map(_QUALITY.search, words_of(name))):
        return True
    if has_word(name, f"{GOOD_FLAGS} {BAD_FLAGS} {_REMARKS}") and not has_word(name, "from to"):
        return has_word(name, "valid validity") or all(map(is_flag, entries))
    in_words = not any(map(is_flag, entries)) and None not in verdicts("", entries).values()
    if not _is_status(name):
        return in_words and any(entry.startswith("good") for entry in entries)
    if has_word(name, "q") and len(entries) > 4:  # Q is also a flow
        return False
    # A status with a name is as often a pump's as a value's.
    worded = in_words and any(entry[0].isalpha() for entry in entries)
    return speak_of_quality(entries) or (worded and not _subject(name))


def marked_bad(table: TextTable, column: int, rows: Ints, request: SeriesRequest) -> Mask:
    """Tell which of a series' `rows` its quality columns reject. `column` holds its values."""
    source, key = request.source, request.key
    if folded(source.quality_column or "") == _NO_COLUMN:
        return np.zeros(len(rows), dtype=np.bool_)
    columns = _named(table, request) if source.quality_column else _columns_for(table, column)
    if source.good_quality and columns:
        return _not_listed(table, columns, rows, request)
    if source.good_quality:
        request.note(
            f"{key}.good_quality was not used, since no quality column was found. "
            f"Name it with {key}.quality_column."
        )
    bad, unknown = np.zeros(len(rows), dtype=np.bool_), []
    trusted = [i for i in columns if source.quality_column or is_quality_column(table, i)]
    judges = [index for index in trusted if not has_word(table.names[index], _REMARKS)]
    for index in columns:
        rejected = _rejected(table, index, rows) if index in judges else None
        if rejected is None:
            unknown.append(index)
        else:
            bad |= rejected
    understood = len(unknown) < len(columns)
    for index in unknown:
        entries = table.distinct(index, rows).texts
        holds = f"column '{table.names[index]}' holds {', '.join(map(repr, entries[:8]))}"
        fix = f"those that mark a good value under {key}.good_quality"
        if index in judges and len(entries) > 1 and not understood:
            problem = f"{holds}. List {fix}, or set {key}.quality_column to none."
            raise request.ask("good_quality", filter(None, entries), problem)
        if len(entries) > 1 or (index in judges and not understood):
            request.note(
                f"{holds}, and was not used as a quality. To use it, set {key}.quality_column "
                f"and list {fix}."
            )
    return bad


def _rejected(table: TextTable, index: int, rows: Ints) -> Mask | None:
    """Return the rows that a column rejects, or None if it holds entries of unknown meaning."""
    name = table.names[index]
    # Other tags' rows help to tell which kind of code this is.
    known = verdicts(name, [folded(e) for e in table.distinct(index).texts if e != name])
    codes, entries = table.distinct(index, rows)
    good = [known.get(folded(entry)) for entry in entries]
    return None if None in good else ~np.array(good, dtype=np.bool_)[codes]


def _not_listed(table: TextTable, columns: list[int], rows: Ints, request: SeriesRequest) -> Mask:
    """Apply `good_quality` to the column that it fits best."""
    good = {_plain(entry) for entry in request.source.good_quality}
    rejected: dict[int, Mask] = {}
    for index in columns:
        codes, entries = table.distinct(index, rows)
        rejected[index] = np.array([_plain(entry) not in good for entry in entries])[codes]
    # A column with one entry throughout tells nothing, however well it fits.
    best = min(columns, key=lambda i: (rejected[i].all(), not rejected[i].any(), rejected[i].sum()))
    for index in columns:
        if index != best and len(table.distinct(index, rows).texts) > 1:
            request.note(
                f"{request.key}.good_quality was applied to '{table.names[best]}', and column "
                f"'{table.names[index]}' was not used. {request.key}.quality_column changes that."
            )
    return rejected[best]


def _plain(entry: str) -> str | int:
    code = code_of(folded(entry))
    return folded(entry) if code is None else code


def _named(table: TextTable, request: SeriesRequest) -> list[int]:
    wanted = request.source.quality_column or ""
    numbered = [f"column {number}" for number in range(1, len(table.names) + 1)]
    hits = find_name(wanted, table.names) or find_name(wanted, numbered)
    if len(hits) != 1:
        raise request.error(
            f"no single column is headed '{wanted}'. Change {request.key}.quality_column. "
            f"{suggest(wanted, table.names)}"
        )
    return hits


def _columns_for(table: TextTable, column: int) -> list[int]:
    """Find the columns of quality or status that bear the series' name, or no other's."""
    quality = _quality_columns(table)
    series = {i: set(words_of(name)) for i, name in enumerate(table.names) if i not in quality}
    own = set(words_of(table.names[column]))
    subjects: dict[int, set[str]] = {}
    for index, name in enumerate(table.names):
        if index == column:
            continue
        subject = _subject(name)
        if index not in quality:
            if _may_judge(table, index, column):
                subjects[index] = subject
        elif subject <= own:
            subjects[index] = subject
        elif not any(subject <= words for words in series.values()):
            subjects[index] = set()
    closest = max(map(len, subjects.values()), default=0)
    fitting = [index for index, subject in subjects.items() if len(subject) in (0, closest)]
    # Where each series is followed by the same headings, its own are the next ones.
    nearest: dict[str, int] = {}
    for index in sorted(fitting, key=lambda index: (index < column, abs(index - column))):
        nearest.setdefault(re.sub(r"[\W\d_]", "", folded(table.names[index])), index)
    return list(nearest.values())


def _may_judge(table: TextTable, index: int, column: int) -> bool:
    """Tell whether a column of unknown codes is headed like a verdict on a series."""
    name = table.names[index]
    headed = _is_status(name) or has_word(name, "good") or _QUALITY.search(folded(name))
    if not headed or has_word(name, "q"):  # Q is a flow
        return False
    subject, own = _subject(name), _subject(table.names[column])
    switches = all(is_flag(folded(cell)) or is_state(cell) for cell in table.samples[index])
    # `P1 Status` is the pump's if it is on or off, and may else be that of `P1 Flow`.
    return subject in (set(), own) or (subject < own and not switches)


@lru_cache(maxsize=1)  # asked again for each series of a file
def _quality_columns(table: TextTable) -> set[int]:
    return {index for index in range(len(table.names)) if _judges_values(table, index)}


def _is_status(heading: str) -> bool:
    return any(map(_STATUS.search, words_of(heading)))


def _subject(heading: str) -> set[str]:
    """Return the words of a heading that name a series: `FT101` of `FT101.OPCQuality`."""
    general = f"{_FILLER} {GOOD_FLAGS} {BAD_FLAGS} {_REMARKS}".split()
    words = words_of(re.sub(r"[(\[].*?[)\]]", " ", heading))
    return {w for w in words if w not in general and not _QUALITY.search(w) and not _is_status(w)}
