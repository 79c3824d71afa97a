"""The three objectives of `trunk-main`: as the plant went, and on the first plan's front."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....optimizer.planners.trunk_main.objectives import END_WEIGHT, ObjectiveScales
from ....twin.results.accounts import summarize
from ....twin.results.store import RunStore
from ..charts import ACCENT, BASELINE, OPTIMIZED, Figure, axis, figure, points
from ..page import Chart, Section, Table
from ..wording import number

NAMES = ("V, level deviation", "C, chlorine loss", "E, electricity")
_PAIRS = ((0, 1), (0, 2), (1, 2))


def sections(store: RunStore) -> list[Section]:
    """The first plan's front and, once both arms have run to the end, how they compare."""
    details = next((plan.details for _, plan in store.plans() if plan.details), None)
    if details is None:
        return []
    front = Section(
        "The first plan's front",
        "Each dot is a timetable that no other beats in all three objectives, by the planner's "
        "model. The plan that was loaded and the fixed settings are as EPANET ran them.",
        [Chart(_front(details))],
    )
    whole = all(store.minutes(arm) == store.clock.minutes for arm in ("baseline", "optimized"))
    return [_comparison(store, details["weights"]), front] if whole else [front]


def achieved(store: RunStore, end_weight: float) -> dict[str, NDArray[np.float64]]:
    """V, C and E of each arm's recorded minutes, as the mean over its days."""
    stored = [plan.details["yardstick"] for _, plan in store.plans() if plan.details]
    scales, summary = ObjectiveScales.from_json(stored[0]), summarize(store)
    tanks = [f"Tanks.{tank['id']}" for tank in store.get("layout")["tanks"]]

    def by_day(arm: str) -> list[list[Any]]:
        rows = []
        for samples, account in zip(store.days(arm), summary[arm]["days"], strict=True):
            volumes = np.column_stack([samples.si(f"{tank}.Volume") for tank in tanks])
            chlorine = np.nan
            if "Zone.Chlorine" in samples:
                held = np.column_stack([samples[f"{tank}.Chlorine"] for tank in tanks])
                chlorine = scales.chlorine(volumes, held)
            electricity = scales.electricity(account["adjusted_cost"])
            rows.append([scales.volume(volumes, end_weight), chlorine, electricity])
        return rows

    return {arm: np.mean(by_day(arm), axis=0) for arm in ("baseline", "optimized")}


def _comparison(store: RunStore, weights: list[float]) -> Section:
    def row(name: str, before: float, after: float) -> list[str]:
        change = f"{100 * (after - before) / abs(before):+.1f}%" if before else "n/a"
        return [name, number(before), number(after), change]

    # The end term stands for what follows a horizon. In closed loop, that is simulated instead.
    one_horizon = bool(store.get("prediction"))
    before, after = achieved(store, END_WEIGHT * one_horizon).values()
    known = np.flatnonzero(~np.isnan(before)).tolist()
    terms = (f"{weights[n]:g}" * (weights[n] != 1) + NAMES[n][0] for n in known)
    sums = (np.nansum(arm * weights) for arm in (before, after))
    rows = [row(NAMES[n], before[n], after[n]) for n in known]
    table = Table(["", "Baseline", "Optimized", "Change"], [*rows, row(" + ".join(terms), *sums)])
    text = (
        "From the simulated minutes of both arms, as the mean of the days. Lower is better. "
        "E follows the adjusted cost; V counts the distance from each tank's setpoint"
    )
    text += ", most of all at the day's end." if one_horizon else ", alike in every minute."
    if len(known) < len(NAMES):
        text += " C is left out, as the scenario does not simulate chlorine."
    return Section("Levels, chlorine and electricity", text, tables=[table])


def _front(details: dict[str, Any]) -> Figure:
    """The front from three sides."""
    series = {
        "The front": (details["front"], {"color": BASELINE, "size": 6}),
        "Loaded": ([details["loaded"]], {"color": OPTIMIZED, "size": 14, "symbol": "diamond"}),
        "Fixed settings": ([details["fixed"]], {"color": ACCENT, "size": 12, "symbol": "square"}),
    }
    traces, axes = [], {}
    for panel, (x, y) in enumerate(_PAIRS):
        suffix, left = str(panel + 1) if panel else "", panel * 0.36
        axes[f"xaxis{suffix}"] = axis(NAMES[x], domain=[left, left + 0.28], anchor=f"y{suffix}")
        axes[f"yaxis{suffix}"] = axis(NAMES[y], anchor=f"x{suffix}")
        for name, (values, marker) in series.items():
            columns = np.transpose(values)
            traces.append(
                {"name": name, "x": points(columns[x]), "y": points(columns[y]), "mode": "markers"}
                | {"marker": marker, "xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
                | {"legendgroup": name, "showlegend": not panel}
            )
    return figure(traces, 360, hovermode="closest", **axes)
