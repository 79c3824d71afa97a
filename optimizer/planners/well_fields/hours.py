"""The horizon cut into hours. With no water in store, each can be solved on its own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....controller.plan import RUN
from ....twin.plant.plant import PlantState
from ...problem.horizon import Horizon

# Free power, or power that earns money, is still not to be wasted.
_LEAST_PRICE = 1e-3  # of the horizon's highest


@dataclass(frozen=True, eq=False)
class Hour:
    """An hour of the local clock, at the hardest that it is likely to be."""

    of_day: int
    minutes: int
    state: PlantState
    """At its start, with the links that the .inp's own controls switch."""
    usual: NDArray[np.bool_]
    """[actuator]: those that the fixed settings run."""
    loads: NDArray[np.float64]
    heads: NDArray[np.float64]
    prices: NDArray[np.float64]
    """[metered link], above zero."""
    valves: NDArray[np.bool_]
    """[actuator]: the open ones. They keep the scenario's timetable."""
    speeds: NDArray[np.float64]

    @property
    def demand(self) -> float:
        return float(self.loads.sum())

    @property
    def weights(self) -> NDArray[np.float64]:
        """[metered link]: what a kW of each counts for within this hour."""
        return self.prices / self.prices.max()

    def is_like(self, other: "Hour") -> bool:
        """Whether the same pumps are best in both."""
        parts = ("loads", "heads", "weights", "valves", "speeds")
        same = (np.allclose(getattr(self, part), getattr(other, part), 1e-9, 0) for part in parts)
        return self.state.links == other.state.links and all(same)


def cut_into_hours(horizon: Horizon, state_at: Callable[[int], PlantState]) -> list[Hour]:
    """`state_at` gives the plant under the fixed settings, at a minute of the run.

    A plan goes by the clock, so an hour of the day that comes twice has to serve both times.
    """
    site, outlook = horizon.site, horizon.outlook
    # The horizon's own members are quarter-hour means, which would hide a shorter peak.
    days = [
        boundary.conditions(horizon.first, horizon.last)
        for boundary in (outlook.expected, *outlook.demand_variants)
    ]
    loads, heads = np.max([day.loads for day in days], axis=0), days[0].heads
    loads = np.where(loads > 0, loads * (1 + (site.settings.forecast.spread or 0)), loads)
    prices = days[0].prices.clip(min=_LEAST_PRICE * (abs(days[0].prices).max() or 1))
    is_valve = ~site.links.draws_power[: len(site.actuators)]
    of_day, hours = horizon.clock_minutes[:-1] // 60, []
    for hour in dict.fromkeys(of_day.tolist()):
        rows = np.flatnonzero(of_day == hour)
        middle, state = 60 * hour + 30, state_at(horizon.first + int(rows[0]))
        usual = site.plc.baseline.bands_at(middle)[0] == RUN
        for unit in site.plc.baseline.local:
            usual[unit] = state.links[site.links.of_actuators[unit]][0]
        hours.append(
            Hour(
                of_day=hour,
                minutes=len(rows),
                state=state,
                usual=usual,
                loads=loads[rows].max(axis=0),
                heads=heads[rows].min(axis=0),
                prices=prices[rows].mean(axis=0),
                valves=is_valve & usual,
                speeds=_speeds_at(horizon, middle),
            )
        )
    return hours


def _speeds_at(horizon: Horizon, clock_minute: int) -> NDArray[np.float64]:
    """[actuator]: the scenario's own, which this method leaves as they are."""
    given, drives = horizon.site.plc.baseline.speeds_at(clock_minute), horizon.site.plc.drives
    return np.where(np.isnan(given), drives.usual, given).clip(drives.slowest, drives.fastest)
