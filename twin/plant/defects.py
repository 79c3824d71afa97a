"""Write the plant's defects into a freshly loaded EPANET project."""

import numpy as np

from ..epanet.codes import HAZEN_WILLIAMS, Count, Link, LinkType, Node, Option
from ..epanet.project import Project
from ..model.correction import Correction
from ..model.network import Network
from ..units import PSI
from .effects import Defects, Wear


def inflict(defects: Defects, project: Project, network: Network) -> None:
    for link in defects.closed:
        project.set_link(link + 1, Link.INITIAL_STATUS, 0)
    for pump in defects.started:
        if not project.link(pump + 1, Link.INITIAL_SETTING):  # [STATUS] Closed is a speed of 0
            project.set_link(pump + 1, Link.INITIAL_SETTING, 1)
        project.set_link(pump + 1, Link.INITIAL_STATUS, 1)
    for pump, wear in defects.wear.items():
        _wear(project, pump + 1, wear)
    if defects.roughness != 1:
        _roughen(project, network, defects.roughness)
    # An emitter counts in psi or in m, whatever the .inp reports pressures in.
    emitter_unit = PSI / network.specific_gravity if network.us_units else 1.0
    for node, flow, pressure in defects.leaks:
        project.call("setoption", Option.EMITTER_BACKFLOW, 0.0)  # a burst is no source
        drive = (pressure / emitter_unit) ** project.option(Option.EMITTER_EXPONENT)
        own = project.node(node + 1, Node.EMITTER)
        project.set_node(node + 1, Node.EMITTER, own + flow / network.flow_unit / drive)
    if defects.draws:
        project.call("addpattern", "~steady")  # no pattern would mean the default one
        size = network.flow_unit * project.option(Option.DEMAND_MULTIPLIER)
        for node, flow in defects.draws.items():
            project.call("adddemand", node + 1, flow / size, "~steady", "")
    for node, change in defects.suction.items():
        if not project.node(node + 1, Node.PATTERN):  # a moving head is imposed each minute
            head = (network.elevations[node] + change) / network.length_unit
            project.set_node(node + 1, Node.ELEVATION, head)


def correct(correction: Correction, project: Project) -> None:
    """Give the pumps the heads and efficiencies that they have been found to have."""
    for pump in sorted({*correction.head, *correction.efficiency}):
        wear = Wear(correction.head.get(pump, 1.0), correction.efficiency.get(pump, 1.0))
        _wear(project, pump + 1, wear)


def _wear(project: Project, pump: int, wear: Wear) -> None:
    if curve := int(project.link(pump, Link.HEAD_CURVE)):
        _use_curve(project, pump, Link.HEAD_CURVE, project.curve(curve) * [1, wear.head])
    else:
        project.set_link(pump, Link.PUMP_POWER, project.link(pump, Link.PUMP_POWER) * wear.head)
    scale_efficiency(project, pump, wear.efficiency)


def scale_efficiency(project: Project, pump: int, factor: float) -> None:
    """This leaves the pump with a curve, and EPANET derates only those for running slowly."""
    curve = int(project.link(pump, Link.EFFICIENCY_CURVE))
    flat = np.array([[1.0, project.option(Option.GLOBAL_EFFICIENCY)]])
    points = (project.curve(curve) if curve else flat) * [1, factor]
    _use_curve(project, pump, Link.EFFICIENCY_CURVE, points)


def _use_curve(project: Project, pump: int, value: Link, points: np.ndarray) -> None:
    """Give a pump a curve of its own, as others may share the one it has."""
    project.add_curve(f"~own{project.count(Count.CURVES)}", points)
    project.set_link(pump, value, project.count(Count.CURVES))


def _roughen(project: Project, network: Network, factor: float) -> None:
    if project.option(Option.HEADLOSS_FORMULA) == HAZEN_WILLIAMS:
        factor = 1 / factor
    for link, roughness in enumerate(project.links(Link.ROUGHNESS)):
        if network.link_types[link] <= LinkType.PIPE:
            project.set_link(link + 1, Link.ROUGHNESS, roughness * factor)
