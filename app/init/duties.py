"""Which tank each pump and valve of an .inp works for, and between which levels."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from ...twin.epanet.codes import ControlType
from ...twin.model.network import Network
from ...twin.model.topology import nearest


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


def tank_filled(network: Network, link: int, passed: Collection[int] = ()) -> int | None:
    """Return the number of the tank that a link works for, or None if it fills none.

    That is the tank whose falling level opens it. Failing that, a pump has the nearest tank
    downstream, or that of the next pump in line. `passed` are the pumps on the way here.
    """
    tanks = {tank.node: number for number, tank in enumerate(network.tanks)}
    own = [control for control in network.controls if control.link == link]
    if link not in network.pumps and all(control.opens for control in own):
        return None  # a valve that is only throttled has no state of rest
    for control in own:
        fills = control.opens and control.kind == ControlType.BELOW
        if control.node in tanks and fills:
            return tanks[control.node]
    if link not in network.pumps:
        return None
    suction, outlet = network.link_ends[link].tolist()
    if (node := nearest(network, outlet, tanks.keys() - {suction})) is not None:
        return tanks[node]
    onward = [pump for pump in network.pumps if pump != link and pump not in passed]
    suctions = {int(network.link_ends[pump, 0]): pump for pump in onward}
    if (node := nearest(network, outlet, suctions)) is not None:
        return tank_filled(network, suctions[node], [*passed, link])
    return None


def proposed_duties(network: Network, tanks: dict[int, int], length_unit: float) -> list[Duty]:
    """Give pumps bands on their tanks, each lower than the last. `tanks` is by pump."""
    served = Counter(duty.tank for duty in level_duties(network))
    duties = []
    for pump, tank in tanks.items():
        low, high = network.tanks[tank].min_level, network.tanks[tank].max_level
        on = low + (high - low) * 0.6 * 0.8 ** served[tank]
        levels = (on, on + (high - low) * 0.3)
        duties.append(Duty(pump, tank, *(round(h / length_unit, 2) * length_unit for h in levels)))
        served[tank] += 1
    return duties
