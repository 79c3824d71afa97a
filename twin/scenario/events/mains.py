"""Events in the network and at its edges."""

from typing import Literal

from pydantic import Field

from ...section import Flow, Length, Pressure
from .base import Incident, JunctionId, PipeId, ReservoirId
from .world import World

_MOST_FLOW = 1e5  # in L/s or gpm; beyond any main, and a typing error would stop EPANET


class Burst(Incident):
    """A main breaks. It loses more water the higher the pressure is."""

    size_key = "flow"
    type: Literal["burst"]
    node: JunctionId
    flow: Flow = Field(gt=0, le=_MOST_FLOW)
    """What it loses at `pressure`."""
    pressure: Pressure | None = Field(None, ge=1)
    """Default: 50 m (71 psi)."""

    @property
    def repairable(self) -> bool:
        return True

    def apply(self, world: World) -> None:
        world.leak(self.node, self.flow, self.pressure)


class FireFlow(Incident):
    """Hydrants draw a fixed flow, as far as there is pressure."""

    size_key = "flow"
    type: Literal["fire_flow"]
    node: JunctionId
    flow: Flow = Field(gt=0, le=_MOST_FLOW)

    def apply(self, world: World) -> None:
        world.draw(self.node, self.flow)


class DemandChange(Incident):
    """All consumers ask for more, or less."""

    size_key = "factor"
    type: Literal["demand_change"]
    factor: float = Field(ge=0, le=20)

    def apply(self, world: World) -> None:
        world.scale_demand(self.factor)


class PipeClosure(Incident):
    """A pipe or a valve is shut."""

    type: Literal["pipe_closure"]
    pipe: PipeId

    @property
    def repairable(self) -> bool:
        return True

    def apply(self, world: World) -> None:
        world.shut_pipe(self.pipe)


class SuctionChange(Incident):
    """A source's head rises or falls."""

    size_key = "change"
    type: Literal["suction_change"]
    reservoir: ReservoirId
    change: Length = Field(ge=-1000, le=1000)
    """Added to the head. Negative for a fall."""

    def apply(self, world: World) -> None:
        world.raise_reservoir(self.reservoir, self.change)
