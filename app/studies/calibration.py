"""`pumptwin calibrate`: pump curves from operating points (Wikström 2025, 3.3.1 and 5.1.1)."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ...twin.inputs.case import Case
from ...twin.plant.plant import Plant
from ..report.charts import (
    ACCENT,
    BASELINE,
    FAINT,
    OPTIMIZED,
    Figure,
    axis,
    figure,
    points,
    stride_for,
)
from ..report.page import Table, tabulate
from ..report.wording import listing, number
from ..runs.folder import prepare_folder
from .fitting import Errors, StationFit, fit_station, pump_flows
from .inp_edit import InpText
from .stations import UnsupportedError, operating_points, pumps_by_meter
from .study import Study, input_notes, write_study

MODEL = "calibrated.inp"
FILES = (MODEL, "calibration.json", "report.html")
_MOST_POINTS = 1500  # in a chart


def calibrate(case: Case, out: Path | None = None, overwrite: bool = False) -> Study:
    """Fit what the records support. `summary["pumps"]` is empty if that is nothing."""
    network, days = case.site.network, case.clock.days
    if not (stations := pumps_by_meter(case)):
        cause = "no pump has a flow meter. Add one under `flows`, as `P1` or, if shared, `P1+P2`."
        raise case.scenario.error(("records",), cause)
    if days < 2:
        cause = "a fit is checked on days that it has not seen, so it needs 2 or more. Add --days."
        raise case.scenario.error(("days",), cause)
    # Spread through the period, so that a drift in demand or season is on both sides.
    check_days = [day for day in range(days) if day % 3 == 2] or [1]
    fits, refusals = [], {}
    with closing(Plant(case.boundary)) as plant:
        for pumps in stations:
            try:
                station = operating_points(case, plant, pumps)
                minutes = (station.instants - case.clock.epoch) // 60
                day = np.searchsorted(case.clock.day_starts, minutes, "right") - 1
                fits.append(fit_station(station, np.isin(day, check_days)))
            except UnsupportedError as refusal:
                refusals["+".join(network.link_ids[pump] for pump in pumps)] = str(refusal)

    name = f"{case.scenario.path.stem}-calibration"
    folder = prepare_folder(out, name, overwrite, case.files, FILES)
    pumps = {name: figures for fit in fits for name, figures in _figures(fit)}
    changed = [name for name, figures in pumps.items() if figures["changed"]]
    if fits:
        _write_model(case, fits, folder / MODEL)
    dates = [f"{case.clock.time(case.clock.day_starts[day]):%Y-%m-%d}" for day in check_days]
    notes = [f"{name} is not fitted: {why}" for name, why in refusals.items()]
    notes += [*(note for fit in fits for note in fit.notes), *_caveats(case, fits, changed)]
    study = Study(
        folder,
        headline=_headline(bool(fits), changed),
        method="Each curve keeps its shape and is stretched to the operating points. The errors "
        f"are RMS, at the recorded lift, on days that the fit did not see: {listing(dates, 6)}.",
        tables=[_factor_table(pumps), _error_table(fits)],
        notes=notes + input_notes(case, [record.reading for record in case.logbook.records]),
        charts=[chart for fit in fits for chart in _charts(case, fit)],
        summary={"held_back": dates, "pumps": pumps, "refused": refusals},
    )
    write_study(study, case, "calibration.json")
    return study


def _headline(fitted: bool, changed: list[str]) -> str:
    if not fitted:
        return "The records support no fit, so no model was written"
    if not changed:
        return "The curves of the fitted pumps already agree with the records"
    return f"New curves for {listing(changed, 8)}"


def _figures(fit: StationFit) -> Iterator[tuple[str, dict[str, Any]]]:
    def percent(errors: Errors | None) -> dict[str, float] | None:
        return errors and {when: 100 * error for when, error in errors._asdict().items()}

    for n in np.flatnonzero(fit.fitted):
        head, flow, efficiency = fit.factors[n].tolist()
        powered = fit.power_errors and any(meter.pumps[n] for meter in fit.station.power)
        figures = {
            "changed": bool((fit.factors[n] != 1).any()),
            "head_factor": head,
            "flow_factor": flow,
            "efficiency_factor": efficiency if powered else None,
            "points": int(fit.station.running[:, n].sum()),
            "flow_error_percent": percent(fit.flow_errors),
            "power_error_percent": percent(fit.power_errors),
        }
        yield fit.station.names[n], figures


def _write_model(case: Case, fits: list[StationFit], path: Path) -> None:
    text = InpText(case.site.network)
    for fit in fits:
        for name, curves, factors in zip(fit.station.names, fit.curves, fit.factors, strict=True):
            head, flow, efficiency = factors != 1
            if head or flow:
                text.set_head_curve(name, curves.head)
            if efficiency or (flow and curves.efficiency.shape[1] > 1):
                text.set_efficiency_curve(name, curves.efficiency)
    text.write(path)


def _percent(share: float | None) -> str:
    return number(None if share is None else 100 * share, 1)


def _factor_table(pumps: dict[str, dict[str, Any]]) -> Table:
    return tabulate(
        pumps,
        {
            "Pump, % of the .inp's": str,
            "Head": lambda pump: _percent(pumps[pump]["head_factor"]),
            "Flow": lambda pump: _percent(pumps[pump]["flow_factor"]),
            "Efficiency": lambda pump: _percent(pumps[pump]["efficiency_factor"]),
            "Points": lambda pump: f"{pumps[pump]['points']:,}",
        },
    )


def _error_table(fits: list[StationFit]) -> Table:
    rows = []
    for fit in fits:
        errors = [*fit.flow_errors, *(fit.power_errors or (None, None))]
        rows.append(["+".join(fit.station.names), *map(_percent, errors)])
    return Table(["Error on other days, %", "Flow before", "after", "Power before", "after"], rows)


def _caveats(case: Case, fits: list[StationFit], changed: list[str]) -> Iterator[str]:
    if not fits:
        return
    gauges = listing([f"{'+'.join(fit.station.names)} from {fit.station.gauges}" for fit in fits])
    yield (
        f"Lift is taken for {gauges}. A gauge's wrong elevation or a meter's own error goes into "
        "the curve, and outside the range of the points the curve is only the old shape."
    )
    if counted := [r.name for r in case.logbook.of("running") if len(r.members) > 1]:
        yield f"For {listing(counted)} only a count is recorded: they are taken to start in order."
    if changed and case.settings.plc.duty_rotation is True:
        yield "Pumps with new curves no longer count as identical: list them in duty_rotation."


def _charts(case: Case, fit: StationFit) -> Iterator[tuple[str, Figure]]:
    """The operating points of each pump at full speed, with its curve before and after."""
    station, units = fit.station, case.site.units
    flows = pump_flows(station, fit.curves) / station.speed / units.flow.size
    lifts = station.lift / station.speed**2 / units.length.size
    for n in np.flatnonzero(fit.fitted):
        traces: list[dict[str, Any]] = []
        for name, colour, days in (
            ("Fitted days", FAINT, ~fit.held_back),
            ("Days held back", ACCENT, fit.held_back),
        ):
            rows = np.flatnonzero(station.running[:, n] & days)
            rows = rows[:: stride_for(rows, _MOST_POINTS)]
            style = {"name": name, "mode": "markers", "marker": {"color": colour, "size": 4}}
            traces.append({"x": points(flows[rows, n]), "y": points(lifts[rows, n])} | style)
        for name, curves, line in (
            ("The .inp's curve", station.curves[n], {"color": BASELINE, "dash": "dash"}),
            ("Fitted curve", fit.curves[n], {"color": OPTIMIZED}),
        ):
            x, y = curves.outline() / [[units.flow.size], [units.length.size]]
            style = {"name": name, "mode": "lines", "line": line | {"width": 1.5}}
            traces.append({"x": points(x), "y": points(y)} | style)
        axes = {
            "xaxis": axis(f"Flow, {units.flow.name}"),
            "yaxis": axis(f"Head, {units.length.name}"),
        }
        yield f"Pump {station.names[n]}", figure(traces, 340, hovermode="closest", **axes)
