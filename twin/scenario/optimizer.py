"""The scenario's `optimizer` block."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ..section import ClockTime, Duration, Length, Section
from .trunk_main import TrunkMainSettings
from .well_fields import WellFieldsSettings

NO_METHOD = "none"
FIXED = "fixed"
"""The optimized arm keeps the scenario's settings, as for trying a controller alone."""
SCHEDULE, VARIABLE_SPEED = TIMETABLE_METHODS = "schedule", "variable-speed"
TRUNK_MAIN, WELL_FIELDS = "trunk-main", "well-fields"

Chance = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(ge=0)]


def _whole(value: object) -> object:
    return int(value) if isinstance(value, str) and value.isdigit() else value


def _cascade(value: object) -> object:
    return value.lower().replace(" ", "").split("+") if isinstance(value, str) else value


class ThesisSettings(Section):
    """The genetic algorithm of Wikström (2025). The defaults are those of its appendix C."""

    elite: int = Field(default=6, ge=1)
    """How many of the best plans so far pass unchanged into each generation."""
    tournament: int = Field(default=3, ge=1)
    crossover: Chance = 0.4
    mutation: Chance = 0.8
    step_scale: float = Field(default=1, gt=0)
    """Multiplies every mutation step."""
    switch_threshold: int = Field(default=10, ge=0)
    """Starts and stops a day, of all pumps together, that go unpunished."""
    switch_penalty: Weight = 1
    """For each switch above the threshold."""
    margin_penalty: Weight = 5
    """For each half hour of hydraulic warnings."""
    supply_penalty: Weight = 0.05
    """For each m3 that the reserve is short, each half hour."""
    final_volume_penalty: Weight = 0.01
    """For each m3 that the tanks end below their start."""


class OptimizerSettings(Section):
    """Which method makes the plans, how often, and with how much work."""

    method: str = "curve"
    """The search, or `none` for the baseline alone."""
    plan_at: ClockTime | None = None
    """The local time of the daily plan. Default: the time of day at which the run starts."""
    replan_every: Duration = Field(default=1440, ge=15, le=1440)
    """Plan again this long after each plan."""
    replan_on_prices: bool = False
    """Also plan again when the next day's prices are published."""
    replan_on_trip: bool = False
    """Also plan again when a pump trips, and when it is back."""
    replan_off_course: Length | None = Field(default=None, gt=0)
    """Also plan again when a level is this far from where the plan expected it."""
    delay: Duration = Field(default=0, ge=0, le=1440)
    """How long a plan takes to reach the PLC. Until then the one before stays in force."""
    learn: bool = True
    """Correct the pumps and the demand of the model by what the last days have measured."""
    points: Annotated[Literal[24, 48, 96], BeforeValidator(_whole)] | None = None
    """Values in the setpoint table. Default: as many as the scenario's own has."""
    effort: Literal["quick", "normal", "thorough"] = "normal"
    """How much work a day's search gets: a quarter of the normal, or ten times as much."""
    population: int | None = Field(default=None, ge=4, le=100_000)
    """Default: the method's own."""
    generations: int | None = Field(default=None, ge=0, le=100_000)
    """Default: the method's own."""
    workers: int | None = Field(default=None, ge=1, le=256)
    """EPANET runs side by side. Default: one a core, up to 8. The result does not depend on it."""
    evaluator: Literal["auto", "table", "epanet"] = "auto"
    """What predicts a candidate's cost. The best candidates are always checked in EPANET."""
    step_minutes: Duration | None = Field(default=None, ge=1, le=60)
    """A fixed hydraulic step when EPANET judges a plan. Default: solve when something changes."""
    peaks: Annotated[Literal[1, 2], BeforeValidator(_whole)] = 1
    """For `key-parameter`: peaks a day."""
    harmonics: int = Field(default=3, ge=1, le=11)
    """For `fourier`."""
    encoding: Literal["binary", "integer", "restricted", "absolute", "relative"] = "absolute"
    """For `schedule`: how a timetable is written as genes."""
    stages: Annotated[list[Literal["lm", "ea"]], BeforeValidator(_cascade)] = Field(
        default=["lm", "ea"], min_length=1
    )
    """For `variable-speed`: Levenberg-Marquardt and the evolutionary search, in this order."""
    second_objective: Literal["water_age", "starts"] | None = None
    """Search for the front of cost against this."""
    second_weight: Chance = 0.5
    """Picks the plan from the front: 0 is the cheapest, 1 the best in the second objective."""
    thesis: ThesisSettings = ThesisSettings()
    trunk_main: TrunkMainSettings = TrunkMainSettings()
    well_fields: WellFieldsSettings = WellFieldsSettings()
