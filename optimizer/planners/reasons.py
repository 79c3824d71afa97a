"""Why a day's plan is infeasible, asks less than the scenario does, or saves little."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...twin.model.site import Site
from ...twin.model.storage import LEVEL_TOLERANCE
from ..evaluators.epanet import SolvedStep
from ..problem.horizon import Horizon
from ..problem.ranking import LIMITS, Scores, Tolerance

_LITTLE = 0.02  # of the fixed settings' bill
_FLAT = 0.1  # the spread of prices, as a share of their mean
_BUSY = 0.85  # of the day
_FEW_HOURS = 3


def broken_limits(scores: Scores, day: Sequence[SolvedStep], site: Site) -> list[str]:
    """Name each limit that a plan breaks in EPANET, with the tanks concerned."""
    ends = scores.outcomes.end_levels[0, 0]
    levels = np.array([*(step.levels for step in day), ends])
    low, high = site.storage.limits
    tanks = {
        "level": (levels < low - LEVEL_TOLERANCE / 2).any(axis=0),
        "upper level": (levels > high + LEVEL_TOLERANCE / 2).any(axis=0),
        "end level": ends < site.storage.end_levels,
    }
    return [
        limit + _naming(site, tanks.get(limit))
        for limit, amount in zip(LIMITS, scores.shortfalls[0], strict=True)
        if amount
    ]


def _naming(site: Site, tanks: NDArray[np.bool_] | None) -> str:
    if tanks is None or not tanks.any():
        return ""
    return f" (tank {', '.join(site.tanks[number].id for number in np.flatnonzero(tanks))})"


def tolerated_limits(tolerance: Tolerance, site: Site) -> list[str]:
    """Return a note on the limits that a plan need keep no better than the fixed settings do."""
    limits = tolerance.unavoidable
    if (eased := tolerance.end_levels < site.storage.end_levels).any():
        limits.append("end level" + _naming(site, eased))
    if not limits:
        return []
    return [
        f"The fixed settings break the limits on {', '.join(limits)}, and no plan was found that "
        "keeps them. A plan that is no worse there counts as feasible."
    ]


def little_to_save(
    gain: float, horizon: Horizon, fixed_day: Sequence[SolvedStep], refused: Sequence[str]
) -> list[str]:
    """Return a note with the likely cause, if a plan's `gain` in money is small.

    `refused` are the limits that a cheaper plan broke in EPANET, if there was one.
    """
    site, prices = horizon.site, horizon.expected.prices.mean(axis=1)
    if not (fixed_day and site.tanks and prices.any()):
        return []
    minutes = [step.minutes for step in fixed_day]
    power = np.average([step.power for step in fixed_day], axis=0, weights=minutes)
    if gain > _LITTLE * horizon.bill(power.sum()):
        return []
    planned = power[: len(site.actuators)]
    running = np.average([step.running for step in fixed_day], axis=0, weights=minutes)
    low, high = map(site.storage.volumes, site.storage.limits)
    hours = (high - low).sum() / max(horizon.expected.demand.mean() * 3600, 1e-9)
    if np.ptp(prices) < _FLAT * np.abs(prices).mean():
        cause = "power costs nearly the same all day"
    elif planned.sum() < power.sum() / 2:
        cause = "most power goes to pumps that the scenario does not list"
    elif hours < _FEW_HOURS:
        cause = f"between their limits, the tanks hold less than {_FEW_HOURS} hours of demand"
    elif running @ planned > _BUSY * planned.sum() and running[planned > 0].min() > _BUSY / 2:
        cause = "the pumps have to run nearly all day"
    elif refused:
        cause = f"in EPANET, each cheaper plan did worse on {', '.join(refused)}"
    else:
        cause = "the fixed settings already do about as well as the search could"
    return [f"On some days there is little to save: {cause}."]
