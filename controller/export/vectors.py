"""Test vectors for a factory acceptance test: a script of inputs, and the answers to expect."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..plan import MINUTES_PER_DAY
from ..plc import Mode
from ..signals import HOLD_MINUTES, OVER_RANGE
from .bench import Bench, Signals
from .design import Design

_DIGITS = 3  # of a level, so that it can be typed
_STEP = 10.0**-_DIGITS
_RAMP = 60  # minutes for a level to cross its tank
_LONGEST_WAIT = 240  # minutes; longer timers are not waited out
_FLOW = 0.01  # m3/s

_Step = tuple[str, dict[str, ArrayLike]]
"""What a scan tests, and those of its inputs that are not at rest."""


def vector_rows(design: Design) -> list[dict[str, Any]]:
    """Return the rows of `vectors.csv`: one for each scan from power-up on. A flag is 0 or 1."""
    bench, rows = Bench(design), []
    for scan, (test, changes) in enumerate(_script(design)):
        clock_minute = scan % MINUTES_PER_DAY
        inputs = bench.at_rest()
        for name, values in (changes | {"ClockMinute": clock_minute}).items():
            inputs[name][...] = values
        inputs["Level"] = _clear_of_ties(design, inputs["Level"], clock_minute)
        rows.append({"scan": scan, "test": test} | _cells(inputs) | _cells(bench.scan(inputs)))
    return rows


def _script(design: Design) -> Iterator[_Step]:
    """All tanks go through each test together."""
    wiring, setup = design.plc.wiring, design.plc.setup
    low, high = design.shown_levels(wiring.low), design.shown_levels(wiring.high)
    middle, near_low = (low + high) / 2, low + (high - low) / 20
    below, above = low - 5 * _STEP, high + 5 * _STEP
    # The units of each tank, and those of none, are numbered 0, 1, ...
    places = np.array([sum(wiring.tank[:n] == tank) for n, tank in enumerate(wiring.tank)])
    timers = max(wiring.min_run.max(), wiring.min_rest.max()) + wiring.stagger * (places.max() + 1)
    wait = min(int(timers) + 3, _LONGEST_WAIT)

    def hold(test: str, minutes: int, level: ArrayLike, **more: ArrayLike) -> Iterator[_Step]:
        for _ in range(minutes):
            yield test, {"Level": level, **more}

    def ramp(test: str, first: NDArray[Any], last: NDArray[Any]) -> Iterator[_Step]:
        for level in np.linspace(first, last, _RAMP):
            yield test, {"Level": level}

    for minute in range(MINUTES_PER_DAY):
        swing = 0.49 * (high - low) * np.sin(2 * np.pi * minute / (4 * _RAMP))
        yield "a whole day in Auto", {"Level": middle + swing}
    yield from ramp("the level falls", middle, below)
    yield from hold("the lower limit starts all", wait, below)
    yield from ramp("the level rises", below, above)
    yield from hold("the upper limit stops all", wait, above)
    yield from ramp("the level falls", above, near_low)

    for place in range(places.max() + 1):
        test = f"trip {place + 1}: one unit of each tank"
        yield from hold(test, wait, near_low, Tripped=places == place)
        yield from hold("the trip is over", wait, near_low)

    yield from hold("Manual is bumpless", 2, middle, ModeRequest=Mode.MANUAL)
    yield from hold("stop in Manual", wait, middle, StopRequest=True)
    yield from hold("the lower limit overrides Manual", wait, below)
    yield from hold("start in Manual", wait, middle, StartRequest=True)
    if design.has_drives:
        yield from hold("a speed in Manual", 2, middle, SpeedRequest=setup.drives.slowest)
    yield from hold("a trip overrides Manual", 2, middle, Tripped=True)
    yield from hold("the trip is over", wait, middle)
    yield from hold("the upper limit overrides Manual", 2, above)
    yield from hold("start in Remote", wait, middle, ModeRequest=Mode.REMOTE, StartRequest=True)
    yield from hold("Remote hears nothing", setup.watchdog + 2, middle)
    yield from hold("back to Auto", wait, middle, ModeRequest=Mode.AUTO)

    if design.tanks:
        brims = design.shown_levels([transmitter.brim for transmitter in setup.transmitters])
        impossible, lost = brims + 2 * OVER_RANGE / design.length.size, HOLD_MINUTES + wait
        frozen = max(transmitter.frozen_minutes for transmitter in setup.transmitters) + wait
        yield from hold("the transmitter fails", lost, middle, LevelFault=True)
        yield from hold("the level is back", wait, near_low)
        yield from hold("the reading is impossible", lost, impossible)
        yield from hold("the level is back", wait, middle)
        yield from hold("the level is stuck", frozen, middle, Inflow=_FLOW / design.flow.size)
        yield from hold("the level leaps", 1, near_low)
        yield from hold("the level leaps back", 4 * HOLD_MINUTES, middle)


def _clear_of_ties(
    design: Design, levels: NDArray[np.float64], clock_minute: int
) -> NDArray[np.float64]:
    """Round levels, and move them off each level at which a PLC's own rounding would decide."""
    plan, wiring = design.plc.plan, design.plc.wiring
    setpoints = design.shown_levels(plan.setpoints_at(clock_minute))
    bands = np.concatenate(plan.bands_at(clock_minute)) / design.length.size
    limits = [design.shown_levels(wiring.low), design.shown_levels(wiring.high)]
    edges = np.vstack([setpoints - bands[:, np.newaxis], *limits])
    levels = levels.round(_DIGITS)
    while (tied := (abs(edges - levels) < _STEP / 4).any(axis=0)).any():
        levels = levels + tied * _STEP
    return levels


def _cells(signals: Signals) -> dict[str, float]:
    cells = {}
    for name, values in signals.items():
        exact = name == "SpeedRequest"  # rounding could take it out of the drive's range
        shown = (values if exact else values.round(6)) if values.dtype.kind == "f" else values * 1
        if values.ndim:
            cells |= {f"{name}[{index}]": value for index, value in enumerate(shown.tolist())}
        else:
            cells[name] = shown.item()
    return cells
