"""Events at the pumps."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from ...section import Names
from .base import Incident, find, shut
from .effects import Effects

if TYPE_CHECKING:
    from ...model.site import Site


def _pump(key: str, name: str, site: "Site") -> int:
    return find(key, name, "pump", site.network.link_ids, site.network.pumps)


class PumpTrip(Incident):
    """A pump stops, and cannot start until the event ends."""

    type: Literal["pump_trip"]
    pump: str

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        shut(_pump("pump", self.pump, site), effects, site)


class PowerOutage(Incident):
    """Pumps lose their power. The PLC and the instruments go on, on batteries."""

    type: Literal["power_outage"]
    pumps: Names = Field([])
    """Default: all."""

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        for link in [_pump("pumps", name, site) for name in self.pumps] or site.network.pumps:
            shut(link, effects, site)


class PumpWear(Incident):
    """A pump lifts less, and less efficiently."""

    type: Literal["pump_wear"]
    pump: str
    head: float = Field(0.9, ge=0.1, le=1)
    """The share of its head that is left, at every flow."""
    efficiency: float = Field(0.9, ge=0.1, le=1)
    """The share of its efficiency that is left."""

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        effects.defects.wear_down(_pump("pump", self.pump, site), self.head, self.efficiency)
