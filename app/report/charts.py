"""Plotly figures in one style, as plain data, which spares importing Plotly."""

from collections.abc import Sized
from html import escape
from math import ceil, isnan
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
"""Its `data`, a list of traces, and its `layout`."""
Trace = dict[str, Any]

BASELINE, OPTIMIZED, ACCENT, ALARM, FAINT = "#6b7280", "#1d5fa8", "#b86e00", "#b3261e", "#c9ced6"
ARM_COLOURS = {"baseline": BASELINE, "optimized": OPTIMIZED, "trainee": OPTIMIZED}


def figure(traces: list[Trace], height: int = 320, **layout: Any) -> Figure:
    """Put traces in the reports' style. `height` is in pixels; `layout` takes Plotly's own keys."""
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
    """An axis with a faint grid. The title may hold a user's text."""
    style = {"title": {"text": label(title)}, "gridcolor": "#eceef1", "zerolinecolor": FAINT}
    return style | {"automargin": True} | more


def label(text: str) -> str:
    """Keep a user's text as text inside a chart, where Plotly reads a subset of HTML."""
    return escape(text, quote=False).replace("%{", "%&#123;")


def points(values: ArrayLike, digits: int = 3) -> list[float | None]:
    """Round values for a chart. NaN becomes a gap."""
    rounded = np.asarray(values, dtype=np.float64).round(digits).tolist()
    return [None if isnan(value) else value for value in rounded]


def stride_for(values: Sized, most: int) -> int:
    """The step by which to go through values so as to draw at most `most` of them."""
    return max(ceil(len(values) / most), 1)
