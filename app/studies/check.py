"""`pumptwin check`: how a scenario's files were read."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.epanet.library import build
from ...twin.errors import InputError
from ...twin.inputs.case import Case
from ...twin.model.actuators import Actuator
from ...twin.model.drives import drive_notes
from ...twin.model.inspection import unused_parts
from ...twin.model.site import Site
from ...twin.plant.plant import Plant
from ...twin.readers import Reading
from ...twin.readers.request import counted, duration
from ...twin.scenario.optimizer import FIXED, NO_METHOD
from ...twin.scenario.unused_keys import unused_key_notes
from ...twin.series import Series
from ...twin.units import Unit
from ..report.page import Caveat, Table
from ..report.terminal import say, show_caveats, show_table
from ..report.wording import listing, number, period, when
from .scales import Scale, scale_of


class CheckedSeries(NamedTuple):
    """One series as it was read. `scale` turns its values into the scenario's units."""

    key: str
    reading: Reading
    series: Series
    scale: Scale
    origin: str
    """Its file, layout, zone, span and step, in a line."""
    summary: str
    """Its column, unit, range and gaps, in a line."""


class Check(NamedTuple):
    """What was understood of a scenario's files, for the terminal and the workbench alike."""

    network: list[str]
    """Sentences."""
    tanks: Table
    links: Table
    """The pumps and valves, each with its present control."""
    series: list[CheckedSeries]
    caveats: list[Caveat]


def check_case(case: Case) -> Check:
    """Read every series, solve the first minute and set the planner up."""
    site = case.site
    series = [
        _checked(case, key, r, r.series, _scale(case, key)) for key, r in case.readings.items()
    ]
    series += [
        _checked(case, r.key, r.reading, r.series, scale_of(r)) for r in case.logbook.records
    ]
    warnings = [*case.warnings, *_empty_records(case), *_first_solution(case), *_method(case)]

    repairs = [repair for each in series for repair in each.reading.repairs]
    drives = drive_notes(site.network, site.actuators, site.plc.drives, site.plc.least_flows)
    unused = unused_key_notes(case.settings)
    notes = dict.fromkeys([*case.notes, *repairs, *unused_parts(site), *drives, *unused])
    links = Table(["Pump or valve", "Follows", "At start", "Setting"], list(_links(site)), "", [1])
    caveats = [*map(Caveat, notes), *(Caveat(warning, serious=True) for warning in warnings)]
    return Check(list(_network(case)), _tanks(site), links, series, caveats)


def show_check(case: Case) -> None:
    """Read everything first, so that a fault is the only thing shown."""
    check = check_case(case)
    for line in check.network:
        say(line)
    show_table(check.tanks)
    show_table(check.links)
    show_table(_meters(case.site))
    for heading, group in groupby(check.series, lambda each: each.origin):
        say(heading, "bold")
        say("".join(f"  {each.key}: {each.summary}\n" for each in group))
    show_caveats(check.caveats)
    say(f"The files cover the run: {period(case.clock)}.")


def _network(case: Case) -> Iterator[str]:
    network, units = case.site.network, case.site.units
    parts = {
        "junction": network.junction_count,
        "reservoir": len(network.reservoirs),
        "tank": len(network.tanks),
        "pump": len(network.pumps),
        "other link": len(network.link_ids) - len(network.pumps),
        "control": len(network.controls),
        "rule": len(network.rule_links),
    }
    contents = ", ".join(counted(count, noun) for noun, count in parts.items())
    yield f"{Path(network.inp.name).name}: {'US' if network.us_units else 'SI'} units; {contents}."
    own = case.boundary.model_loads(0, 1440).clip(min=0).sum(axis=1).mean() / units.flow.size
    used = case.boundary.conditions(0, case.clock.day_starts[1]).demand.mean() / units.flow.size
    hour, minute = divmod(network.start_clock // 60, 60)
    yield (
        f"Its clock starts at {hour:02}:{minute:02}. "
        f"Mean demand on the first day: {number(used)} {units.flow.name}"
        + (f", where the .inp has {number(own)}." if case.settings.demand else ".")
    )
    if others := [network.link_ids[n] for n in case.site.links.free if n not in network.pumps]:
        yield f"The .inp's controls and rules also switch {listing(others)}."
    yield f"The solver is EPANET {build().version}, from {build().origin}."


def _tanks(site: Site) -> Table:
    rows = []
    for n, tank in enumerate(site.tanks):
        low, high = site.storage.limits[:, n]
        levels = (tank.min_level, low, site.storage.initial_levels[n], high, tank.max_level)
        rows.append([tank.id, *(number(site.storage.shown_level(n, each), 2) for each in levels)])
    header = ["Empty", "Low limit", "At start", "High limit", "Full"]
    return Table([f"Tank, {site.units.length.name}", *header], rows)


def _first_states(site: Site) -> NDArray[np.bool_]:
    """[actuator]: whether it runs as the first minute begins."""
    now = site.clock.clock_minutes(0, 1)[0]
    states = [
        a.initially_on if a.timetable is None or a.follows_inp else a.timetable[now]
        for a in site.actuators
    ]
    return np.array(states, np.bool_)


def _links(site: Site) -> Iterator[list[str]]:
    network = site.network
    for unit, (actuator, on) in enumerate(zip(site.actuators, _first_states(site), strict=True)):
        follows = "the .inp's controls" if actuator.follows_inp else "a timetable"
        if actuator.timetable is None:
            follows = f"bands on {site.tanks[actuator.tank].id}{_trigger_levels(site, actuator)}"
        setting = "open" if actuator.setting is None else f"{actuator.setting:g}"
        if unit in site.plc.driven:
            setting = _drive(site, unit)
        yield [actuator.id, follows, "on" if on else "off", setting]
    for pump in site.links.other_pumps:
        if network.speed_patterns[pump]:
            yield [network.link_ids[pump], "the .inp's pattern", "", ""]
            continue
        follows = "the .inp's controls" if pump in site.links.free else "nothing"
        on, speed = network.initial_status[pump] > 0, network.initial_setting[pump] or 1
        yield [network.link_ids[pump], follows, "on" if on else "off", f"{speed:g}"]


def _trigger_levels(site: Site, actuator: Actuator) -> str:
    """Where its tank's setpoint is flat, bands are two levels."""
    tank = site.settings.tanks.get(site.tanks[actuator.tank].id)
    start, stop = actuator.settings.start, actuator.settings.stop
    if not (tank and tank.setpoint) or len(set(tank.setpoint)) > 1 or start is None or stop is None:
        return ""
    return f": on below {tank.setpoint[0] - start:g}, off above {tank.setpoint[0] - stop:g}"


def _meters(site: Site) -> Table:
    """Which pumps each meter has and what it charges for, if the scenario names any."""
    meters, rows = site.meters, []
    for meter, members in zip(meters.all, meters.members * site.links.draws_power, strict=True):
        pumps = [site.network.link_ids[site.links.metered[n]] for n in np.flatnonzero(members)]
        peaks = ", ".join(f"{each.price:g} a {each.per}" for each in meter.peak_charges)
        prices = "its own" if meter.own_prices else "the scenario's"
        fees = f"{meter.grid_fee:g}", f"{meter.daily_fee:g}"
        rows.append([meter.name, listing(pumps), prices, *fees, peaks or "none"])
    header = ["Meter", "Pumps", "Prices", "Grid fee", "Daily fee", "Peak charges for each kW"]
    return Table(header, rows if site.settings.meters else [], text_columns=[1, 2, 5])


def _drive(site: Site, unit: int) -> str:
    slowest, fastest, _, band, reset = (values[unit] for values in site.plc.drives)
    text, length = f"drive, {slowest:g} to {fastest:g}", site.units.length
    if site.actuators[unit].timetable is None and site.actuators[unit].speeds is None:
        text += f"; PI band {band / length.size:.2f} {length.name}, reset {reset:.0f} min"
    return text


def _scale(case: Case, key: str) -> Scale:
    if key.endswith("prices"):
        return Scale(Unit(f"{case.currency or 'currency'}/kWh"))
    return Scale(case.site.units.length if key.startswith("suction") else case.site.units.flow)


def _origin(case: Case, reading: Reading) -> str:
    clock = case.clock
    first, last = (when(clock, (instant - clock.epoch) // 60) for instant in reading.span)
    return (
        f"{reading.file.name}: {reading.layout}; stamps read as {reading.timezone}; "
        f"{first} to {last}; every {duration(reading.step)}"
    )


def _checked(case: Case, key: str, reading: Reading, series: Series, scale: Scale) -> CheckedSeries:
    values = scale.shown(series.values)
    known = ~np.isnan(values)
    mean = np.average(values[known], weights=np.diff(series.edges)[known])
    figures = (values[known].min(), values[known].max(), mean)
    low, high, mean = (number(float(v), 4 if key.endswith("prices") else None) for v in figures)
    unit = f" in {reading.unit}" if reading.unit else ""
    span = f"{low} to {high} {scale.unit.name}".strip()
    summary = f"'{reading.column}'{unit}; {span}, mean {mean}; gaps: {_gaps(reading)}"
    return CheckedSeries(key, reading, series, scale, _origin(case, reading), summary)


def _gaps(reading: Reading) -> str:
    filled = sum(gap.filled for gap in reading.gaps)
    counts = ((filled, "filled"), (len(reading.gaps) - filled, "open"))
    return ", ".join(f"{count} {word}" for count, word in counts if count) or "none"


def _empty_records(case: Case) -> Iterator[str]:
    if empty := [record.key for record in case.logbook.records if not record.measured()[0].size]:
        yield f"Nothing was measured during the run for {listing(empty, 5)}."


def _first_solution(case: Case) -> Iterator[str]:
    """Solve the first minute, in which many faults of a model already show."""
    conditions, plant = case.boundary.conditions(0, 1), Plant(case.boundary)
    try:
        plant.hydraulics.impose(conditions.loads[0], conditions.heads[0])
        plant.hydraulics.switchgear.command(_first_states(case.site), case.site.plc.baseline.local)
        solution = plant.solve()
    finally:
        plant.close()
    if solution.unbalanced:
        yield "EPANET finds no balanced solution at the start. Check the model in EPANET."
    if solution.unserved:
        flow = case.site.units.flow
        yield (
            f"At the start, {number(solution.unserved / flow.size)} {flow.name} of demand cannot "
            "be served. Check the model's elevations and closed links."
        )


def _method(case: Case) -> Iterator[str]:
    """Set the method's planner up, which refuses what does not suit it. Own code is not run."""
    if case.settings.optimizer.method in (NO_METHOD, FIXED) or case.settings.own_code.planner:
        return
    from ...optimizer.planners.registry import open_planner

    try:
        open_planner(case).close()
    except InputError as error:
        yield f"Only `--method none` will run. {error}"
