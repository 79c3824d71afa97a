"""What all events share."""

from abc import abstractmethod
from collections.abc import Iterator
from enum import Enum
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, GetJsonSchemaHandler

from ...section import Duration, Names, Section
from ..typed_dates import LocalTime
from .world import World


class Part(Enum):
    """A kind of thing in a network that an event can strike."""

    JUNCTION = "junction"
    RESERVOIR = "reservoir"
    TANK = "tank"
    PUMP = "pump"
    PIPE = "pipe"
    """Or a valve."""

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> Any:
        """Say in the JSON Schema what a key names, so that a form can offer the network's IDs."""
        return handler(schema) | {"names": self.value}


# A key of one of these types is looked up in the network before anything runs.
JunctionId = Annotated[str, Part.JUNCTION]
ReservoirId = Annotated[str, Part.RESERVOIR]
TankId = Annotated[str, Part.TANK]
PumpId = Annotated[str, Part.PUMP]
PumpIds = Annotated[Names, Part.PUMP]
PipeId = Annotated[str, Part.PIPE]


class Incident(Section):
    """An entry under `events`. Its values are in the scenario's units."""

    at: LocalTime | None = None
    """Local time. An event that is injected live without it begins at once."""
    duration: Duration | None = Field(default=None, ge=1)
    """Default: until the run ends."""

    size_key: ClassVar[str] = "duration"
    """The key that says how bad it is. An exercise's seed varies it."""

    @abstractmethod
    def apply(self, world: World) -> None:
        """Say what it does while it lasts."""

    def targets(self) -> Iterator[tuple[str, Part, str]]:
        """Yield what it names in the network: the key, the kind of part, and the ID."""
        for key, field in type(self).model_fields.items():
            for mark in field.metadata:
                if isinstance(mark, Part):
                    value = getattr(self, key)
                    for name in [value] if isinstance(value, str) else value:
                        yield key, mark, name

    def scaled(self, factor: float) -> Self:
        """Return the same event, that much worse. One without a size stays as it is."""
        if (size := getattr(self, self.size_key)) is None:
            return self
        exact = size * factor
        scaled = max(round(exact), 1) if isinstance(size, int) else float(f"{exact:.3g}")
        return self.model_copy(update={self.size_key: scaled})

    @property
    def repairable(self) -> bool:
        """Whether a crew that finds it can end it."""
        return False

    @property
    def in_the_mains(self) -> bool:
        """Whether it strikes a junction or a pipe, which a crew has to search for."""
        return any(part in (Part.JUNCTION, Part.PIPE) for _, part, _ in self.targets())

    @property
    def place(self) -> str | None:
        """The first ID that it names, if it strikes one place."""
        return next((name for *_, name in self.targets()), None)

    @property
    def kind(self) -> str:
        """Its `type`, such as pump_trip."""
        return self.model_dump()["type"]

    def describe(self) -> str:
        """One line for a log, such as "Pump trip (pump P1)"."""
        keys = self.model_dump(exclude={"at", "duration", "type"}, exclude_defaults=True)
        details = ", ".join(f"{key} {_spelled(value)}" for key, value in keys.items())
        return self.kind.replace("_", " ").capitalize() + (f" ({details})" if details else "")


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(value)
    return f"{value:g}" if isinstance(value, float) else str(value)
