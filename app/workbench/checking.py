"""What `pumptwin check` finds, for the page, with a chart of each series."""

from dataclasses import asdict
from datetime import UTC, datetime, timedelta

import numpy as np

from ...console.views import Json
from ...console.workbench.folder import Folder
from ...console.workbench.jobs import as_typed
from ...twin.inputs.case import Case
from ...twin.model.clock import Clock
from ..report.charts import ALARM, OPTIMIZED, Figure, axis, figure, points
from ..report.wording import period
from ..studies.check import CheckedSeries, check_case
from .tasks import argument

_MOST_POINTS = 1000  # in a chart; a longer series is shown as means
_MOST_GAPS = 100  # that are marked in a chart, the longest


def describe(folder: Folder, case: Case) -> Json:
    """The network in words, its tables, the series and the caveats. Nothing of it is markup."""
    check, clock = check_case(case), case.clock
    run = (clock.epoch, clock.epoch + 60 * clock.minutes)
    return {
        "command": as_typed(["check", argument(folder, case.scenario.path)]),
        "period": period(clock),
        "network": check.network,
        "tanks": asdict(check.tanks),
        "links": asdict(check.links),
        "caveats": [
            {"text": folder.shorten(text), "serious": serious} for text, serious in check.caveats
        ],
        "series": [
            {
                "key": each.key,
                "origin": each.origin,
                "summary": each.summary,
                "run": _chart(each, clock, *run),
                "whole": _chart(each, clock, *each.reading.span),
            }
            for each in check.series
        ],
    }


def _chart(checked: CheckedSeries, clock: Clock, first: int, last: int) -> Figure:
    """Draw a series between two instants by the plant's clock, with its gaps shaded."""

    def local(instant: int) -> str:
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=int(instant))
        return f"{moment.astimezone(clock.zone):%Y-%m-%d %H:%M}"

    series = checked.series
    edges = np.unique(series.edges.clip(first, last))
    if not 1 < len(edges) <= _MOST_POINTS:
        edges = np.unique(np.linspace(first, last, _MOST_POINTS).astype(np.int64))
    values = points(checked.scale.shown(series.means(edges)), 5)
    line = {
        "x": [local(edge) for edge in edges],
        "y": [*values, values[-1]],
        "mode": "lines",
        "line": {"color": OPTIMIZED, "width": 1.2, "shape": "hv"},
        "name": "",
    }
    gaps = [gap for gap in checked.reading.gaps if gap.end > first and gap.start < last]
    shade = {"yref": "paper", "y0": 0, "y1": 1, "fillcolor": ALARM, "opacity": 0.3}
    shades = [
        shade | {"x0": local(gap.start), "x1": local(gap.end), "line": {"color": ALARM, "width": 1}}
        for gap in sorted(gaps, key=lambda gap: gap.start - gap.end)[:_MOST_GAPS]
    ]
    return figure(
        [line],
        150,
        xaxis=axis(type="date", range=[local(first), local(last)]),
        yaxis=axis(checked.scale.unit.name),
        shapes=shades,
        margin={"l": 55, "r": 10, "t": 5, "b": 35},
    )
