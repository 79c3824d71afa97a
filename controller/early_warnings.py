"""Alarms that come before a limit is broken: a level near it, a fast fall and a high outflow."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .alarms import Condition
from .signals import LevelSignal, Quality

HIGH_FLOW = Condition("Zone", "high_flow")

FALL_MINUTES = 10
"""A fall is judged over this long."""
ON_DELAY = 5
"""Minutes on end for which a flow or a fall has to be beyond its limit, or back, to count."""
_LEVEL_DEADBAND = 0.05  # m
_CLEARS_AT = 0.7  # of a fall's or a flow's limit, so that the alarm does not chatter
_NOISE_MARGIN = 3  # standard deviations of a reading


class TankWarnings(NamedTuple):
    """The settings of one tank. None turns an alarm off."""

    source: str
    """Such as `Tanks.Hill`."""
    tank: int
    near_low: float | None
    """m."""
    near_high: float | None
    fall_rate: float | None
    """m/min. Without it, a fall is fast if the tank gives more than `Outflow.most_drawn`."""
    area: float
    """m2."""
    noise: float = 0.0
    """m: the standard deviation of its transmitter's readings."""


class Outflow(NamedTuple):
    """What the zone takes, in m3/s."""

    measured: float
    usual: float
    margin: float
    """How far above the usual one it may be."""
    most_drawn: Sequence[float]
    """[tank]: what it would give if nothing else fed its consumers and the pumps that it feeds."""


class _Delay:
    """ISA-18.2's on- and off-delay: a state changes only when the other one has lasted."""

    def __init__(self) -> None:
        self.on, self._other_for = False, 0

    def follow(self, value: float, limit: float) -> None:
        beyond = value > limit * (_CLEARS_AT if self.on else 1)
        self._other_for = self._other_for + 1 if beyond != self.on else 0
        if self._other_for >= ON_DELAY:
            self.on, self._other_for = beyond, 0


class _Fall:
    """Compares how far a level has fallen lately with how far it may."""

    def __init__(self, tank: TankWarnings) -> None:
        self._tank, self._delay = tank, _Delay()
        self._levels = deque[float](maxlen=FALL_MINUTES + 1)
        self._rates = deque[float](maxlen=FALL_MINUTES)

    def is_fast(self, signal: LevelSignal, outflow: Outflow | None) -> bool:
        tank = self._tank
        rate = tank.fall_rate or (outflow and 60 * outflow.most_drawn[tank.tank] / tank.area)
        if rate is None or signal.quality is not Quality.GOOD:
            self._levels.clear()
            return False
        self._levels.append(signal.level)
        self._rates.append(rate)
        if len(self._levels) > FALL_MINUTES:
            allowed = sum(self._rates) + _NOISE_MARGIN * tank.noise
            self._delay.follow(self._levels[0] - self._levels[-1], allowed)
        return self._delay.on


class EarlyWarnings:
    """Judges one scan at a time, and remembers as much of the last ones as it needs."""

    def __init__(self, tanks: Sequence[TankWarnings], outflow_is_metered: bool) -> None:
        self._tanks, self._outflow_is_metered = tanks, outflow_is_metered
        self._falls, self._high_flow = [_Fall(tank) for tank in tanks], _Delay()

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
        for tank, fall in zip(self._tanks, self._falls, strict=True):
            signal = signals[tank.tank]
            if fall.is_fast(signal, outflow):
                yield Condition(tank.source, "fast_fall")
            if signal.quality is Quality.GOOD:
                yield from _near_a_limit(tank, signal.level, before)
        if outflow:
            self._high_flow.follow(outflow.measured - outflow.usual, outflow.margin)
            if self._high_flow.on:
                yield HIGH_FLOW


def _near_a_limit(tank: TankWarnings, level: float, before: set[Condition]) -> Iterator[Condition]:
    deadband = max(_LEVEL_DEADBAND, 2 * _NOISE_MARGIN * tank.noise)
    for kind, limit, sign in (("low", tank.near_low, -1), ("high", tank.near_high, 1)):
        condition = Condition(tank.source, f"level_near_{kind}")
        if limit is not None and sign * (level - limit) > -deadband * (condition in before):
            yield condition
