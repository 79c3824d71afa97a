"""The electricity meters: which pumps each one serves, and on what contract."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import suggest
from ..scenario import Scenario
from ..scenario.events.base import Incident
from ..scenario.events.market import LoadShed
from ..scenario.inputs import PeakCharge, PriceFile, Prices, PriceTable
from ..scenario.supply import MeterSettings, PowerCap
from .event_targets import MisfitError
from .network import Network
from .tariff import applies

MAIN_METER = "Main"
"""The name of the meter for the pumps that are on no other."""


@dataclass(frozen=True)
class Meter:
    """One connection to the grid. Money is in the scenario's currency."""

    name: str
    own_prices: PriceFile | PriceTable | None
    """None if a kWh costs what the scenario's `prices` say."""
    grid_fee: float
    """For each kWh."""
    daily_fee: float
    peak_charges: list[PeakCharge]
    caps: list[PowerCap]


class Meters:
    """The scenario's `meters` in their order, and last one for all pumps that are on none."""

    def __init__(self, scenario: Scenario, network: Network, metered: list[int]) -> None:
        """`metered` are the links whose flow and power are recorded."""
        blocks, general = scenario.settings.meters, _general_prices(scenario, network)
        by_pump = _meter_by_pump(scenario, network)
        has_main = len(by_pump) < len(network.pumps) or not blocks
        is_alone = len(blocks) + has_main == 1
        self.all = [_meter(name, block, general, is_alone) for name, block in blocks.items()]
        if has_main:
            name = MAIN_METER
            while name in blocks:
                name += "2"
            fees = general.grid_fee, general.daily_fee
            self.all.append(Meter(name, None, *fees, general.peak_charge, caps=[]))
        self.names = [meter.name for meter in self.all]

        last = len(self.all) - 1
        self.meter_of = np.array([by_pump.get(link, last) for link in metered], np.int64)
        """[metered link]. A valve draws no power, and counts to the last meter."""
        self.members = (self.meter_of == np.arange(len(self.all))[:, None]).astype(np.float64)
        """[meter, metered link]: 1 if it is on the meter. Times the links' kW, the meters' kW."""
        self.grid_fees = np.array([meter.grid_fee for meter in self.all])
        """[meter], for each kWh."""

    def contract_caps(self, wall: NDArray[np.int64]) -> NDArray[np.float64]:
        """[minute, meter]: `max_power` in kW at these local minutes, or infinity."""
        caps = np.full((len(wall), len(self.all)), np.inf)
        for number, meter in enumerate(self.all):
            for cap in meter.caps:
                rows = applies(cap, wall)
                caps[rows, number] = np.minimum(caps[rows, number], cap.kw)
        return caps

    def called_by(self, event: LoadShed) -> int:
        """Return the meter that is to shed load. Raises MisfitError if that is not clear."""
        if event.meter is None and len(self.all) > 1:
            raise MisfitError("meter", f"say which is to shed load: {', '.join(self.names)}.")
        if event.meter is not None and event.meter not in self.names:
            cause = f"there is no meter '{event.meter}'. {suggest(event.meter, self.names)}"
            raise MisfitError("meter", cause)
        return self.names.index(event.meter) if event.meter else 0

    def check(self, event: Incident) -> None:
        """Raise MisfitError if an event names a meter that the site lacks."""
        if isinstance(event, LoadShed):
            self.called_by(event)


def check_calls(scenario: Scenario, meters: Meters) -> None:
    """Raise InputError for the first of a scenario's calls to shed load that fits no meter."""
    for number, event in enumerate(scenario.settings.events):
        try:
            meters.check(event)
        except MisfitError as misfit:
            raise scenario.error(("events", number, misfit.key), misfit.cause) from None


def unpaid_prices(scenario: Scenario, meters: Meters) -> list[str]:
    """Return a note if the scenario gives `prices` that no pump pays."""
    if scenario.settings.prices.model_fields_set <= {"currency"}:
        return []
    if not all(meter.own_prices for meter in meters.all):
        return []
    return [
        "No pump pays the scenario's `prices`, fees or peak charges, as each is on a meter with a "
        "file or table of its own. Remove that from each meter that is to pay them."
    ]


def _general_prices(scenario: Scenario, network: Network) -> Prices:
    """The .inp's demand charge holds only together with the .inp's own tariff."""
    prices = scenario.settings.prices
    replaced = isinstance(prices, PriceFile | PriceTable) or prices.peak_charge
    if replaced or not network.demand_charge:
        return prices
    charge = PeakCharge(price=network.demand_charge, window_minutes=1)
    return prices.model_copy(update={"peak_charge": [charge]})


def _meter(name: str, block: MeterSettings, general: Prices, is_alone: bool) -> Meter:
    prices = block.prices
    own = prices if isinstance(prices, PriceFile | PriceTable) else None
    if own is None:
        given = {key: getattr(prices, key) for key in prices.model_fields_set}
        # The peak that one meter has reached says nothing of another's.
        afresh = [charge.model_copy(update={"reached_kw": 0.0}) for charge in general.peak_charge]
        prices = general.model_copy(update=({} if is_alone else {"peak_charge": afresh}) | given)
    return Meter(name, own, prices.grid_fee, prices.daily_fee, prices.peak_charge, block.max_power)


def _meter_by_pump(scenario: Scenario, network: Network) -> dict[int, int]:
    """Return the number of the meter of each pump that is listed on one, by link."""
    pumps = {network.link_ids[link]: link for link in network.pumps}
    names, found = list(scenario.settings.meters), {}
    for number, (name, block) in enumerate(scenario.settings.meters.items()):
        key = ("meters", name, "pumps")
        for pump in block.pumps:
            if pump not in pumps:
                cause = f"{network.inp.name} has no pump '{pump}'. {suggest(pump, pumps)}"
                raise scenario.error(key, cause)
            if (first := found.setdefault(pumps[pump], number)) != number:
                cause = f"pump '{pump}' is on the meter '{names[first]}' too. Keep it on one meter."
                raise scenario.error(key, cause)
    return found
