"""The report's part on pumps that ran at other than their rated speed."""

import numpy as np

from ....twin.results.store import RunStore
from ..page import BASELINE, OPTIMIZED, Section, axis, figure, label, number, points

_COLOURS = {"baseline": BASELINE, "optimized": OPTIMIZED}
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_DAYS_DRAWN, _STRIDE = 7, 5
_TRICKLE = 1e-5  # m3/s


def sections(store: RunStore) -> list[Section]:
    pumps = [tag.owner for tag in store.tags if tag.item == "Speed"]
    arms = [arm for arm in store.arms() if arm in _COLOURS]
    # Minutes run, speed, m3, kWh and minutes without flow
    totals, varied = np.zeros((len(pumps), len(arms), 5)), set[int]()
    for column, arm in enumerate(arms):
        for day in store.days(arm):
            for row, pump in enumerate(pumps):
                on = day[f"{pump}.Running"] > 0
                speed, flow = day[f"{pump}.Speed"][on], day.si(f"{pump}.Flow")[on]
                energy = day[f"{pump}.Power"][on].sum() / 60
                sums = on.sum(), speed.sum(), 60 * flow.sum(), energy, (flow < _TRICKLE).sum()
                totals[row, column] += sums
                varied.update([row] if (speed != 1).any() else [])
    if not varied:
        return []
    table = [["Pump", "Arm", "Hours", "Mean speed, %", "kWh/m3", "Minutes without flow"]]
    for row in sorted(varied):
        for arm, (minutes, speed, volume, energy, idle) in zip(arms, totals[row], strict=True):
            means = (
                (100 * speed / minutes if minutes else None),
                (energy / volume if volume else None),
            )
            cells = [
                number(minutes / 60, 1),
                number(means[0], 1),
                number(means[1], 3),
                number(idle, 0),
            ]
            table.append([pumps[row].partition(".")[2], arm, *cells])
    text = f"Speed while a pump runs, for up to {_DAYS_DRAWN} days."
    if totals[sorted(varied), :, -1].any():
        text += (
            " A pump without flow is too slow for its lift. It would heat up, and EPANET charges"
            " nothing for it: raise its min_speed."
        )
    chart = _chart(store, arms, [pumps[row] for row in sorted(varied)])
    return [
        Section(
            "Pump speeds",
            text,
            figure(chart, 300, xaxis=axis("Hours from the start"), yaxis=axis("Speed, %")),
            table,
        )
    ]


def _chart(store: RunStore, arms: list[str], pumps: list[str]) -> list[dict[str, object]]:
    traces = []
    for arm in arms:
        samples = store.samples(arm, 0, _DAYS_DRAWN * 1440)
        for place, pump in enumerate(pumps):
            speed = np.where(samples[f"{pump}.Running"] > 0, 100 * samples[f"{pump}.Speed"], np.nan)
            line = {"color": _COLOURS[arm], "width": 1.5, "dash": _DASHES[place % len(_DASHES)]}
            traces.append(
                {"name": label(f"{pump.partition('.')[2]}, {arm}"), "mode": "lines", "line": line}
                | {"x0": 0, "dx": _STRIDE / 60, "y": points(speed[::_STRIDE], 1)}
            )
    return traces
