"""The scenario's demand series, and which of the .inp's demands each one is spread over."""

from collections import defaultdict
from fnmatch import fnmatchcase
from functools import partial
from typing import NamedTuple

from ..errors import suggest
from ..model.network import Demand, Network
from ..model.site import Site
from ..scenario import Scenario
from ..scenario.inputs import DemandFile, MassBalance
from ..scenario.yaml_tree import KeyPath
from ..series import Series
from .boundary import UNMEASURED, Load
from .files import SeriesFiles
from .records import Logbook

Groups = dict[Demand, int]
"""For each demand of the .inp that is measured: the number of its series."""


class MeasuredDemand(NamedTuple):
    """What the scenario's `demand` block comes to."""

    series: list[Series]
    """[group], m3/s."""
    loads: list[Load]
    """All of the .inp's demands, gathered by group and pattern."""
    notes: list[str]


def read_demand(site: Site, logbook: Logbook, files: SeriesFiles) -> MeasuredDemand:
    """Read demand from its files, or work it out from the records as a mass balance."""
    sources = site.settings.demand
    in_files = [source for source in sources if isinstance(source, DemandFile)]
    if len(in_files) == len(sources):
        groups = _groups(site, in_files, [files.key_of(source) for source in in_files])
        series = [files.read(source, "flow") for source in in_files]
        return MeasuredDemand(series, _loads(site.network, groups), [])
    if len(sources) > 1 or not isinstance(sources[0], MassBalance):
        raise site.scenario.error(("demand",), "a mass balance stands alone. Remove the rest.")
    return _mass_balance(site, logbook, sources[0], files)


def read_own_forecast(scenario: Scenario, groups: int, files: SeriesFiles) -> list[Series]:
    """[group], m3/s: the utility's own forecast of demand. Empty if it gives none."""
    sources = scenario.settings.forecast.demand
    if sources and len(sources) != groups:
        cause = f"give one series for each entry under `demand`, which has {groups}."
        raise scenario.error(("forecast", "demand"), cause)
    return [files.read(source, "flow") for source in sources]


def _mass_balance(
    site: Site, logbook: Logbook, rule: MassBalance, files: SeriesFiles
) -> MeasuredDemand:
    from .balance import find_zones, zone_demand  # SciPy takes a while to import

    network = site.network
    zones, open_zones = find_zones(logbook)
    if not zones:
        why = open_zones[0] if open_zones else "no junction in the .inp has a demand."
        raise site.scenario.error(("demand",), f"{why} Add what is missing under `records`.")
    notes = [f"{sentence} They keep the .inp's demand." for sentence in open_zones]
    if network.leaks:
        notes.append("The mass balance includes leakage, and the .inp adds its own to it.")
    series = []
    for group, zone in enumerate(zones):
        key = "demand" if len(zones) == 1 else f"demand of zone {group + 1}"
        series.append(files.covering(key, "flow", partial(zone_demand, site, zone, rule, key)))
    return MeasuredDemand(series, loads_by_zone(network, [zone.nodes for zone in zones]), notes)


def loads_by_zone(network: Network, zones: list[set[int]]) -> list[Load]:
    """Gather the .inp's demands, with those at each zone's nodes as the group of its number."""
    groups: Groups = {}
    for group, nodes in enumerate(zones):
        groups |= {d: group for d in network.demands if d.base > 0 and d.node in nodes}
    return _loads(network, groups)


def _groups(site: Site, sources: list[DemandFile], keys: list[KeyPath]) -> Groups:
    network = site.network
    groups: Groups = {}
    # Those that name their nodes choose first.
    for group in sorted(range(len(sources)), key=lambda n: not _selects(sources[n])):
        source, key = sources[group], keys[group]
        free = [d for d in network.demands if d.base > 0 and d not in groups]
        chosen = _selected(site, key, source) if _selects(source) else free
        if taken := next((demand for demand in chosen if demand in groups), None):
            cause = f"junction {network.node_ids[taken.node]} is in another group too."
            raise site.scenario.error(key, f"{cause} Put it in one only.")
        if not chosen:
            cause = "no junction with a demand in the .inp is left to spread this series over."
            raise site.scenario.error(key, f"{cause} Check its nodes, patterns or tags.")
        groups |= dict.fromkeys(chosen, group)
    return groups


def _selects(source: DemandFile) -> bool:
    return bool(source.nodes or source.patterns or source.tags)


def _selected(site: Site, key: KeyPath, source: DemandFile) -> list[Demand]:
    network = site.network
    junctions = network.node_ids[: network.junction_count]

    def matches(kind: str, word: str, names: list[str]) -> set[int]:
        wild = word.replace("[", "[[]")
        hits = {n for n, name in enumerate(names) if name == word} or {
            n for n, name in enumerate(names) if name and fnmatchcase(name, wild)
        }
        if not hits:
            hint = suggest(word, filter(None, names))
            raise site.scenario.error((*key, kind), f"'{word}' is not in the .inp. {hint}")
        return hits

    nodes = {n for word in source.nodes for n in matches("nodes", word, junctions)}
    nodes |= {n for word in source.tags for n in matches("tags", word, network.node_tags)}
    names = ["", *network.pattern_ids]
    patterns = {n for word in source.patterns for n in matches("patterns", word, names)}
    consumers = (demand for demand in network.demands if demand.base > 0)
    return [d for d in consumers if d.node in nodes or d.pattern in patterns]


def _loads(network: Network, groups: Groups) -> list[Load]:
    together: dict[tuple[int, int, bool], list[Demand]] = defaultdict(list)
    for demand in network.demands:
        together[groups.get(demand, UNMEASURED), demand.pattern, demand.base > 0].append(demand)
    return [
        Load(group, pattern, sum(demand.base for demand in demands), demands)
        for (group, pattern, _), demands in together.items()
    ]
