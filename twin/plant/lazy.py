"""A plant that solves EPANET only when it has to.

While demand and commands stay the same and no link changes its state, a solution follows the tank
levels smoothly. So EPANET solves the present, and once more for the levels of up to an hour ahead.
If nothing has jumped between the two, the plant glides from one to the other. Every minute in
which something does jump, such as a control, a rule or a tank that fills, is EPANET's own.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..errors import SimulationError
from ..inputs.boundary import Boundary
from ..scenario.solving import Solving
from .effects import Defects
from .glide import Anchor, Glide, Walls
from .hydraulics import Solution
from .plant import Interval, Plant, PlantState
from .triggers import Regime, Triggers

FEWEST_NODES = 700
"""In a smaller network a solve takes less time than the rest of a minute's work."""

_LONGEST, _SHORTEST = 60, 3  # minutes of a glide; a shorter one saves no solve
_MOST_ERROR = 5e-5  # m in a level, as a glide estimates it
_MOST_FLOW_CHANGE = 0.03  # of a pump's or valve's flow, within a glide
_ROUGH = 1e-3  # EPANET's default accuracy; a solution that is rougher gets one more trial
_TRICKLE = 1e-4  # m3/s; a change below this is none
_EARLY = 2  # seconds; EPANET acts on a level that is one second's flow away


def open_plant(boundary: Boundary, solving: Solving) -> Plant:
    """Return the plant for a run, which is moved on one minute at a time."""
    network = boundary.site.network
    if solving == Solving.WHEN_NEEDED and len(network.node_ids) >= FEWEST_NODES:
        return LazyPlant(boundary)
    return Plant(boundary, holds=solving == Solving.HELD)


class LazyPlant(Plant):
    """What it does depends on its commands and conditions alone, so that a replay repeats it.

    During a glide `hydraulics.heads` are the minute's own, and the links' states are right. The
    flows that `hydraulics` gives are those of the glide's far end.
    """

    def __init__(self, boundary: Boundary) -> None:
        self._walls = Walls(boundary.site.tanks)
        super().__init__(boundary, holds=False)

    def _load(self, defects: Defects, state: PlantState) -> None:
        self._triggers_for: dict[frozenset[int], Triggers] = {}
        super()._load(defects, state)

    def restore(self, state: PlantState) -> None:
        super().restore(state)
        self._glide: Glide | None = None
        self._began = self._ends_at = self._changed_at = self._next_try = self.minute
        self._orders = self.hydraulics.orders
        self._reach, self._patience, self._restless = _LONGEST, 1, False
        self._calm: Regime | None = None
        """The last minute's regime, if rules had all of that minute to act and did not."""
        self._in_epanet = self.levels

    def solve(self) -> Solution:
        if self.hydraulics.orders != self._orders:
            self._restless = 0 < self._changed_at > self.minute - _SHORTEST
            self._orders, self._changed_at, self._calm = self.hydraulics.orders, self.minute, None
            self._ends_at = self.minute
        if self._glide and self.minute < self._ends_at:
            self.hydraulics.heads = self._glide.heads(self.minute - self._began)
            return self._glide.solutions[self.minute - self._began]
        if self._glide:
            self._come_back()
        return self._solve_closely()

    def advance(self, solution: Solution, minutes: int = 1) -> Interval:
        if minutes != 1:
            raise ValueError("A lazy plant moves a minute at a time.")
        if not self._glide and self._may_look_ahead(solution):
            solution = self._look_ahead(solution)
        if not self._glide:
            solves = self.hydraulics.solves
            interval = super().advance(solution)
            if self.hydraulics.solves > solves:
                self._calm = None
            return interval
        began = self._clock.seconds(self.minute)
        self.minute += 1
        self.levels = self._glide.levels[self.minute - self._began]
        self.hydraulics.switchgear.track_controls(began, began + 60, self.levels)
        return Interval.of(solution)

    def other_pumps_running(self) -> NDArray[np.bool_]:
        if not self._glide:
            self._others_running = super().other_pumps_running()
        return self._others_running

    def _solve_closely(self) -> Solution:
        """Solving each minute refines a rough solution as it goes. A glide would keep it."""
        solution = super().solve()
        if not solution.unbalanced and self.hydraulics.last_change() > _ROUGH:
            return super().solve()
        return solution

    def _come_back(self) -> None:
        """Bring EPANET to the present minute and levels."""
        self._glide = None
        self._move_tanks(self.levels)
        self._clock.catch_up(self.minute)

    def _move_tanks(self, levels: NDArray[np.float64]) -> None:
        """A tank that stands still is left alone: it may be at its very brim."""
        self.hydraulics.set_levels(levels, only=np.flatnonzero(levels != self._in_epanet).tolist())
        self._in_epanet = levels

    def _triggers(self) -> Triggers:
        local = self.hydraulics.switchgear.local
        if local not in self._triggers_for:
            self._triggers_for = {local: Triggers(self.hydraulics, self._patterned)}
        return self._triggers_for[local]

    def _may_look_ahead(self, solution: Solution) -> bool:
        """Not where a look is likely to be wasted, as while the demand changes every minute."""
        waiting = self._restless and self.minute < self._changed_at + _SHORTEST - 1
        if waiting or self.minute < self._next_try or solution.unbalanced:
            self._calm = None
            return False
        return self._triggers().foreseeable

    def _look_ahead(self, solution: Solution) -> Solution:
        """Begin a glide if there is room for one. Return the present solution."""
        hydraulics, triggers = self.hydraulics, self._triggers()
        regime = triggers.regime()
        calm, self._calm = self._calm, regime
        if triggers.has_rules and not (calm and calm.equals(regime)):
            return solution
        quiet = triggers.quiet_levels(self.levels, regime)
        minutes = min(self._reach, self._quiet_minutes(triggers))
        if minutes < _SHORTEST:
            return solution
        gains = np.outer(60 * np.arange(minutes + 1), solution.inflow)
        straight = self._walls.levels_after(self.levels, gains)
        if (minutes := self._minutes_within(straight, quiet)) < _SHORTEST:
            return solution

        near, self._in_epanet = Anchor(solution, self.levels, hydraulics.heads), self.levels
        self.other_pumps_running()
        links = hydraulics.switchgear.inp_states() if triggers.on_pressure else {}
        while minutes >= _SHORTEST:
            glide = self._glide_to(straight[minutes], minutes, near, regime)
            if glide and glide.error <= _MOST_ERROR:
                if not (usable := self._minutes_within(glide.levels, quiet)):
                    break
                self._glide, self._began, self._ends_at = glide, self.minute, self.minute + usable
                longest = _fitting(minutes, glide.error)
                self._reach = max(min(longest, 2 * self._reach, _LONGEST), _SHORTEST)
                self._patience, hydraulics.heads = 1, near.heads
                return solution
            if not glide:  # a pressure control may have acted too soon
                hydraulics.switchgear.set_inp_states(links)
                self._orders = hydraulics.orders
            minutes = _fitting(minutes, glide.error) if glide else minutes // 3
            self._reach = max(minutes, _SHORTEST)

        self._next_try = self.minute + 1 + self._patience
        self._patience = min(2 * self._patience, _LONGEST // 4)
        self._move_tanks(self.levels)
        return self._solve_closely()

    def _quiet_minutes(self, triggers: Triggers) -> int:
        seconds = triggers.quiet_seconds(self._clock.seconds(self.minute))
        # The last minutes before the clocks change are EPANET's own.
        return int(min(seconds / 60, self._clock.due - self.minute - 2, _LONGEST))

    def _minutes_within(self, levels: NDArray[np.float64], quiet: NDArray[np.float64]) -> int:
        """Return for how many minutes these [minute, tank] stay quiet, and off floor and brim."""
        steps = abs(np.diff(levels, axis=0)).max(axis=0)
        moving = steps > 0
        low = np.where(moving, np.maximum(quiet[0], self._floors), quiet[0])
        high = np.where(moving, np.minimum(quiet[1], self._brims), quiet[1])
        near = steps * _EARLY / 60
        inside = ((levels > low + near) & (levels < high - near)).all(axis=1)
        return len(levels) - 1 if inside.all() else max(int(inside.argmin()) - 1, 0)

    def _glide_to(
        self, levels: NDArray[np.float64], minutes: int, near: Anchor, regime: Regime
    ) -> Glide | None:
        """Solve for these levels. Return None unless the way there is smooth."""
        self._move_tanks(levels)
        with suppress(SimulationError):
            far = Anchor(self._solve_closely(), levels, self.hydraulics.heads)
            if self._triggers().regime().equals(regime) and _alike(near.solution, far.solution):
                return Glide(self._walls, near, far, minutes)
        return None


def _fitting(minutes: int, error: float) -> int:
    """Return the minutes of a glide that keeps within the error, which grows with their cube."""
    return int(0.9 * minutes * (_MOST_ERROR / max(error, 1e-12)) ** (1 / 3))


def _alike(near: Solution, far: Solution) -> bool:
    """Whether two solutions break the same limits, and the flows in pumps and valves are close."""
    allowed = _MOST_FLOW_CHANGE * abs(near.flow) + _TRICKLE
    return (
        near.caution == far.caution
        and (near.unserved > 0) == (far.unserved > 0)
        and (near.pressure_margin < 0) == (far.pressure_margin < 0)
        and bool((abs(far.flow - near.flow) <= allowed).all())
    )
