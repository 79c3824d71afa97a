"""The scenario's blocks for acceptance tests: `expect`, `own_code` and `campaign`."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from ...controller.alarms import KINDS
from ..errors import suggest
from ..section import Duration, Section, listed
from .events import EVENT_TYPES
from .typed_dates import LocalTime

ANY_KIND = "*"


def _one_of(kind: str, names: Any) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"there is no {kind} '{name}'. {suggest(name, names)}")
        return name

    return AfterValidator(check)


class TagLimit(Section):
    """A tag stays within bounds, all the time or for a while."""

    tag: str
    min: float | None = None
    max: float | None = None
    start: LocalTime | None = Field(default=None, alias="from")
    end: LocalTime | None = Field(default=None, alias="to")


class AlarmInTime(Section):
    """An alarm is active soon after each event of a type begins."""

    alarm: Annotated[str, _one_of("alarm", KINDS)]
    on: str | None = None
    """The tank or pump that it is for. Default: any."""
    within: Duration = Field(ge=0)
    of: Annotated[str, _one_of("event type", EVENT_TYPES)]


class Expectations(Section):
    """What the optimized arm must show to pass, or the baseline if that runs alone."""

    level: dict[str, tuple[float, float]] = Field(default={})
    """The lowest and highest true level, by tank."""
    min_pressure: float | None = None
    min_reserve_hours: float | None = Field(default=None, gt=0, le=168)
    """All tanks together always hold this many hours of the coming demand."""
    max_starts_per_day: int | None = Field(default=None, ge=0)
    max_unserved_m3: float | None = Field(default=None, ge=0)
    min_saving_percent: float | None = None
    max_violation_minutes: Annotated[
        dict[str, int], BeforeValidator(lambda v: v if isinstance(v, dict) else {ANY_KIND: v})
    ] = Field(default={})
    """One number for all kinds together, or a number by kind."""
    tags: Annotated[list[TagLimit], BeforeValidator(listed)] = Field(default=[])
    alarms: Annotated[list[AlarmInTime], BeforeValidator(listed)] = Field(default=[])


class OwnCode(Section):
    """Python files that act on the optimized arm. They run only with --allow-code."""

    controller: str | None = None
    """A file with a class `Controller`, or `file.py:ClassName`."""
    planner: str | None = None
    """A file with a class `Planner`, or `file.py:ClassName`. It takes the method's place."""
    scan_seconds: float = Field(default=5, gt=0, le=3600)
    """A controller that takes longer over one scan is stopped."""
    plan_seconds: float = Field(default=300, gt=0, le=86_400)

    def file_and_class(self, role: Literal["controller", "planner"]) -> tuple[str, str] | None:
        if (written := getattr(self, role)) is None:
            return None
        file, _, name = written.rpartition(":")
        return (file, name) if file and name.isidentifier() else (written, role.capitalize())


class Campaign(Section):
    """Many runs: every combination of the sweep, for each random draw."""

    sweep: dict[str, Annotated[list[Any], BeforeValidator(listed), Field(min_length=1)]] = Field(
        default={}
    )
    """The values to try, by key such as `optimizer.method`."""
    draws: int = Field(default=1, ge=1, le=100_000)
    vary: dict[str, Any] = Field(default={})
    """What each draw chooses, by key: one of a list, or a value in `{from: a, to: b}`."""
    events: Annotated[list[dict[str, Any]], BeforeValidator(listed)] = Field(default=[])
    """Events whose values are drawn likewise. Each has a `chance`, and begins at a random time."""
