"""Water age and chlorine.

EPANET carries one kind at a time, so each has a plant of its own that shadows the real one.
The real one is untouched: a run costs the same with or without them.
"""

from collections.abc import Callable
from ctypes import byref, c_long
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.scan import scan
from ..epanet.codes import AGE, CHEMICAL, Link, LinkType, Node, Option, Time
from ..inputs.boundary import Boundary
from ..scenario.quality import Kind
from .effects import Defects
from .hydraulics import Hydraulics
from .model_clock import links_at_start
from .plant import Plant, PlantState

_WARM_UP_STEP = 5  # minutes
_TOLERANCE = 0.01  # hours or mg/L: EPANET's default


class Sampled(NamedTuple):
    """In hours, or in mg/L."""

    mean: float
    """At the consumers, weighted by demand."""
    worst: float
    """The oldest, or the weakest."""
    tanks: NDArray[np.float64]


class _Carrier(Plant):
    def __init__(self, boundary: Boundary, kind: Kind) -> None:
        self.kind = kind
        # EPANET keeps to the file's unit, in which its sources and reaction rates are given.
        self._unit = boundary.site.network.chemistry.mg_per_litre if kind == "chlorine" else 1.0
        self._carried: NDArray[np.float64] | None = None
        super().__init__(boundary, holds=False)

    def values(self) -> NDArray[np.float64]:
        """[node], in hours or in mg/L."""
        return self._project.nodes(Node.QUALITY) * self._unit

    def alter(self, defects: Defects) -> None:
        self._carried = self.values()
        super().alter(defects)

    def begin_again(self) -> None:
        """Go back to the run's first minute, with the water as it is now."""
        self._carried = self.values()
        self.close()
        self._load(
            Defects(),
            PlantState(0, self.site.storage.initial_levels, links_at_start(self.boundary)),
        )

    def _load(self, defects: Defects, state: PlantState) -> None:
        super()._load(defects, state)
        project, network = self._project, self.site.network
        carried = AGE if self.kind == "age" else CHEMICAL
        project.call("setqualtype", carried, "Chlorine", "mg/L", "")
        if carried != network.chemistry.kind:  # the file's tolerance is meant for something else
            project.call("setoption", Option.QUALITY_TOLERANCE, _TOLERANCE)
        if carried == CHEMICAL and network.chemistry.sources:
            project.set_time(Time.PATTERN_STEP, network.pattern_step)  # sources may have patterns
        for node, value in enumerate(self._initial_values()):
            # A pipe takes the value of its downstream node, which is all that can be restored.
            if self._carried is not None and node not in network.reservoirs:
                value = max(self._carried[node], 0) / self._unit
            project.set_node(node + 1, Node.INITIAL_QUALITY, value)
        chlorine = self.site.settings.quality.chlorine
        if self.kind == "chlorine" and chlorine and chlorine.decay is not None:
            self._set_decay(chlorine.decay)
        if self.kind == "chlorine" and chlorine and chlorine.dose is not None:
            self._dose_reservoirs_alone()
        project.call("openQ")
        project.call("initQ", 0)
        self._clock.set(self.minute)  # initQ turned it back

    def _initial_values(self) -> NDArray[np.float64]:
        """[node], in the unit that EPANET works in."""
        chlorine, own = self.site.settings.quality.chlorine, self.site.network.chemistry
        if self.kind == "age" or chlorine is None:
            return own.initial if own.kind == AGE else np.zeros_like(own.initial)
        if chlorine.dose is not None:
            return np.full_like(own.initial, chlorine.dose / self._unit)
        if own.kind != CHEMICAL:
            cause = "the .inp models no chemical. Give a `dose` and a `decay`."
            raise self.site.scenario.error(("quality", "chlorine"), cause)
        return own.initial

    def _dose_reservoirs_alone(self) -> None:
        """A source at a reservoir would replace the scenario's dose. Boosters stay."""
        network = self.site.network
        for node in network.reservoirs.keys() & network.chemistry.sources.keys():
            self._project.set_node(node + 1, Node.SOURCE_STRENGTH, 0)

    def _set_decay(self, rate: float) -> None:
        project, network = self._project, self.site.network
        for order in (Option.BULK_ORDER, Option.TANK_ORDER):
            project.call("setoption", order, 1.0)
        project.call("setoption", Option.LIMITING_CONCENTRATION, 0.0)
        for link, kind in enumerate(network.link_types, 1):
            if kind <= LinkType.PIPE:
                project.set_link(link, Link.BULK_RATE, -rate)
                project.set_link(link, Link.WALL_RATE, 0)
        for tank in network.tanks:
            project.set_node(tank.node + 1, Node.TANK_RATE, -rate)

    def _take_step(self) -> int:
        project = self._project
        project.call("runQ", byref(c_long()))
        project.set_time(
            Time.QUALITY_STEP, self._step
        )  # one short hydraulic step lowers it for good
        seconds = project.step()
        project.call("nextQ", byref(c_long()))  # one stepQ would leave part of the step undone
        return seconds

    def warm_up(self, days: int) -> None:
        """Repeat the first day under the fixed settings."""
        site, minutes = self.site, self.site.clock.day_starts[1]
        day, clock = self.boundary.conditions(0, minutes), site.clock.clock_minutes(0, minutes)
        plan, memory = site.plc.baseline, site.plc.power_up()
        for minute in range(0, days * minutes, _WARM_UP_STEP):
            row = minute % minutes
            if row == 0:  # the .inp's own patterns and timed controls repeat their first day too
                self.minute = 0
                self._clock.set(0)
            bands = plan.bands_at(clock[row])
            scan(
                minute, self.levels, plan.setpoints_at(clock[row]), *bands, site.plc.wiring, memory
            )
            self.hydraulics.impose(day.loads[row], day.heads[row])
            self.hydraulics.switchgear.command(memory.running, plan.local)
            self.advance(self.solve(), _WARM_UP_STEP)
        self.begin_again()

    def sample(self) -> Sampled:
        network, values = self.site.network, self.values()
        at_taps = values[network.consumers] if network.consumers.size else values
        weights = self._project.nodes(Node.FULL_DEMAND)[network.consumers].clip(min=0)
        return Sampled(
            float(np.average(at_taps, weights=weights if weights.any() else None)),
            float(at_taps.max() if self.kind == "age" else at_taps.min()),
            values[[tank.node for tank in network.tanks]],
        )


class WaterQuality:
    """Water age in hours and chlorine in mg/L, carried along with the plant's flows."""

    def __init__(self, boundary: Boundary) -> None:
        self._settings = settings = boundary.site.settings.quality
        self._carriers = [_Carrier(boundary, kind) for kind in settings.kinds]
        self.sampled: dict[str, Sampled] = {}
        """By kind, at the start of the last minute."""
        for carrier in self._carriers:
            carrier.warm_up(settings.warm_up_days)

    def close(self) -> None:
        for carrier in self._carriers:
            carrier.close()

    def follow(self, plant: Plant, drive: Callable[[Hydraulics], None]) -> None:
        """Do the minute that `plant` is about to do. `drive` gives a model its commands."""
        for carrier in self._carriers:
            if carrier.hydraulics.defects != plant.hydraulics.defects:
                carrier.alter(plant.hydraulics.defects)
            drive(carrier.hydraulics)
            solution = carrier.solve()
            self.sampled[carrier.kind] = carrier.sample()
            carrier.advance(solution)

    def tank_chlorine(self) -> NDArray[np.float64] | None:
        """[tank], mg/L now. None unless chlorine is simulated."""
        for carrier in self._carriers:
            if carrier.kind == "chlorine":
                return carrier.values()[[tank.node for tank in carrier.site.tanks]]
        return None

    def violations(self) -> dict[str, bool]:
        oldest, weakest = self._settings.max_age_hours, self._settings.min_chlorine
        return {
            "water_age": oldest is not None and self.sampled["age"].worst > oldest,
            "chlorine": weakest is not None and self.sampled["chlorine"].worst < weakest,
        }
