"""What a record keeps of the network, for its accounts and its report."""

from typing import Any

from ..inputs.case import Case


def layout_of(case: Case) -> dict[str, Any]:
    """The tanks and links of a case, as a report needs them once the network is gone."""
    site, tanks = case.site, [actuator.tank for actuator in case.site.actuators]
    return {
        "length_unit": site.units.length.size,
        "tanks": [
            {
                "id": tank.id,
                "least_volume": tank.volume(tank.min_level),
                "datum": site.storage.datums[n],
                "limits": [
                    site.storage.shown_level(n, limit) for limit in site.storage.limits[:, n]
                ],
            }
            for n, tank in enumerate(site.tanks)
        ],
        "links": [
            {"tag": owner, "tank": tanks[n] if n < len(tanks) else -1, "commanded": n < len(tanks)}
            for n, owner in enumerate(site.links.owners)
        ],
        "meters": site.meters.names,
        "sources": {name: source.cost for name, source in site.settings.sources.items()},
    }
