"""How a standby pump is started when pressure falls short of the plan, and released again.

Pressures are margins: m above what the plan is to keep, one for each district.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .plan import MINUTES_PER_DAY, RUN, Plan
from .scan import Memory, Wiring

_DEADBAND = 0.5  # m that the pressure must have to spare without the pump
_NO_LIFT = 0.01  # m; a pump that raises the pressure by less is of no use there
_RECOVERY = 2.0  # m; what a start added after a collapse may never be seen as a margin


class GuardSetup(NamedTuple):
    """Which pumps can help each district that is short of pressure, and when they are released."""

    helpers: list[list[list[int]]]
    """[district]: the stations that reach it, the nearest first, each as its pumps."""
    delay: int
    """Minutes for which the pressure must have been high enough to do without a pump."""


@dataclass
class _Call:
    unit: int
    district: int
    before: NDArray[np.float64]
    needed_at: int
    """The last minute at which the pump could not be spared."""
    lift: NDArray[np.float64] | None = None
    """[district]: what its start added, once that has been measured."""


class PressureGuard:
    """Calls one pump a scan while a district is short, and releases one at a time.

    A pump is released once the margin exceeds what its start added, or has risen well above what
    the last start brought. If that proves too soon, the new start is measured afresh, and the next
    release takes a higher pressure than this one did. So it cannot hunt. No such trial is made
    while a pump of the plan is out.
    """

    def __init__(self, setup: GuardSetup) -> None:
        self._setup = setup
        self._calls: list[_Call] = []
        self._useless: set[tuple[int, int]] = set()
        """Districts, each with a pump that did nothing for its present shortfall."""
        self._tripped: set[int] = set()
        self._planned: set[int] = set()
        self.margins = np.full(len(setup.helpers), np.inf)
        """[district], as last measured."""
        self._enough = self.margins
        """[district]: with this much, a release is tried whatever the pump once added."""

    @property
    def called(self) -> list[int]:
        return [call.unit for call in self._calls]

    def update(
        self,
        minute: int,
        clock_minute: int,
        plan: Plan,
        wiring: Wiring,
        memory: Memory,
        by_hand: set[int],
    ) -> None:
        """Decide which pumps are `called` in this scan. Those `by_hand` are not in Auto."""

        def planned(ahead: int) -> set[int]:
            start, _ = plan.bands_at((clock_minute + ahead) % MINUTES_PER_DAY)
            return set(np.flatnonzero(start[memory.duty] == RUN).tolist())

        def rested(unit: int) -> bool:
            return minute - memory.changed_at[unit] >= max(wiring.min_rest[unit], 1)

        tripped = set(np.flatnonzero(memory.tripped).tolist())
        barred, wanted = tripped | by_hand, planned(0)
        self._calls = [call for call in self._calls if call.unit not in barred | wanted]
        self._keep_on(minute, [u for u in self._planned - wanted - barred if memory.running[u]])
        covering = not memory.running[list(wanted & barred)].all()
        self._measure(minute, memory, bool(self._tripped - tripped), covering)
        self._tripped, self._planned = tripped, wanted
        if spare := next((c for c in self._calls[::-1] if self._can_go(c, minute)), None):
            # If the plan wants it before it could have rested, it had better stay on.
            rest = range(wiring.min_rest[spare.unit])
            if not any(spare.unit in planned(ahead) for ahead in rest):
                self._release(spare, minute)
        if (self.margins >= 0).all():
            return
        idle = [
            u for u in np.flatnonzero(~memory.running).tolist() if u not in barred and rested(u)
        ]
        if wanted.union(self.called).isdisjoint(idle):  # else help is coming
            self._call(minute, idle, memory)

    def _keep_on(self, minute: int, dropped: list[int]) -> None:
        """The plan stops no pump during a shortfall, unless more pumps have not helped there."""
        short = self.margins < 0
        short[[district for district, _ in self._useless]] = False
        if dropped and short.any():
            lift, district = np.where(short, np.inf, 0), int(short.argmax())
            self._calls += [_Call(u, district, self.margins, minute, lift) for u in sorted(dropped)]
            self._enough = np.where(short, _RECOVERY, self._enough)

    def _measure(self, minute: int, memory: Memory, relieved: bool, covering: bool) -> None:
        """`relieved`: a trip has ended, so what was measured during it no longer holds."""
        self._useless = {pair for pair in self._useless if self.margins[pair[0]] < 0}
        if relieved:
            self._enough = np.zeros_like(self.margins)
        for call in self._calls:
            if call.lift is None and memory.running[call.unit]:
                call.lift, self._enough = self.margins - call.before, self.margins + _RECOVERY
                if call.lift[call.district] < _NO_LIFT:
                    self._useless.add((call.district, call.unit))
            if relieved or call.lift is None or self._is_needed(call.lift, covering):
                call.needed_at = minute

    def _is_needed(self, lift: NDArray[np.float64], covering: bool) -> bool:
        without = self.margins - (lift if covering else np.minimum(lift, self._enough.clip(min=0)))
        return bool(((lift >= _NO_LIFT) & (without < _DEADBAND)).any())

    def _can_go(self, call: _Call, minute: int) -> bool:
        return minute - call.needed_at >= self._setup.delay

    def _release(self, call: _Call, minute: int) -> None:
        self._calls = [other for other in self._calls if other is not call]
        for other in self._calls:  # the next has to prove that it can be spared as well
            other.needed_at = minute

    def _call(self, minute: int, idle: list[int], memory: Memory) -> None:
        """Start the longest-rested pump of the nearest station, for the worst district first."""
        for district in np.argsort(self.margins)[: (self.margins < 0).sum()].tolist():
            for station in self._setup.helpers[district]:
                if free := [u for u in station if u in idle and (district, u) not in self._useless]:
                    unit = min(free, key=memory.changed_at.__getitem__)
                    self._calls.append(_Call(unit, district, self.margins.copy(), minute))
                    return
