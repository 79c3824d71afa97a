"""Give pumps new curves in an .inp's text. All else stays, with its comments and its order."""

import re
from itertools import count
from pathlib import Path

from ...twin.inputs.records import Floats
from ...twin.model.network import Network
from ...twin.readers.inp.lines import WORD, sections_of
from ...twin.readers.text import decode, read_bytes

_LONGEST_ID = 31


class InpText:
    """An .inp whose pump curves can be replaced, while all its other lines stay as they are."""

    def __init__(self, network: Network) -> None:
        self._network = network
        path = Path(network.inp.name)
        self._data = read_bytes(path)
        self._lines = decode(self._data, path).split("\n")

    def set_head_curve(self, pump: str, points: Floats) -> None:
        sizes = [[self._network.flow_unit], [self._network.length_unit]]
        curve = self._add_curve(pump, "head", "PUMP", points / sizes)
        for number, words in self._entries("PUMPS"):
            if words[0][0].strip('"') == pump:
                keywords = [n for n in range(3, len(words)) if words[n][0].upper() == "HEAD"]
                if keywords:
                    (start, end), new = words[keywords[0] + 1].span(), curve
                else:  # it has bare heads and flows
                    start, end, new = words[3].start(), words[-1].end(), f"HEAD {curve}"
                self._lines[number] = self._lines[number][:start] + new + self._lines[number][end:]

    def set_efficiency_curve(self, pump: str, points: Floats) -> None:
        curve = self._add_curve(
            pump, "eff", "EFFICIENCY", points / [[self._network.flow_unit], [1]]
        )
        for number, words in self._entries("ENERGY"):
            kind, name, item, *_ = [word[0] for word in words] + ["", ""]
            if (kind.upper(), name.strip('"'), item[:4].upper()) == ("PUMP", pump, "EFFI"):
                self._lines[number] = ";" + self._lines[number]
        name = f'"{pump}"' if " " in pump else pump
        self._append("ENERGY", [f" Pump {name} Efficiency {curve}"])

    def write(self, path: Path) -> None:
        """Keep the line ends. EPANET counts an ID in bytes, so a one-byte code page stays one."""
        text = ("\r\n" if b"\r" in self._data else "\n").join(self._lines)
        try:
            self._data.decode()
        except UnicodeDecodeError:
            if text.encode("cp1252", "replace").decode("cp1252") == text:
                path.write_bytes(text.encode("cp1252"))
                return
        path.write_bytes(text.encode())

    def _add_curve(self, pump: str, suffix: str, kind: str, points: Floats) -> str:
        taken = {words[0][0].upper() for _, words in self._entries("CURVES")}
        stem = re.sub(r"[^\w.-]", "_", pump, flags=re.ASCII)[: _LONGEST_ID - 12]
        names = (f"{stem}_{suffix}_fit{n if n > 1 else ''}" for n in count(1))
        name = next(name for name in names if name.upper() not in taken)
        rows = [f" {name} {x:.6g} {y:.6g}" for x, y in points.T]
        self._append("CURVES", [f";{kind}: fitted to records by pumptwin", *rows])
        return name

    def _entries(self, section: str) -> list[tuple[int, list[re.Match[str]]]]:
        numbers = (n for n, name in enumerate(sections_of(self._lines)) if name == section)
        lines = ((n, list(WORD.finditer(self._lines[n].partition(";")[0]))) for n in numbers)
        return [(number, words) for number, words in lines if words]

    def _append(self, section: str, lines: list[str]) -> None:
        if entries := self._entries(section):
            place = entries[-1][0] + 1
        else:
            place, lines = (
                [*sections_of(self._lines), "END"].index("END"),
                [f"[{section}]", *lines, ""],
            )
        self._lines[place:place] = lines
