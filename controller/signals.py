"""Whether a level signal can be trusted, judged from the instruments alone."""

from enum import IntEnum
from math import inf
from typing import NamedTuple

HOLD_MINUTES = 5
"""How long the last good reading stands in for a lost one."""
OVER_RANGE = 0.5
"""m outside the tank from which a reading is impossible."""
JUMP = 0.1
"""The share of a tank's height that counts as a leap, in one minute."""
AT_END = 0.01
"""m from the floor or the brim. A full or an empty tank does read the same for hours."""
TRICKLE = 1e-4
"""m3/s that need not move a level."""


class Quality(IntEnum):
    """How far a reading can be trusted, in OPC UA's three grades."""

    GOOD = 0
    UNCERTAIN = 1
    BAD = 2


class Transmitter(NamedTuple):
    """What the PLC knows of a tank's level instrument. Levels are in m above the tank's bottom."""

    floor: float
    brim: float
    initial_level: float
    frozen_minutes: int
    """It counts as stuck after reading the same for so long while water flows. 0: never."""


class LevelSignal:
    """Checks a transmitter's readings, and holds the last good one."""

    def __init__(self, transmitter: Transmitter) -> None:
        self._transmitter = transmitter
        self.level = transmitter.initial_level
        """What the PLC goes by: the last good reading."""
        self.quality = Quality.GOOD
        self._last = self.level
        self._rise = 0.0
        self._unchanged = self._lost = self._jumpy = 0

    def read(self, reading: float, inflow: float) -> None:
        """Take a minute's reading, and what the tank's flow meter showed in the minute before."""
        floor, brim, _, frozen_minutes = self._transmitter
        rise = reading - self._last
        if rise != 0:
            self._unchanged = 0
        elif abs(inflow) > TRICKLE and floor + AT_END < reading < brim - AT_END:
            self._unchanged += 1
        # A small tank may move fast, but only noise leaps one way and straight back.
        leap = JUMP * (brim - floor)
        zigzag = rise * self._rise < 0 and min(abs(rise), abs(self._rise)) > leap
        self._jumpy = 3 * HOLD_MINUTES if zigzag else max(self._jumpy - 1, 0)
        self._last, self._rise = reading, rise

        possible = floor - OVER_RANGE <= reading <= brim + OVER_RANGE  # NaN is not
        self._lost = 0 if possible else self._lost + 1
        if self._lost > HOLD_MINUTES or self._unchanged >= (frozen_minutes or inf):
            self.quality = Quality.BAD
        else:
            self.quality = Quality.UNCERTAIN if self._lost or self._jumpy else Quality.GOOD
            if possible:
                self.level = reading
