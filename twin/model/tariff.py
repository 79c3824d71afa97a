"""Time-of-use tables and the peak-power charge."""

import calendar
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ..readers import parse_price_unit
from ..scenario.inputs import Hours, PeakCharge, PriceTable
from .clock import Clock, weekday


def applies(hours: Hours, wall: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Return whether a line of a contract holds, at each of these minutes of the local clock."""
    since = (wall - hours.start) % MINUTES_PER_DAY
    began = wall - since
    month = began.astype("datetime64[m]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    length = (hours.end - hours.start) % MINUTES_PER_DAY or MINUTES_PER_DAY
    return np.isin(weekday(began), hours.days) & np.isin(month, hours.months) & (since < length)


def table_prices(source: PriceTable, wall: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the price per kWh at each local minute, or NaN where no line of the table fits."""
    prices = np.full(len(wall), np.nan)
    for period in reversed(source.table):
        prices[applies(period, wall)] = period.price
    return prices * parse_price_unit(source.unit)[0]


@dataclass
class PeakMeter:
    """Charges each rise of a billing period's peak in the minute that its window closes."""

    charge: PeakCharge
    clock: Clock
    meter: int = 0
    """The number of the meter whose power it watches."""
    peak: float = 0.0
    """kW, so far in this billing period."""
    price: float = 0.0
    """Per kW, for this billing period."""
    period_end: int = 0
    """The first minute of the next billing period. The last period ends with the run."""
    window_sum: float = 0.0
    billed: float = 0.0
    """The kW of `peak` that have been charged."""

    def in_force(self, first: int, last: int) -> NDArray[np.bool_]:
        """[minute]: whether power counts towards the peak, from `first` up to `last`."""
        return applies(self.charge, self.clock.wall(np.arange(first, last)))

    def open_period(self, minute: int) -> None:
        """Start a new billing period if the last one has ended."""
        if minute < self.period_end:
            return
        clock, share = self.clock, 1.0
        self.peak = 0.0 if self.period_end else self.charge.reached_kw
        if self.charge.per == "day":
            self.period_end = clock.day_starts[clock.day_of(minute) + 1]
        elif self.charge.per == "month":
            now = clock.time(minute)
            first = datetime(now.year, now.month, 1)
            after = clock.minute_of(first + timedelta(calendar.monthrange(now.year, now.month)[1]))
            self.period_end = min(after, clock.minutes)
            share = (self.period_end - minute) / (after - clock.minute_of(first))
        else:
            self.period_end = clock.minutes
        self.billed, self.price = 0.0, self.charge.price * share

    def read(self, minute: int, clock_minute: int, power: float) -> float:
        """Take a minute's mean kW, 0 unless it is `in_force`. Return what the bill grows by."""
        self.open_period(minute)
        self.window_sum += power
        window = self.charge.window_minutes
        if (clock_minute + 1) % window and minute + 1 < self.period_end:
            return 0.0
        rise = max(self.window_sum / window, self.peak) - self.billed
        self.peak = self.billed = self.billed + rise
        self.window_sum = 0.0
        return rise * self.price
