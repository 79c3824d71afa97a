"""The operating table: EPANET's flows and power for each state, solved when first asked for.

A cell is a combination of open links, of full tanks, a band of total demand, a part of each
tank's range and a step of each drive's. Within it, every output is quadratic in each level and
linear in each load, head and speed.
A cell depends on nothing but its key, so results do not depend on what was asked before.
"""

from collections import Counter
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...twin.errors import SimulationError
from ...twin.inputs.boundary import Boundary, Conditions
from ...twin.model.controls import Control, ControlType
from ...twin.model.site import Site
from ...twin.plant.hydraulics import Hydraulics
from ..problem.purchases import purchases

DEMAND_BITS, PART_BITS, SPEED_BITS = 8, 2, 4
SPEED_STEPS = 2**SPEED_BITS - 1
_KEY_BITS = 62
_MOST_DRIVERS = 16
_DEMAND_BAND = 0.15  # each band of total demand is about this share wider than the one below
_AMPLE = 1000.0  # m of pressure margin where no limit is set
_CUT_OFF = -50.0  # m; a node without any supply has a pressure of minus millions
_CHEBYSHEV = 0.75**0.5

_MOST_WATCHED = 12

# A cell's outputs: each tank's inflow, each purchase, each watched node's pressure, and
MARGIN, LOWEST_PRESSURE, WARNED, UNBALANCED = range(-4, 0)


class Cells(NamedTuple):
    """The part of an operating table that is solved so far, as arrays for compiled code."""

    keys: NDArray[np.int64]
    """Rising."""
    rows: NDArray[np.int64]
    """Where each key's cell stands in the arrays below."""
    centres: NDArray[np.float64]
    """[row, input]: levels, then loads and heads, then the drives' speeds."""
    terms: NDArray[np.float64]
    """[row, term, output]: the constant, a slope for each input, a curvature for each level."""


def why_no_table(boundary: Boundary) -> str | None:
    """Return what keeps a network from having a table, if anything does."""
    site = boundary.site
    network, tank_nodes = site.network, {tank.node for tank in site.tanks}
    if any(links - set(site.links.commanded) for links in network.rule_links):
        return "the .inp's rules switch links that the scenario does not name"
    if any(network.speed_patterns[pump] for pump in site.links.other_pumps):
        return "a pump that the scenario does not name follows a pattern"
    controls = free_controls(site)
    settings = {(control.link, control.setting) for control in controls if control.opens}
    if any(c.node not in tank_nodes for c in controls) or len(settings) > len(dict(settings)):
        return "the .inp's controls switch links by time or pressure, or between settings"
    if len(boundary.loads) + len(boundary.moving_reservoirs) > _MOST_DRIVERS:
        return f"it has more than {_MOST_DRIVERS} demand patterns and moving heads"
    links = len(site.actuators) + len(site.links.free)
    bits = (
        links + len(site.tanks) * (1 + PART_BITS) + DEMAND_BITS + SPEED_BITS * len(site.plc.driven)
    )
    if bits > _KEY_BITS or links > 20:
        return "it has too many pumps and tanks"
    return None


def free_controls(site: Site) -> list[Control]:
    """The .inp's controls on the links that the scenario leaves to it."""
    return [control for control in site.network.controls if control.link in site.links.free]


class OperatingTable:
    """A key's bits, from the lowest: open links, full tanks, tanks' parts, demand band, speeds."""

    def __init__(self, boundary: Boundary, parts: int = 1) -> None:
        self.site = site = boundary.site
        self.parts = parts
        """Into how many parts each tank's range is split."""
        self.links = len(site.actuators) + len(site.links.free)
        self.first_speed_bit = self.links + len(site.tanks) * (1 + PART_BITS) + DEMAND_BITS
        self.low, self.high = site.storage.limits
        self._hydraulics = Hydraulics(boundary, own_controls=False)  # a cell's key sets all links
        # Slopes are differences of two solutions, which a loose accuracy would drown in noise.
        self._hydraulics.tighten_accuracy(1e-3)

        self._usual_loads, self._usual_heads = boundary.usual_loads, boundary.usual_heads
        self._usual_demand = max(float(self._usual_loads.clip(min=0).sum()), 1e-6)
        self._open_settings = {c.link: c.setting for c in free_controls(site) if c.opens}
        self._twins = [g for g in site.links.twins if len(g) > 1 and g[0] not in site.plc.driven]

        self._rows: dict[int, int] = {}
        tanks = len(site.tanks)
        drivers = len(self._usual_loads) + len(self._usual_heads) + len(site.plc.driven)
        self.watched = self._weak_nodes()
        """Each one's pressure is smooth, while the lowest of all jumps from node to node."""
        self.purchases = len(site.links.metered) + len(site.sources.names)
        outputs = tanks + self.purchases + len(self.watched) + 4
        self.cells = Cells(
            np.empty(0, np.int64),
            np.empty(0, np.int64),
            np.empty((64, tanks + drivers)),
            np.empty((64, 1 + 2 * tanks + drivers, outputs)),
        )

    def close(self) -> None:
        self._hydraulics.close()

    def _weak_nodes(self) -> list[int]:
        """Return the nodes that come closest to their limit, or to none at all, in some extreme."""
        site, hydraulics, weakest = self.site, self._hydraulics, Counter[int]()
        units, tanks = len(site.actuators), len(site.tanks)
        one_low = np.where(np.eye(tanks), self.low, self.high)
        states = np.vstack([np.zeros(units), np.ones(units), np.eye(units)]) > 0
        for levels, running in product([self.low, *one_low], states):
            hydraulics.restart(levels)
            hydraulics.switchgear.command(running)
            hydraulics.impose(self._usual_loads * 1.3, self._usual_heads)
            with suppress(SimulationError):
                hydraulics.solve_as_modelled()
                pressure = hydraulics.heads - site.network.elevations
                for nodes, limits in (
                    (site.network.consumers, 0.0),
                    (site.service.pressure_nodes, site.service.pressure_limits),
                ):
                    if nodes.size:
                        weakest[int(nodes[np.argmin(pressure[nodes] - limits)])] += 1
        return [node for node, _ in weakest.most_common(_MOST_WATCHED)]

    def watched_limits(self) -> NDArray[np.float64]:
        """[(its limit, zero if it has demand), watched node]; -inf where there is none."""
        site = self.site
        limits = dict(
            zip(site.service.pressure_nodes.tolist(), site.service.pressure_limits, strict=True)
        )
        supplied = np.where(np.isin(self.watched, site.network.consumers), 0, -np.inf)
        return np.array([[limits.get(node, -np.inf) for node in self.watched], supplied])

    def level_switches(self) -> NDArray[np.float64]:
        """The .inp's level controls, as rows of: link's bit, tank, level, above?, opens?"""
        site = self.site
        tanks = [tank.node for tank in site.tanks]
        rows = [
            (
                len(site.actuators) + site.links.free.index(control.link),
                tanks.index(control.node),
                control.threshold,
                control.kind == ControlType.ABOVE,
                control.opens,
            )
            for control in free_controls(site)
        ]
        return np.array(rows, np.float64).reshape(-1, 5)

    def demand_bands(self, conditions: Conditions) -> NDArray[np.int64]:
        bands = np.log1p(conditions.demand / self._usual_demand) / np.log1p(_DEMAND_BAND)
        return bands.astype(np.int64).clip(0, 2**DEMAND_BITS - 1)

    def fill(self, keys: NDArray[np.int64]) -> None:
        """Solve the cells that are not yet in the table."""
        for key in np.unique(keys).tolist():
            self._row(key)
        order = sorted(self._rows)
        rows = [self._rows[key] for key in order]
        self.cells = self.cells._replace(keys=np.array(order), rows=np.array(rows))

    def _row(self, key: int) -> int:
        if key in self._rows:
            return self._rows[key]
        # Which of two identical pumps runs makes no difference, but to whose meter turns.
        twin_key, order = key, np.arange(self.cells.terms.shape[2])
        for group in self._twins:
            running_first = sorted(group, key=lambda unit: not key >> unit & 1)
            for unit, stand_in in zip(running_first, group, strict=True):
                twin_key = twin_key & ~(1 << stand_in) | (key >> unit & 1) << stand_in
                order[len(self.site.tanks) + unit] = len(self.site.tanks) + stand_in
        if twin_key == key:
            centre, terms = self._solve_cell(key)
        else:
            twin = self._row(twin_key)
            centre, terms = self.cells.centres[twin], self.cells.terms[twin][:, order]

        row = self._rows[key] = len(self._rows)
        if row == len(self.cells.terms):
            centres, grown = (np.concatenate([array, array]) for array in self.cells[2:])
            self.cells = self.cells._replace(centres=centres, terms=grown)
        self.cells.centres[row], self.cells.terms[row] = centre, terms
        return row

    def _solve_cell(self, key: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        site, tanks = self.site, len(self.site.tanks)
        opened = np.array([key >> bit & 1 for bit in range(self.links)], np.bool_)
        full = np.array([key >> self.links + tank & 1 for tank in range(tanks)], np.bool_)
        rest = key >> self.links + tanks
        part = np.array([rest >> PART_BITS * tank & 2**PART_BITS - 1 for tank in range(tanks)])
        band = rest >> PART_BITS * tanks & 2**DEMAND_BITS - 1
        speeds, speed_steps = self._speeds(key >> self.first_speed_bit)
        running = opened[: len(site.actuators)]

        half = (self.high - self.low) / self.parts / 2
        brims = [tank.max_level for tank in site.tanks]
        levels = np.where(full, brims, self.low + (2 * part + 1) * half)
        share = (1 + _DEMAND_BAND) ** (band + 0.5) - 1
        loads = np.where(self._usual_loads > 0, self._usual_loads * share, self._usual_loads)
        centre = np.concatenate([levels, loads, self._usual_heads, speeds])
        load_steps = np.maximum(np.abs(loads) * 0.1, self._usual_demand * 0.01)
        load_steps *= np.where(self._usual_loads < 0, -1, 1)
        head_steps = np.ones(len(self._usual_heads))
        speed_steps *= running[site.plc.driven]
        steps = np.concatenate([half * _CHEBYSHEV, load_steps, head_steps, speed_steps])

        self._hydraulics.restart(levels)
        for link, on in zip(site.links.free, opened[len(site.actuators) :], strict=True):
            self._hydraulics.switchgear.set_link(link, bool(on), self._open_settings.get(link))
        terms = np.zeros(self.cells.terms.shape[1:])
        try:
            terms[0] = middle = self._outputs(centre, running)
            for n, step in enumerate(np.diag(steps)):
                if n >= tanks and steps[n]:
                    terms[1 + n] = (self._outputs(centre + step, running) - middle) / steps[n]
                elif n < tanks and not full[n]:
                    above, below = (
                        self._outputs(centre + step, running),
                        self._outputs(centre - step, running),
                    )
                    terms[1 + n] = (above - below) / (2 * steps[n])
                    terms[1 + len(centre) + n] = (above + below - 2 * middle) / (2 * steps[n] ** 2)
        except SimulationError:
            terms[:], terms[0, UNBALANCED] = 0, 1
        terms[1:, [WARNED, UNBALANCED]] = 0
        return centre, terms

    def _speeds(self, bits: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """[drive]: the speed at which its step begins, and the step's width."""
        drives, driven = self.site.plc.drives, self.site.plc.driven
        widths = (drives.fastest - drives.slowest)[driven] / SPEED_STEPS
        steps = [bits >> SPEED_BITS * n & SPEED_STEPS for n in range(len(driven))]
        return drives.slowest[driven] + widths * steps, widths

    def _outputs(
        self, inputs: NDArray[np.float64], running: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        site, speeds = self.site, self.site.plc.drives.usual.copy()
        counts = [len(site.tanks), len(self._usual_loads), len(self._usual_heads)]
        levels, loads, heads, speeds[site.plc.driven] = np.split(inputs, np.cumsum(counts))
        self._hydraulics.set_levels(levels)
        self._hydraulics.impose(loads, heads)
        self._hydraulics.switchgear.set_speeds(speeds)
        self._hydraulics.switchgear.command(running)
        # Demand that falls away with pressure would put a kink in every output.
        solution = self._hydraulics.solve_as_modelled()
        rest = [
            np.clip(
                min(solution.pressure_margin, site.flow_margin(solution.flow, running)),
                _CUT_OFF,
                _AMPLE,
            ),
            max(solution.min_pressure, _CUT_OFF),
            solution.warned,
            solution.unbalanced,
        ]
        watched = (self._hydraulics.heads - self.site.network.elevations)[self.watched]
        bought = purchases(solution.power, solution.source_flow)
        return np.concatenate([solution.inflow, bought, watched.clip(min=_CUT_OFF), rest])
