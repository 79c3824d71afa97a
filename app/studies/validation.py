"""`pumptwin validate`: how far the model is from the records (Wikström 2025, 3.3.2 and 5.1.2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...twin.inputs.case import Case
from ...twin.inputs.records import Floats, Instants, Record
from ...twin.scenario.inputs import MassBalance
from ..report.charts import ACCENT, OPTIMIZED, Figure, axis, figure, points, stride_for
from ..report.page import Table, tabulate
from ..report.terminal import Progress
from ..report.wording import listing, number
from ..runs.exports import write_table
from ..runs.folder import prepare_folder
from .hindcast import hindcast
from .scales import scale_of
from .study import Study, input_notes, write_study

FILES = ("validation.json", "validation.csv", "report.html")
_TITLES = {
    "levels": "Level",
    "flows": "Flow",
    "running": "Running",
    "pressures": "Pressure",
    "power": "Power",
}
_MOST_POINTS = 3000  # in a line of a chart
_COARSE_SECONDS = 600
_NOTABLE_FLOW_ERROR = 0.05


@dataclass(frozen=True)
class Comparison:
    """A record and the model at the record's stamps, in the scenario's units."""

    record: Record
    instants: Instants
    recorded: Floats
    model: Floats
    minutes: Floats
    """The model's value in every minute."""

    @property
    def title(self) -> str:
        return f"{_TITLES[self.record.kind]} {self.record.name}"

    @property
    def unit(self) -> str:
        return scale_of(self.record).unit.name

    @cached_property
    def errors(self) -> dict[str, Any]:
        """An error is the model less the record."""
        error = self.model - self.recorded
        figures = {
            "recorded_mean": self.recorded.mean(),
            "model_mean": self.model.mean(),
            "bias": error.mean(),
            "mae": np.abs(error).mean(),
            "rmse": np.sqrt((error**2).mean()),
            "largest": np.abs(error).max(),
        }
        if self.record.kind == "running":
            figures["agreement_percent"] = 100 * (np.abs(error) < 0.5).mean()
        counts = {"unit": self.unit, "samples": len(error)}
        return counts | {key: float(value) for key, value in figures.items()}


def validate(
    case: Case,
    out: Path | None = None,
    overwrite: bool = False,
    follow_states: bool = False,
    restart_daily: bool = True,
    progress: Progress | None = None,
) -> Study:
    """Run the model through the recorded period, and write its error at each meter.

    With `follow_states` the pumps switch as recorded, which tests the hydraulics without the PLC.
    With `restart_daily` each day begins at the recorded levels, so that errors do not add up.
    """
    records = [record for record in case.logbook.records if record.kind in _TITLES]
    if not records:
        cause = "there is nothing to compare with. `pumptwin init --records FILE` proposes a block."
        raise case.scenario.error(("records",), cause)
    empty = [record for record in records if not record.measured()[0].size]
    if empty == records:
        cause = "nothing was measured during the run. Change `start`; `pumptwin check` shows spans."
        raise case.scenario.error(("records",), cause)
    folder = prepare_folder(
        out, f"{case.scenario.path.stem}-validation", overwrite, case.files, FILES
    )
    run = hindcast(case, follow_states, restart_daily, progress)
    comparisons = [
        _compare(record, run.series[record]) for record in records if record not in empty
    ]

    notes = [*_flow_findings(comparisons), *run.notes, *_caveats(case, follow_states)]
    if empty:
        notes.append(f"Nothing was measured during the run for {listing([r.key for r in empty])}.")
    notes += input_notes(case, [*case.readings.values(), *(r.reading for r in records)])
    summary: dict[str, Any] = {
        "control": "recorded" if follow_states else "plc",
        "daily_restart": restart_daily,
    }
    for each in comparisons:
        summary.setdefault(each.record.kind, {})[each.record.name] = each.errors
    control = "the recorded pump states" if follow_states else "the scenario's control"
    restart = "Each day starts" if restart_daily else "Only the first day starts"
    study = Study(
        folder,
        headline=_headline(comparisons),
        method=f"Replayed under {control}. {restart} from the recorded levels and states. "
        "An error is the model less the record.",
        tables=[_errors(comparisons), _states(comparisons)],
        notes=notes,
        charts=[(each.title, _chart(case, each)) for each in comparisons],
        summary=summary,
    )
    write_table(folder / "validation.csv", _rows(case, comparisons))
    write_study(study, case, "validation.json")
    return study


def _compare(record: Record, minutes: Floats) -> Comparison:
    clock, scale = record.site.clock, scale_of(record)
    starts, ends, values = record.measured()
    model = minutes[(starts - clock.epoch) // 60]
    averaged = (
        record.site.settings.records.sampling == "mean" or record.source.totalizer is not None
    )
    if averaged and record.kind not in ("levels", "running"):
        edges = clock.edges(0, clock.minutes)
        total = np.concatenate([[0], np.cumsum(minutes)]) * 60
        ends = ends.clip(max=edges[-1])
        model = (np.interp(ends, edges, total) - np.interp(starts, edges, total)) / (ends - starts)
    elif record.source.on_change and record.kind == "running":
        # Its stamps are the very moments of switching, so the time between them is what counts.
        starts = clock.edges(0, clock.minutes - 1)
        known = ~np.isnan(held := record.at(starts))
        starts, values, model = starts[known], held[known], minutes[known]
    return Comparison(record, starts, scale.shown(values), scale.shown(model), scale.shown(minutes))


def _headline(comparisons: list[Comparison]) -> str:
    """Lead with the levels, if they are recorded: every other error ends up in them."""
    alike = [each for each in comparisons if each.record.kind == comparisons[0].record.kind]
    worst = max(alike, key=lambda each: each.errors["rmse"])
    error = f"{number(worst.errors['rmse'])} {worst.unit}".strip()
    rank = f", the worst of {len(alike)}" if len(alike) > 1 else ""
    return f"The model is off by {error} (RMS) in {worst.title[0].lower()}{worst.title[1:]}{rank}"


def _errors(comparisons: list[Comparison]) -> Table:
    return tabulate(
        (each for each in comparisons if each.record.kind != "running"),
        {
            "Series": lambda each: f"{each.title}, {each.unit}",
            "Recorded mean": lambda each: number(each.errors["recorded_mean"]),
            "Model mean": lambda each: number(each.errors["model_mean"]),
            "Mean error": lambda each: number(each.errors["bias"]),
            "RMS error": lambda each: number(each.errors["rmse"]),
            "Largest": lambda each: number(each.errors["largest"]),
        },
    )


def _states(comparisons: list[Comparison]) -> Table:
    return tabulate(
        (each for each in comparisons if each.record.kind == "running"),
        {
            "Pumps running": lambda each: each.record.name,
            "Recorded mean": lambda each: number(each.errors["recorded_mean"], 2),
            "Model mean": lambda each: number(each.errors["model_mean"], 2),
            "Samples that agree, %": lambda each: number(each.errors["agreement_percent"], 1),
        },
    )


def _flow_findings(comparisons: list[Comparison]) -> Iterator[str]:
    """Tell a wrong curve from wrong timing: look only at when both have the pumps running."""
    for each in comparisons:
        pumps = each.record.site.network.pumps
        if each.record.kind != "flows" or not set(each.record.members) <= set(pumps):
            continue
        both = np.minimum(each.recorded, each.model) > 0.1 * each.recorded.max()
        if both.sum() < 10 or not each.recorded.max():
            continue
        error = np.median(each.model[both] / each.recorded[both]) - 1
        if abs(error) > _NOTABLE_FLOW_ERROR:
            yield (
                f"While running, {each.record.name} delivers {abs(error):.0%} "
                f"{'more' if error > 0 else 'less'} in the model. `pumptwin calibrate` fits curves."
            )


def _caveats(case: Case, follow_states: bool) -> Iterator[str]:
    if not case.settings.demand:
        yield "Demand is the .inp's pattern, not that of these days. Try `demand: records`."
    elif isinstance(case.settings.demand[0], MassBalance):
        yield "Demand comes from these same records, so a flow meter's own error cannot show."
        step = max((record.reading.step for record in case.logbook.of("flows")), default=0)
        if step > _COARSE_SECONDS and case.settings.records.sampling == "instant":
            yield (
                f"Flows are read only every {step // 60} minutes. A pump that switches in between "
                "puts noise into that demand, which is no fault of the model."
            )
    steps = [r.reading.step for r in case.logbook.of("running") if not r.source.on_change]
    if follow_states and max(steps, default=0) > _COARSE_SECONDS:
        yield (
            f"States are recorded every {max(steps) // 60} minutes, so the replay switches up to "
            "that much late, which shows as an error in level."
        )


def _rows(case: Case, comparisons: list[Comparison]) -> Iterator[dict[str, Any]]:
    for each in comparisons:
        columns = (each.instants.tolist(), each.recorded.round(4), each.model.round(4))
        for instant, recorded, model in zip(*columns, strict=True):
            time = datetime.fromtimestamp(instant, case.clock.zone).isoformat()
            yield {"time": time, "series": each.title, "unit": each.unit} | {
                "recorded": recorded,
                "model": model,
            }


def _chart(case: Case, each: Comparison) -> Figure:
    clock = case.clock
    few, stride = stride_for(each.instants, _MOST_POINTS), stride_for(each.minutes, _MOST_POINTS)
    minutes = np.arange(0, clock.minutes, stride)
    stamps = (each.instants[::few] - clock.epoch) // 60
    recorded = {
        "name": "Recorded",
        "x": (clock.wall(stamps) * 60_000).tolist(),
        "y": points(each.recorded[::few]),
        "mode": "markers",
        "marker": {"color": ACCENT, "size": 4 if len(stamps) < 500 else 3},
    }
    model = {
        "name": "Model",
        "x": (clock.wall(minutes) * 60_000).tolist(),
        "y": points(each.minutes[minutes]),
        "mode": "lines",
        "line": {"color": OPTIMIZED, "width": 1.3},
    }
    whole = {"dtick": 1} if each.record.kind == "running" else {}
    return figure([model, recorded], 230, xaxis=axis(type="date"), yaxis=axis(each.unit, **whole))
