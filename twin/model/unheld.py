"""Limits on power and flow that the PLC cannot keep by itself, as it does not run their pumps."""

import numpy as np
from numpy.typing import NDArray

from ..scenario.events.market import LoadShed
from .site import Site


def unheld_notes(site: Site) -> list[str]:
    """One sentence for each capped meter and limited source with a pump that is not listed."""
    meters, terms, notes = site.meters, site.sources.terms, []
    called = {meters.called_by(event) for event in site.events if isinstance(event, LoadShed)}
    for number, meter in enumerate(meters.all):
        if meter.caps or number in called:
            notes += _unlisted(site, f"the meter {meter.name}", meters.members[number] > 0)
    for number in np.flatnonzero(np.isfinite(np.minimum(terms.max_daily, terms.max_flow))):
        name = f"the source {site.sources.names[number]}"
        notes += _unlisted(site, name, terms.members[number])
        if not terms.members[number].any():
            fix = "List the valve that it flows through under `valves`."
            notes.append(f"The PLC has nothing to shut to keep {name} within its limit. {fix}")
    return notes


def _unlisted(site: Site, name: str, members: NDArray[np.bool_]) -> list[str]:
    network, links = site.network, site.links
    pumps = [
        network.link_ids[link]
        for link in links.other_pumps
        if members[links.metered.index(link)]
        and (link in links.free or network.initial_status[link] > 0 or network.speed_patterns[link])
    ]
    if not pumps:
        return []
    return [
        f"The PLC cannot hold {', '.join(pumps)} back to keep {name} within its limit. "
        f"List each under `pumps`, like {{{pumps[0]}: {{}}}}."
    ]
