"""Events in the instruments, the links and the computers."""

from math import nan
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...section import In, Length
from .base import Incident, TankId
from .world import World


class SensorFault(Incident):
    """A tank's level transmitter fails."""

    type: Literal["sensor_fault"]
    tank: TankId
    mode: Literal["stuck", "drift", "noise", "dropout"] = "stuck"
    value: Length | None = None
    """For `stuck`: the level that it shows. Default: the one it showed as the fault began."""
    rate: Annotated[float, In("{length}/h")] = 0.1
    """For `drift`: how much too high it reads after each hour."""
    size: Length = Field(0.1, gt=0)
    """For `noise`: the standard deviation."""

    @model_validator(mode="after")
    def _keys_fit_the_mode(self) -> Self:
        for key, mode in (("value", "stuck"), ("rate", "drift"), ("size", "noise")):
            if key in self.model_fields_set and self.mode != mode:
                raise ValueError(f"`{key}` goes with mode: {mode}. Change the mode or remove it")
        return self

    @property
    def repairable(self) -> bool:
        return True

    def apply(self, world: World) -> None:
        match self.mode:
            case "stuck":
                world.freeze_reading(self.tank, self.value)
            case "dropout":
                world.freeze_reading(self.tank, nan)
            case "drift":
                world.offset_reading(self.tank, lambda minutes, _: self.rate * minutes / 60)
            case "noise":
                world.offset_reading(self.tank, lambda _, draw: self.size * draw)


class CommsLoss(Incident):
    """The control room loses the PLC, which goes on alone with the plan that it has."""

    type: Literal["comms_loss"]

    def apply(self, world: World) -> None:
        world.cut_comms()


class OptimizerOutage(Incident):
    """No plan can be made. One that falls due is made when the event ends."""

    type: Literal["optimizer_outage"]

    def apply(self, world: World) -> None:
        world.stop_optimizer()
