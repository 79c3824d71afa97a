"""Levels, pumps, price and demand of both arms on one time axis."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.results.store import RunStore, Samples
from .charts import ACCENT, ALARM, ARM_COLOURS, Figure, Trace, axis, figure, label, points
from .page import Chart, Section
from .wording import arm_name

_STRIDES = (1, 2, 3, 5, 10, 15, 30, 60, 120, 360)
_MOST_VALUES = 300_000  # keeps a year's report small and quick to open
_MOST_TANKS = 30


class _Panel(NamedTuple):
    height: int
    """In pixels."""
    y_axis: dict[str, Any]
    traces: list[Trace]


class Timeline:
    """A run's samples, thinned so that a report of any length stays small, and their charts."""

    def __init__(self, store: RunStore) -> None:
        self._layout = store.get("layout")
        arms = [arm for arm in ("optimized", "baseline") if arm in store.arms()]
        minutes = max(map(store.minutes, arms))
        lines = 2 * (4 * len(self._layout["tanks"]) + 3 * len(self._layout["links"]))
        fitting = (n for n in _STRIDES if minutes / n * lines <= _MOST_VALUES)
        self._stride = next(fitting, _STRIDES[-1])
        """Each point is the mean of this many minutes."""
        played = store.get("trainee_arm")
        self._arms = {arm_name(arm, played): self._thinned(store, arm) for arm in arms}
        self._units = {tag.name: tag.unit for tag in store.tags}
        # An even axis needs no list of times. Its ticks are right up to a change of the clocks.
        self._x = {"x0": int(store.clock.wall(0)) * 60_000, "dx": self._stride * 60_000}
        self._offset = store.clock.time(0).strftime("%z")
        self._clocks_change = store.clock.next_change(0) < minutes

    def section(self, title: str) -> Section:
        """A chart for each tank, of which only the first is open."""
        text = (
            "A filled strip is a running pump. Drag to zoom, double-click to go back, and click "
            "the legend for each pump's start and stop levels."
        )
        if self._stride > 1:
            text += (
                f" Each point is a mean of {self._stride} minutes; the CSV files have every minute."
            )
        if self._clocks_change:
            text += f" The clocks change in this period; the axis keeps to UTC{self._offset}."
        figures = enumerate(self._figures())
        return Section(title, text, [Chart(each, name, n > 0) for n, (name, each) in figures])

    def _thinned(self, store: RunStore, arm: str) -> Samples:
        chunk, blocks = self._stride * (1440 // self._stride), []
        for first in range(0, store.minutes(arm), chunk):
            rows = store.samples(arm, first, first + chunk).rows
            starts = np.arange(0, len(rows), self._stride)
            blocks.append(
                np.add.reduceat(rows, starts) / np.diff(starts, append=len(rows))[:, None]
            )
        return Samples(0, np.vstack(blocks), store.tags)

    def _figures(self) -> list[tuple[str, Figure]]:
        """A figure for each tank, those with pumps of their own first."""
        tanks, links = self._layout["tanks"], self._layout["links"]
        if not tanks:
            return [("Pumps", self._figure(None))]
        filled = {link["tank"] for link in links}
        order = sorted(range(len(tanks)), key=lambda number: number not in filled)
        return [
            (f"Tank {tanks[number]['id']}", self._figure(number)) for number in order[:_MOST_TANKS]
        ]

    def _figure(self, tank: int | None) -> Figure:
        links = [link["tag"] for link in self._layout["links"] if link["tank"] == tank]
        links = links or [link["tag"] for link in self._layout["links"] if link["tank"] < 0]
        panels: list[_Panel] = []
        for arm, samples in self._arms.items():
            if tank is not None:
                panels.append(self._levels(arm, samples, self._layout["tanks"][tank], links))
            if links:
                panels.append(self._pumps(arm, samples, links))
        samples = self._arms[next(reversed(self._arms))]
        for tag, name, colour in (
            ("Energy.Price", "Price", ACCENT),
            ("Zone.Demand", "Demand", "#1f2430"),
        ):
            line = self._line(name, samples[tag], colour, digits=5, shape="hv")
            title = axis(f"{name}, {self._units[tag]}", rangemode="tozero")
            panels.append(_Panel(110, title, [line | {"showlegend": False}]))
        compared = {"Zone.WaterAge": "Age", "Zone.MinChlorine": "Least chlorine"}
        if tank is None:  # with no level to show, these tell what the pumps do
            compared = {"Zone.MinPressure": "Least pressure", "Energy.Power": "Power"} | compared
        for tag, name in compared.items():
            if tag in samples:
                lines = [
                    self._line(arm.capitalize(), own[tag], ARM_COLOURS[arm])
                    for arm, own in self._arms.items()
                ]
                title = axis(f"{name}, {self._units[tag]}")
                panels.append(
                    _Panel(130, title, [line | {"showlegend": tank is None} for line in lines])
                )
        return _stacked(panels)

    def _line(
        self, name: str, values: NDArray[np.float64], colour: str, digits: int = 3, **line: Any
    ) -> dict[str, Any]:
        style = {"color": colour, "width": 1.5} | line
        trace = {"name": label(name), "y": points(values, digits), "mode": "lines", "line": style}
        return trace | self._x | {"legendgroup": name}

    def _levels(self, arm: str, samples: Samples, tank: dict[str, Any], links: list[str]) -> _Panel:
        owner, traces = f"Tanks.{tank['id']}", []
        banded = [
            link
            for link in links
            if f"{link}.Start" in samples and np.isfinite(samples[f"{link}.Start"]).any()
        ]
        if banded and f"{owner}.Setpoint" in samples:
            setpoint = samples[f"{owner}.Setpoint"]
            starts, stops = (
                np.array([setpoint - samples[f"{link}.{band}"] for link in banded])
                for band in ("Start", "Stop")
            )
            lead = np.nan_to_num(starts, nan=-np.inf).argmax(axis=0), np.arange(len(setpoint))
            shade = {"fill": "tonexty", "fillcolor": "rgba(29,95,168,0.10)", "hoverinfo": "skip"}
            band = "First pump's deadband"
            traces += [
                self._line(band, stops[lead], ACCENT, width=0)
                | shade
                | {"fill": "none", "showlegend": False},
                self._line(band, starts[lead], ACCENT, width=0) | shade,
                self._line("Setpoint", setpoint, ACCENT, width=1.2, dash="dash"),
            ]
            for link, pair in zip(banded, zip(starts, stops, strict=True), strict=True):
                name = f"{link.partition('.')[2]} start and stop"
                lines = [self._line(name, levels, "#444", width=0.8, dash="dot") for levels in pair]
                traces += [line | {"visible": "legendonly"} for line in lines]
        span = {"x0": self._x["x0"], "dx": self._x["dx"] * len(samples.rows), "hoverinfo": "skip"}
        for limit in tank["limits"]:
            traces.append(
                self._line("Limits", np.full(2, limit), ALARM, width=1, dash="dot") | span
            )
        level = samples[f"{owner}.Level"]
        traces.append(self._line(f"Level, {arm}", level, ARM_COLOURS[arm], width=2))
        low, high = min(tank["limits"][0], level.min()), max(tank["limits"][1], level.max())
        margin = (high - low) * 0.08
        title = f"{arm.capitalize()}, {self._units[f'{owner}.Level']}"
        return _Panel(190, axis(title, range=[low - margin, high + margin]), traces)

    def _pumps(self, arm: str, samples: Samples, links: list[str]) -> _Panel:
        strip = {
            "type": "heatmap",
            "z": [points(samples[f"{link}.Running"], 2) for link in links],
            "zmin": 0,
            "zmax": 1,
            "ygap": 3,
            "colorscale": [[0, "#f3f4f6"], [1, ARM_COLOURS[arm]]],
            "showscale": False,
            "hoverinfo": "skip",
        }
        names = [label(link.partition(".")[2]) for link in links]
        ticks = {"tickvals": list(range(len(links))), "ticktext": names, "tickfont": {"size": 10}}
        y_axis = axis(**ticks, autorange="reversed", showgrid=False, zeroline=False)
        return _Panel(8 + 15 * len(links), y_axis, [strip | self._x])


def _stacked(panels: list[_Panel]) -> Figure:
    """Stack panels over one time axis. A legend entry stands once for all of them."""
    gap = 14
    total = sum(height + gap for height, _, _ in panels) - gap
    top, axes, traces, listed = total, {}, [], set()
    for number, (height, y_axis, members) in enumerate(panels, 1):
        suffix = str(number) if number > 1 else ""
        axes[f"yaxis{suffix}"] = y_axis | {"domain": [(top - height) / total, top / total]}
        top -= height + gap
        for trace in members:
            shown = trace.get("showlegend", True) and trace.get("name") not in listed
            listed.add(trace.get("name") if shown else None)
            traces.append(trace | {"yaxis": f"y{suffix}", "showlegend": shown and "name" in trace})
    time = axis(type="date", anchor=f"y{len(panels)}", showspikes=True, spikemode="across")
    return figure(traces, total + 110, xaxis=time | {"spikethickness": 1}, **axes)
