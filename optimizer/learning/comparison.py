"""What the instruments would have shown in each stretch, if a corrected model were true."""

from collections.abc import Collection
from contextlib import closing, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...twin.errors import SimulationError
from ...twin.inputs.boundary import Boundary
from ...twin.inputs.measurements import Floats, Measurements
from ...twin.model.actuators import model_setting
from ...twin.model.controls import by_level
from ...twin.model.correction import Correction
from ...twin.plant.hydraulics import Hydraulics, Solution
from .stretches import Stretch, steady_stretches

_ACCURACY = 1e-4  # of EPANET; a 3% change in one pump has to show clearly


class Modelled(NamedTuple):
    """The first axis is the stretch. It has NaN where the model's solution is not to be trusted."""

    water: Floats
    """[stretch, flow meter and then tank], m3/s."""
    flows: Floats
    """[stretch, metered link], m3/s."""
    power: Floats
    """[stretch, metered link], kW."""


class Comparison:
    """The steady stretches of a record, and the model's view of them."""

    def __init__(self, known: Boundary, measured: Measurements) -> None:
        self.known = known = replace(known, correction=Correction())
        self.stretches = steady_stretches(known, measured)
        self.flow_meters, self.power_meters = [*measured.flows], [*measured.power]

    @property
    def water(self) -> Floats:
        """[stretch, flow meter and then tank], m3/s, as measured."""
        return np.array([[*each.flows, *each.inflows] for each in self.stretches])

    def running(self, pump: int) -> list[int]:
        """Return the stretches in which a pump is known to have run."""
        return [n for n, each in enumerate(self.stretches) if each.speeds.get(pump, 0) > 0]

    def model(self, correction: Correction, only: Collection[int] | None = None) -> Modelled:
        """Solve each stretch, or `only` some."""
        site, rows = self.known.site, len(self.stretches)
        metered = len(site.links.metered)
        widths = (len(self.flow_meters) + len(site.tanks), metered, metered)
        found = Modelled(*(np.full((rows, width), np.nan) for width in widths))
        corrected = replace(self.known, correction=correction)
        with closing(Hydraulics(corrected, own_controls=False)) as hydraulics:
            hydraulics.tighten_accuracy(_ACCURACY)
            hydraulics.restart(site.storage.initial_levels)
            for row in range(rows) if only is None else only:
                stretch = self.stretches[row]
                hydraulics.impose(corrected.corrected(stretch.loads), stretch.heads)
                if solution := _solve(hydraulics, stretch):
                    flows = hydraulics.flows()
                    meters = [flows[[*links]].sum() for links in self.flow_meters]
                    found.water[row] = [*meters, *solution.inflow]
                    found.flows[row], found.power[row] = solution.flow, solution.power
        return found


def _solve(hydraulics: Hydraulics, stretch: Stretch) -> Solution | None:
    """Return None where one steady state cannot stand for the stretch."""
    hydraulics.set_levels(stretch.levels)
    _switch(hydraulics, stretch)
    with suppress(SimulationError):
        solution = hydraulics.solve()
        # A tank that passes water at its very end opens and shuts from one moment to the next.
        if not (solution.unbalanced or solution.inflow[stretch.at_an_end].any()):
            return solution
    return None


def _switch(hydraulics: Hydraulics, stretch: Stretch) -> None:
    """A link whose state is not logged is as the .inp begins it, or as a level control has it."""
    site, network, speeds = hydraulics.site, hydraulics.network, stretch.speeds
    levels = {tank.node: level for tank, level in zip(site.tanks, stretch.levels, strict=True)}
    assumed = by_level(network.controls, levels)

    def is_on(link: int) -> bool:
        if link in speeds:
            return speeds[link] > 0
        return assumed.get(link, network.initial_states[link])[0]

    usual = [speeds.get(a.link) or a.setting or 1.0 for a in site.actuators]
    running = np.array([is_on(link) for link in site.links.of_actuators], np.bool_)
    hydraulics.switchgear.set_speeds(np.array(usual))
    hydraulics.switchgear.command(running)
    for link in sorted({*site.links.other_pumps, *site.links.free}):
        speed = speeds.get(link) if link in network.pumps else None
        hydraulics.switchgear.set_link(link, is_on(link), speed or model_setting(network, link))
