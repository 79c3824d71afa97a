"""Share out a demand file whose headings are IDs of the .inp's junctions, patterns or tags."""

import re

from ...twin.model.network import Network
from ...twin.model.site import Site
from ...twin.readers import list_series
from ...twin.readers.spelling.names import folded
from ...twin.scenario.inputs import DemandFile
from ..report.wording import listing
from .draft import Draft


def split_demand(draft: Draft, site: Site) -> bool:
    """Write a `demand` entry for each series that an ID heads. Tell whether there were any."""
    sources, block = site.settings.demand, site.scenario.tree.get("demand")
    if not isinstance(block, dict) or not isinstance(sources[0], DemandFile):
        return False
    if block.keys() & {"column", "nodes", "patterns", "tags"}:
        return False
    names = list_series(site.scenario.located(sources[0]), "demand")
    key, matches = _best_matches(names, site.network)
    if len(names) < 2 or not matches:
        return False
    entries = [block | {"column": name, key: [owner]} for name, owner in matches.items()]
    draft.put(("demand",), entries)
    draft.notes.append(
        f"{len(matches)} of the {len(names)} series in {sources[0].file.name} were matched to the "
        f".inp's {key} by their names. Check them under `demand`."
    )
    if unused := [name for name in names if name not in matches]:
        draft.notes.append(f"Not matched, and so not counted as demand: {listing(unused, 40)}.")
    return True


def _best_matches(names: list[str], network: Network) -> tuple[str, dict[str, str]]:
    """Return the key whose IDs fit the most names, and the ID for each such name."""
    demands = [demand for demand in network.demands if demand.base > 0]
    patterns = {demand.pattern for demand in demands}
    known = {
        "nodes": {network.node_ids[demand.node] for demand in demands},
        "patterns": {name for name, index in network.pattern_ids.items() if index in patterns},
        "tags": {network.node_tags[demand.node] for demand in demands} - {""},
    }
    bare = {
        name: folded(re.sub(r"(?i)[(\[].*?[)\]]|\b(demand|flow)\b", " ", name)) for name in names
    }
    options = []
    for key, ids in known.items():
        spelled = {folded(each): each for each in sorted(ids)}
        found = {name: spelled.get(folded(name)) or spelled.get(bare[name]) for name in names}
        options.append((key, {name: owner for name, owner in found.items() if owner}))
    return max(options, key=lambda option: len(option[1]))
