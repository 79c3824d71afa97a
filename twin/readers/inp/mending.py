"""An .inp as modelling programs and editors leave it, made fit for EPANET's parser.

Lines keep their numbers, so that a message points at the user's own file.
"""

import re
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from ...epanet.project import InpFile
from ...errors import InputError
from ..text import read_text
from .curves import refuse_impossible_curves
from .lines import HEADING, InpLines, sections_of, words_of
from .pumps import correct_constant_power, spell_out_pumps

_SECTIONS = """TITLE JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES CONTROLS RULES DEMANDS SOURCES
    EMITTERS LEAKAGE PATTERNS CURVES QUALITY STATUS ROUGHNESS ENERGY REACTIONS MIXING REPORT TIMES
    OPTIONS COORDINATES VERTICES LABELS BACKDROP TAGS END"""
# These only shape EPANET's own report and map, so a fault in one must not refuse the model.
_COSMETIC = {"REPORT", "VERTICES", "LABELS", "BACKDROP"}
_ODD_SPACE = re.compile(r"[\u00a0\u2000-\u200a\u202f\u3000]")

# EPANET reads the rest of a longer line as a line of its own, and drops any further words.
_MOST_BYTES, _MOST_WORDS = 1022, 40


class MendedInp(NamedTuple):
    """A network's text as EPANET is given it. The user's file is not changed."""

    inp: InpFile
    notes: list[str]
    """Sentences on what was left out or mended."""


def read_inp(path: Path) -> MendedInp:
    """Read a network in any encoding, and mend what can be. Else raise InputError with the line."""
    lines = _ODD_SPACE.sub(" ", read_text(path)).replace("\u200b", "").split("\n")
    sections = sections_of(lines)
    if "JUNCTIONS" not in sections:
        raise InputError(
            f"{path} is not an EPANET input file: it has no [JUNCTIONS] section. "
            "Export the model as .inp from EPANET, MIKE+ or WaterGEMS."
        )
    notes = _foreign_sections(path, lines, sections)
    known = set(_SECTIONS.split()) - {"END"} - _COSMETIC
    for number, section in enumerate(sections):
        if section not in known:
            lines[number] = ""
        elif HEADING.match(lines[number]):
            lines[number] = f"[{section}]"
        elif len(lines[number].encode()) > _MOST_BYTES:
            lines[number] = "" if section == "TITLE" else " ".join(words_of(lines[number]))
    notes += _drop_hydraulics_file(path, lines, sections)
    if long := _split_long_patterns(lines, sections):
        notes.append(
            f"{path.name}: patterns such as {long[0]} have over {_MOST_WORDS - 1} values on a "
            "line. All are read here, but EPANET itself drops the rest and starts over early."
        )
    for number, line in enumerate(lines, 1):
        if len(line.encode()) > _MOST_BYTES:
            cause = f"EPANET reads only {_MOST_BYTES:,} characters of a line. Shorten it."
            raise InputError(f"{path}, line {number}: {cause}")
    refuse_impossible_curves(path, InpLines("\n".join(lines)))
    notes += spell_out_pumps(path, lines)
    notes += correct_constant_power(path, lines)
    return MendedInp(InpFile(str(path), "\n".join(lines)), notes)


def _foreign_sections(path: Path, lines: list[str], sections: list[str]) -> list[str]:
    known, notes = _SECTIONS.split(), []
    rows = zip(lines, sections, strict=True)
    filled = (
        s for line, s in rows if s not in known and words_of(line) and not HEADING.match(line)
    )
    for section in filter(None, dict.fromkeys(filled)):
        line = sections.index(section) + 1
        # A section that is merely misspelt would take pumps or demands with it.
        near = get_close_matches(section, known, n=1, cutoff=0.85)
        if near and near[0] not in sections:
            raise InputError(
                f"{path}, line {line}: EPANET has no section [{section}]. Write [{near[0]}], or "
                "delete the section if it belongs to another program."
            )
        notes.append(
            f"{path.name}: the section [{section}] is not EPANET's and was left out (line {line}). "
            "What it defines has no effect here."
        )
    return notes


def _drop_hydraulics_file(path: Path, lines: list[str], sections: list[str]) -> list[str]:
    """EPANET would solve nothing with `HYDRAULICS USE`, and take saved flows instead."""
    notes = []
    for number, section in enumerate(sections):
        words = words_of(lines[number].upper()) if section == "OPTIONS" else []
        if words[1:] and words[0].startswith("HYDR") and words[1] in ("USE", "SAVE"):
            lines[number] = ""
            notes.append(
                f"{path.name}: the option HYDRAULICS {words[1]} was left out (line {number + 1}). "
                "Flows are solved afresh, and no hydraulics file is read or written."
            )
    return notes


def _split_long_patterns(lines: list[str], sections: list[str]) -> list[str]:
    """Move each pattern with too long a line to the end, in short lines. Return their IDs."""
    rows = {n: words_of(lines[n]) for n, section in enumerate(sections) if section == "PATTERNS"}
    long = list(dict.fromkeys(words[0] for words in rows.values() if len(words) > _MOST_WORDS))
    lines += ["[PATTERNS]"] if long else []
    for number, words in rows.items():
        if words and words[0] in long:
            lines[number] = ""
            lines += [" ".join([words[0], *words[n : n + 12]]) for n in range(1, len(words), 12)]
    return long
