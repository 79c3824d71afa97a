"""Where the processes meet, and what they send each other."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np
import simpy
from numpy.typing import NDArray

from ...controller.early_warnings import Outflow
from ..plant.effects import Effects
from ..plant.plant import Interval
from .gauges import Measured

Message = TypeVar("Message")


class Readings(NamedTuple):
    """What the instruments show as a minute begins. All but levels are of the minute before."""

    levels: NDArray[np.float64]
    """[tank], m. NaN from a transmitter that has dropped out."""
    inflows: NDArray[np.float64]
    """[tank], m3/s."""
    heads: NDArray[np.float64] | None
    """[node], m. None in the first minute."""
    pressure_margin: float
    """m above its limit, at the node that is worst off. With `instruments`, only gauges count."""
    outflow: Outflow | None = None
    """Only with `instruments` that meter the sources."""


class Outputs(NamedTuple):
    """What a scan tells the pumps and valves."""

    running: NDArray[np.bool_]
    speeds: NDArray[np.float64]
    """[actuator], as shares of the rated speed."""
    local: list[int]
    """The actuators that are left to the .inp's own controls."""


class Flows(NamedTuple):
    """What the plant did in one minute."""

    levels: NDArray[np.float64]
    """[tank], m, as the minute began."""
    interval: Interval
    heads: NDArray[np.float64]
    """[node], m."""
    others_running: NDArray[np.bool_]
    """[pump outside the PLC]."""
    demand: float
    """m3/s."""
    prices: NDArray[np.float64]
    """[metered link], per kWh."""
    mean_price: float
    measured: Measured | None
    """What the scenario's `instruments` showed of it, if it lists them."""


class Broadcast(Generic[Message]):
    """An event that happens again and again. `yield broadcast.next` waits for one message.

    Unlike a store's item, the message reaches every process that waits.
    """

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self.next = env.event()

    def send(self, message: Message) -> None:
        self.next.succeed(message)
        self.next = self._env.event()


class Wires:
    """The events and stores between the processes of one loop."""

    def __init__(self, env: simpy.Environment) -> None:
        self.effects = Broadcast[Effects](env)
        """From the schedule, whenever an event begins or ends."""
        self.readings = Broadcast[Readings](env)
        self.outputs = Broadcast[Outputs](env)
        self.feedback = Broadcast[dict[int, float]](env)
        """From the plant: the speed that local controls gave each actuator, 0 if it is off."""
        self.flows = Broadcast[Flows](env)
        self.plans = simpy.Store(env)
        """The plans that the PLC is to load."""
