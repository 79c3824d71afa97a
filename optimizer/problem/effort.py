"""How much work `optimizer.effort` buys. Counted in work, results repeat on any machine.

A unit of work takes about a microsecond where a yardstick takes 1.25 s. The normal work grows with
the tanks, from four on.
"""

from typing import NamedTuple

import numpy as np

from ...twin.model.site import Site
from ...twin.plant.hydraulics import Hydraulics
from ...twin.scenario.optimizer import SCHEDULE
from .candidates import Outcomes, Tally

_SCALES = {"quick": 0.25, "normal": 1.0, "thorough": 10.0}
# Each round's share of the search, on the station model.
_ROUNDS = {
    "quick": (0.7, 0.3),
    "normal": (0.65, 0.2, 0.15),
    "thorough": (0.4, *[0.1] * 6),
}
_REACHES = {
    "quick": (6,),
    "normal": (12, 6, 2),
    "thorough": (*[15] * 4, 8, 8, 4, 4, 2, 2, 1, 1),
}
_FREE_ENCODINGS = ("absolute", "relative")  # the others tie a switch to an hour or a block
_FEWEST_TANKS = 4
_CANDIDATES_TIMES_TANKS = 90_000
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 4_000, 13_000
# No feedback forgives a timetable's errors, so its work is multiplied by this over its pumps.
_TIMETABLE_WORK = 16
_WORK_PER_TANK = 950_000
_GUIDE_SHARE = 0.3
_MOST_STEPS = 8

# What each thing takes.
_SOLVE, _TRIAL_PER_NODE = 150, 0.1
_CANDIDATE, _LEAP_PER_PART = 40, 0.02
_SHEDDING_LEAP, _SHEDDING_CANDIDATE = 2.0, 1.7  # times as much, under a cap or with sources
_USUAL_LEAPS = 400
_SURVEY_TRIALS = 5  # a solve's trials at least, where it sets out from another state's flows


def solving_work(hydraulics: Hydraulics) -> float:
    """Return the work of all its solves so far. A model that hardly balances takes many trials."""
    nodes = len(hydraulics.network.node_ids)
    return _SOLVE * hydraulics.solves + _TRIAL_PER_NODE * nodes * hydraulics.trials


def rollout_work(site: Site, outcomes: Outcomes) -> float:
    """Return the work of breeding these plans and rolling them out on a fast model."""
    return _CANDIDATE * len(outcomes.tally) + _leap_work(site) * float(outcomes(Tally.LEAPS).sum())


def usual_rollout_work(site: Site) -> float:
    """Return the least that a candidate is likely to take."""
    return _CANDIDATE + _USUAL_LEAPS * _leap_work(site)


def _leap_work(site: Site) -> float:
    slower = _SHEDDING_LEAP if _may_shed(site) else 1.0
    return slower * _LEAP_PER_PART * (len(site.tanks) + len(site.actuators))


def _may_shed(site: Site) -> bool:
    """Whether each scan has to weigh caps or sources too."""
    return bool(site.sources.names or any(meter.caps for meter in site.meters.all))


class Effort(NamedTuple):
    """The work of one horizon's search."""

    scale: float
    """As a multiple of the normal."""
    tanks: int
    nodes: int
    may_shed: bool
    rounds: tuple[float, ...]
    """Each round's share of the search, on the station model."""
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
            nodes=len(site.network.node_ids),
            may_shed=_may_shed(site),
            rounds=_ROUNDS[options.effort],
            uses_every_round=is_timetable or options.effort == "thorough",
            reaches=_REACHES[options.effort] if is_timetable and is_free else (),
        )

    @property
    def candidates(self) -> int:
        """The most plans to try. Each takes the longer, the more tanks there are."""
        usual = np.clip(_CANDIDATES_TIMES_TANKS / self.tanks, _FEWEST_CANDIDATES, _MOST_CANDIDATES)
        return int(self.scale * usual / (_SHEDDING_CANDIDATE if self.may_shed else 1))

    @property
    def work(self) -> float:
        """All that planning on the station model may take, with the guide and EPANET's checks."""
        return self.scale * self.tanks * _WORK_PER_TANK

    @property
    def guide_work(self) -> float:
        """The part of that for the guide's surveys."""
        return _GUIDE_SHARE * self.work

    def surveys(self, solves: int) -> tuple[int, int]:
        """Return the station model's period in minutes, and how often to make it anew at most.

        `solves` is what one period takes.
        """
        solve = _SOLVE + _TRIAL_PER_NODE * self.nodes * _SURVEY_TRIALS
        hourly_surveys = self.guide_work / (24 * solves * solve)
        if hourly_surveys > 2 * _MOST_STEPS:
            return 30, _MOST_STEPS
        hours = 1 if hourly_surveys >= 2 else 2 if hourly_surveys >= 1 else 4
        return 60 * hours, int(np.clip(hourly_surveys * hours - 1, 1, _MOST_STEPS))
