"""Events in the network and at its edges."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from ...epanet.codes import LinkType
from .base import Incident, MisfitError, find, shut
from .effects import Effects, Leak

if TYPE_CHECKING:
    from ...model.site import Site

_USUAL_PRESSURE = 50.0  # m
_MOST_FLOW = 1e5  # in L/s or gpm; beyond any main, and a typing error would stop EPANET


def _junction(name: str, site: "Site") -> int:
    network = site.network
    return find("node", name, "junction", network.node_ids, range(network.junction_count))


class Burst(Incident):
    """A main breaks. It loses more water the higher the pressure is."""

    type: Literal["burst"]
    node: str
    flow: float = Field(gt=0, le=_MOST_FLOW)
    """What it loses at `pressure`."""
    pressure: float | None = Field(None, ge=1)
    """Default: 50 m (71 psi)."""

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        units = site.units
        pressure = self.pressure * units.pressure.size if self.pressure else _USUAL_PRESSURE
        leak = Leak(_junction(self.node, site), self.flow * units.flow.size, pressure)
        effects.defects.leaks.append(leak)


class FireFlow(Incident):
    """Hydrants draw a fixed flow, as far as there is pressure."""

    type: Literal["fire_flow"]
    node: str
    flow: float = Field(gt=0, le=_MOST_FLOW)

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        draws, node = effects.defects.draws, _junction(self.node, site)
        draws[node] = draws.get(node, 0.0) + self.flow * site.units.flow.size


class DemandChange(Incident):
    """All consumers ask for more, or less."""

    type: Literal["demand_change"]
    factor: float = Field(ge=0, le=20)

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        effects.demand *= self.factor


class PipeClosure(Incident):
    """A pipe or a valve is shut."""

    type: Literal["pipe_closure"]
    pipe: str

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        types = site.network.link_types
        pipes = [link for link, kind in enumerate(types) if kind != LinkType.PUMP]
        link = find("pipe", self.pipe, "pipe", site.network.link_ids, pipes)
        if types[link] == LinkType.CHECK_VALVE_PIPE:
            cause = "this pipe has a check valve, which EPANET cannot shut. Close one next to it."
            raise MisfitError("pipe", cause)
        shut(link, effects, site)


class SuctionChange(Incident):
    """A source's head rises or falls."""

    type: Literal["suction_change"]
    reservoir: str
    change: float = Field(ge=-1000, le=1000)
    """Added to the head. Negative for a fall."""

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        network, suction = site.network, effects.defects.suction
        node = find(
            "reservoir", self.reservoir, "reservoir", network.node_ids, [*network.reservoirs]
        )
        suction[node] = suction.get(node, 0.0) + self.change * site.units.length.size
