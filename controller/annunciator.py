"""Which alarm conditions hold, judged from what the instruments show."""

from collections.abc import Iterator
from typing import NamedTuple

from .alarms import Condition
from .plc import Plc
from .signals import Quality

LOW_PRESSURE = Condition("Zone", "low_pressure")
NO_PLAN = Condition("Optimizer", "no_plan")
COMMS_LOSS = Condition("Plc", "comms_loss")

# An alarm clears this far, in m, on the good side of its limit, so that it does not chatter.
_LEVEL_DEADBAND = 0.05
_PRESSURE_DEADBAND = 0.5


class LevelAlarms(NamedTuple):
    """A tank's alarm limits, m."""

    low_low: float
    low: float
    high: float
    high_high: float


class Annunciator:
    def __init__(self, tanks: dict[str, LevelAlarms], links: list[str], actuators: int) -> None:
        """Tanks and links go by the names of their tags. The actuators come first in `links`."""
        self._tanks, self._links, self._actuators = tanks, links, actuators

    def conditions(self) -> list[Condition]:
        """All that can ever be in alarm."""
        of_tanks = [*(f"level_{name}" for name in LevelAlarms._fields), "sensor_fault"]
        return [
            *(Condition(tank, kind) for tank in self._tanks for kind in of_tanks),
            *(Condition(link, k) for link in self._links for k in ("trip", "too_many_starts")),
            *(Condition(link, "watchdog") for link in self._links[: self._actuators]),
            LOW_PRESSURE,
            NO_PLAN,
            COMMS_LOSS,
        ]

    def check(
        self,
        plc: Plc,
        tripped: set[int],
        overworked: set[int],
        pressure_margin: float,
        before: set[Condition],
    ) -> set[Condition]:
        """`before` holds the conditions of the last scan."""
        active = set(self._of_tanks(plc, before))
        for kind, links in (
            ("trip", tripped),
            ("too_many_starts", overworked),
            ("watchdog", plc.timed_out),
        ):
            for link in links:
                active.add(Condition(self._links[link], kind))
        if pressure_margin < _PRESSURE_DEADBAND * (LOW_PRESSURE in before):
            active.add(LOW_PRESSURE)
        return active

    def _of_tanks(self, plc: Plc, before: set[Condition]) -> Iterator[Condition]:
        for (tank, limits), signal in zip(self._tanks.items(), plc.signals, strict=True):
            if signal.quality is not Quality.GOOD:
                yield Condition(tank, "sensor_fault")
            if not before and limits.low <= signal.level <= limits.high:
                continue
            for name, limit in limits._asdict().items():
                condition = Condition(tank, f"level_{name}")
                beyond = limit - signal.level if name.startswith("low") else signal.level - limit
                if beyond > -_LEVEL_DEADBAND * (condition in before):
                    yield condition
