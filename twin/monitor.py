"""Which of the scenario's limits a minute breaks."""

import numpy as np
from numpy.typing import NDArray

from .plant import Interval
from .site import Site

LEVEL_TOLERANCE = 0.02
"""m outside its limits from which a level counts."""
END_LEVEL_TOLERANCE = 0.005

VIOLATIONS = {
    "level_low": "A tank is below its lower limit",
    "level_high": "A tank is above its upper limit",
    "reserve": "A tank holds less than its reserve",
    "pressure": "A node is below its pressure limit",
    "unserved": "Some demand is not served",
    "overflow": "Water is lost at a full tank",
    "starts": "A pump starts more often than allowed",
    "end_level": "A tank ends the run lower than it began",
    "hydraulic": "EPANET found no balanced solution",
}


class Monitor:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._low = site.limits[0] - LEVEL_TOLERANCE
        self._high = site.limits[1] + LEVEL_TOLERANCE
        self._running = np.zeros(len(site.metered), np.bool_)
        self._running[: len(site.actuators)] = site.power_up().running
        self._running[len(site.actuators) :] = site.network.initial_status[site.other_pumps] > 0
        most = site.settings.limits.max_starts_per_day
        self._max_starts = np.where(site.draws_power, np.inf if most is None else most, np.inf)
        self.starts_today = np.zeros(len(site.metered), np.int64)

    def new_day(self) -> None:
        self.starts_today = np.zeros_like(self.starts_today)

    def check(
        self,
        levels: NDArray[np.float64],
        reserve_levels: NDArray[np.float64],
        running: NDArray[np.bool_],
        interval: Interval,
        final_levels: NDArray[np.float64] | None,
    ) -> dict[str, bool]:
        """Count the minute's starts and judge it. `final_levels` comes with the run's last."""
        site, started = self._site, running & ~self._running
        self._running = running
        too_often = False
        if started.any():
            self.starts_today = self.starts_today + started
            too_often = bool((started & (self.starts_today > self._max_starts)).any())
        ends_low = (
            final_levels is not None
            and site.settings.limits.end_level == "initial"
            and bool((final_levels < site.initial_levels - END_LEVEL_TOLERANCE).any())
        )
        return {
            "level_low": bool((levels < self._low).any()),
            "level_high": bool((levels > self._high).any()),
            "reserve": bool((levels < reserve_levels - LEVEL_TOLERANCE).any()),
            "pressure": interval.pressure_margin < 0,
            "unserved": interval.unserved > 0,
            "overflow": interval.spill > 0,
            "starts": too_often,
            "end_level": ends_low,
            "hydraulic": interval.unbalanced,
        }
