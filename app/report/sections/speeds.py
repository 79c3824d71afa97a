"""The report's part on pumps that ran at other than their rated speed."""

from dataclasses import dataclass

import numpy as np

from ....twin.results.store import RunStore, Samples
from ..charts import ARM_COLOURS, axis, figure, label, points
from ..page import Chart, Section, tabulate
from ..wording import number

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_DAYS_DRAWN, _STRIDE = 7, 5
_TRICKLE = 1e-5  # m3/s


@dataclass
class _Running:
    """Sums over the minutes in which one pump ran on one arm."""

    pump: str
    arm: str
    minutes: int = 0
    speed: float = 0.0
    volume_m3: float = 0.0
    energy_kwh: float = 0.0
    minutes_without_flow: int = 0
    speed_varied: bool = False

    def add(self, day: Samples) -> None:
        on = day[f"{self.pump}.Running"] > 0
        speed, flow = day[f"{self.pump}.Speed"][on], day.si(f"{self.pump}.Flow")[on]
        self.minutes += int(on.sum())
        self.speed += speed.sum()
        self.volume_m3 += 60 * flow.sum()
        self.energy_kwh += day[f"{self.pump}.Power"][on].sum() / 60
        self.minutes_without_flow += int((flow < _TRICKLE).sum())
        self.speed_varied |= bool((speed != 1).any())


def sections(store: RunStore) -> list[Section]:
    """Hours, mean speed and specific energy of such pumps; nothing if there are none."""
    pumps = [tag.owner for tag in store.tags if tag.item == "Speed"]
    arms = [arm for arm in store.arms() if arm in ARM_COLOURS]
    sums = {(pump, arm): _Running(pump, arm) for pump in pumps for arm in arms}
    for arm in arms:
        for day in store.days(arm):
            for pump in pumps:
                sums[pump, arm].add(day)
    varied = [pump for pump in pumps if any(sums[pump, arm].speed_varied for arm in arms)]
    if not varied:
        return []
    shown = [sums[pump, arm] for pump in varied for arm in arms]
    table = tabulate(
        shown,
        {
            "Pump": lambda r: r.pump.partition(".")[2],
            "Arm": lambda r: r.arm,
            "Hours": lambda r: number(r.minutes / 60, 1),
            "Mean speed, %": lambda r: number(100 * r.speed / r.minutes if r.minutes else None, 1),
            "kWh/m3": lambda r: number(r.energy_kwh / r.volume_m3 if r.volume_m3 else None, 3),
            "Minutes without flow": lambda r: number(r.minutes_without_flow, 0),
        },
    )
    text = f"Speed while a pump runs, for up to {_DAYS_DRAWN} days."
    if any(each.minutes_without_flow for each in shown):
        text += (
            " A pump without flow is too slow for its lift. It would heat up, and EPANET charges"
            " nothing for it: raise its min_speed."
        )
    traces = _traces(store, arms, varied)
    chart = figure(traces, 300, xaxis=axis("Hours from the start"), yaxis=axis("Speed, %"))
    return [Section("Pump speeds", text, [Chart(chart)], [table])]


def _traces(store: RunStore, arms: list[str], pumps: list[str]) -> list[dict[str, object]]:
    traces = []
    for arm in arms:
        samples = store.samples(arm, 0, _DAYS_DRAWN * 1440)
        for place, pump in enumerate(pumps):
            speed = np.where(samples[f"{pump}.Running"] > 0, 100 * samples[f"{pump}.Speed"], np.nan)
            line = {"color": ARM_COLOURS[arm], "width": 1.5, "dash": _DASHES[place % len(_DASHES)]}
            traces.append(
                {"name": label(f"{pump.partition('.')[2]}, {arm}"), "mode": "lines", "line": line}
                | {"x0": 0, "dx": _STRIDE / 60, "y": points(speed[::_STRIDE], 1)}
            )
    return traces
