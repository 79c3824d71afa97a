"""The scenario's limits on pressure, flow and starts, in SI units."""

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ..errors import suggest
from ..scenario import Scenario
from ..scenario.control import ALL_NODES
from ..units import UNITS
from .actuators import Actuator
from .network import Network


class ServiceLimits:
    """What the consumers and the pumps must be spared, beside the tanks' limits."""

    def __init__(self, scenario: Scenario, network: Network, actuators: list[Actuator]) -> None:
        settings, units = scenario.settings, UNITS[scenario.settings.units]
        pressures = _pressure_limits(scenario, network)
        self.pressure_nodes: NDArray[np.int64] = np.array(list(pressures), np.int64)
        self.pressure_limits = np.array(list(pressures.values())) * units.pressure.size
        """[pressure node], m."""
        margin = settings.plc.standby_margin * units.pressure.size
        self.planned_pressures = self.pressure_limits + margin
        """[pressure node]: below this, a standby pump starts."""
        self.max_velocity = (settings.limits.max_velocity or np.inf) * units.length.size

        other_pumps = set(network.pumps).difference(actuator.link for actuator in actuators)
        flows = [actuator.settings.max_flow or np.inf for actuator in actuators]
        self.max_flows = np.array(flows + [np.inf] * len(other_pumps)) * units.flow.size
        """[metered link], m3/s."""
        most = settings.limits.max_starts_per_day
        starts = [most if most is not None and a.is_pump else MINUTES_PER_DAY for a in actuators]
        self.max_starts = np.array(starts, dtype=np.int64)
        """[actuator], a day."""


def _pressure_limits(scenario: Scenario, network: Network) -> dict[int, float]:
    """Return each node's least pressure, in the scenario's unit."""
    written = scenario.settings.limits.min_pressure
    limits: dict[int, float] = {}
    if ALL_NODES in written:
        limits = dict.fromkeys(network.consumers.tolist(), written[ALL_NODES])
    for name, limit in written.items():
        if name in network.node_index:
            limits[network.node_index[name]] = limit
        elif name != ALL_NODES:
            cause = f"the network has no node '{name}'. {suggest(name, network.node_ids)}"
            raise scenario.error(("limits", "min_pressure", name), cause)
    return limits
