"""The scenario's `quality` block."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..section import Section, switched

Kind = Literal["age", "chlorine"]


class Chlorine(Section):
    """How much chlorine the sources add, and how fast it decays."""

    dose: float | None = Field(default=None, ge=0)
    """mg/L at every reservoir. Default: the .inp's own sources and initial values."""
    decay: float | None = Field(default=None, ge=0)
    """The first-order rate in pipes and tanks, per day. Default: the .inp's own reactions."""


class QualitySettings(Section):
    """Water quality is simulated only if asked for, as each kind doubles the plant's work."""

    age: bool = False
    chlorine: Annotated[Chlorine | None, BeforeValidator(switched)] = None
    warm_up_days: int = Field(default=7, ge=0, le=60)
    """The first day is run this often beforehand, so that the water does not begin all fresh."""
    max_age_hours: float | None = Field(default=None, gt=0)
    """At every node with demand."""
    min_chlorine: float | None = Field(default=None, ge=0)
    """mg/L at every node with demand."""

    @property
    def kinds(self) -> list[Kind]:
        wanted: dict[Kind, object] = {"age": self.age, "chlorine": self.chlorine}
        return [kind for kind in wanted if wanted[kind]]

    @model_validator(mode="after")
    def _limits_have_their_kind(self) -> Self:
        if self.max_age_hours is not None and not self.age:
            raise ValueError("max_age_hours needs `age: true`")
        if self.min_chlorine is not None and not self.chlorine:
            raise ValueError("min_chlorine needs a `chlorine` block")
        return self
