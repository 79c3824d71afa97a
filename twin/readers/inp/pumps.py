"""Lines of [PUMPS] that EPANET 2.2 reads rightly, and 2.3 refuses or gets wrong."""

import re
from functools import cache
from itertools import count
from pathlib import Path

from ...epanet.codes import FIRST_METRIC_FLOW_UNIT, FRESH_FLOWS, Link
from ...epanet.project import InpFile, Project
from ...errors import InputError
from ...units import HORSEPOWER
from .lines import HEADING, InpLines, sections_of, words_of

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_TEN_KILOWATTS = """[JUNCTIONS]
Outlet 0 20
[RESERVOIRS]
Well 0
[PUMPS]
Pump Well Outlet POWER 10
[ENERGY]
Global Efficiency 100
[OPTIONS]
Units LPS
"""


def spell_out_pumps(path: Path, lines: list[str]) -> list[str]:
    """Rewrite pumps that are given by bare numbers, as in EPANET 1. Return a note on them.

    One number is a power. Two are a head and a flow. Five are the shutoff head and two such
    points; a sixth, the largest flow, has no effect. The curves go to the end of `lines`.
    """
    bare = [(n, words) for n, words in _pumps(lines) if words[3:] and _NUMBER.fullmatch(words[3])]
    if not bare:
        return []
    taken = {words[0] for _, words in InpLines("\n".join(lines)).entries("CURVES")}
    names = (name for n in count(1) if (name := f"~pump{n}") not in taken)
    lines.append("[CURVES]")
    for number, words in bare:
        values, curve = words[3:], next(names)
        if len(values) not in (1, 2, 5, 6) or not all(map(_NUMBER.fullmatch, values)):
            raise InputError(
                f"{path}, line {number + 1}: pump {words[0]} has numbers where a curve belongs. "
                f"Write '{' '.join(words[:3])} HEAD C1', and under [CURVES] a line "
                "'C1 flow head' for each point."
            )
        if len(values) == 1:
            lines[number] = " ".join([*words[:3], "POWER", *values])
            continue
        lines[number] = " ".join([*words[:3], "HEAD", curve])
        points = values if len(values) == 2 else [values[0], "0", *values[1:5]]
        lines += [f"{curve} {q} {h}" for h, q in zip(points[::2], points[1::2], strict=True)]
    number, words = bare[0]
    return [
        f"{path.name}: pumps such as {words[0]} (line {number + 1}) have numbers instead of a "
        "curve. They are read as EPANET 2.2 reads them: a head and then a flow, or a power alone."
    ]


def correct_constant_power(path: Path, lines: list[str]) -> list[str]:
    """Make each `POWER` in SI units deliver its kW in this build of EPANET. Return a note."""
    places = [
        (number, words, place)
        for number, words in _pumps(lines)
        for place in range(4, len(words), 2)
        if words[place - 1].upper().startswith("POWER")
    ]
    if not places:
        return []
    with Project(InpFile(str(path), "\n".join(lines))) as project:
        if project.integer("getflowunits") < FIRST_METRIC_FLOW_UNIT:
            return []
    if converts_power_twice():
        for number, words, place in places:
            if _NUMBER.fullmatch(words[place]):
                words[place] = f"{float(words[place]) * HORSEPOWER:.12g}"
                lines[number] = " ".join(words)
    return [
        f"{path.name}: pumps of constant power, such as {places[0][1][0]}, give the water the kW "
        "that the file states, as in EPANET 2.2. EPANET 2.3.5 makes them 34% stronger in SI units, "
        "so its flows and energy differ."
    ]


@cache
def converts_power_twice() -> bool:
    """Whether this build turns kW into horsepower twice, as 2.3.5 does. It is tried on a pump."""
    with Project(InpFile("a pump of 10 kW", _TEN_KILOWATTS)) as project:
        project.call("openH")
        project.call("initH", FRESH_FLOWS)
        project.solve()
        kilowatts = project.link(1, Link.ENERGY)
    return abs(kilowatts - 10 / HORSEPOWER) < abs(kilowatts - 10)


def _pumps(lines: list[str]) -> list[tuple[int, list[str]]]:
    """The place in `lines` and the words of each pump."""
    rows = enumerate(zip(lines, sections_of(lines), strict=True))
    return [
        (n, words_of(line)) for n, (line, s) in rows if s == "PUMPS" and not HEADING.match(line)
    ]
