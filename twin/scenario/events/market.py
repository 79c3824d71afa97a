"""Events in the price of power, and in how much of it may be drawn."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...section import Duration, In
from .base import Incident
from .world import World


class PriceChange(Incident):
    """Power costs something else than was published. The grid fee stays."""

    size_key = "factor"
    type: Literal["price_change"]
    factor: float | None = Field(None, ge=-1000, le=1000)
    price: Annotated[float, In("{money}/kWh")] | None = Field(None, ge=-1e6, le=1e6)
    """Per kWh, instead of a factor."""
    notice: Duration | None = Field(None, ge=0)
    """The planner is told all of it this long before. Default: it sees each minute as it comes."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.factor is None) == (self.price is None):
            raise ValueError("give either a factor or a price per kWh")
        return self

    def apply(self, world: World) -> None:
        """A price can be known ahead, so the schedule writes it into the boundary instead."""


class LoadShed(Incident):
    """The grid calls on a meter to stay under so many kW."""

    type: Literal["load_shed"]
    kw: Annotated[float, In("kW")] = Field(0, ge=0)
    """The most that it may draw."""
    meter: str | None = None
    """Its name under `meters`. It can be left out if there is only one."""
    notice: Duration = Field(0, ge=0)
    """The call comes this long before, and the planner then plans again."""

    def apply(self, world: World) -> None:
        """A call is known ahead, so the schedule writes it into the boundary instead."""
