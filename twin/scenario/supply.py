"""The scenario's blocks on where power and water are bought: `meters` and `sources`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ..section import Flow, In, Names, Section, listed
from .inputs import Charges, Hours, Prices


class PowerCap(Hours):
    """The most power that a meter may draw. Where several lines fit a minute, the lowest holds."""

    kw: Annotated[float, In("kW")] = Field(ge=0)


def _number_alone(value: Any) -> Any:
    return [line if isinstance(line, dict | PowerCap) else {"kw": line} for line in listed(value)]


class MeterSettings(Section):
    """An entry under `meters`: one connection to the grid, with a contract of its own."""

    pumps: Names = Field(min_length=1)
    """IDs of the .inp. A pump on no meter pays the scenario's `prices`."""
    prices: Prices = Charges()
    """Without a file or a table, the scenario's `prices` hold, but for the keys given here."""
    max_power: Annotated[list[PowerCap], BeforeValidator(_number_alone)] = Field(default=[])
    """kW at all times, or lines such as {from: "17:00", to: "19:00", kw: 0}."""


class SourceSettings(Section):
    """An entry under `sources`: a well field, a treatment works or a bulk supply."""

    pumps: Names = Field(default=[])
    """What these pumps and `valves` pass together is the source's flow."""
    valves: Names = Field(default=[])
    """Valves or pipes. Their flow counts from the start node to the end node."""
    reservoir: str | None = None
    """Instead of pumps and valves: all that leaves this reservoir."""
    cost: Annotated[float, In("{money}/m3")] = Field(default=0, ge=0)
    """For each m3, also with `units: us`."""
    max_daily_m3: Annotated[float, In("m3")] | None = Field(default=None, ge=0)
    """The licence: the most that may be taken on one day of the run."""
    min_flow: Flow | None = Field(default=None, gt=0)
    """It never delivers less, so one of its pumps always runs, unless it `may_stop`."""
    may_stop: bool = False
    """It may also stand still, in spite of `min_flow`."""
    max_flow: Flow | None = Field(default=None, gt=0)
    """It never delivers more."""
    max_ramp: Annotated[float, In("{flow} an hour")] | None = Field(default=None, gt=0)
    """After a start or stop has changed the flow by some step, the next waits step / this hours."""
    max_changes_per_day: int | None = Field(default=None, ge=0)
    """How often a start or a stop may change its flow."""

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if bool(self.pumps or self.valves) == (self.reservoir is not None):
            raise ValueError("say what it is: give `pumps` and `valves`, or else a `reservoir`")
        if self.min_flow and self.max_flow and self.min_flow > self.max_flow:
            raise ValueError("min_flow is above max_flow. Swap them")
        if self.may_stop and not self.min_flow:
            raise ValueError("`may_stop` is an exception to `min_flow`. Give that, or remove it")
        return self
