"""The function block's declarations. All that is the site's own stands here, as initial values."""

from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from .. import signals
from ..plan import MINUTES_PER_DAY, Plan
from ..plc import Fallback, Mode
from ..scan import LONG_AGO, NO_TANK
from ..standby import urgency
from .design import Design
from .variable import Variable

NO_REQUEST = -1
"""`ModeRequest` while nobody asks for a mode."""

_FAR = 9999.0  # stands for a timetable's infinite bands: no error in level is so large
_NO_SPEED = -1.0
_NO_TEAM = -1


class Interface(NamedTuple):
    """The declarations, in groups."""

    inputs: list[Variable]
    """Those that are wired."""
    settings: list[Variable]
    """Inputs that need no wire, as they default to the scenario's values."""
    outputs: list[Variable]
    constants: list[Variable]
    memory: list[Variable]


def declare(design: Design) -> Interface:
    """Return the declarations of a design's block, in its own units."""
    tanks, units = [tank.name for tank in design.tanks], design.actuators
    periods = _period_starts(design.plc.plan)
    interface = Interface(
        inputs=_inputs(design, tanks, units),
        settings=[
            *_table(design, tanks, periods),
            *_tank_settings(design, tanks),
            *_unit_settings(design, units),
        ],
        outputs=_outputs(design, tanks, units),
        constants=_constants(design, len(periods)),
        memory=_memory(design, tanks, units),
    )
    if design.has_drives:
        _add_drives(interface, design, periods)
    return interface


def _inputs(design: Design, tanks: list[str], units: list[str]) -> list[Variable]:
    length, flow, levels = (
        design.length.name,
        design.flow.name,
        design.shown_levels(design.plc.levels),
    )
    return [
        Variable("Level", "REAL", "Measured level", levels, tanks, length, "Level"),
        Variable("ClockMinute", "INT", "Minutes since local midnight, 0 to 1439"),
        Variable("NewMinute", "BOOL", "TRUE in exactly one call of each minute", True),
        Variable("LevelFault", "BOOL", "The transmitter or its wire has failed", 0, tanks),
        Variable("Inflow", "REAL", "Net flow; left at 0, no level counts as stuck", 0, tanks, flow),
        Variable("Tripped", "BOOL", "It has tripped or lost power", 0, units, tag="Tripped"),
        Variable("ModeRequest", "INT", "Pulse: a mode, else -1", NO_REQUEST, units),
        Variable("StartRequest", "BOOL", "Pulse: run, in Manual or Remote", 0, units),
        Variable("StopRequest", "BOOL", "Pulse: stop, in Manual or Remote", 0, units),
    ]


def _outputs(design: Design, tanks: list[str], units: list[str]) -> list[Variable]:
    length = design.length.name
    outputs = [
        Variable("Run", "BOOL", "Run the pump, or open the valve", 0, units, tag="Running"),
        Variable("Mode", "INT", "0 Auto, 1 Manual, 2 Remote", 0, units, tag="Mode"),
        Variable("TimedOut", "BOOL", "For one minute: the watchdog has ended Remote", 0, units),
        Variable("Duty", "INT", "Whose bands it follows", range(len(units)), units),
        Variable("Setpoint", "LREAL", "This minute's setpoint", 0, tanks, length, "Setpoint"),
        Variable("Signal", "INT", "0 Good, 1 Uncertain, 2 Bad", 0, tanks, tag="Signal"),
    ]
    if links := [link.name for link in design.followers]:
        outputs.append(Variable("LinkOpen", "BOOL", "Open a link that goes with a unit", 0, links))
    return outputs


def _period_starts(plan: Plan) -> list[int]:
    """Midnight, and each minute of the day at which a band or a speed changes."""
    starts = {0}
    for table in (plan.start, plan.stop, np.nan_to_num(plan.speeds, nan=_NO_SPEED)):
        slots = np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0)) + 1
        starts.update(np.ceil(slots * MINUTES_PER_DAY / table.shape[1]).astype(int).tolist())
    return sorted(starts)


def _table(design: Design, tanks: list[str], periods: list[int]) -> list[Variable]:
    plan, length, duties = design.plc.plan, design.length.name, design.actuators
    bands = np.array([plan.bands_at(minute) for minute in periods]) / design.length.size
    bands = np.where(np.isinf(bands), np.sign(bands) * _FAR, bands.clip(1 - _FAR, _FAR - 1))
    start, stop = bands.transpose(1, 2, 0)
    times = [f"{minute // 60:02}:{minute % 60:02}" for minute in periods]
    _, ranks = np.unique(urgency(plan), return_inverse=True)
    points = design.shown_levels(plan.setpoints)
    return [
        Variable("SetpointTable", "LREAL", "At equal steps from midnight", points, tanks, length),
        Variable("PeriodStart", "INT", "The minute at which each period begins", periods, times),
        Variable("StartBand", "LREAL", "By duty and period: start above", start, duties, length),
        Variable("StopBand", "LREAL", "By duty and period: stop below", stop, duties, length),
        Variable("DutyRank", "INT", "Rises with the mean StartBand: lowest leads", ranks, duties),
    ]


def _tank_settings(design: Design, tanks: list[str]) -> list[Variable]:
    wiring, setup, length = design.plc.wiring, design.plc.setup, design.length.name
    low, high = design.shown_levels(wiring.low), design.shown_levels(wiring.high)
    floors = design.shown_levels([transmitter.floor for transmitter in setup.transmitters])
    brims = design.shown_levels([transmitter.brim for transmitter in setup.transmitters])
    frozen = [setup.transmitters[number].frozen_minutes for number in design.tank_order]
    fallback = get_args(Fallback).index(setup.fallback)
    return [
        Variable("LowLimit", "REAL", "At or below it, its units start", low, tanks, length),
        Variable("HighLimit", "REAL", "At or above it, its units stop", high, tanks, length),
        Variable("TankFloor", "LREAL", "The lowest level that it holds", floors, tanks, length),
        Variable("TankBrim", "LREAL", "The highest level that it holds", brims, tanks, length),
        Variable("FrozenMinutes", "DINT", "Unchanged so long is stuck; 0: never", frozen, tanks),
        Variable("Fallback", "INT", "On a Bad level: 0 lead duty only, 1 hold, 2 stop", fallback),
    ]


def _unit_settings(design: Design, units: list[str]) -> list[Variable]:
    wiring, setup, running = design.plc.wiring, design.plc.setup, design.plc.memory.running
    filled = [n if n == NO_TANK else design.tank_order.index(n) for n in wiring.tank.tolist()]
    teams = np.full(len(units), _NO_TEAM)
    for number, team in enumerate(setup.teams):
        teams[team] = number
    return [
        Variable("TankOf", "INT", "The tank that it fills, or -1", filled, units),
        Variable(
            "Rotation", "INT", "Units with the same number take turns", wiring.rotation, units
        ),
        Variable("Team", "INT", "Those with the same number cover trips; -1: none", teams, units),
        Variable("MinRun", "DINT", "Least running time", wiring.min_run, units, "min"),
        Variable("MinRest", "DINT", "Least resting time", wiring.min_rest, units, "min"),
        Variable("Stagger", "DINT", "Between two starts on a tank", wiring.stagger, unit="min"),
        Variable(
            "Watchdog", "DINT", "Silence that ends Remote; 0: never", setup.watchdog, unit="min"
        ),
        Variable("RunAtPowerUp", "BOOL", "Its state before the first scan", running, units),
    ]


def _constants(design: Design, periods: int) -> list[Variable]:
    length, flow = design.length, design.flow
    over_range, at_end = signals.OVER_RANGE / length.size, signals.AT_END / length.size
    trickle = signals.TRICKLE / flow.size
    return [
        Variable("TANKS", "INT", "How many tanks there are", len(design.tanks)),
        Variable("UNITS", "INT", "How many pumps and valves, and duties", len(design.actuators)),
        Variable("POINTS", "INT", "Setpoints in a day", design.plc.plan.setpoints.shape[1]),
        Variable("PERIODS", "INT", "Periods with bands of their own", periods),
        Variable("FAR", "LREAL", "As both bands: -FAR always runs, FAR never", _FAR),
        Variable("NO_TANK", "INT", "In TankOf", NO_TANK),
        Variable("NO_TEAM", "INT", "In Team", _NO_TEAM),
        *(Variable(f"MODE_{mode.name}", "INT", "In Mode", mode) for mode in Mode),
        *(Variable(f"SIGNAL_{q.name}", "INT", "In Signal", q) for q in signals.Quality),
        Variable("FALLBACK_LEAD", "INT", "In Fallback", get_args(Fallback).index("lead")),
        Variable("FALLBACK_HOLD", "INT", "In Fallback", get_args(Fallback).index("hold")),
        Variable(
            "HOLD_MINUTES", "DINT", "The last good level is used so long", signals.HOLD_MINUTES
        ),
        Variable(
            "OVER_RANGE", "LREAL", "So far outside is impossible", over_range, unit=length.name
        ),
        Variable("AT_END", "LREAL", "So near an end, a level may rest", at_end, unit=length.name),
        Variable("TRICKLE", "REAL", "So little need not move a level", trickle, unit=flow.name),
        Variable("LEAP", "LREAL", "A share of the tank's height in a minute", signals.JUMP),
    ]


def _memory(design: Design, tanks: list[str], units: list[str]) -> list[Variable]:
    levels = design.shown_levels(design.plc.levels)
    return [
        Variable("PoweredUp", "BOOL", "The first call is done"),
        Variable("Since", "DINT", "Minutes since its last start or stop", -LONG_AGO, units),
        Variable("Silent", "DINT", "Minutes since its last request", 0, units),
        Variable("Command", "BOOL", "What it is told in Manual or Remote", 0, units),
        Variable("WasTripped", "BOOL", "Tripped, in the call before", 0, units),
        Variable("UsualDuty", "INT", "Its duty before the first trip", 0, units),
        Variable("Owed", "BOOL", "By duty: it was running when it changed hands", 0, units),
        Variable("GoodLevel", "REAL", "The last good reading", levels, tanks),
        Variable("LastReading", "REAL", "A minute ago", levels, tanks),
        Variable("LastMissing", "BOOL", "There was no reading a minute ago", 0, tanks),
        Variable("LastRise", "LREAL", "The change in the minute before", 0, tanks),
        Variable("Unchanged", "DINT", "Minutes of flow at the same reading", 0, tanks),
        Variable("Lost", "DINT", "Minutes without a possible reading", 0, tanks),
        Variable("Jumpy", "DINT", "Minutes until a leap is forgotten", 0, tanks),
        Variable("Deviation", "LREAL", "Setpoint - level", 0, units),
        Variable("AtLow", "BOOL", "Its tank is at the lower limit", 0, units),
        Variable("AtHigh", "BOOL", "Its tank is at the upper limit", 0, units),
        Variable("StartAt", "LREAL", "By duty: this scan's start band", 0, units),
        Variable("StopAt", "LREAL", "By duty: this scan's stop band", 0, units),
        Variable("Place", "INT", "Its place in its team, by its usual duty", 0, units),
        *(Variable(name, "INT", "") for name in _WORKING_INTEGERS),
        *(Variable(name, "LREAL", "") for name in ("reading", "rise", "height", "fraction")),
        *(Variable(name, "BOOL", "") for name in _WORKING_FLAGS),
        Variable("position", "DINT", ""),
    ]


_WORKING_INTEGERS = ("tank", "unit", "other", "chosen", "job", "ahead", "now", "point", "period")
_WORKING_FLAGS = ("missing", "possible", "changed", "covering", "leads", "wanted", "blocked")


def _add_drives(interface: Interface, design: Design, periods: list[int]) -> None:
    plc, units, length = design.plc, design.actuators, design.length
    drives, band = plc.setup.drives, plc.setup.drives.band / length.size
    planned: NDArray[np.float64] = np.array([plc.plan.speeds_at(minute) for minute in periods]).T
    planned = np.nan_to_num(planned, nan=_NO_SPEED)
    interface.inputs.append(
        Variable("SpeedRequest", "LREAL", "Pulse: a speed in Manual or Remote, else 0", 0, units)
    )
    interface.settings.extend(
        [
            Variable("SpeedTable", "LREAL", "By duty and period; -1: none planned", planned, units),
            Variable("MinSpeed", "LREAL", "1 is the speed of its curve", drives.slowest, units),
            Variable("MaxSpeed", "LREAL", "Without a drive, as MinSpeed", drives.fastest, units),
            Variable("UsualSpeed", "LREAL", "Without table or PI loop", drives.usual, units),
            Variable("PiBand", "LREAL", "Spans the speeds; 0: no loop", band, units, length.name),
            Variable("PiReset", "LREAL", "Integral time", drives.reset, units, "min"),
        ]
    )
    interface.outputs.append(
        Variable("Speed", "LREAL", "The drive's speed while it runs", drives.usual, units)
    )
    interface.memory.extend(
        [
            Variable("PiSum", "LREAL", "The PI loop's integral", plc.memory.integral, units),
            Variable("share", "LREAL", ""),
            Variable("target", "LREAL", ""),
        ]
    )
