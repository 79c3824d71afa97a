"""The scenario's `exercise` block: briefing, objectives, model answer, and what a seed varies.

"The incident" is the first event that begins after the run's first minute.
"""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..section import ClockTime, Duration, In, Length, Names, Section, listed

Move = Literal[
    "declare",
    "send_crew",
    "isolate",
    "reopen",
    "reset_trip",
    "start_generator",
    "raise_setpoint",
    "lower_setpoint",
    "change_bands",
    "start_pump",
    "stop_pump",
    "set_speed",
    "manual",
    "auto",
]
"""The kinds of thing that an operator does."""

KEYS_OF_OBJECTIVES = {
    "detect": ["within", "event"],
    "diagnose": ["within", "event"],
    "act": ["do", "places", "within", "event"],
    "keep_supply": ["unserved", "out_of_limits", "low_pressure"],
    "no_harm": [],
    "answer_alarms": ["within"],
    "save": ["percent"],
}
"""What each type takes beside `text` and `essential`."""


class Objective(Section):
    """One thing that the trainee has to achieve."""

    type: Literal["detect", "diagnose", "act", "keep_supply", "no_harm", "answer_alarms", "save"]
    text: str | None = None
    """How the debrief words it. Default: from the other keys."""
    essential: bool = True
    """Missing it fails the exercise. Otherwise it only costs points."""
    within: Duration = Field(default=30, ge=0)
    """From the incident's beginning; for `answer_alarms`, from each alarm."""
    event: int | None = Field(default=None, ge=0)
    """Which entry of `events` it is about, counted from 0. Default: the incident."""
    do: Annotated[list[Move], BeforeValidator(listed)] = Field(default=[])
    """For `act`: any one of these moves will do."""
    places: Names = Field(default=[])
    """For `act`: at any one of these. Default: anywhere."""
    unserved: Annotated[float, In("%")] = Field(default=0.1, ge=0, le=100)
    """For `keep_supply`: the share of the demand that may go unserved."""
    out_of_limits: Duration = Field(default=0, ge=0)
    """For `keep_supply`: how long a level may be outside its limits."""
    low_pressure: Duration = Field(default=0, ge=0)
    """For `keep_supply`: how long a consumer's pressure may be below its limit."""
    percent: Annotated[float, In("%")] = Field(default=0, ge=-1000, le=100)
    """For `save`: how much less than the automatic day it has to cost, adjusted for storage."""

    @model_validator(mode="after")
    def _keys_fit_the_type(self) -> Self:
        own = {*KEYS_OF_OBJECTIVES[self.type], "type", "text", "essential"}
        if foreign := sorted(self.model_fields_set - own):
            raise ValueError(f"`{foreign[0]}` does not go with type: {self.type}. Remove it")
        if self.type == "act" and not self.do:
            raise ValueError("say what has to be done, like do: [send_crew, isolate]")
        return self


class Step(Section):
    """One move of the model answer, at one of `after`, `after_end` and `at`."""

    do: Literal[
        "declare",
        "send_crew",
        "isolate",
        "reopen",
        "reset_trip",
        "start_generator",
        "setpoint",
        "start_pump",
        "stop_pump",
        "auto",
    ]
    after: Duration | None = Field(default=None, ge=0)
    """This long after the incident begins."""
    after_end: Duration | None = Field(default=None, ge=0)
    """This long after it would end by itself."""
    at: ClockTime | None = None
    """At a time of day, for what the briefing warns of."""
    places: Names = Field(default=[])
    """The tanks, pumps, generators, pipes or junctions. Default: the incident's place."""
    level: Length | None = None
    """For `setpoint`: the level for the whole day."""
    why: str = ""
    """What the debrief says of it."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if sum(time is not None for time in (self.after, self.after_end, self.at)) != 1:
            raise ValueError("give one of after, after_end and at")
        if (self.do == "setpoint") != (self.level is not None):
            raise ValueError("`level` goes with do: setpoint, which needs it")
        if self.do in ("setpoint", "start_generator") and not self.places:
            raise ValueError("name the tank or the generator under `places`")
        return self


class Variation(Section):
    """What the scenario's `seed` changes in the events after the start. Seed 1 changes nothing."""

    time: Duration = Field(default=0, ge=0)
    """They all come up to this much earlier or later."""
    size: float = Field(default=0, ge=0, le=0.5)
    """Their flow, factor or else duration is up to this share smaller or larger."""
    places: list[Names] = Field(default=[])
    """Alternatives, each an ID or a list of IDs. One is drawn, and stands in for the first."""

    @model_validator(mode="after")
    def _places_match(self) -> Self:
        if len({len(names) for names in self.places}) > 1:
            raise ValueError("each entry of `places` must have as many IDs as the first")
        return self


class Exercise(Section):
    """Makes a scenario a training exercise."""

    briefing: str
    """What the trainee is told before. It must not give the events away."""
    lesson: str
    """What the debrief tells afterwards."""
    warned: bool = False
    """The briefing warns of the incident, so preparing for it is no harmful move."""
    objectives: Annotated[list[Objective], BeforeValidator(listed)] = Field(default=[])
    """Default: detect, diagnose, keep_supply, no_harm and answer_alarms."""
    model_answer: Annotated[list[Step], BeforeValidator(listed)] = Field(default=[])
    """A good response. The debrief runs it, and shows it beside the trainee's."""
    vary: Variation = Variation()
