"""One HTML file that needs no network. Every value is escaped unless a template says otherwise."""

from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from numpy.typing import ArrayLike

from ...twin.paths import package_folder, readable

Figure = dict[str, Any]
"""A Plotly figure as plain data, which spares importing Plotly."""

BASELINE, OPTIMIZED, ACCENT, ALARM, FAINT = "#6b7280", "#1d5fa8", "#b86e00", "#b3261e", "#c9ced6"


class Section(NamedTuple):
    """A heading with what stands under it."""

    title: str
    text: str = ""
    figure: Figure | None = None
    table: list[list[str]] | None = None
    """The first row heads the columns."""


def number(value: float | None, digits: int | None = None) -> str:
    """Format a figure for reading, with fewer decimals the larger it is."""
    if value is None:
        return "n/a"
    if digits is None:
        digits = 0 if abs(value) >= 1000 or value == 0 else 1 if abs(value) >= 100 else 2
    return f"{round(value, digits) + 0:,.{digits}f}"


def label(text: str) -> str:
    """Keep a user's text as text inside a chart, where Plotly reads a subset of HTML."""
    return escape(text, quote=False).replace("%{", "%&#123;")


def points(values: ArrayLike, digits: int = 3) -> list[float | None]:
    """Round values for a chart. NaN becomes a gap."""
    rounded = np.asarray(values, dtype=np.float64).round(digits).tolist()
    return [value if value == value else None for value in rounded]


def figure(traces: list[dict[str, Any]], height: int = 320, **layout: Any) -> Figure:
    style = {
        "height": height,
        "margin": {"l": 75, "r": 40, "t": 35, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1f2430"},
        "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"},
        "hovermode": "x unified",
        "modebar": {"orientation": "v"},
    }
    return {"data": traces, "layout": style | layout}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    style = {"title": {"text": label(title)}, "gridcolor": "#eceef1", "zerolinecolor": FAINT}
    return style | {"automargin": True} | more


def write_page(path: Path, template: str, **values: Any) -> None:
    """Fill a template that extends `page.html`."""
    pages = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["number"] = number
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    library = (package_folder("plotly") or Path()) / "package_data" / "plotly.min.js"
    page = pages.get_template(template).render(
        plotly=library.read_text(encoding="utf-8"), version=version("pumptwin"), **values
    )
    path.write_text(readable(page), encoding="utf-8")
