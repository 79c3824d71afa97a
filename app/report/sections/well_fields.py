"""The influence areas on a map, and what the plan leaves of the network's reserves."""

from itertools import cycle
from typing import Any

import numpy as np

from ....twin.results.store import RunStore
from ..charts import BASELINE, FAINT, OPTIMIZED, Figure, axis, figure, label, points
from ..page import Chart, Section, Table
from ..wording import number

Details = dict[str, Any]

_ARMS = {"baseline": ("Fixed settings", BASELINE), "optimized": ("Planned", OPTIMIZED)}
_AREA_COLOURS = (
    *("#1d5fa8", "#d9730d", "#1b8a5a", "#b3261e", "#7a4fb5", "#0e9aa7"),
    *("#8c5a2b", "#d45a9c", "#8a9a1a", "#30407a", "#d9a800"),
)
_STAGES = {
    "areas": "Each area on its own",
    "cascade": "After the switch-off cascade",
    "exchange": "After exchanging pumps",
    "genetic": "Genetic algorithm",
}


def sections(store: RunStore) -> list[Section]:
    """The areas, reserves and peak hour of the first plan; nothing if no plan was made."""
    plans = [(minute, plan.details) for minute, plan in store.plans() if "map" in plan.details]
    if not plans:
        return []
    minute, details = plans[0]
    when = f"the plan of {store.clock.time(minute):%Y-%m-%d %H:%M}"
    return [_areas(details), _reserves(store, details, when), _stages(details, when)]


def _areas(details: Details) -> Section:
    drawn = _map(details)
    text = (
        "Each node belongs to the station that is reached by following its greatest inflow "
        "upstream, in the peak hour with every pump on."
    )
    text += " Grey pipes are in no station's area." if drawn else " The .inp has no map."
    rows = [
        [s["name"], ", ".join(s["pumps"]), number(s["consumers"], 0), number(100 * s["share"], 1)]
        for s in details["stations"]
    ]
    header = ["Station", "Pumps", "Nodes with demand", "Share of demand, %"]
    return Section("Influence areas", text, [Chart(drawn)] if drawn else [], [Table(header, rows)])


def _map(details: Details) -> Figure | None:
    places = np.array(details["map"]["places"], np.float64)
    links, areas = np.array(details["map"]["links"]), np.array(details["map"]["areas"])
    if np.isnan(places).all():
        return None
    places = (places - np.nanmin(places, axis=0)) / (np.nanmax(places - np.nanmin(places, 0)) or 1)
    stations, owners = details["stations"], areas[links[:, 1]]

    def pipes(chosen: np.ndarray, colour: str) -> dict[str, Any]:
        gaps = np.full((chosen.sum(), 1, 2), np.nan)
        x, y = np.hstack([places[links[chosen]], gaps]).reshape(-1, 2).T
        line = {"color": colour, "width": 1.6 if len(links) < 5000 else 0.8}
        return {"x": points(x, 4), "y": points(y, 4), "mode": "lines", "line": line}

    colours = [colour for _, colour in zip(stations, cycle(_AREA_COLOURS))]
    traces = [pipes((owners < 0) | (owners >= len(stations)), FAINT)]
    traces += [pipes(owners == area, colour) for area, colour in enumerate(colours)]
    x, y = places[[station["node"] for station in stations]].T
    marks = {
        "x": points(x, 4),
        "y": points(y, 4),
        "text": [f"<b>{label(station['name'])}</b>" for station in stations],
        "mode": "markers+text",
        "textposition": "top center",
        "textfont": {"size": 13, "shadow": "auto"},
        "marker": {"color": colours, "size": 14, "line": {"color": "#1f2430", "width": 2}},
    }
    bare = {"visible": False}
    layout = {"xaxis": bare, "yaxis": bare | {"scaleanchor": "x"}, "showlegend": False}
    return figure([*traces, marks], 620, hovermode=False, **layout)


def _reserves(store: RunStore, details: Details, when: str) -> Section:
    days, unit = details["days"], details["pressure_unit"]
    rows = {
        "Resilience, mean": lambda day: number(_mean(day, "resilience"), 3),
        "Resilience, lowest": lambda day: number(min(day["resilience"]), 3),
        "Flow entropy, mean": lambda day: number(_mean(day, "entropy"), 3),
        f"Lowest pressure, {unit}": lambda day: number(min(day["min_pressure"]), 1),
        "Pumps running": lambda day: f"{min(day['pumps']):.0f} to {max(day['pumps']):.0f}",
    }
    table = Table(
        ["", *(name for name, _ in _ARMS.values())],
        [[name, *(show(days[arm]) for arm in _ARMS)] for name, show in rows.items()],
    )
    traces = [
        {
            "name": name,
            "x": (store.clock.wall(days[arm]["minute"]) * 60_000).tolist(),
            "y": points(days[arm][index]),
            "yaxis": panel,
            "showlegend": panel == "y",
            "mode": "lines",
            "line": {"color": colour, "width": 1.5, "shape": "hv"},
        }
        for index, panel in (("resilience", "y"), ("entropy", "y2"))
        for arm, (name, colour) in _ARMS.items()
    ]
    chart = figure(
        traces,
        360,
        xaxis=axis(type="date", anchor="y2"),
        yaxis=axis("Resilience", domain=[0.54, 1]),
        yaxis2=axis("Flow entropy", domain=[0, 0.46]),
    )
    text = (
        f"As predicted for {when}, without standby pumps. Todini's resilience is the share of the "
        "spare hydraulic power that reaches the consumers: less of it leaves less in hand for a "
        "burst or a fire. Flow entropy is higher the more evenly water is spread over the ways."
    )
    return Section("Resilience and flow entropy", text, [Chart(chart)], [table])


def _mean(day: dict[str, list[float]], name: str) -> float:
    return float(np.average(day[name], weights=day["minutes"]))


def _stages(details: Details, when: str) -> Section:
    rows = [
        [_STAGES[name], str(s["pumps"]), number(s["power"]), "Kept" if s["feasible"] else "Broken"]
        for name, s in details["stages"].items()
    ]
    text = f"From {details['peak_hour']:02}:00 in {when}, at the highest demand that is likely."
    return Section(
        "The peak hour", text, tables=[Table(["", "Pumps", "Power, kW", "Limits"], rows)]
    )
