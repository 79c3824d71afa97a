"""Links that are switched with a pump, like its bypass or its delivery valve."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import LinkType
from ..errors import suggest
from ..scenario import Scenario
from .actuators import Actuator, model_setting
from .network import Network


class Companion(NamedTuple):
    """A pipe or valve that is hard-wired to some actuators, with no bands or timers of its own."""

    link: int
    units: list[int]
    """The actuators that it goes with."""
    opens: bool
    """Whether it is open while any of them runs. If not, it is open while none does."""
    setting: float | None
    """While open, in the .inp's units. None is fully open."""

    def is_open(self, running: NDArray[np.bool_]) -> bool:
        """Its state, for the actuators' states."""
        return bool(running[self.units].any()) == self.opens


def find_companions(
    scenario: Scenario, network: Network, actuators: list[Actuator]
) -> list[Companion]:
    """Match each actuator's `opens` and `closes` to the network."""
    found: dict[int, Companion] = {}
    commanded = {actuator.link for actuator in actuators}
    for unit, actuator in enumerate(actuators):
        for item, opens in (("opens", True), ("closes", False)):
            key = (actuator.section, actuator.id, item)
            for name in getattr(actuator.settings, item):
                if (link := network.link_index.get(name)) is None:
                    hint = suggest(name, network.link_ids)
                    raise scenario.error(key, f"the network has no link '{name}'. {hint}")
                if network.link_types[link] in (LinkType.PUMP, LinkType.CHECK_VALVE_PIPE):
                    cause = f"'{name}' is a pump or a check valve. Name a pipe or a valve."
                    raise scenario.error(key, cause)
                if link in commanded:
                    raise scenario.error(key, f"'{name}' is under `valves` too. Keep one.")
                fresh = Companion(link, [], opens, model_setting(network, link))
                if found.setdefault(link, fresh).opens != opens:
                    raise scenario.error(key, f"'{name}' is both opened and closed. Keep one.")
                found[link].units.append(unit)
    return list(found.values())


def switched_with(network: Network, pump: int) -> dict[int, bool]:
    """Return the links that the .inp switches with a pump, and whether each opens as it starts."""

    def orders(link: int) -> dict[object, bool]:
        given: dict[object, bool] = {
            (c.kind, c.node, c.threshold): c.opens for c in network.controls if c.link == link
        }
        for number, rule in enumerate(network.rules):
            given |= {(number, a.branch): a.opens for a in rule if a.link == link}
        return given

    own = orders(pump)
    opposite = {occasion: not opens for occasion, opens in own.items()}
    if len(set(own.values())) < 2:
        return {}
    others = {link: orders(link) for link in sorted(network.switched_links - {*network.pumps})}
    return {link: given == own for link, given in others.items() if given in (own, opposite)}
