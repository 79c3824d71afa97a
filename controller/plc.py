"""The PLC as the loop sees it: a plan goes in, levels go in, run commands come out."""

import numpy as np
from numpy.typing import NDArray

from .plan import Plan
from .scan import Memory, Wiring, scan


class Plc:
    def __init__(self, wiring: Wiring, plan: Plan, memory: Memory) -> None:
        self.wiring = wiring
        self.plan = plan
        self.memory = memory
        self.setpoints = plan.setpoints_at(0)
        self.start, self.stop = plan.bands_at(0)

    def scan(self, minute: int, clock_minute: int, levels: NDArray[np.float64]) -> None:
        """Run one scan. `setpoints`, `start` and `stop` then hold what each actuator went by."""
        self.setpoints = self.plan.setpoints_at(clock_minute)
        start, stop = self.plan.bands_at(clock_minute)
        scan(minute, levels, self.setpoints, start, stop, self.wiring, self.memory)
        self.start, self.stop = start[self.memory.duty], stop[self.memory.duty]
