"""Alarms that come before a limit is broken: a level near it, a fast fall and a high outflow."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .alarms import Condition
from .signals import LevelSignal, Quality

HIGH_FLOW = Condition("Zone", "high_flow")

FALL_MINUTES = 10
"""A fall is judged over this long, so that the noise of single readings does not count."""
ON_DELAY = 5
"""Minutes for which the outflow has to be high before it is an alarm."""
_LEVEL_DEADBAND = 0.05  # m
_CLEARS_AT = 0.7  # of a rate's or a flow's limit, so that the alarm does not chatter


class TankWarnings(NamedTuple):
    """The settings of one tank. None turns an alarm off."""

    source: str
    """Such as `Tanks.Hill`."""
    tank: int
    near_low: float | None
    """m."""
    near_high: float | None
    fall_rate: float | None
    """m/min. Without it, a fall is fast if the tank alone would give a high outflow."""
    area: float
    """m2."""


class Outflow(NamedTuple):
    """What the zone takes, in m3/s."""

    measured: float
    usual: float
    margin: float
    """How far above the usual one it may be."""


class EarlyWarnings:
    """Judges one scan at a time, and remembers as much of the last ones as it needs."""

    def __init__(self, tanks: Sequence[TankWarnings], outflow_is_metered: bool) -> None:
        self._tanks, self._outflow_is_metered = tanks, outflow_is_metered
        self._recent = [deque[float](maxlen=FALL_MINUTES + 1) for _ in tanks]
        self._high_for = 0

    def conditions(self) -> Iterator[Condition]:
        """Yield all that can ever be in alarm."""
        for tank in self._tanks:
            if tank.near_low is not None:
                yield Condition(tank.source, "level_near_low")
            if tank.near_high is not None:
                yield Condition(tank.source, "level_near_high")
            if tank.fall_rate or self._outflow_is_metered:
                yield Condition(tank.source, "fast_fall")
        if self._outflow_is_metered:
            yield HIGH_FLOW

    def check(
        self, signals: Sequence[LevelSignal], outflow: Outflow | None, before: set[Condition]
    ) -> Iterator[Condition]:
        """Yield those that hold. `before` holds the conditions of the last scan."""
        for tank, recent in zip(self._tanks, self._recent, strict=True):
            signal = signals[tank.tank]
            if signal.quality is not Quality.GOOD:
                recent.clear()
                continue
            recent.append(signal.level)
            yield from _near_a_limit(tank, signal.level, before)
            limit = tank.fall_rate or (
                outflow and 60 * (outflow.usual + outflow.margin) / tank.area
            )
            if limit and len(recent) > FALL_MINUTES:
                fast_fall = Condition(tank.source, "fast_fall")
                rate = (recent[0] - recent[-1]) / FALL_MINUTES
                if rate > limit * (_CLEARS_AT if fast_fall in before else 1):
                    yield fast_fall
        if outflow:
            margin = outflow.margin * (_CLEARS_AT if HIGH_FLOW in before else 1)
            self._high_for = self._high_for + 1 if outflow.measured - outflow.usual > margin else 0
            if self._high_for >= ON_DELAY:
                yield HIGH_FLOW


def _near_a_limit(tank: TankWarnings, level: float, before: set[Condition]) -> Iterator[Condition]:
    for kind, limit, sign in (("low", tank.near_low, -1), ("high", tank.near_high, 1)):
        condition = Condition(tank.source, f"level_near_{kind}")
        if limit is not None and sign * (level - limit) > -_LEVEL_DEADBAND * (condition in before):
            yield condition
