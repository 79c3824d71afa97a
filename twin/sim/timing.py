"""Simulated time. SimPy's clock counts minutes, and each minute has the same moments in it.

Events begin and end on the minute itself. Scan, flow and bookkeeping all happen at `SCAN`, each
set off by the one before. The moments are eighths, which floats hold exactly.
"""

from collections.abc import Generator, Iterator
from typing import Any

import simpy

from ..model.clock import Clock

Process = Generator[simpy.Event, Any, None]

SENSE = 1 / 8
"""The transmitters are read."""
ASK = 2 / 8
"""The planner is asked, if a plan is due."""
ARRIVE = 3 / 8
"""A plan reaches the PLC."""
COMMANDS = 4 / 8
"""People and outside controllers have their say."""
SCAN = 5 / 8
"""The PLC scans."""


def until(env: simpy.Environment, time: float) -> simpy.Timeout:
    """Return a timeout that ends at `time`, or at once if that has passed."""
    return env.timeout(max(time - env.now, 0))


def minutes_from(clock: Clock, first: int) -> Iterator[tuple[int, int]]:
    """Yield each minute from `first` to the run's end, with its minutes since local midnight."""
    for last in clock.day_starts[clock.day_of(first) + 1 :]:
        yield from enumerate(clock.clock_minutes(first, last).tolist(), first)
        first = last
