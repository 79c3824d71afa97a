"""A candidate's peak charges, and its shortfalls against the limits of meters, sources and tanks.

This foresees, compiled and a stretch at a time, what the plant's billing and its supply monitor
will find minute by minute.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ...controller.scan import Memory
from ...twin.model.sources import SourceTerms
from ...twin.model.usage import Usage, count_change
from ...twin.plant.supply_monitor import NO_FLOW, NO_POWER
from ..jit import inner
from ..problem.candidates import Tally
from ..problem.horizon import Horizon
from ..problem.purchases import greatest_rates, peaks_between, supplies

_CUSHION = 0.01  # of a daily volume or a turnover, for a fast model's own error


class Contract(NamedTuple):
    """The terms of supply over a horizon. Minutes count from its start."""

    applies: bool
    """False if there is nothing to meter but energy."""
    first: int
    clock: NDArray[np.int64]
    piece_end: NDArray[np.int64]
    """[minute]: the next at which any of the terms below changes."""
    supplies: NDArray[np.float64]
    """[supply, purchase]."""
    greatest: NDArray[np.float64]
    """[minute, supply], kW or m3/h."""
    peak_meter: NDArray[np.int64]
    peak_window: NDArray[np.int64]
    peak_price: NDArray[np.float64]
    """These three by peak, as in `Peak`."""
    peak_counts: NDArray[np.bool_]
    """[minute, peak]."""
    sources: SourceTerms
    min_turnover: NDArray[np.float64]
    """[tank], m3 a day."""
    day_left: NDArray[np.float64]
    """[minute]: where the day's usage is judged, the share of the day still to come. Else -1."""

    @classmethod
    def of(cls, horizon: Horizon, new_day: NDArray[np.bool_], wary: bool) -> "Contract":
        """`new_day` is by minute, and includes the horizon's end."""
        site, first, last = horizon.site, horizon.first, horizon.last
        peaks = peaks_between(horizon.situation.peaks, first, last)
        counts = np.array([p.counts for p in peaks], np.bool_).reshape(-1, horizon.minutes).T
        greatest = greatest_rates(horizon.situation.known, first, last) + NO_POWER

        day_left = np.where(new_day, 0.0, -1.0)
        if not new_day[-1]:
            begun = max(start for start in site.clock.day_starts if start < last)
            day_left[-1] = -(last - begun) % MINUTES_PER_DAY / MINUTES_PER_DAY
        by_minute = np.hstack([greatest, counts])
        changes = new_day | np.r_[False, (by_minute[1:] != by_minute[:-1]).any(axis=1), True]
        spare, sources = _CUSHION * wary, site.sources.terms
        has_limits = np.isfinite(greatest).any() or site.storage.min_turnover.any()
        return cls(
            applies=bool(peaks or site.sources.names or has_limits),
            first=first,
            clock=horizon.clock_minutes,
            piece_end=next_true(changes),
            supplies=np.ascontiguousarray(supplies(site)),
            greatest=greatest,
            peak_meter=np.array([peak.meter for peak in peaks], np.int64),
            peak_window=np.array([peak.window for peak in peaks], np.int64),
            peak_price=np.array([peak.price for peak in peaks], np.float64),
            peak_counts=np.ascontiguousarray(counts),
            sources=sources._replace(max_daily=sources.max_daily * (1 - spare)),
            min_turnover=site.storage.min_turnover * (1 + spare),
            day_left=day_left,
        )


class Readings(NamedTuple):
    """What one candidate's meters show so far."""

    peak: NDArray[np.float64]
    window_sum: NDArray[np.float64]
    """These two by peak, as in `Peak`."""
    usage: Usage
    running: NDArray[np.bool_]
    """[actuator], in the last stretch."""
    rates: NDArray[np.float64]
    """[supply]: scratch space."""

    @classmethod
    def at_start(cls, horizon: Horizon) -> "Readings":
        """Return them as the plant has left them."""
        site, situation = horizon.site, horizon.situation
        peaks = peaks_between(situation.peaks, horizon.first, horizon.last)
        usage = situation.usage.copy()
        if horizon.first in site.clock.day_starts:
            usage.new_day()
        return cls(
            np.array([peak.reached for peak in peaks], np.float64),
            np.array([peak.window_sum for peak in peaks], np.float64),
            usage,
            situation.memory.running.copy(),
            np.zeros(len(site.meters.names) + len(site.sources.names)),
        )


def next_true(flags: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each position, the next one after it that is flagged. The last must be."""
    flagged = np.flatnonzero(flags)
    return flagged[np.searchsorted(flagged, np.arange(len(flags) - 1), "right")]


@inner
def read_meters(
    minute: int,
    until: int,
    bought: NDArray[np.float64],
    inflow: NDArray[np.float64],
    memory: Memory,
    contract: Contract,
    readings: Readings,
    tally: NDArray[np.float64],
) -> None:
    """Count minutes of steady purchases and tank inflows. `memory` is after the scan at `until`."""
    for supply in range(len(readings.rates)):
        rate = 0.0
        for purchase in range(len(bought)):
            rate += contract.supplies[supply, purchase] * bought[purchase]
        readings.rates[supply] = max(rate, 0.0)
    _count_changes(minute, until, memory, contract, readings, tally)

    meters = len(readings.rates) - len(readings.usage.volume)
    while minute < until:
        end = min(until, contract.piece_end[minute])
        for peak in range(len(readings.peak)):
            rise = _raise_peak(peak, minute, end - minute, contract, readings)
            tally[Tally.COST.value] += contract.peak_price[peak] * rise
        for meter in range(meters):
            if readings.rates[meter] > contract.greatest[minute, meter]:
                tally[Tally.POWER_CAP.value] += end - minute
        for source in range(len(readings.usage.volume)):
            flow = readings.rates[meters + source] / 3600
            readings.usage.volume[source] += 60 * flow * (end - minute)
            if _is_out_of_range(flow, source, contract.sources):
                tally[Tally.SOURCE_FLOW.value] += end - minute
        for tank in range(len(inflow)):
            readings.usage.turnover[tank] += 60 * max(-inflow[tank], 0.0) * (end - minute)
        if contract.day_left[end] >= 0:
            _close_day(contract.day_left[end], contract, readings.usage, tally)
        minute = end


@inner
def _raise_peak(
    peak: int, minute: int, minutes: int, contract: Contract, readings: Readings
) -> float:
    """Return the kW by which the windows that close in these minutes raise a peak."""
    power = readings.rates[contract.peak_meter[peak]] * contract.peak_counts[minute, peak]
    window = contract.peak_window[peak]
    to_close = window - contract.clock[minute] % window
    if minutes < to_close:
        readings.window_sum[peak] += power * minutes
        return 0.0
    highest = (readings.window_sum[peak] + power * to_close) / window
    if minutes - to_close >= window:
        highest = max(highest, power)
    readings.window_sum[peak] = power * ((minutes - to_close) % window)
    rise = max(highest - readings.peak[peak], 0.0)
    readings.peak[peak] += rise
    return rise


@inner
def _is_out_of_range(flow: float, source: int, terms: SourceTerms) -> bool:
    is_resting = flow <= NO_FLOW and terms.may_stop[source]
    return flow > terms.max_flow[source] or (flow < terms.min_flow[source] and not is_resting)


@inner
def _count_changes(
    minute: int,
    until: int,
    memory: Memory,
    contract: Contract,
    readings: Readings,
    tally: NDArray[np.float64],
) -> None:
    """Count the changes of flow with which a stretch began."""
    sources, end = len(readings.usage.volume), contract.first + until
    for source in range(sources):
        switches = 0
        for unit in range(len(readings.running)):
            if contract.sources.members[source, unit]:
                switches += _ran_before(end, unit, memory) != readings.running[unit]
        flow = readings.rates[source - sources] / 3600
        too_fast, too_often = count_change(
            contract.first + minute, source, flow, switches, contract.sources, readings.usage
        )
        tally[Tally.SOURCE_CHANGES.value] += int(too_fast) + int(too_often)
    for unit in range(len(readings.running)):
        readings.running[unit] = _ran_before(end, unit, memory)


@inner
def _ran_before(minute: int, unit: int, memory: Memory) -> bool:
    """Whether an actuator ran up to the scan that has just been made, at this minute of the run."""
    return memory.running[unit] != (memory.changed_at[unit] == minute)


@inner
def _close_day(left: float, contract: Contract, usage: Usage, tally: NDArray[np.float64]) -> None:
    """Of a day that the horizon cuts short, the rest is to get at least half of its due."""
    for source in range(len(usage.volume)):
        licence = contract.sources.max_daily[source]
        over = usage.volume[source] - licence * (1 - left / 2)
        if over > 0:
            tally[Tally.DAILY_VOLUME.value] += over / max(licence, 1.0)
        usage.volume[source] = usage.changes[source] = 0
    for tank in range(len(usage.turnover)):
        short = contract.min_turnover[tank] * (1 - 2 * left) - usage.turnover[tank]
        if short > 0:
            tally[Tally.TURNOVER.value] += short / contract.min_turnover[tank]
        usage.turnover[tank] = 0
