"""An .inp's text as sections of numbered lines, for what the toolkit does not tell."""

import re

HEADING = re.compile(r"\s*\[\s*([^\]\[;]+?)\s*\]")
"""The line that opens a section, such as `[PUMPS]`. Its group is the section's name."""
WORD = re.compile(r'"[^"]*"|[^\s"]+')
"""One field of a line. Quotes keep an ID with spaces together."""


class InpLines:
    """Lines count from 1, as in an editor. Words come without their quotes."""

    def __init__(self, text: str) -> None:
        self._lines = text.split("\n")
        self._sections = sections_of(self._lines)

    def entries(self, section: str) -> list[tuple[int, list[str]]]:
        """Return the number and the words of each line that says something in a section."""
        rows = enumerate(zip(self._lines, self._sections, strict=True), 1)
        lines = ((n, line) for n, (line, s) in rows if s == section and not HEADING.match(line))
        return [
            (n, [w.strip('"') for w in words]) for n, line in lines if (words := words_of(line))
        ]

    def line_of(self, section: str, name: str) -> int | None:
        """Return the first line of a section that begins with an ID."""
        return next((n for n, words in self.entries(section) if words[0] == name), None)

    def option(self, stem: str) -> list[str]:
        """Return the words after an option's keyword, of which EPANET reads only the stem."""
        given = [w[1:] for _, w in self.entries("OPTIONS") if w[0].upper().startswith(stem)]
        return given[-1] if given else []


def sections_of(lines: list[str]) -> list[str]:
    """Return the section that each line is in."""
    sections, section = [], ""
    for line in lines:
        if section != "END" and (heading := HEADING.match(line)):
            section = heading[1].upper()
        sections.append(section)
    return sections


def words_of(line: str) -> list[str]:
    """Return the words before any comment. One in quotes keeps them."""
    return WORD.findall(line.partition(";")[0])
