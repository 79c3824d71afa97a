"""A hindcast: the model runs through a recorded period, and is read at the plant's meters."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...controller.plan import REST, RUN
from ...twin.inputs.case import Case
from ...twin.inputs.records import Floats, Record
from ...twin.scenario.control import ActuatorSettings
from ...twin.scenario.solving import Solving
from ...twin.sim.listener import Frame, Listener
from ...twin.sim.loop import Loop
from ..report.terminal import Progress
from ..report.wording import listing

_NO_TIMERS = {"min_run_minutes": 0, "min_rest_minutes": 0}
_KEPT = {"setting", "opens", "closes", "start_cost"}  # of a link's settings: all but its control
_FAULTS = {
    "unserved": "The model could not serve all demand",
    "overflow": "A tank of the model overflowed",
    "hydraulic": "EPANET found no balanced solution",
}


@dataclass(frozen=True)
class Hindcast:
    """What the model showed at each meter, and what a reader should know about the run."""

    series: dict[Record, Floats]
    """The model's value for each minute, in SI units."""
    notes: list[str]


def hindcast(
    case: Case,
    follow_states: bool,
    restart_daily: bool,
    progress: Progress | None = None,
    listeners: Sequence[Listener] = (),
) -> Hindcast:
    """Run the period under the PLC or, with `follow_states`, under the recorded pump states."""
    logbook, clock = case.logbook, case.clock
    instants = clock.edges(0, clock.minutes - 1)
    states, speeds = logbook.states(instants), logbook.speeds(instants)
    records = [record for record in logbook.records if record.kind != "speeds"]
    driven = under_records(case, list(states)) if follow_states else case
    notes = _notes(driven, states, follow_states)
    values, faults = np.empty((clock.minutes, len(records))), Counter[str]()
    # The model alone, without events. It does not glide, as any pipe's flow may be read.
    with Loop(driven, None, listeners, driven.boundary, solving=Solving.HELD) as loop:
        for minute in range(clock.minutes):
            if minute == 0 or (restart_daily and minute in clock.day_starts):
                restart(loop, logbook.of("levels"), states)
            if follow_states:
                _follow(loop, states, speeds)
            loop.advance(1)
            if frame := loop.frame:
                values[minute] = [_meter(loop, frame, record) for record in records]
                faults.update(kind for kind in _FAULTS if frame.violations[kind])
            if progress and minute % 60 == 59:
                progress("Replay", (minute + 1) / clock.minutes)
    notes += [f"{_FAULTS[kind]} for {minutes:,} minutes." for kind, minutes in faults.items()]
    return Hindcast(dict(zip(records, values.T, strict=True)), notes)


def under_records(case: Case, links: list[int]) -> Case:
    """Return the case with these links commanded, and free of limits and timers."""
    network, settings = case.site.network, case.settings
    if not links:
        cause = "no pump's state is recorded. Add `running`, or a flow for each pump."
        raise case.scenario.error(("records",), cause)
    blocks = {"pumps": dict(settings.pumps), "valves": dict(settings.valves)}
    own = {actuator.link: actuator for actuator in case.site.actuators}
    for link in links:
        section = (
            own[link].section if link in own else "pumps" if link in network.pumps else "valves"
        )
        kept = (
            own[link].settings.model_dump(include=_KEPT, exclude_unset=True) if link in own else {}
        )
        for key in ("opens", "closes"):  # a link that has a record of its own follows that
            kept[key] = [
                name for name in kept.get(key, []) if network.link_index[name] not in links
            ]
        block = ActuatorSettings.model_validate(kept | _NO_TIMERS)
        blocks[section][network.link_ids[link]] = block
    plc = settings.plc.model_copy(
        update={"stagger_minutes": 0, "duty_rotation": False, "standby": False}
    )
    return case.variant(**blocks, plc=plc)


def restart(loop: Loop, levels: list[Record], states: dict[int, Floats]) -> None:
    """Put the plant where the records have it. What they lack stays as it is."""
    state = loop.plant.state()
    for record in levels:
        tank = loop.site.tanks[record.members[0]]
        if np.isfinite(level := record.at(loop.site.clock.edges(loop.minute, loop.minute))[0]):
            state.levels[record.members[0]] = min(max(level, tank.min_level), tank.max_level)
    for link, recorded in states.items():
        if np.isnan(on := recorded[loop.minute]):
            continue
        if link in loop.site.links.of_actuators:
            loop.plc.memory.running[loop.site.links.of_actuators.index(link)] = on
        elif link in state.links and state.links[link][0] != on:
            opening = (c.setting for c in loop.site.network.controls if c.link == link and c.opens)
            state.links[link] = (bool(on), next(opening, None))
    loop.plant.restore(state)


def _follow(loop: Loop, states: dict[int, Floats], speeds: dict[int, Floats]) -> None:
    """Hand the PLC this minute's recorded states as a timetable. Through a gap they hold."""
    plan = loop.plc.plan
    units = [loop.site.links.of_actuators.index(link) for link in states]
    recorded = np.array([values[loop.minute] for values in states.values()])
    running = loop.plc.memory.running.copy()
    running[units] = np.where(np.isnan(recorded), running[units], recorded)
    bands = np.where(running[units], RUN, REST)[:, None]
    if (plan.start[units] != bands).any() or (plan.stop[units] != bands).any():
        start, stop = plan.start.copy(), plan.stop.copy()
        start[units] = stop[units] = bands
        loop.plc.plan = replace(plan, start=start, stop=stop)
    for link, unit in zip(states, units, strict=True):
        if link in speeds and (speed := speeds[link][loop.minute]) > 0:
            loop.plc.set_speed(loop.minute, unit, speed)


def _notes(case: Case, states: dict[int, Floats], follow_states: bool) -> list[str]:
    network, notes = case.site.network, []
    unlogged = [network.link_ids[pump] for pump in network.pumps if pump not in states]
    gappy = [network.link_ids[link] for link, values in states.items() if np.isnan(values).any()]
    if follow_states and unlogged:
        notes.append(f"No state is recorded for {listing(unlogged)}; the scenario runs them.")
    if follow_states and gappy:
        notes.append(f"The states of {listing(gappy)} have gaps, through which the last one holds.")
    if not follow_states and case.logbook.of("speeds"):
        notes.append("Recorded speeds are followed only with --recorded-states.")
    return notes


def _meter(loop: Loop, frame: Frame, record: Record) -> float:
    """Read the model as one of the plant's meters would."""
    site, hydraulics, first = loop.site, loop.plant.hydraulics, record.members[0]
    if record.kind == "levels":
        return frame.levels[first]
    if record.kind == "pressures":
        return hydraulics.heads[first] - site.network.elevations[first]
    logged = {"flows": frame.interval.flow, "power": frame.interval.power, "running": frame.running}
    total = 0.0
    for link in record.members:
        if link in site.links.metered:
            total += logged[record.kind][site.links.metered.index(link)]
        elif record.kind == "running":
            total += hydraulics.switchgear.link_state(link)[0]
        else:
            total += hydraulics.flows([link])[0]
    return total
