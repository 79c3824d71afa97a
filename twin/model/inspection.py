"""What a user should hear about an .inp: parts that look wrong, and parts that are not used."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import AGE, CHEMICAL, TRACE, Link, Option
from ..epanet.project import Project
from ..readers.inp.lines import InpLines
from ..readers.request import counted
from ..scenario.inputs import PriceFile, PriceTable
from .network import Network, Tank
from .site import Site

_LEAST_SECONDS = 120  # a tank that empties sooner cannot be followed at one scan a minute
_USUAL_VELOCITY = 1.0  # m/s
_POOR_EFFICIENCY = 20  # percent
_WRONG_ENERGY = "No pump is like that, so energy and cost will be wrong."
_CHLORINE_NAMES = ("chl", "cl", "chem", "free", "hocl", "klor", "clor")


def doubts(network: Network) -> list[str]:
    """Return a warning for each part that EPANET runs, but that is hardly what was meant."""
    lines, name = InpLines(network.inp.text), Path(network.inp.name).name
    found = [*_small_tanks(network, lines), *_bottomless_tanks(network, lines)]
    found += _efficiencies(network, lines)
    return [f"{name}, line {line}: {text}" for line, text in found]


def changed_meanings(site: Site) -> Iterator[str]:
    """Yield a note for each part of the .inp that bears on a run's figures in a surprising way."""
    network, prices = site.network, site.settings.prices
    if isinstance(prices, PriceFile | PriceTable):
        if network.demand_charge and not prices.peak_charge:
            yield (
                f"The .inp's demand charge of {network.demand_charge:g} a kW is not used, as "
                "`prices` replaces its tariff. To keep it, add `prices.peak_charge`."
            )
        if len(set(network.tariffs.values())) > 1:
            yield "The .inp gives pumps different tariffs. `prices` replaces them all."
    lines = InpLines(network.inp.text)
    default = lines.option("PATT")
    unknown = default and default[0] not in {"1", *network.pattern_ids}  # 1 is EPANET's own default
    if unknown and any(demand.pattern == 0 for demand in network.demands):
        yield (
            f"The .inp's default pattern '{default[0]}' is not under [PATTERNS], so demands "
            "without a pattern of their own are constant, as in EPANET."
        )
    if not lines.option("UNIT"):
        yield "The .inp has no UNITS under [OPTIONS], so it is read in gpm and ft, as in EPANET."
    if abs(network.specific_gravity - 1) > 0.01:
        yield (
            f"The .inp's specific gravity of {network.specific_gravity:g} counts in the energy. "
            "Pressures here are heights of that liquid, also where they are shown in psi."
        )
    if site.settings.quality.chlorine and site.settings.quality.chlorine.dose is None:
        own = network.chemistry
        if own.kind == CHEMICAL and not own.name.lower().startswith(_CHLORINE_NAMES):
            yield f"The .inp's chemical is '{own.name}'. The results call it chlorine."
        if not own.has_known_unit:
            yield (
                f"The .inp's unit of concentration, '{own.unit}', is unknown and was read as mg/L. "
                "Under [OPTIONS], write mg/L or ug/L after the chemical's name."
            )


def unused_parts(site: Site) -> Iterator[str]:
    """Yield a note for each analysis that the .inp asks for and a run will not do."""
    own, wanted = site.network.chemistry, site.settings.quality
    if own.kind == CHEMICAL and not wanted.chlorine:
        yield f"The .inp models '{own.name}'. It is unused without `quality: {{chlorine: true}}`."
    if own.kind == AGE and not wanted.age:
        yield "The .inp models water age. It is unused without `quality: {age: true}`."
    if own.kind == TRACE:
        yield "The .inp traces a source. It is unused: only age and chlorine can be simulated."


def _small_tanks(network: Network, lines: InpLines) -> Iterator[tuple[int, str]]:
    demand = sum(max(d.base * network.patterns[d.pattern].mean(), 0) for d in network.demands)
    entries = {words[0]: (line, words) for line, words in lines.entries("TANKS")}
    for tank in network.tanks:
        if tank.id not in entries:
            continue
        line, words = entries[tank.id]
        room = tank.volume(tank.max_level) - tank.volume(tank.min_level)
        # A small tank in a large network serves no more than its own mains can carry.
        mains = network.bores[(network.link_ends == tank.node).any(axis=1)]
        drawn = min(demand, _USUAL_VELOCITY * np.pi / 4 * float(mains @ mains) or demand)
        curve = words[7] if words[7:] and words[7] not in ("*", "") else None
        swapped = curve is not None and _looks_swapped(tank, network.length_unit)
        if room >= _LEAST_SECONDS * drawn and not swapped:
            continue
        text = f"tank {tank.id} holds {room:.2g} m3"
        text += f", which is {_span(room / drawn)} of demand." if drawn else "."
        if swapped:
            fix = f"Its volume curve {curve} seems to have the volume first. Put the depth first."
        elif curve:
            fix = (
                f"Check its volume curve {curve}: a depth and then a volume, in {_units(network)}."
            )
        else:
            fix = f"Check its diameter and levels, which count in {_units(network).split()[0]}."
        yield line, f"{text} {fix}"


def _looks_swapped(tank: Tank, length_unit: float) -> bool:
    """Whether the depths reach far above the tank, while the volumes would fit as its levels."""
    depth, volume = tank.curve[:, -1] / [length_unit, length_unit**3]
    highest = tank.max_level / length_unit
    return bool(depth > 10 * highest and volume < 3 * highest)


def _span(seconds: float) -> str:
    if seconds < _LEAST_SECONDS:
        return counted(max(round(seconds), 1), "second")
    return counted(round(seconds / 60), "minute")


def _units(network: Network) -> str:
    return "ft and ft3" if network.us_units else "m and m3"


def _bottomless_tanks(network: Network, lines: InpLines) -> Iterator[tuple[int, str]]:
    for line, words in lines.entries("TANKS"):
        if len(words) > 5 and network.node_index.get(words[0]) in network.reservoirs:
            text = f"tank {words[0]} has a diameter of 0, so EPANET makes it a reservoir that never"
            yield line, f"{text} fills or empties. Give it a diameter, even with a volume curve."


def _efficiencies(network: Network, lines: InpLines) -> Iterator[tuple[int, str]]:
    """EPANET cuts an efficiency to between 1 and 100%, so 0.75 takes 75 times the energy."""
    with Project(network.inp) as project:
        overall = project.option(Option.GLOBAL_EFFICIENCY)
        users: dict[int, list[int]] = defaultdict(list)
        for pump in network.pumps:
            users[int(project.link(pump + 1, Link.EFFICIENCY_CURVE))].append(pump)
        if users.pop(0, None) and not _POOR_EFFICIENCY <= overall <= 100:
            said = {n: " ".join(words).upper() for n, words in lines.entries("ENERGY")}
            line = max(n for n, text in said.items() if text.startswith("GLOB") and "EFFI" in text)
            yield line, f"the global efficiency is {overall:g}%. {_WRONG_ENERGY} Write it as in 75."
        for index, pumps in users.items():
            if fault := _efficiency_fault(network, pumps[0], project.curve(index)):
                curve = project.text("getcurveid", index)
                what = f"the efficiency curve {curve} of pump {network.link_ids[pumps[0]]}"
                fix = "Each line gives a flow, as in the head curve, and then a percentage."
                yield lines.line_of("CURVES", curve) or 0, f"{what} {fault}. {_WRONG_ENERGY} {fix}"


def _efficiency_fault(network: Network, pump: int, points: NDArray[np.float64]) -> str | None:
    flows, percent = points.T
    if (impossible := percent[(percent < 0) | (percent > 100)]).size:
        return f"has {impossible[0]:g}%"
    if percent.max() < _POOR_EFFICIENCY:
        return f"is at most {percent.max():g}%"
    if pump in network.pump_ratings:  # curves in different units of flow miss each other
        reach = np.linspace(0, network.pump_ratings[pump][0] / network.flow_unit, 50)
        if np.median(np.interp(reach, flows, percent)) < _POOR_EFFICIENCY:
            return f"is below {_POOR_EFFICIENCY}% at most of the pump's flows"
    return None
