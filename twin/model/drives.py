"""Commission the variable-speed drives: how slowly each may run, and how its loop is tuned."""

from contextlib import closing
from math import ceil

import numpy as np
from numpy.typing import NDArray

from ...controller.scan import NO_TANK, Drives
from ..epanet.codes import FRESH_FLOWS, Count, Link, Node
from ..epanet.project import Project
from .actuators import Actuator
from .network import Network

_SLOWEST = 0.5  # below this a motor's own fan no longer cools it
_SLOWEST_UNKNOWN = 0.8  # for a pump that delivers nothing in the model's first state
_USEFUL_FLOW, _LEAST_FLOW = 0.3, 0.05  # of the flow at full speed
_BAND = 0.1  # of the tank's range
_LEAST_LAG = 15  # minutes; a faster loop would chase the ripple on the level


def commission_drives(
    network: Network, actuators: list[Actuator], limits: NDArray[np.float64], length_unit: float
) -> tuple[Drives, NDArray[np.float64]]:
    """Return the drives, and [actuator] the flow in m3/s below which a drive only churns water.

    `limits` are the tanks', [(low, high), tank] in m. `length_unit` is the scenario's, in m.
    """
    usual = np.array([(a.setting or 1.0) if a.is_pump else 1.0 for a in actuators])
    drives = Drives.fixed(usual)
    full_flows = np.zeros(len(usual))
    driven = [(unit, a, a.drive) for unit, a in enumerate(actuators) if a.drive]
    for unit, actuator, drive in driven:
        given = [] if actuator.speeds is None else actuator.speeds[actuator.speeds > 0].tolist()
        fastest = drive.max_speed or max([1.0, usual[unit], *given])
        slowest, full_flows[unit] = _turn_down(network, actuators, limits, actuator, fastest)
        drives.slowest[unit] = drive.min_speed or min([slowest, *given])
        drives.fastest[unit] = fastest
    for unit, actuator, drive in driven:
        if actuator.tank == NO_TANK:
            continue
        # The level answers with a lag of band * area / flow. Twice that damps the loop to 0.7.
        tank, (low, high) = network.tanks[actuator.tank], limits[:, actuator.tank]
        together = sum(full_flows[n] for n, a, _ in driven if a.tank == actuator.tank)
        rise = 60 * max(together, 1e-6) * (high - low) / (tank.volume(high) - tank.volume(low))
        band = max(_BAND * (high - low), _LEAST_LAG * rise)
        drives.band[unit] = drive.band * length_unit if drive.band else band
        drives.reset[unit] = drive.reset_minutes or 2 * drives.band[unit] / rise
    return drives, _LEAST_FLOW * full_flows


def drive_notes(
    network: Network, actuators: list[Actuator], drives: Drives, least_flows: NDArray[np.float64]
) -> list[str]:
    """What a reader should know before trusting a saving from slower pumps."""
    units = np.flatnonzero(drives.slowest < drives.fastest)
    driven, notes = [actuators[unit] for unit in units], []
    if assumed := [a.id for a in driven if a.drive and a.drive.derate and not a.settings.drive]:
        names = ", ".join(assumed)
        notes.append(f"No pump has a `drive`, so these are given one without losses: {names}.")
    if flat := [a.id for a in driven if not network.pump_laws[a.link].has_efficiency_curve]:
        notes.append(
            f"The .inp gives no efficiency curve for pump {', '.join(flat)}. A real pump loses "
            "efficiency away from its duty point, so it would save less by running slowly."
        )
    dry = [actuators[unit] for unit in units if not least_flows[unit]]
    if weak := [a.id for a in dry if a.settings.drive]:
        notes.append(
            f"Pump {', '.join(weak)} alone delivers nothing into a full tank, even at its highest "
            "speed. Check its `max_speed`, and give its `min_speed`, `band` and `reset_minutes`."
        )
    return notes


def _turn_down(
    network: Network,
    actuators: list[Actuator],
    limits: NDArray[np.float64],
    actuator: Actuator,
    fastest: float,
) -> tuple[float, float]:
    """Run a pump alone against full tanks. Return its slowest useful speed, and its full flow."""
    with closing(Project(network.inp)) as project:
        for kind, call in ((Count.CONTROLS, "deletecontrol"), (Count.RULES, "deleterule")):
            for index in range(project.count(kind), 0, -1):
                project.call(call, index)
        for tank, level in zip(network.tanks, limits[1], strict=True):
            below_brim = min(level, tank.max_level - (tank.max_level - tank.min_level) / 100)
            project.set_node(tank.node + 1, Node.TANK_LEVEL, below_brim / network.length_unit)
        project.call("openH")
        project.call("initH", FRESH_FLOWS)
        inlet = network.link_ends[actuator.link, 0]
        for other in actuators:
            if other.is_pump:
                beside = other.tank == actuator.tank or network.link_ends[other.link, 0] == inlet
                project.set_link(other.link + 1, Link.SPEED_PATTERN, 0)
                project.set_link(other.link + 1, Link.SETTING, 0 if beside else other.setting or 1)

        def flow_at(speed: float) -> float:
            project.set_link(actuator.link + 1, Link.SETTING, speed)
            project.solve()
            return project.link(actuator.link + 1, Link.FLOW) * network.flow_unit

        if (full := flow_at(fastest)) <= 0:
            return _SLOWEST_UNKNOWN * fastest, 0.0
        low, high = min(_SLOWEST, fastest), fastest
        while high - low > 0.002:
            middle = (low + high) / 2
            low, high = (low, middle) if flow_at(middle) > _USEFUL_FLOW * full else (middle, high)
    return min(ceil(round(100 * low, 6)) / 100, fastest), full
