"""The planner's model of a network: what flows when some actuators are on, and where to."""

import numpy as np
from numpy.typing import NDArray

from ....controller.scan import NO_TANK
from ....twin.model.site import Site
from .balance import find_bottlenecks
from .streams import Streams
from .survey import Array, CapacitySurvey

_LEAST_EFFECT = 0.1  # the share of an actuator's flow from which it counts as filling a tank


class FlowModel:
    """The survey's fits with the bottlenecks' limits, and the tanks' volumes by tank, in m3."""

    def __init__(self, site: Site, streams: Streams, survey: CapacitySurvey) -> None:
        self.site, self.survey = site, survey
        self._bottlenecks = find_bottlenecks(streams, survey)
        self.fitted = np.isinf(streams.capacity[: streams.switched])
        """[actuator]: whether its flow rests on EPANET alone, and on no given capacity."""
        for bottleneck in self._bottlenecks:
            self.fitted[bottleneck.units] = False

        self.empty, self.full = np.transpose(
            [[tank.volume(tank.min_level), tank.volume(tank.max_level)] for tank in site.tanks]
        )
        self.low, self.high = map(site.storage.volumes, site.storage.limits)
        self.watched = np.array([site.storage.is_named(tank) for tank in range(len(site.tanks))])
        """[tank]. The others may stand full, as behind an altitude valve."""
        self.brim = np.where(self.watched, np.inf, self.high)
        exchange = survey.inflow.by_volume
        neighbours = exchange.clip(min=0) * (1 - np.eye(len(exchange)))
        whole = np.maximum(neighbours.sum(axis=1), -exchange.diagonal()).clip(min=1e-12)
        self.overflow = neighbours / whole[:, None] - np.eye(len(exchange))
        """[full tank, tank]: where the water goes that a full tank turns away."""

        effects = survey.inflow.by_actuator
        unwired = site.plc.wiring.tank == NO_TANK
        self.tank = np.where(unwired, effects.argmax(axis=1), site.plc.wiring.tank)
        """[actuator]: the tank that it fills."""
        self.fills = ~unwired | (effects.max(axis=1) > _LEAST_EFFECT)

    def fastest_rise(self) -> float:
        """The largest share of a tank's range that one actuator fills in a minute."""
        usual, site, room = self.survey.usual, self.site, self.high - self.low
        # A day must end between a tank's end level, if it has one, and its upper limit.
        above_the_end = self.high - site.storage.volumes(site.storage.initial_levels)
        tight = np.minimum(room, 3 * above_the_end.clip(min=1))
        room = np.where(np.isfinite(site.storage.end_levels), tight, room)
        flows = self.survey.capacity(usual.on, usual.volumes, usual.conditions)
        effects = self.survey.inflow.by_actuator[np.arange(len(flows)), self.tank]
        return float((60 * flows * effects / room[self.tank]).max())

    def flows(
        self, on: NDArray[np.bool_], volumes: Array, conditions: Array, loads: Array
    ) -> tuple[Array, Array, Array]:
        """Return each candidate's flows, its capacities, and the demand that it does not meet."""
        capacities = np.maximum(self.survey.capacity(on, volumes, conditions), 1e-9)
        flows, unmet = capacities * on, np.zeros(len(on))
        for bottleneck in self._bottlenecks:
            flows[:, bottleneck.units], lacking = bottleneck.flows(on, loads)
            unmet += lacking
        return flows, capacities, unmet
