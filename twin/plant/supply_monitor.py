"""Which limits of the meters, the sources and the tanks' turnover a minute breaks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..inputs.boundary import PowerCaps
from ..model.site import Site
from ..model.usage import Usage, count_change
from .plant import Interval

SUPPLY_VIOLATIONS = {
    "power_cap": "A meter draws more than its highest power",
    "load_shed": "A meter draws more than a call to shed load allows",
    "daily_volume": "A source gives more than its daily volume",
    "source_flow": "A source's flow is outside its range",
    "source_ramp": "A source's flow changes too fast",
    "source_changes": "A source's flow changes too often",
    "turnover": "A tank exchanges too little water in a day",
}
NO_FLOW = 1e-4
"""m3/s. EPANET lets a trickle through a link that is shut."""
NO_POWER = 0.01
"""kW that count as none."""

Breaches = dict[str, list[str]]
"""The names of the meters, sources or tanks that break a limit, by its kind."""


class SupplyMonitor:
    """Keeps the day's `usage`, and holds it and each minute against the limits."""

    def __init__(self, site: Site, usage: Usage | None = None) -> None:
        """`usage` is that of a `Situation` to go on from."""
        self._site, self._terms = site, site.sources.terms
        sources, tanks = len(site.sources.names), len(site.tanks)
        self.usage = usage.copy() if usage else Usage.at_start(sources, tanks)
        self._minds_turnover = bool(site.storage.min_turnover.any())

    def check(
        self,
        minute: int,
        interval: Interval,
        switched: NDArray[np.bool_],
        caps: PowerCaps | None,
        ends_day: bool,
    ) -> Breaches:
        """Count a minute and judge it. `switched` is by metered link, `caps` are by meter."""
        site, found = self._site, {}
        if caps:
            power = site.meters.members @ interval.power - NO_POWER
            found["power_cap"] = _named(site.meters.names, power > caps.contract)
            found["load_shed"] = _named(site.meters.names, power > caps.called)
        if site.sources.names:
            found |= self._check_sources(minute, interval.source_flow, switched)
        if self._minds_turnover:
            self.usage.turnover[:] -= 60 * interval.inflow.clip(max=0)
            stale = ends_day & (self.usage.turnover < site.storage.min_turnover)
            found["turnover"] = _named([tank.id for tank in site.tanks], stale)
        return {kind: names for kind, names in found.items() if names}

    def _check_sources(
        self, minute: int, flows: NDArray[np.float64], switched: NDArray[np.bool_]
    ) -> Breaches:
        names, terms, usage = self._site.sources.names, self._terms, self.usage
        usage.volume[:] += 60 * flows
        flowing = flows > NO_FLOW
        too_little = (flows < terms.min_flow) & (flowing | ~terms.may_stop)
        switches = (terms.members & switched).sum(axis=1)
        changes = [
            count_change(minute, source, flows[source], switches[source], terms, usage)
            for source in range(len(names))
        ]
        too_fast, too_often = np.transpose(changes)
        return {
            "daily_volume": _named(names, flowing & (usage.volume > terms.max_daily)),
            "source_flow": _named(names, too_little | (flows > terms.max_flow)),
            "source_ramp": _named(names, too_fast),
            "source_changes": _named(names, too_often),
        }


def _named(names: Sequence[str], chosen: NDArray[np.bool_]) -> list[str]:
    return [name for name, is_chosen in zip(names, chosen.tolist(), strict=True) if is_chosen]
