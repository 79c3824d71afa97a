"""The .inp's prices by pump as meters, and examples of what else a utility pays for or limits."""

from itertools import groupby
from typing import Any

import numpy as np

from ...controller.plan import MINUTES_PER_DAY
from ...twin.model.network import Network
from ...twin.model.site import Site
from ...twin.scenario.inputs import PriceFile, PriceTable
from .draft import Draft

_DAY = 86_400
_EVENING_PEAK = 17 * 60


def add_meters(draft: Draft, site: Site) -> None:
    """Where the .inp's pumps pay different prices, put those with the same ones on a meter."""
    network = site.network
    pumps_by_tariff: dict[tuple[float, int], list[str]] = {}
    for pump, tariff in network.tariffs.items():
        pumps_by_tariff.setdefault(tariff, []).append(network.link_ids[pump])
    if len(pumps_by_tariff) < 2 or site.settings.meters:
        return
    if network.demand_charge:
        draft.notes.append(
            "The .inp's pumps pay different prices but one demand charge, so they stay on one "
            "meter. With `meters`, each would pay for its own peak."
        )
        return
    replaced = isinstance(site.settings.prices, PriceFile | PriceTable)
    draft.put(("meters",), {}, "one for each tariff of the .inp; name them as you like")
    for tariff, pumps in pumps_by_tariff.items():
        key = ("meters", pumps[0])
        draft.put((*key, "pumps"), pumps)
        if table := _table(network, *tariff):
            if replaced:
                draft.offer((*key, "prices"), {"table": table}, "the .inp's, instead of `prices`")
            else:
                draft.put((*key, "prices", "table"), table, "for each kWh, as in the .inp")
        draft.offer((*key, "max_power"), 500, "kW")
    if replaced:
        draft.notes.append("The .inp prices its pumps differently, but all now pay your `prices`.")


def _table(network: Network, price: float, pattern: int) -> list[dict[str, Any]] | None:
    """Return a tariff by time of day, or None if its days differ, which only the .inp can say."""
    days = 2 + network.pattern_step * len(network.patterns[pattern]) // _DAY
    seconds = 60 * np.arange(days * MINUTES_PER_DAY) - network.start_clock
    by_day = price * network.pattern_means(pattern, seconds).reshape(days, MINUTES_PER_DAY)
    if not np.allclose(by_day, by_day[0], rtol=1e-9, atol=0):
        return None
    lines, first = [], 0
    for value, minutes in groupby(float(f"{each:.9g}") for each in by_day[0]):
        last = first + len(list(minutes))
        lines.append({"from": _time(first), "to": _time(last), "price": value})
        first = last
    return lines if len(lines) > 1 else [{"price": lines[0]["price"]}]


def _time(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def offer_contracts(draft: Draft, site: Site) -> None:
    """Leave an example of each cost and limit behind a `#`, with the network's own IDs."""
    network = site.network
    for tank in draft.tree.get("tanks", {}):
        draft.offer(("tanks", tank, "min_turnover"), 0.25, "of its volume, each day")
    if not network.pumps:
        return
    listed = list(draft.tree.get("pumps", {}))
    pump = listed[0] if listed else network.link_ids[network.pumps[0]]
    if listed:
        draft.notes.append(
            "Starts are free until a pump has a cost for its wear, like `start_cost: 1.5`."
        )
    peak = {"peak_charge": {"price": 6, "per": "month"}}
    meter = {"pumps": [pump], "prices": peak, "max_power": 500}
    draft.offer(("meters",), {"Station": meter}, "a contract of its own; kW")
    source = {"pumps": [pump], "cost": 0.01, "max_daily_m3": 6000}
    draft.offer(("sources",), {"Wells": source}, "cost for each m3")
    call = {
        "type": "load_shed",
        "meter": next(iter(site.settings.meters), "Station"),
        "at": f"{site.clock.time(site.clock.next_time_of_day(0, _EVENING_PEAK)):%Y-%m-%dT%H:%M}",
        "duration": "2h",
        "kw": 0,
        "notice": "6h",
    }
    draft.offer(("events",), [call])
