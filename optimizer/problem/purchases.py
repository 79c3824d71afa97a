"""What a site buys, and on what terms.

A *purchase* is a rate that has a price by the hour: each metered link's kW, and then each source's
m3/h. A *supply* is what a limit applies to: each meter, and then each source.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from ...twin.inputs.boundary import Boundary
from ...twin.model.site import Site
from ...twin.model.tariff import PeakMeter


def purchases(power: NDArray[np.float64], source_flow: NDArray[np.float64]) -> NDArray[np.float64]:
    """Join kW by metered link and m3/s by source."""
    return np.concatenate([power, 3600 * source_flow]) if source_flow.size else power


def purchase_prices(site: Site, power_prices: NDArray[np.float64]) -> NDArray[np.float64]:
    """Extend [time, metered link], per kWh, by each source's cost for a m3."""
    return np.hstack([power_prices, np.tile(site.sources.terms.cost, (len(power_prices), 1))])


def supplies(site: Site) -> NDArray[np.float64]:
    """[supply, purchase]: 1 where the purchase counts towards the supply."""
    return np.asarray(block_diag(site.meters.members, np.eye(len(site.sources.names))))


def greatest_rates(boundary: Boundary, first: int, last: int) -> NDArray[np.float64]:
    """[minute, supply]: kW or m3/h that must not be passed, or infinity."""
    flows = np.tile(3600 * boundary.site.sources.terms.max_flow, (last - first, 1))
    return np.hstack([boundary.power_caps(first, last).lowest, flows])


class Peak(NamedTuple):
    """One billing period of one peak charge, as far as it lies in a stretch of time."""

    meter: int
    counts: NDArray[np.bool_]
    """[minute of the stretch]: whether power counts towards it."""
    window: int
    """Minutes over which power is averaged."""
    reached: float
    """kW that are paid for already."""
    window_sum: float
    """kW times minutes, so far in the window that is open."""
    price: float
    """For each kW more. A stretch bears only its share, as the rest of the period gains too."""


def peaks_between(meters: Sequence[PeakMeter], first: int, last: int) -> list[Peak]:
    """`meters` are as they stand at `first`. The run's last period is taken to go on."""
    minutes, found = np.arange(first, last), []
    for meter in map(copy, meters):
        begin, in_force = first, meter.in_force(first, last)
        while begin < last:
            meter.open_period(begin)
            end = meter.period_end if meter.period_end < meter.clock.minutes else last
            counts = in_force & (begin <= minutes) & (minutes < end)
            price = meter.price * min(len(minutes) / max(meter.period_end - begin, 1), 1)
            if counts.any() and price > 0:
                window = meter.charge.window_minutes
                found.append(Peak(meter.meter, counts, window, meter.peak, meter.window_sum, price))
            begin, meter.window_sum = end, 0.0
    return found
