"""How much work `optimizer.effort` buys. Counted in work, results repeat on any machine.

The normal work grows with the tanks, from four on. EPANET's work is counted in nodes solved, each
of which takes about a microsecond.
"""

from typing import NamedTuple

import numpy as np

from ...twin.model.site import Site
from ...twin.scenario.optimizer import SCHEDULE

_SCALES = {"quick": 0.25, "normal": 1.0, "thorough": 10.0}
# Each round's share of the candidates, on the station model.
_ROUNDS = {
    "quick": (0.7, 0.3),
    "normal": (0.65, 0.2, 0.15),
    "thorough": (0.4, *[0.1] * 6),
}
_REACHES = {
    "quick": (4, 2, 1),
    "normal": (12, 8, 4, 2, 1, 1),
    "thorough": (*[15] * 4, *[8] * 4, 4, 4, 2, 2, 1, 1),
}
_FREE_ENCODINGS = ("absolute", "relative")  # the others tie a switch to an hour or a block
_FEWEST_TANKS = 4
_CANDIDATES_TIMES_TANKS = 90_000
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 4_000, 16_000
# No feedback forgives a timetable's errors, so its work is multiplied by this over its pumps.
_TIMETABLE_WORK = 16
_SURVEY_NODES, _JOINT_NODES = 300_000, 100_000  # for each tank
_OVERHEAD_NODES = 200  # what Python adds to a solve
_MOST_STEPS = 8


class Effort(NamedTuple):
    """The work of one horizon's search."""

    scale: float
    """As a multiple of the normal."""
    tanks: int
    nodes: int
    rounds: tuple[float, ...]
    """Each round's share of the candidates, on the station model."""
    uses_every_round: bool
    """Whether it goes on although EPANET has confirmed a plan."""
    reaches: tuple[int, ...]
    """For each step of retiming a timetable, the most minutes by which a switch may move."""

    @classmethod
    def of(cls, site: Site) -> "Effort":
        """Return what the scenario asks for."""
        options = site.settings.optimizer
        scale, is_timetable = _SCALES[options.effort], options.method == SCHEDULE
        if is_timetable:
            scale *= float(np.clip(_TIMETABLE_WORK / len(site.actuators), 1, 8))
        is_free = options.encoding in _FREE_ENCODINGS and not options.second_objective
        return cls(
            scale,
            tanks=max(len(site.tanks), _FEWEST_TANKS),
            nodes=len(site.network.node_ids) + _OVERHEAD_NODES,
            rounds=_ROUNDS[options.effort],
            uses_every_round=is_timetable or options.effort == "thorough",
            reaches=_REACHES[options.effort] if is_timetable and is_free else (),
        )

    @property
    def candidates(self) -> int:
        """How many plans to try. Each takes the longer, the more tanks there are."""
        usual = np.clip(_CANDIDATES_TIMES_TANKS / self.tanks, _FEWEST_CANDIDATES, _MOST_CANDIDATES)
        return int(self.scale * usual)

    @property
    def joint_solves(self) -> int:
        """How many joint states of the stations a search may have solved."""
        return int(self.scale * self.tanks * _JOINT_NODES / self.nodes)

    def surveys(self, solves: int) -> tuple[int, int]:
        """Return the station model's period in minutes, and how often to solve the programme.

        `solves` is what one period takes.
        """
        hourly_surveys = self.scale * self.tanks * _SURVEY_NODES / (24 * solves * self.nodes)
        if hourly_surveys > 2 * _MOST_STEPS:
            return 30, _MOST_STEPS
        hours = 1 if hourly_surveys >= 2 else 2 if hourly_surveys >= 1 else 4
        return 60 * hours, int(np.clip(hourly_surveys * hours - 1, 1, _MOST_STEPS))
