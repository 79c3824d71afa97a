"""`pumptwin sensitivity`: what longer time steps save and cost (Wikström 2025, 3.4 and 5.3.1)."""

from contextlib import closing
from itertools import takewhile
from pathlib import Path
from time import process_time
from typing import Any, NamedTuple

import numpy as np

from ...controller.scan import scan
from ...twin.inputs.case import Case
from ...twin.inputs.records import Floats
from ...twin.plant.plant import Plant
from ..report.charts import ACCENT, OPTIMIZED, Figure, axis, figure, points
from ..report.page import Table, tabulate
from ..report.terminal import Progress
from ..report.wording import number
from ..runs.exports import write_table
from ..runs.folder import prepare_folder
from .study import Study, input_notes, write_study

FILES = ("sensitivity.json", "sensitivity.csv", "report.html")
TOLERANCE_PERCENT = 1


class TimeSteps(NamedTuple):
    """In minutes. With all at 1, a simulation is the baseline of `pumptwin run`."""

    hydraulic: int = 1
    """The longest time between two solutions. A pump that switches ends the step early."""
    reporting: int = 1
    """Cost is added up from the power at these moments only."""
    interpolation: int = 1
    """The setpoint holds for this long."""


VARIED = {
    "hydraulic": (5, 15, 30, 60),
    "reporting": (10, 20, 40, 60),
    "interpolation": (10, 20, 40),
}
THESIS_BASELINE = TimeSteps(5, 10, 10)


class Simulation(NamedTuple):
    """What one run came to, and what it took in hydraulic solutions and processor seconds."""

    cost: float
    energy_kwh: float
    levels: Floats
    """At the end."""
    solutions: int
    seconds: float


def simulate(case: Case, steps: TimeSteps) -> Simulation:
    """Run the scenario's own settings. The PLC scans each minute, as EPANET's rule step would."""
    site, minutes = case.site, case.clock.minutes
    conditions = case.boundary.conditions(0, minutes)
    clock_minutes = case.clock.clock_minutes(0, minutes)
    held = clock_minutes // steps.interpolation * steps.interpolation
    plan, memory = site.plc.baseline, site.plc.power_up()

    def switches(minute: int, levels: Floats) -> bool:
        before, bands = memory.running.copy(), plan.bands_at(int(clock_minutes[minute]))
        scan(minute, levels, plan.setpoints_at(int(held[minute])), *bands, site.plc.wiring, memory)
        return bool((memory.running != before).any())

    power, solutions = np.zeros((minutes, len(site.links.metered))), 0
    with closing(Plant(case.boundary)) as plant:
        began, scanned = process_time(), False
        while (first := plant.minute) < minutes:
            if not scanned:
                switches(first, plant.levels)
            # As in EPANET, a step also ends at each report.
            ends = [first - first % n + n for n in {steps.hydraulic, steps.reporting} - {1}]
            last = min(first + steps.hydraulic, minutes, *ends)
            plant.hydraulics.impose(
                conditions.loads[first:last].mean(axis=0), conditions.heads[first]
            )
            plant.hydraulics.switchgear.command(memory.running, plan.local)
            solution, solutions = plant.solve(), solutions + 1
            levels_within = _levels_within_step(case, plant.levels, solution.inflow, last - first)
            scanned = False
            for minute, levels in enumerate(levels_within, first + 1):
                if scanned := switches(minute, levels):
                    last = minute
                    break
            power[first:last] = plant.advance(solution, last - first).power
        seconds = process_time() - began
    reported = power[np.arange(minutes) // steps.reporting * steps.reporting]
    cost = (reported * conditions.prices[:, : power.shape[1]]).sum() / 60
    return Simulation(float(cost), float(reported.sum() / 60), plant.levels, solutions, seconds)


def _levels_within_step(case: Case, levels: Floats, inflow: Floats, minutes: int) -> Floats:
    """[minute, tank]: the levels inside a step, after its first minute and before its end."""
    seconds = 60 * np.arange(1, minutes)
    levels_within = np.empty((len(seconds), len(levels)))
    for n, tank in enumerate(case.site.tanks if minutes > 1 else ()):
        levels_within[:, n] = tank.level(tank.volume(levels[n]) + inflow[n] * seconds)
    return levels_within


def sensitivity(
    case: Case,
    out: Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Run the baseline with each step lengthened in turn, and write the time and error of each."""
    if not case.site.network.pumps:
        raise case.scenario.error(("network",), "it has no pumps, so there is no cost to study.")
    name = f"{case.scenario.path.stem}-sensitivity"
    folder = prepare_folder(out, name, overwrite, case.files, FILES)
    variants = [("none", TimeSteps())]
    variants += [
        (kind, TimeSteps(**{kind: n})) for kind, lengths in VARIED.items() for n in lengths
    ]
    variants.append(("all", THESIS_BASELINE))
    simulations = []
    for _, steps in variants:
        simulations.append(simulate(case, steps))
        if progress:
            progress("Simulations", len(simulations) / len(variants))
    rows = [
        _row(case, kind, steps, simulation, simulations[0])
        for (kind, steps), simulation in zip(variants, simulations, strict=True)
    ]
    measure = "cost" if simulations[0].cost else "energy"
    study = Study(
        folder,
        headline=_headline(rows, measure),
        method="The scenario's own settings, with one step lengthened at a time, against all steps "
        "at one minute. The last row is the baseline of Wikström (2025). Steps are in minutes.",
        tables=[_table(rows, measure, case.site.units.length.name)],
        notes=_notes(case, measure) + input_notes(case, case.readings.values()),
        charts=[(f"{kind.capitalize()} step", _chart(rows, kind, measure)) for kind in VARIED],
        summary={"currency": case.currency, "runs": rows},
    )
    write_table(folder / "sensitivity.csv", rows)
    write_study(study, case, "sensitivity.json")
    return study


def _row(
    case: Case, kind: str, steps: TimeSteps, simulation: Simulation, exact: Simulation
) -> dict[str, Any]:
    def error(value: float, true: float) -> float:
        return 100 * (value - true) / abs(true) if true else 0.0

    level_error = np.abs(simulation.levels - exact.levels).max(initial=0)
    return {
        "varied": kind,
        **{f"{name}_minutes": minutes for name, minutes in steps._asdict().items()},
        "seconds": simulation.seconds,
        "steps": simulation.solutions,
        "cost": simulation.cost,
        "energy_kwh": simulation.energy_kwh,
        "cost_error_percent": error(simulation.cost, exact.cost),
        "energy_error_percent": error(simulation.energy_kwh, exact.energy_kwh),
        "end_level_error": float(level_error / case.site.units.length.size),
    }


def _headline(rows: list[dict[str, Any]], measure: str) -> str:
    """Name the longest hydraulic step that is within tolerance, as all shorter ones are."""
    hydraulic = (row for row in rows if row["varied"] == "hydraulic")
    good = list(
        takewhile(lambda r: abs(r[f"{measure}_error_percent"]) <= TOLERANCE_PERCENT, hydraulic)
    )
    if not good:
        return f"The shortest hydraulic step tried moves the {measure} by over {TOLERANCE_PERCENT}%"
    return (
        f"Hydraulic steps up to {good[-1]['hydraulic_minutes']} minutes keep the {measure} within "
        f"{TOLERANCE_PERCENT}%, in {good[-1]['seconds'] / rows[0]['seconds']:.0%} of the time"
    )


def _table(rows: list[dict[str, Any]], measure: str, unit: str) -> Table:
    error = f"{measure}_error_percent"
    return tabulate(
        rows,
        {
            "Hydraulic": lambda row: str(row["hydraulic_minutes"]),
            "Report": lambda row: str(row["reporting_minutes"]),
            "Setpoint": lambda row: str(row["interpolation_minutes"]),
            "Steps": lambda row: f"{row['steps']:,}",
            "Time, s": lambda row: number(row["seconds"], 2),
            f"{measure.capitalize()} error, %": lambda row: number(row[error], 2),
            f"End level, {unit}": lambda row: number(row["end_level_error"], 2),
        },
    )


def _notes(case: Case, measure: str) -> list[str]:
    notes = [
        "A small change can move a pump's start across a change of price or the run's end, so "
        "errors need not grow evenly. The last column is how far a tank ends from the exact run's.",
        "Times are processor time, from one run each. Only the hydraulic step saves any: the PLC "
        "here looks its setpoint up, where an EPANET model would need a rule for each value.",
    ]
    if measure == "energy":
        notes.append("Power is free in this scenario, so the errors are those of energy.")
    if not np.ptp(case.site.plc.baseline.setpoints, axis=1).any():
        notes.append("Every setpoint is flat, so the interpolation step has no effect.")
    if any(meter.peak_charges for meter in case.site.meters.all):
        notes.append("The cost leaves out the charge for peak power.")
    return notes


def _chart(rows: list[dict[str, Any]], kind: str, measure: str) -> Figure:
    own = [row for row in rows if row["varied"] in ("none", kind)]
    lengths = [f"{row[f'{kind}_minutes']} min" for row in own]
    seconds, errors = ([row[key] for row in own] for key in ("seconds", f"{measure}_error_percent"))
    title = f"{measure.capitalize()} error, %"
    widest = 1.1 * max(TOLERANCE_PERCENT, *(abs(row[f"{measure}_error_percent"]) for row in rows))
    bars = {"type": "bar", "x": lengths}
    traces = [
        bars | {"name": "Run time, s", "y": points(seconds), "marker": {"color": OPTIMIZED}},
        bars
        | {
            "name": title,
            "y": points(errors),
            "marker": {"color": ACCENT},
            "xaxis": "x2",
            "yaxis": "y2",
        },
    ]
    return figure(
        traces,
        240,
        showlegend=False,
        xaxis=axis(domain=[0, 0.45]),
        xaxis2=axis(domain=[0.55, 1], anchor="y2"),
        yaxis=axis("Run time, s"),
        yaxis2=axis(title, anchor="x2", range=[-widest, widest]),
    )
