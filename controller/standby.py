"""How the next pump takes over from a tripped one."""

import numpy as np
from numpy.typing import NDArray

from .plan import Plan
from .scan import Memory

_FAR = 1e3  # m; stands in for a timetable's infinite bands


def urgency(plan: Plan) -> NDArray[np.float64]:
    """[duty]: its mean start band in m. The lowest is called for first as the level falls."""
    return plan.start.clip(-_FAR, _FAR).mean(axis=1)


def by_urgency(duties: NDArray[np.int64], plan: Plan) -> NDArray[np.intp]:
    """Return the order in which a plan calls for these duties as the level falls."""
    return np.argsort(urgency(plan)[duties], kind="stable")


class Standby:
    """Moves a tank's healthy pumps up the order of duties, and back when the trip is over."""

    def __init__(self, teams: list[list[int]]) -> None:
        self._teams = [np.array(team) for team in teams]
        self._usual: NDArray[np.int64] | None = None
        self.owed: set[int] = set()
        """The duties that were being done when they changed hands."""

    def reassign(self, tripped: NDArray[np.bool_], plan: Plan, memory: Memory) -> None:
        self.owed |= set(memory.duty[memory.running].tolist()).difference(plan.local)
        usual = memory.duty.copy() if self._usual is None else self._usual
        memory.tripped[:], memory.duty[:] = tripped, usual
        for members in self._teams:
            team = members[~np.isin(usual[members], plan.local)]
            order = team[by_urgency(usual[team], plan)]
            healthy_first = order[np.argsort(tripped[order], kind="stable")]
            memory.duty[healthy_first] = usual[order]
        self._usual = usual if tripped.any() else None

    def carry_on(
        self,
        errors: list[float],
        start: NDArray[np.float64],
        stop: NDArray[np.float64],
        memory: Memory,
    ) -> None:
        """Close the deadband of each owed duty in `start`, so that its new pump starts at once."""
        for unit, duty in enumerate(memory.duty.tolist()):
            if errors[unit] < stop[duty] or (memory.running[unit] and not memory.tripped[unit]):
                self.owed.discard(duty)
            elif duty in self.owed:
                start[duty] = stop[duty]
