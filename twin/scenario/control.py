"""The scenario's blocks on tanks, pumps, the PLC and the limits. Values are in its own units."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..section import Duration, Flow, In, Length, Names, Pressure, Section, listed, switched

ALL_NODES = "*"
Minutes = Annotated[Duration, Field(ge=0, le=10_080)]


def _day_table(values: list[float]) -> list[float]:
    if len(values) not in (1, 24, 48, 96):
        raise ValueError(f"it has {len(values)} values. Give one, or 24, 48 or 96 for the day")
    return values


class AlarmSettings(Section):
    """The levels at which a tank's alarms are raised."""

    low_low: Length | None = None
    """Default: halfway from `low` to the tank's lowest level."""
    low: Length | None = None
    """Default: 2 cm below the lower limit."""
    high: Length | None = None
    """Default: 2 cm above the upper limit."""
    high_high: Length | None = None
    """Default: halfway from `high` to the brim."""
    near_low: Length | None = None
    """A warning. Default with `instruments`: 5% of the way from the lower limit to the upper."""
    near_high: Length | None = None
    """A warning. Default with `instruments`: as far below the upper limit, if the bands
    stop its pumps before that."""
    fall_rate: Annotated[float, In("{length}/h")] | None = Field(default=None, gt=0)
    """A faster fall is an alarm. Default with `instruments`: more than its zone can draw."""


class TankSettings(Section):
    """An entry under `tanks`. Levels are in the scenario's unit, and count from its datum."""

    initial_level: Length | None = None
    """The level at the start. Default: the .inp's."""
    limits: tuple[Length, Length] | None = None
    """Lower and upper limit. Default: just inside the tank's range in the .inp."""
    setpoint: (
        Annotated[list[Length], BeforeValidator(listed), AfterValidator(_day_table)] | None
    ) = None
    """One level, or 24, 48 or 96 from local midnight on."""
    end_level: Literal["free", "initial"] | None = None
    """Whether it must end no lower than it began. Default: as `limits.end_level`."""
    alarms: AlarmSettings = AlarmSettings()
    reserve_hours: Annotated[float, In("h")] = Field(default=0, ge=0, le=168)
    """Keep this many hours of coming demand in store."""
    demand_share: float | None = Field(default=None, gt=0, le=1)
    """The part of the zone's demand that the reserve covers. Default: its part of all storage."""
    min_turnover: float = Field(default=0, ge=0, le=10)
    """At least this share of its full volume must flow out of it each day, to keep it fresh."""

    @model_validator(mode="after")
    def _limits_rise(self) -> Self:
        if self.limits and self.limits[0] >= self.limits[1]:
            raise ValueError("the lower limit must be below the upper. Write limits: [low, high]")
        return self


Speed = Annotated[float, Field(gt=0, le=2)]


class DriveSettings(Section):
    """A variable-speed drive. A speed of 1 is that of the pump's curve in the .inp."""

    min_speed: Speed | None = None
    """Default: where the pump alone still lifts 30% of its flow into a full tank, at least 0.5."""
    max_speed: Speed | None = None
    """Default: 1, or the highest of the pump's own speeds."""
    efficiency: float = Field(default=1, gt=0.5, le=1)
    """Of the drive itself, if the .inp's efficiency leaves it out. About 0.97 is usual."""
    derate: bool = True
    """False keeps a pump without an efficiency curve as efficient at any speed."""
    band: Length | None = Field(default=None, gt=0)
    """The PI loop's proportional band: the error in level that spans the speeds."""
    reset_minutes: Duration | None = Field(default=None, ge=1)
    """The PI loop's integral time."""

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        if self.min_speed and self.min_speed >= (self.max_speed or 1):
            raise ValueError("min_speed must be below max_speed, which is 1 unless you give it")
        return self


class ActuatorSettings(Section):
    """A pump or a valve that the PLC commands."""

    tank: str | None = None
    """The tank that it fills. That tank's limits override any plan."""
    start: Length | None = None
    """It starts when setpoint - level is above this."""
    stop: Length | None = None
    """It stops when setpoint - level is below this."""
    timetable: Names | None = None
    """Instead of bands: 24, 48 or 96 states (0 or 1), or running times like 22:00-06:00."""
    running: bool | None = None
    """Its state before the first scan. Default: the .inp's."""
    setting: float | None = Field(default=None, gt=0)
    """A pump's relative speed, or an open valve's setting in the .inp's units."""
    drive: Annotated[DriveSettings | None, BeforeValidator(switched)] = None
    """Makes it a variable-speed pump. With bands, a PI loop then follows the tank's setpoint."""
    speeds: (
        Annotated[
            list[Annotated[float, Field(ge=0, le=2)]],
            BeforeValidator(listed),
            AfterValidator(_day_table),
        ]
        | None
    ) = None
    """One speed, or 24, 48 or 96 from local midnight on. Without bands, 0 stops the pump."""
    opens: Names = Field(default_factory=list)
    """Pipes and valves that are open while it runs, and closed while it rests."""
    closes: Names = Field(default_factory=list)
    """Pipes and valves that are closed while it runs and open while it rests, like a bypass."""
    max_flow: Flow | None = Field(default=None, gt=0)
    """More flow than this is a violation."""
    start_cost: Annotated[float, In("{money}")] = Field(default=0, ge=0)
    """What each start costs in wear. It counts in the plan and in the bill."""
    min_run_minutes: Minutes | None = None
    """Overrides plc.min_run_minutes."""
    min_rest_minutes: Minutes | None = None
    """Overrides plc.min_rest_minutes."""

    @model_validator(mode="after")
    def _speeds_suit_the_drive(self) -> Self:
        if self.speeds and self.setting:
            raise ValueError("it has both `setting` and `speeds`. Keep one")
        if drive := self.drive:
            for speed in filter(None, self.speeds or [self.setting]):
                if not (drive.min_speed or 0) <= speed <= (drive.max_speed or 2):
                    raise ValueError(f"the speed {speed:g} is outside its drive's range. Widen it")
        return self

    @model_validator(mode="after")
    def _one_kind_of_control(self) -> Self:
        if self.start is None and self.stop is None:
            return self
        if self.timetable is not None:
            raise ValueError("it has both bands and a timetable. Keep one")
        if self.start is None or self.stop is None or self.tank is None:
            raise ValueError("bands need all three of tank, start and stop")
        if self.stop > self.start:
            raise ValueError(
                f"stop ({self.stop:g}) is above start ({self.start:g}). It starts when setpoint - "
                "level is above start and stops when that is below stop, so make stop the lower"
            )
        return self


def _rotation(value: Any) -> Any:
    if isinstance(value, list) and not any(isinstance(item, list) for item in value):
        return [value] if value else []
    return value


class PlcSettings(Section):
    """The `plc` block: timers, duties, and what the PLC does when something fails."""

    min_run_minutes: Minutes = 0
    """A started pump runs at least this long, unless it trips or its tank is at the upper limit."""
    min_rest_minutes: Minutes = 0
    """A stopped pump rests at least this long."""
    stagger_minutes: Minutes = 0
    """The least time between two starts on the same tank."""
    duty_rotation: Annotated[bool | list[list[str]], BeforeValidator(_rotation)] = False
    """Groups of pumps that take turns, or true for each set of identical parallel pumps."""
    watchdog_minutes: Minutes = 15
    """A pump in Remote goes back to Auto after this long without a write. 0: never."""
    frozen_minutes: Minutes = 60
    """A level that reads the same for this long while water flows is bad. 0: never."""
    on_bad_level: Literal["lead", "hold", "stop"] = "lead"
    """Without a level: run the tank's lead pump alone, leave all as they are, or stop all."""
    standby: bool | None = None
    """Without tanks: start an idle pump when a node is below its limit. Default: in well-fields."""
    standby_margin: Pressure = Field(default=0, ge=0)
    """Start it this far above the limit instead. A plan keeps that much more pressure."""
    standby_minutes: Duration = Field(default=10, ge=1, le=1440)
    """Release it once the pressure would have held without it for this long."""


def _by_node(value: Any) -> Any:
    return value if isinstance(value, dict) else {ALL_NODES: value}


class Limits(Section):
    """The `limits` block: what a plan has to keep to, and a run is watched for."""

    min_pressure: Annotated[dict[str, Pressure], BeforeValidator(_by_node)] = Field(default={})
    """One value for every node with demand, or a value by node, where "*" means the rest."""
    max_velocity: Annotated[float, In("{length}/s")] | None = Field(default=None, gt=0)
    """In every pipe: m/s, or ft/s with `units: us`."""
    max_starts_per_day: int | None = Field(default=None, ge=0)
    """For each pump."""
    end_level: Literal["free", "initial"] = "free"
    """With `initial`, every plan must leave each tank no lower than the run began."""
