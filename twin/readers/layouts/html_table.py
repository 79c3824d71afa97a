"""A table in a web page, which is what many programs save under the name `.xls`."""

import re
from html.parser import HTMLParser
from pathlib import Path

from ...errors import InputError
from ..table import TextTable, grid_of
from ..text import check_markup_size
from .headings import split_headings


class _Rows(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = [[]]
        self._cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self._cell = None
        elif tag in ("td", "th"):
            span = dict(attrs).get("colspan") or ""
            self._cell = len(self.rows[-1])
            self.rows[-1] += [""] * (int(span) if re.fullmatch(r"[1-9]\d?", span) else 1)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.rows[-1][self._cell] += re.sub(r"\s+", " ", data)


def read_html_table(text: str, path: Path) -> TextTable | None:
    """Return the rows of all of a page's tables as one. None if the text is not HTML."""
    if not re.match(r"\s*<", text) or not re.search(r"(?i)<(html|table)\b", text[:2000]):
        return None
    check_markup_size(text, path)
    parser = _Rows()
    try:
        parser.feed(text)
    except AssertionError:  # how html.parser rejects a broken declaration
        parser.rows.clear()
    if any(parser.rows):
        grid = grid_of(enumerate(parser.rows), path)
        if table := split_headings(grid, "HTML table", path):
            return table
    raise InputError(f"{path}: this is a web page with no table of dates. Download the data again.")
