"""Hand an .inp's pumps, and its valves on tank levels, to the PLC and so to the planner.

The baseline stays what the .inp does: level controls become bands, and any other control is kept.
"""

from typing import Any

from ...twin.model.companions import switched_with
from ...twin.model.network import Network
from ...twin.model.site import Site
from ..report.wording import listing
from .draft import Draft
from .duties import Duty, level_duties, proposed_duties, tank_filled

_RULE = "start when setpoint - level > start, stop when it is < stop"
_ALWAYS_ON = "always on"


def add_controls(draft: Draft, site: Site, adopt: bool) -> bool:
    """Write tanks, pumps and valves for a site that has none yet. Return whether any is listed.

    With `adopt`, pumps that have no control get bands, and the baseline follows those.
    """
    network = site.network
    links = [*network.pumps, *sorted(network.switched_links.difference(network.pumps))]
    tanks = {link: n for link in links if (n := tank_filled(network, link)) is not None}
    companions = {pump: switched_with(network, pump) for pump in network.pumps if pump in tanks}
    along = sorted({link for links in companions.values() for link in links})
    tanks = {link: tank for link, tank in tanks.items() if link not in along}

    own = [duty for duty in level_duties(network) if duty.link in tanks]
    uncontrolled = {link: n for link, n in tanks.items() if link not in network.switched_links}
    proposed = proposed_duties(network, uncontrolled, site.units.length.size) if adopt else []
    duties = {duty.link: duty for duty in own + proposed}
    setpoints = _add_setpoints(draft, site, own, proposed)

    for link, tank in tanks.items():
        block: dict[str, Any] = {"tank": network.tanks[tank].id}
        comment = f"today: {_present_control(network, link)}"
        if duty := duties.get(link):
            on, off = (_shown(site, tank, level) for level in (duty.on, duty.off))
            block |= {
                "start": round(setpoints[tank] - on, 4),
                "stop": round(setpoints[tank] - off, 4),
            }
            comment = (
                f"{'proposed: ' if duty in proposed else ''}on below {on:g}, off above {off:g}"
            )
        for other, opens in companions.get(link, {}).items():
            block.setdefault("opens" if opens else "closes", []).append(network.link_ids[other])
        section = "pumps" if link in network.pumps else "valves"
        if section not in draft.tree:
            draft.put((section,), {}, _RULE)
        draft.put((section, network.link_ids[link]), block, comment)

    left = [link for link in links if link not in tanks and link not in along]
    sentences = {
        "Level controls became PLC bands for {}. Initial states and speeds carry over.": [
            duty.link for duty in own
        ],
        "The baseline runs {} as the .inp does. The planner may switch them for their `tank`: "
        "remove any that it must leave alone.": [link for link in tanks if link not in duties],
        "Pumps without a control: {}. They follow proposed bands instead, so the baseline is not "
        "the .inp's own run.": [duty.link for duty in proposed],
        "The .inp switches {} with a pump, and so does the PLC: see `opens`, `closes`.": along,
        "No tank lies downstream of {}, so their water cannot be pumped at another hour. They stay "
        "with the .inp.": [link for link in left if link in network.pumps],
        "No control opens {} when a tank falls, so EPANET keeps their controls and rules. The "
        "planner does not change them.": [link for link in left if link not in network.pumps],
    }
    draft.notes += [
        sentence.format(listing([network.link_ids[link] for link in named]))
        for sentence, named in sentences.items()
        if named
    ]
    return bool(tanks)


def _shown(site: Site, tank: int, level: float) -> float:
    return round(float(site.storage.shown_level(tank, level)), 4)


def _add_setpoints(
    draft: Draft, site: Site, own: list[Duty], proposed: list[Duty]
) -> dict[int, float]:
    """Put each tank's setpoint midway between its lead pump's levels, and return them as shown."""
    if site.tanks and site.network.pumps:
        datum = "the tank's floor" if site.settings.datum == "floor" else "sea level"
        draft.put(("tanks",), {}, f"levels in {site.units.length.name} above {datum}")
    setpoints = {}
    for number in sorted({duty.tank for duty in own + proposed}):
        key = ("tanks", site.tanks[number].id)
        duties = [d for d in own if d.tank == number] or [d for d in proposed if d.tank == number]
        lead = max(duties, key=lambda duty: duty.on)
        setpoints[number] = round(_shown(site, number, (lead.on + lead.off) / 2), 2)
        draft.put((*key, "setpoint"), setpoints[number], "one level, or 24 from midnight on")
    return setpoints


def is_always_on(network: Network, link: int) -> bool:
    """Whether the .inp starts with this link on, and has nothing that would switch it."""
    return _present_control(network, link) == _ALWAYS_ON


def _present_control(network: Network, link: int) -> str:
    if any(link in links for links in network.rule_links):
        return "the .inp's rules"
    if link in network.switched_links:
        return "the .inp's controls"
    if network.speed_patterns.get(link):
        return "the .inp's pattern"
    return _ALWAYS_ON if network.initial_states[link][0] else "never on"
