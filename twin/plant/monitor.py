"""Which of the scenario's limits a minute breaks."""

import numpy as np
from numpy.typing import NDArray

from ..model.site import Site
from ..model.storage import LEVEL_TOLERANCE
from .plant import Interval
from .supply_monitor import SUPPLY_VIOLATIONS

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
    "pump_flow": "A pump or valve passes more than its highest flow",
    "water_age": "A consumer gets water that is too old",
    "chlorine": "A consumer gets too little chlorine",
    "velocity": "Water flows faster than allowed in a pipe",
    **SUPPLY_VIOLATIONS,
}


class Monitor:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._low = site.storage.limits[0] - LEVEL_TOLERANCE
        self._high = site.storage.limits[1] + LEVEL_TOLERANCE
        self._running = np.zeros(len(site.links.metered), np.bool_)
        self._running[: len(site.actuators)] = site.plc.power_up().running
        self._running[len(site.actuators) :] = (
            site.network.initial_status[site.links.other_pumps] > 0
        )
        most = site.settings.limits.max_starts_per_day
        self._max_starts = np.where(
            site.links.draws_power, np.inf if most is None else most, np.inf
        )
        self.starts_today = np.zeros(len(site.links.metered), np.int64)
        self.overworked: set[int] = set()
        """The metered links that have started too often today."""
        self.run_minutes = np.zeros(len(site.links.metered))

    def take_up(self, running: NDArray[np.bool_], starts_today: NDArray[np.int64]) -> None:
        """Go on from the actuators' state in the middle of a day."""
        self._running[: len(running)], self.starts_today[: len(running)] = running, starts_today

    def switched(self, running: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """[metered link]: which have started or stopped since the last `check`."""
        return running != self._running

    def new_day(self) -> None:
        self.overworked = set()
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
        self.run_minutes += running
        too_often = False
        if _any(started):
            self.starts_today = self.starts_today + started
            self.overworked = set(np.flatnonzero(self.starts_today > self._max_starts).tolist())
            too_often = any(started[link] for link in self.overworked)
        least = site.storage.end_levels - END_LEVEL_TOLERANCE
        ends_low = final_levels is not None and bool((final_levels < least).any())
        return {
            "level_low": _any(levels < self._low),
            "level_high": _any(levels > self._high),
            "reserve": _any(levels < reserve_levels - LEVEL_TOLERANCE),
            "pressure": interval.pressure_margin < 0,
            "unserved": interval.unserved > 0,
            "overflow": interval.spill > 0,
            "starts": too_often,
            "end_level": ends_low,
            "hydraulic": interval.unbalanced,
            "velocity": interval.max_velocity > site.service.max_velocity,
            "pump_flow": _any(interval.flow > site.service.max_flows),
        }


def _any(flags: NDArray[np.bool_]) -> bool:
    """On a few values, a list is ten times as quick as NumPy's `any`."""
    return True in flags.tolist()
