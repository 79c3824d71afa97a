"""What a tag is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ..sim.listener import Frame
from ..users import Role

DataType = Literal["Double", "Boolean", "Int32", "String", "DateTime", "DoubleArray"]


@dataclass(frozen=True)
class Tag:
    """One named value of a run, such as `Pumps.P1.Flow`, and how it is shown and written."""

    name: str
    type: DataType
    unit: str
    description: str
    range: tuple[float, float] | None = None
    """What a gauge spans, and what may be written."""
    size: float = 1.0
    datum: float = 0.0
    """The tag shows (the value in SI + datum) / size."""
    writer: Role | None = None
    """The least role that may write it."""
    instructor_only: bool = False
    """No instrument shows it, so it would give a fault away."""
    stand_in: str | None = None
    """The tag whose value the other roles get instead."""

    @property
    def owner(self) -> str:
        """Such as `Pumps.P1` or `Zone`."""
        return self.name.rpartition(".")[0]

    @property
    def item(self) -> str:
        return self.name.rpartition(".")[2]

    @property
    def is_telemetry(self) -> bool:
        """Whether it reaches the control room through the PLC."""
        local = self.owner in ("Sim", "Optimizer", "Plc") or self.name == "Energy.Price"
        return not (local or self.instructor_only)

    def to_si(self, shown: Any) -> Any:
        return shown * self.size - self.datum

    def from_si(self, value: Any) -> Any:
        return (value + self.datum) / self.size


class Family(NamedTuple):
    """Tags that are read at once."""

    tags: list[Tag]
    read: Callable[[Frame], Any]
    members: Sequence[int] | None = None
    """Which of the values that `read` gives belongs to each tag. Default: all, in order."""
