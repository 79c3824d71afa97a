"""Events at the pumps."""

from typing import Literal

from pydantic import Field

from .base import Incident, PumpId, PumpIds
from .world import World


class PumpTrip(Incident):
    """A pump stops, and cannot start until the event ends."""

    type: Literal["pump_trip"]
    pump: PumpId
    cure: Literal["crew", "reset", "none"] = "crew"
    """What ends it sooner: a crew's repair, also a reset from the control room, or nothing."""

    @property
    def repairable(self) -> bool:
        return self.cure != "none"

    def apply(self, world: World) -> None:
        world.trip_pump(self.pump)


class PowerOutage(Incident):
    """Pumps lose their power. The PLC and the instruments go on, on batteries."""

    type: Literal["power_outage"]
    pumps: PumpIds = Field([])
    """Default: all."""

    def apply(self, world: World) -> None:
        if not self.pumps:
            world.trip_all_pumps()
        for pump in self.pumps:
            world.trip_pump(pump)


class PumpWear(Incident):
    """A pump lifts less, and less efficiently."""

    type: Literal["pump_wear"]
    pump: PumpId
    head: float = Field(0.9, ge=0.1, le=1)
    """The share of its head that is left, at every flow."""
    efficiency: float = Field(0.9, ge=0.1, le=1)
    """The share of its efficiency that is left."""

    def apply(self, world: World) -> None:
        world.wear_pump(self.pump, self.head, self.efficiency)
