"""The base of every block of a scenario, and the value types that blocks share."""

import re
from dataclasses import dataclass
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetJsonSchemaHandler,
    WithJsonSchema,
    model_validator,
)

from .errors import suggest

_MINUTES_IN = {"": 1, "m": 1, "min": 1, "h": 60, "d": 1440}


class Section(BaseModel):
    """A block of a scenario. Scalars arrive as text, so that the ID `007` stays `007`."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_is_default(cls, block: Any) -> Any:
        if not isinstance(block, dict):
            return block
        known = cls.model_fields
        return {key: value for key, value in block.items() if value is not None or key not in known}


@dataclass(frozen=True)
class In:
    """Marks a number with its unit, which the JSON Schema then gives as `unit`, for forms to show.

    {length}, {flow}, {pressure} and {money} stand for the scenario's own.
    """

    unit: str

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> Any:
        return handler(schema) | {"unit": self.unit}


def switched(value: Any) -> Any:
    """Let `true` stand for a block with its defaults, and `false` for none."""
    return {"true": {}, "false": None}.get(str(value).lower(), value)


def listed(value: Any) -> Any:
    """Let a single item stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _duration(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    part = r"(\d+(?:\.\d+)?)\s*(min|m|h|d|$)\s*"
    text = value.strip().lower()
    if not re.fullmatch(f"(?:{part})+", text):
        raise ValueError(f"'{value}' is not a duration. Write it like 30min, 6h or 2d")
    return sum(float(number) * _MINUTES_IN[unit] for number, unit in re.findall(part, text))


def _clock_time(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    match = re.fullmatch(r"(\d{1,2})(?::([0-5]\d)(?::00)?)?", value.strip())
    if not match or (minute := int(match[1]) * 60 + int(match[2] or 0)) > 1440:
        raise ValueError(f"'{value}' is not a time of day. Write it like 07:00 or 22:30")
    return minute


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, sorted(available_timezones()))
        if not hint.startswith("Did"):
            hint = "Write it like Europe/Stockholm or UTC."
        raise ValueError(f"'{name}' is not a time zone. {hint}") from None
    return name


_TEXT_OR_NUMBER = {"type": ["string", "number"]}

Duration = Annotated[
    int, BeforeValidator(_duration), WithJsonSchema(_TEXT_OR_NUMBER | {"unit": "min"})
]
"""Minutes, written as `90`, `30min`, `6h`, `1h30min` or `2d`."""

ClockTime = Annotated[
    int, BeforeValidator(_clock_time), WithJsonSchema(_TEXT_OR_NUMBER | {"unit": "hh:mm"})
]
"""Minutes after local midnight, written as `13:00`."""

Length = Annotated[float, In("{length}")]
"""A level, or a difference in level or head: m, or ft with `units: us`."""

Flow = Annotated[float, In("{flow}")]
"""L/s, or gpm with `units: us`."""

Pressure = Annotated[float, In("{pressure}")]
"""m, or psi with `units: us`."""

TimeZone = Annotated[str, AfterValidator(_time_zone)]
"""One of IANA's names, such as Europe/Stockholm."""

Names = Annotated[list[str], BeforeValidator(listed)]
"""A list of IDs or words, or a single one."""
