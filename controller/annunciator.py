"""Which alarm conditions hold, judged from what the instruments show."""

from collections.abc import Iterator
from typing import NamedTuple

from .alarms import Condition
from .early_warnings import EarlyWarnings, Outflow
from .plc import Plc
from .signals import Quality

LOW_PRESSURE = Condition("Zone", "low_pressure")
POWER_FAILURE = Condition("Zone", "power_failure")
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
    def __init__(
        self,
        tanks: dict[str, LevelAlarms | None],
        links: list[str],
        actuators: int,
        warnings: EarlyWarnings | None = None,
    ) -> None:
        """Tanks and links go by the names of their tags. The actuators come first in `links`.

        A tank without a level transmitter has None.
        """
        self._tanks, self._links, self._actuators = tanks, links, actuators
        self._warnings = warnings

    def conditions(self) -> list[Condition]:
        """All that can ever be in alarm."""
        of_tanks = [*(f"level_{name}" for name in LevelAlarms._fields), "sensor_fault"]
        read = [tank for tank, limits in self._tanks.items() if limits]
        return [
            *(Condition(tank, kind) for tank in read for kind in of_tanks),
            *(Condition(link, k) for link in self._links for k in ("trip", "too_many_starts")),
            *(Condition(link, "watchdog") for link in self._links[: self._actuators]),
            *(self._warnings.conditions() if self._warnings else ()),
            LOW_PRESSURE,
            POWER_FAILURE,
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
        outflow: Outflow | None = None,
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
        if self._warnings:
            active.update(self._warnings.check(plc.signals, outflow, before))
        return active

    def _of_tanks(self, plc: Plc, before: set[Condition]) -> Iterator[Condition]:
        for (tank, limits), signal in zip(self._tanks.items(), plc.signals, strict=True):
            if limits is None:
                continue
            if signal.quality is not Quality.GOOD:
                yield Condition(tank, "sensor_fault")
            if not before and limits.low <= signal.level <= limits.high:
                continue
            for name, limit in limits._asdict().items():
                condition = Condition(tank, f"level_{name}")
                beyond = limit - signal.level if name.startswith("low") else signal.level - limit
                if beyond > -_LEVEL_DEADBAND * (condition in before):
                    yield condition
