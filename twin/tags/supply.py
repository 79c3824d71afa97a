"""The tags of what a site buys: power at its meters, and water from its sources."""

from collections.abc import Iterator

import numpy as np

from ..model.site import Site
from ..scenario.events.market import LoadShed
from ..sim.billing import BILL_ITEMS
from ..sim.listener import Frame
from ..units import Unit
from .families import KW, NO_UNIT, gauge
from .spans import Spans
from .tag import Family, Tag

BILL_TAGS = dict(
    zip(BILL_ITEMS, ("EnergyCost", "FeeCost", "PeakCost", "StartCost", "WaterCost"), strict=True)
)
"""The tag under each meter that holds an item of its bill."""


def shows_meters(site: Site) -> bool:
    """Whether the tags under `Energy` leave something unsaid. If not, the bill is all energy."""
    main = site.meters.all[-1]
    has_charges = main.grid_fee or main.daily_fee or main.peak_charges
    has_costs = site.start_costs.any() or site.sources.terms.cost.any()
    is_called = any(isinstance(event, LoadShed) for event in site.events)
    return bool(site.settings.meters or has_charges or has_costs or is_called)


def of_meters(site: Site, spans: Spans, currency: str, top_price: float) -> Iterator[Family]:
    """Yield the tags under `Meters`. `top_price`, per kWh, sets the range of prices."""
    if not shows_meters(site):
        return
    owners, members = [f"Meters.{name}" for name in site.meters.names], site.meters.members
    powers = (members @ spans.link_powers).tolist()

    def gauges(item: str, unit: Unit, text: str, tops: list[float]) -> list[Tag]:
        return [gauge(f"{o}.{item}", unit, text, top) for o, top in zip(owners, tops, strict=True)]

    yield Family(
        gauges("Power", KW, "Power of its pumps", powers), lambda f: members @ f.interval.power
    )
    uncapped = np.full(len(owners), np.inf)
    yield Family(
        gauges("PowerLimit", KW, "The most that it may draw now, if that is limited", powers),
        lambda f: f.account.caps.lowest if f.account.caps else uncapped,
    )
    if site.network.pumps:
        pumps = members * site.links.draws_power
        shares, price = pumps / pumps.sum(axis=1, keepdims=True), Unit(f"{currency}/kWh")
        yield Family(
            gauges("Price", price, "Price with the grid fee", [2 * top_price] * len(owners)),
            lambda f: shares @ f.account.prices,
        )
    yield Family(
        [
            Tag(f"{owner}.{tag}", "Double", currency, f"What this minute adds to its {item}")
            for item, tag in BILL_TAGS.items()
            for owner in owners
        ],
        lambda f: f.account.charges.ravel(),
    )


def of_sources(site: Site, spans: Spans) -> Iterator[Family]:
    """Yield the tags under `Sources`, and the turnover of each tank that has a least one."""
    if owners := [f"Sources.{name}" for name in site.sources.names]:
        flow, volume, in_a_day = site.units.flow, site.units.volume, 86_400 * spans.flow
        yield Family(
            [gauge(f"{owner}.Flow", flow, "What it delivers", spans.flow) for owner in owners],
            lambda f: f.interval.source_flow,
        )
        yield Family(
            [gauge(f"{owner}.DailyVolume", volume, "Taken today", in_a_day) for owner in owners],
            lambda f: f.account.usage.volume,
        )
        yield Family(
            [Tag(f"{owner}.Changes", "Int32", "", "Changes of flow today") for owner in owners],
            lambda f: f.account.usage.changes,
        )
    if watched := np.flatnonzero(site.storage.min_turnover).tolist():
        full = np.array([tank.volume(tank.max_level) for tank in site.tanks])
        text = "The share of its full volume that it has given off today"

        def turnover(frame: Frame) -> np.ndarray:
            return frame.account.usage.turnover / full

        tags = [gauge(f"Tanks.{site.tanks[n].id}.Turnover", NO_UNIT, text, 2) for n in watched]
        yield Family(tags, turnover, watched)
