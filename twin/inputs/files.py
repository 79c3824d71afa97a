"""A scenario's series, each read over as much of the run as it has to cover."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..model.clock import Clock
from ..readers import Quantity, Reading, SeriesSource, read_series
from ..scenario import Scenario
from ..scenario.yaml_tree import KeyPath
from ..series import Series

_RECENT_MINUTES = 28 * 1440


class SeriesFiles:
    """Reads series for one run, and remembers how each was read.

    With `planning_only`, they need reach only as far as anybody can know them: prices to midnight,
    and the rest into the four weeks before the start.
    """

    def __init__(self, scenario: Scenario, clock: Clock, planning_only: bool = False) -> None:
        self._scenario, self._clock = scenario, clock
        self._planning_only = planning_only and scenario.settings.forecast.method != "perfect"
        self._keys = {id(source): key for key, source in scenario.sources()}
        self.readings: dict[str, Reading] = {}
        """By dotted key, in the order of reading."""

    def key_of(self, source: SeriesSource) -> KeyPath:
        """Return where a source stands in the scenario."""
        return self._keys[id(source)]

    def read(self, source: SeriesSource, quantity: Quantity) -> Series:
        """Return one of the scenario's sources, in SI units."""
        key = ".".join(map(str, self.key_of(source)))
        located, timezone = self._scenario.located(source), self._scenario.settings.timezone
        read = partial(read_series, located, quantity, timezone=timezone, key=key)
        return self.covering(key, quantity, read)

    def covering(self, key: str, quantity: Quantity, read: Callable[..., Reading]) -> Series:
        """Call `read(span=...)` with the span, in seconds of UTC, that has to be free of gaps."""
        clock = self._clock
        span = (clock.epoch, clock.epoch + 60 * clock.minutes)
        if self._planning_only and quantity == "price":
            span = (clock.epoch, clock.epoch + 60 * clock.next_time_of_day(0, 0))
        elif self._planning_only:
            reading = read(span=None)
            if np.isfinite(reading.series.means(clock.edges(-_RECENT_MINUTES, 0))).any():
                return self.readings.setdefault(key, reading).series
        return self.readings.setdefault(key, read(span=span)).series
