"""What a tag is, and the minute of the loop that tags are read from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.plc import Plc
from ..plant.monitor import Monitor
from ..plant.plant import Interval
from ..plant.quality import Sampled
from ..users import Role

DataType = Literal["Double", "Boolean", "Int32", "String", "DateTime", "DoubleArray"]


@dataclass(frozen=True)
class Tag:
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


class Frame(NamedTuple):
    """One minute of the loop: levels at its first instant, the rest after its scan."""

    levels: NDArray[np.float64]
    measured_levels: NDArray[np.float64]
    plc: Plc
    monitor: Monitor
    running: NDArray[np.bool_]
    interval: Interval
    heads: NDArray[np.float64]
    """[node], m."""
    demand: float
    price: float
    cost: float
    violations: dict[str, bool]
    online: bool
    quality: Mapping[str, Sampled] = MappingProxyType({})


class Family(NamedTuple):
    """Tags that are read at once."""

    tags: list[Tag]
    read: Callable[[Frame], Any]
    members: Sequence[int] | None = None
    """Which of the values that `read` gives belongs to each tag. Default: all, in order."""
