"""The links that are switched or metered, and who switches each. Links count from 0."""

from collections.abc import Collection, Hashable, Sequence

import numpy as np

from .actuators import Actuator
from .companions import Companion
from .network import Network


class Links:
    """Which links the PLC commands, which the .inp keeps, and which have meters."""

    def __init__(
        self, network: Network, actuators: list[Actuator], companions: list[Companion]
    ) -> None:
        self.of_actuators = [actuator.link for actuator in actuators]
        self.tanks = [actuator.tank for actuator in actuators]
        """[actuator]: the number of the tank that it fills, if any."""
        self.companions = companions
        self.commanded = self.of_actuators + [companion.link for companion in companions]
        self.free = sorted(network.switched_links.difference(self.commanded))
        """Those that only the .inp's own controls and rules switch."""
        followers = [unit for unit, actuator in enumerate(actuators) if actuator.follows_inp]
        self.under_inp = self.free + self.of(followers)
        """The free ones, and those that the .inp runs while nothing else commands them."""

        self.other_pumps = [pump for pump in network.pumps if pump not in self.of_actuators]
        self.metered = self.of_actuators + self.other_pumps
        """Those whose flow and power are recorded: the actuators, then the other pumps."""
        self.draws_power = np.isin(self.metered, network.pumps)
        """[metered link]. For a valve, EPANET's energy is what it wastes."""
        laws = map(network.pump_laws.get, self.metered)
        self.of_constant_power = [n for n, law in enumerate(laws) if law and not law.has_head_curve]
        """The pumps without a head curve, by their place among the metered links."""
        named = [f"{actuator.section.title()}.{actuator.id}" for actuator in actuators]
        self.owners = named + [f"Pumps.{network.link_ids[pump]}" for pump in self.other_pumps]
        """[metered link]: how its tags' names begin."""
        self.by_outlet: dict[str, list[int]] = {}
        """The metered pumps, by the ID of the node that they deliver to."""
        for number in np.flatnonzero(self.draws_power).tolist():
            outlet = network.link_ends[self.metered[number], 1]
            self.by_outlet.setdefault(network.node_ids[outlet], []).append(number)
        self.twins = _twins(network, actuators)
        """The actuators in groups: identical pumps in parallel together, the rest alone."""

    def tell_apart(self, terms: Sequence[Hashable]) -> None:
        """Let actuators be twins only if these terms, one for each, are the same too."""
        groups: dict[tuple[int, Hashable], list[int]] = {}
        for number, group in enumerate(self.twins):
            for unit in group:
                groups.setdefault((number, terms[unit]), []).append(unit)
        self.twins = sorted(groups.values())

    def of(self, units: Collection[int]) -> list[int]:
        """Return these actuators' links, and those of the companions that go with no other."""
        theirs = [c.link for c in self.companions if set(c.units).issubset(units)]
        return [self.of_actuators[unit] for unit in sorted(units)] + theirs


def _twins(network: Network, actuators: list[Actuator]) -> list[list[int]]:
    groups: dict[object, list[int]] = {}
    for unit, actuator in enumerate(actuators):
        design = network.pump_designs.get(actuator.link, actuator.id)
        companions = (tuple(actuator.settings.opens), tuple(actuator.settings.closes))
        kind = (design, actuator.tank, actuator.setting, repr(actuator.drive), companions)
        groups.setdefault(kind, []).append(unit)
    return list(groups.values())
