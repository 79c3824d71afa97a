"""The scenario's `optimizer.trunk_main` block."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ..section import Duration, Section

STEPS = (60, 30, 15)


class Weights(Section):
    """The plan with the least weighted sum is picked from the front."""

    volume: float = Field(default=1, ge=0)
    chlorine: float = Field(default=20, ge=0)
    electricity: float = Field(default=1, ge=0)

    @model_validator(mode="after")
    def _one_counts(self) -> Self:
        if not (self.volume or self.chlorine or self.electricity):
            raise ValueError("at least one weight must be above zero")
        return self


class TrunkMainSettings(Section):
    """For the method `trunk-main`: its flows, its steps and the weights of its objectives."""

    capacities: dict[str, Annotated[float, Field(gt=0)]] = Field(default={})
    """By link: the flow of a pump or valve when on, or the most that a main can carry."""
    step_minutes: Duration | None = None
    """Switches fall on multiples of 60, 30 or 15 minutes. Default: as the fastest tank needs."""
    approach: float = Field(default=0.1, ge=0, le=0.4)
    """A level that would come within this share of its range of a limit is turned back."""
    weights: Weights = Weights()

    @field_validator("step_minutes")
    @classmethod
    def _known_step(cls, minutes: int | None) -> int | None:
        if minutes not in (None, *STEPS):
            raise ValueError("give 60, 30 or 15 minutes")
        return minutes
