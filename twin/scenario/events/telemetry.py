"""Events in the instruments, the links and the computers."""

from math import nan
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from .base import Incident, find
from .effects import Effects, Fault

if TYPE_CHECKING:
    from ...model.site import Site


class SensorFault(Incident):
    """A tank's level transmitter fails."""

    type: Literal["sensor_fault"]
    tank: str
    mode: Literal["stuck", "drift", "noise", "dropout"] = "stuck"
    value: float | None = None
    """For `stuck`: the level that it shows. Default: the one it showed as the fault began."""
    rate: float = 0.1
    """For `drift`: how much too high it reads after each hour."""
    size: float = Field(0.1, gt=0)
    """For `noise`: the standard deviation."""

    @model_validator(mode="after")
    def _keys_fit_the_mode(self) -> Self:
        for key, mode in (("value", "stuck"), ("rate", "drift"), ("size", "noise")):
            if key in self.model_fields_set and self.mode != mode:
                raise ValueError(f"`{key}` goes with mode: {mode}. Change the mode or remove it")
        return self

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        names, length = [tank.id for tank in site.tanks], site.units.length.size
        tank = find("tank", self.tank, "tank", names, range(len(names)))

        def distort(reading: float, first: float, minutes: int, noise: float) -> float:
            return {
                "stuck": first
                if self.value is None
                else self.value * length - site.storage.datums[tank],
                "drift": reading + self.rate * length * minutes / 60,
                "noise": reading + self.size * length * noise,
                "dropout": nan,
            }[self.mode]

        effects.faults.append(Fault(number, tank, distort))


class CommsLoss(Incident):
    """The control room loses the PLC, which goes on alone with the plan that it has."""

    type: Literal["comms_loss"]

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        effects.online = False


class OptimizerOutage(Incident):
    """No plan can be made. One that falls due is made when the event ends."""

    type: Literal["optimizer_outage"]

    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        effects.optimizer_up = False
