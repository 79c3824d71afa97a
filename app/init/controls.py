"""Turn an .inp's level controls into PLC settings, and propose some for pumps that have none."""

from collections import Counter
from typing import Any, NamedTuple

from ...twin.model.companions import switched_with
from ...twin.model.controls import ControlType
from ...twin.model.network import Network
from ...twin.model.site import Site
from ...twin.model.topology import nearest
from ..report.wording import listing
from .draft import Draft


class Duty(NamedTuple):
    """A link that opens below one level of a tank and closes above another, in m."""

    link: int
    tank: int
    on: float
    off: float


def level_duties(network: Network) -> list[Duty]:
    """Return the links that one pair of level controls governs, and nothing else."""
    tanks = {tank.node: number for number, tank in enumerate(network.tanks)}
    ruled = set[int]().union(*network.rule_links)
    duties = []
    for link in sorted(network.switched_links - ruled):
        controls = sorted(
            {control for control in network.controls if control.link == link}, key=lambda c: c.kind
        )
        if len(controls) != 2 or network.speed_patterns.get(link):
            continue
        below, above = controls
        paired = (below.kind, above.kind) == (ControlType.BELOW, ControlType.ABOVE)
        one_tank = below.node == above.node and below.node in tanks
        fills = below.opens and not above.opens and below.threshold <= above.threshold
        if not (paired and one_tank and fills):
            continue
        # A control beyond the tank's range never acts, where the PLC's limits would.
        tank = network.tanks[tanks[below.node]]
        if tank.min_level <= below.threshold and above.threshold <= tank.max_level:
            duties.append(Duty(link, tanks[below.node], below.threshold, above.threshold))
    return duties


def proposed_duties(site: Site) -> list[Duty]:
    """Give each pump without a control the nearest tank downstream, each lower than the last."""
    network = site.network
    tanks = {tank.node: number for number, tank in enumerate(network.tanks)}
    served = Counter(duty.tank for duty in level_duties(network))
    duties = []
    for pump in network.pumps:
        if pump in site.links.free:
            continue
        if (node := nearest(network, network.link_ends[pump, 1], tanks)) is not None:
            tank = tanks[node]
            low, high = network.tanks[tank].min_level, network.tanks[tank].max_level
            on = low + (high - low) * 0.6 * 0.8 ** served[tank]
            unit = site.units.length.size
            levels = (round(level / unit, 2) * unit for level in (on, on + (high - low) * 0.3))
            duties.append(Duty(pump, tank, *levels))
            served[tank] += 1
    return duties


def add_controls(draft: Draft, site: Site, adopt: bool) -> bool:
    """Write tanks, pumps and valves for a site that has none yet. Return whether any has bands."""
    network = site.network
    own, proposed = level_duties(network), proposed_duties(site)
    companions = {d.link: switched_with(network, d.link) for d in own if d.link in network.pumps}
    along = sorted({link for links in companions.values() for link in links})
    own = [duty for duty in own if duty.link not in along]
    length = site.units.length

    def shown(tank: int, level: float) -> float:
        return round(float(site.storage.shown_level(tank, level)), 4)

    setpoints = {}
    if own or proposed:
        datum = "the tank's floor" if site.settings.datum == "floor" else "sea level"
        draft.put(("tanks",), {}, f"levels in {length.name} above {datum}")
    for number in sorted({duty.tank for duty in own + proposed}):
        tank, key = network.tanks[number], ("tanks", network.tanks[number].id)
        duties = [d for d in own if d.tank == number] or [d for d in proposed if d.tank == number]
        lead = max(duties, key=lambda duty: duty.on)
        setpoints[number] = round(shown(number, (lead.on + lead.off) / 2), 2)
        span = (
            f"it holds from {shown(number, tank.min_level):g} to {shown(number, tank.max_level):g}"
        )
        limits = [round(shown(number, limit), 2) for limit in _span(duties, site, number)]
        draft.put((*key, "setpoint"), setpoints[number], "one level, or 24 from midnight on")
        draft.offer((*key, "limits"), limits, span)
        draft.offer((*key, "initial_level"), shown(number, tank.initial_level), "as in the .inp")

    for duty in sorted(own + proposed, key=lambda duty: duty.link not in network.pumps):
        section = "pumps" if duty.link in network.pumps else "valves"
        if section not in draft.tree:
            rule = "start when setpoint - level > start, stop when it is < stop"
            draft.put((section,), {}, rule)
        on, off = shown(duty.tank, duty.on), shown(duty.tank, duty.off)
        bands: dict[str, Any] = {
            "tank": network.tanks[duty.tank].id,
            "start": round(setpoints[duty.tank] - on, 4),
            "stop": round(setpoints[duty.tank] - off, 4),
        }
        for link, opens in companions.get(duty.link, {}).items():
            bands.setdefault("opens" if opens else "closes", []).append(network.link_ids[link])
        write = draft.put if duty in own or adopt else draft.offer
        comment = f"{'' if duty in own else 'proposed: '}on below {on:g}, off above {off:g}"
        write((section, network.link_ids[duty.link]), bands, comment)
    draft.notes += _notes(site, own, proposed, along, adopt)
    return bool(own or (adopt and proposed))


def _span(duties: list[Duty], site: Site, number: int) -> tuple[float, float]:
    """Limits that hold the controls' range, with half of the room beyond it."""
    tank = site.tanks[number]
    low, high = min(duty.on for duty in duties), max(duty.off for duty in duties)
    return (tank.min_level + low) / 2, (high + tank.max_level) / 2


def _notes(
    site: Site, own: list[Duty], proposed: list[Duty], along: list[int], adopt: bool
) -> list[str]:
    network = site.network

    def named(links: list[int]) -> str:
        return listing([network.link_ids[link] for link in links])

    taken, offered = [duty.link for duty in own], [duty.link for duty in proposed]
    left = [link for link in site.links.free if link not in taken + along]
    filled = {network.tanks[duty.tank].node for duty in own}
    tied = [
        link for link in left if any(c.link == link and c.node in filled for c in network.controls)
    ]
    loose = [p for p in network.pumps if p not in site.links.free and p not in offered]
    proposal = (
        "They follow proposed bands instead, so the baseline is not the .inp's own run."
        if adopt
        else "They run as in the .inp. A tank and bands are proposed under `pumps`; "
        "--adopt puts them in force."
    )
    sentences = [
        (taken, "Level controls became PLC bands for {}. Initial states and speeds carry over."),
        (along, "The .inp switches {} with a pump, and so does the PLC: see `opens`, `closes`."),
        (left, "EPANET keeps the controls and rules of {}. The optimizer does not change them."),
        (
            [link for link in left if link in network.pumps],
            "To have {} planned, list each under `pumps` with no settings and use the method "
            "`schedule`. The baseline then still follows the .inp.",
        ),
        (tied, "The levels that switch {} stay fixed when the optimizer moves those of the pumps."),
        (offered, "Pumps without a control: {}. " + proposal),
        (loose, "Pumps without a control or a tank downstream: {}. They run as in the .inp."),
    ]
    notes = [sentence.format(named(links)) for links, sentence in sentences if links]
    if own or (adopt and proposed):
        notes.append(
            "Set `limits` for each tank, and for pressure and starts, before you trust a saving. "
            "Until then the optimizer may use a tank to within 5 cm of empty and full."
        )
    return notes
