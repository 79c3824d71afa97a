"""What each minute adds to the bill of each meter."""

from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.typing import NDArray

from ..model.site import Site
from ..model.tariff import PeakMeter
from ..plant.plant import Interval

BILL_ITEMS = ("energy", "fees", "peaks", "starts", "water")
"""The rows of a minute's charges."""
_ENERGY, _FEES, _PEAKS, _STARTS, _WATER = range(len(BILL_ITEMS))


class Billing:
    """Prices one arm's minutes, in order. Starts and water go to the meter of their pump."""

    def __init__(self, site: Site, peaks: Sequence[PeakMeter] | None = None) -> None:
        """`peaks` are those of a `Situation` to go on from."""
        self._site, self._meters = site, site.meters
        if peaks is None:
            peaks = [
                PeakMeter(charge, site.clock, number)
                for number, meter in enumerate(site.meters.all)
                for charge in meter.peak_charges
            ]
        self._peaks = [copy(peak) for peak in peaks]
        self._day = range(0)
        self._start_costs = self._meters.members[:, : len(site.actuators)] * site.start_costs
        self._pays_starts = bool(site.start_costs.any())
        self._priced_sources = np.flatnonzero(site.sources.terms.cost).tolist()

    def peaks_at(self, minute: int) -> list[PeakMeter]:
        """Return a copy of each peak charge's state, as a minute begins."""
        peaks = [copy(peak) for peak in self._peaks]
        for peak in peaks:
            peak.open_period(minute)
        return peaks

    def charge(
        self,
        minute: int,
        clock_minute: int,
        interval: Interval,
        prices: NDArray[np.float64],
        started: NDArray[np.bool_],
    ) -> NDArray[np.float64]:
        """Return [bill item, meter]. `prices` per kWh and `started` are by metered link."""
        if minute not in self._day:
            self._open_day(minute)
        members = self._meters.members
        power = members @ interval.power
        grid_fees = power * self._meters.grid_fees / 60
        charges = np.zeros((len(BILL_ITEMS), len(members)))
        charges[_ENERGY] = members @ (interval.power * prices) / 60 - grid_fees
        charges[_FEES] = grid_fees + self._standing
        for peak, in_force in zip(self._peaks, self._in_force, strict=True):
            counted = float(power[peak.meter]) if in_force[minute - self._day.start] else 0.0
            charges[_PEAKS, peak.meter] += peak.read(minute, clock_minute, counted)
        if self._pays_starts:
            charges[_STARTS] = self._start_costs @ started[: len(self._site.actuators)]
        for source in self._priced_sources:
            charges[_WATER] += self._water(source, interval)
        return charges

    def _open_day(self, minute: int) -> None:
        clock = self._site.clock
        number = clock.day_of(minute)
        self._day = day = range(*clock.day_starts[number : number + 2])
        self._in_force = [peak.in_force(day.start, day.stop).tolist() for peak in self._peaks]
        self._standing = np.array([meter.daily_fee for meter in self._meters.all]) / len(day)

    def _water(self, source: int, interval: Interval) -> NDArray[np.float64]:
        """[meter]: by the flows of the source's pumps. What none of them lifts goes to the last."""
        terms = self._site.sources.terms
        flows = self._meters.members @ (interval.flow.clip(min=0) * terms.members[source])
        if not flows.any():
            flows[-1] = 1
        return terms.cost[source] * 60 * interval.source_flow[source] * flows / flows.sum()
