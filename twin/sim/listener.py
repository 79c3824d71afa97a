"""How others follow a loop: what they are told of each minute, and the run's journal."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import simpy
from numpy.typing import NDArray

from ...controller.plc import Plc
from ..inputs.boundary import PowerCaps
from ..model.usage import Usage
from ..plant.monitor import Monitor
from ..plant.plant import Interval
from ..plant.quality import Sampled
from ..plant.supply_monitor import Breaches
from .gauges import Measured
from .planning import Proposal


class Account(NamedTuple):
    """A minute at the meters and the sources. `usage` is the loop's own, so read it at once."""

    prices: NDArray[np.float64]
    """[metered link], per kWh."""
    charges: NDArray[np.float64]
    """[bill item, meter]: what the minute adds to the bill."""
    caps: PowerCaps | None
    usage: Usage
    breaches: Breaches


class Frame(NamedTuple):
    """One minute of the loop, in SI units: levels at its first instant, the rest after its scan.

    `plc` and `monitor` are the loop's own and go on changing, so read them at once.
    """

    minute: int
    levels: NDArray[np.float64]
    measured_levels: NDArray[np.float64]
    plc: Plc
    monitor: Monitor
    running: NDArray[np.bool_]
    """[metered link]."""
    interval: Interval
    heads: NDArray[np.float64]
    """[node], m."""
    demand: float
    price: float
    """Per kWh: the mean over the metered links."""
    cost: float
    """All of the account's charges."""
    account: Account
    violations: dict[str, bool]
    online: bool
    """The control room has contact with the PLC."""
    quality: Mapping[str, Sampled] = MappingProxyType({})
    measured: Measured | None = None


class Checkpoint(NamedTuple):
    """All minutes before `minute` are done, and have left the tanks like this."""

    minute: int
    levels: NDArray[np.float64]
    """[tank], m."""
    volumes: NDArray[np.float64]
    """[tank], m3."""


class Event(NamedTuple):
    """A line of the run's journal."""

    minute: int
    kind: str
    message: str
    subject: str = ""
    """An alarm's ID, or an event's type."""
    user: str = ""

    @property
    def instructor_only(self) -> bool:
        """It tells what is true, and not what an instrument showed."""
        return self.kind.startswith(("event_", "violation_"))


class Listener:
    """Follows a loop. Override what you need."""

    def on_minute(self, frame: Frame) -> None:
        """A minute is done."""

    def on_event(self, event: Event) -> None:
        """A line is added to the journal."""

    def on_plan(self, minute: int, proposal: Proposal) -> None:
        """The plan that was asked for at `minute` has arrived."""

    def on_checkpoint(self, checkpoint: Checkpoint) -> None:
        """A day is done, or the loop is closing."""


class Journal:
    """Where the processes say what happens. It passes that on to its listeners."""

    def __init__(self, env: simpy.Environment, listeners: Iterable[Listener] = ()) -> None:
        self._env = env
        self.listeners = list(listeners)

    def announce(self, kind: str, message: str, subject: str = "", user: str = "") -> None:
        """Add a line at the present minute."""
        for listener in self.listeners:
            listener.on_event(Event(int(self._env.now), kind, message, subject, user))
