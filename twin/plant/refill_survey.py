"""Find out from the model which pumps fill which tank, and where they draw from."""

from collections.abc import Collection
from contextlib import closing, suppress

import numpy as np
from numpy.typing import NDArray

from ..errors import SimulationError
from ..inputs.boundary import Boundary
from ..model.actuators import model_setting
from ..model.refill import Pumped, RefillRoutes, Supply
from ..model.topology import Paths, bypasses, gravity_paths, live_links
from .hydraulics import Hydraulics, Solution

_LEAST_GAIN = 0.2  # below this, the two solutions behind a gain differ by little but noise
_HIGHEST_LIFT = 1000.0  # m; EPANET gives a constant-power pump any head against a shut main


def survey_refill(boundary: Boundary) -> RefillRoutes:
    """Trace the routes. It takes the model's layout and mean demand, and no measured value."""
    if not boundary.site.tanks:
        return RefillRoutes({}, {}, {})
    with closing(Hydraulics(boundary, own_controls=False)) as hydraulics:
        return _Survey(boundary, hydraulics).routes()


class _Survey:
    def __init__(self, boundary: Boundary, hydraulics: Hydraulics) -> None:
        self._site = site = boundary.site
        self._network = network = site.network
        self._hydraulics = hydraulics
        self._loads, self._heads = boundary.usual_loads, boundary.usual_heads

        live = live_links(network, site.links.commanded)
        self._switched = sorted({*site.links.commanded, *site.links.free}.difference(network.pumps))
        self._bypasses = bypasses(network, self._switched)
        self._live_pumps = [pump for pump in network.pumps if pump in live]
        self._tank_nodes = [tank.node for tank in site.tanks]
        self._stores = [*self._tank_nodes, *network.reservoirs]
        outlets = network.link_ends[network.pumps, 1].tolist()
        paths = gravity_paths(network, live, self._switched, outlets + self._stores)
        self._from_pumps = Paths(*(table[: len(outlets)] for table in paths))
        self._from_stores = Paths(*(table[len(outlets) :] for table in paths))

    def routes(self) -> RefillRoutes:
        network = self._network
        duties = [self._duty(number) for number in range(len(network.pumps))]
        fills = self._fills(np.array([head for _, head in duties]))
        ids = [network.link_ids[pump] for pump in network.pumps]
        return RefillRoutes(
            {tank.id: self._tank_supply(n, fills) for n, tank in enumerate(self._site.tanks)},
            {name: self._suction_supply(n, fills) for n, name in enumerate(ids)},
            {name: work for name, (work, _) in zip(ids, duties, strict=True)},
        )

    def _solve(self, running: Collection[int]) -> Solution | None:
        """Solve with these pumps on, the tanks half full, and all valves open but bypasses."""
        site, hydraulics = self._site, self._hydraulics
        hydraulics.restart(site.storage.limits.mean(axis=0))
        hydraulics.impose(self._loads, self._heads)
        own = {actuator.link: actuator.setting for actuator in site.actuators}
        for link in (*self._network.pumps, *self._switched):
            bypassed = any(pump in running for pump in self._bypasses.get(link, []))
            is_open = link in running if link in self._network.pumps else not bypassed
            setting = own.get(link) or model_setting(self._network, link)
            hydraulics.switchgear.set_link(link, is_open, setting)
        with suppress(SimulationError):
            return hydraulics.solve()
        return None

    def _duty(self, number: int) -> tuple[Pumped, float]:
        """Return an hour's work of a pump without those beside it, and the head it reaches, m."""
        network, pump = self._network, self._network.pumps[number]
        suction, outlet = network.link_ends[pump]
        reach = np.isfinite(self._from_pumps.valves)
        shares_a_tank = (reach & reach[number])[:, self._tank_nodes].any(axis=1)
        in_series = reach[:, suction] | reach[number, network.link_ends[network.pumps, 0]]
        beside = np.array(network.pumps)[shares_a_tank & ~in_series]
        upstream = np.array(network.pumps)[reach[:, suction]].tolist()
        # With all the rest running, it may be starved or shut out. Then it is tried alone.
        for others in (set(self._live_pumps).difference(beside.tolist()), upstream):
            solution = self._solve({pump, *others})
            heads, meter = self._hydraulics.heads, self._site.links.metered.index(pump)
            lift = heads[outlet] - heads[suction]
            if solution and solution.flow[meter] > 0 and lift < _HIGHEST_LIFT:
                work = Pumped(float(solution.power[meter]), 3600 * float(solution.flow[meter]))
                return work, float(heads[outlet])
        return Pumped(0.0, 0.0), np.inf

    def _fills(self, outlet_heads: NDArray[np.float64]) -> NDArray[np.bool_]:
        """[pump, tank]. A pump is for the tanks that it reaches through the fewest valves.

        A tank that no pump is for, such as one behind a reducing valve, takes the nearest pumps.
        """
        floors = np.array([tank.elevation for tank in self._site.tanks])
        valves = self._from_pumps.valves[:, self._tank_nodes].copy()
        high_enough = outlet_heads[:, None] > floors
        # A pump that reaches no floor with the others running may still do so alone.
        reaches_any = (np.isfinite(valves) & high_enough).any(axis=1, keepdims=True)
        valves[~high_enough & reaches_any] = np.inf
        reached = np.isfinite(valves)
        own = reached & (valves == valves.min(axis=1, keepdims=True, initial=np.inf))
        nearest = reached & (valves == valves.min(axis=0, initial=np.inf))
        return np.where(own.any(axis=0), own, nearest)

    def _tank_supply(self, number: int, fills: NDArray[np.bool_]) -> Supply:
        tank, network = self._site.tanks[number], self._network
        if pumps := np.array(network.pumps)[fills[:, number]].tolist():
            filled = np.asarray(fills[fills[:, number]].any(axis=0))
            gain = self._gain(pumps, filled) if self._gravity_reaches(tank.node) else 1.0
            return Supply([network.link_ids[pump] for pump in pumps], gain=gain)
        higher = [other.elevation + other.max_level > tank.elevation for other in self._site.tanks]
        higher[number] = False
        return self._nearest_store(tank.node, np.array(higher)) or Supply()

    def _suction_supply(self, number: int, fills: NDArray[np.bool_]) -> Supply:
        network = self._network
        suction = int(network.link_ends[network.pumps[number], 0])
        if store := self._nearest_store(suction, ~fills[number]):
            return store
        upstream = np.flatnonzero(np.isfinite(self._from_pumps.valves[:, suction]))
        return Supply([network.link_ids[network.pumps[n]] for n in upstream if n != number])

    def _nearest_store(self, node: int, tanks: NDArray[np.bool_]) -> Supply | None:
        """Of the reservoirs and these tanks, the one from which water gets to a node easiest."""
        allowed = np.concatenate([tanks, np.ones(len(self._network.reservoirs), np.bool_)])
        valves = np.where(allowed, self._from_stores.valves[:, node], np.inf)
        nearest = np.lexsort((self._from_stores.resistance[:, node], valves))[0]
        if np.isinf(valves[nearest]):
            return None
        return Supply(tank=self._site.tanks[nearest].id) if nearest < len(tanks) else Supply()

    def _gravity_reaches(self, node: int) -> bool:
        return bool(np.isfinite(self._from_stores.valves[len(self._tank_nodes) :, node]).any())

    def _gain(self, pumps: list[int], filled: NDArray[np.bool_]) -> float:
        """The share of these pumps' flow by which the `filled` tanks gain over gravity alone."""
        on, off = (
            self._solve({*self._live_pumps, *pumps}),
            self._solve({*self._live_pumps} - {*pumps}),
        )
        if not (on and off):
            return 1.0
        flow = on.flow[[self._site.links.metered.index(pump) for pump in pumps]].sum()
        gained = (on.inflow - off.inflow)[filled].sum()
        return float(np.clip(gained / flow, _LEAST_GAIN, 1)) if flow > 0 else 1.0
