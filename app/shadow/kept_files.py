"""Price files and suction heads over months: each is read when it changes, and its values kept."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...twin.errors import InputError
from ...twin.inputs.files import SeriesFiles
from ...twin.model.clock import Clock
from ...twin.readers import Quantity, Reading, SeriesSource, read_series
from ...twin.scenario import Scenario
from ...twin.series import Series
from .store import ShadowStore

_DAYS_BACK, _DAYS_AHEAD = 60, 10  # as far as a forecast looks
_HIDDEN = (".", "~")  # how the names of half-written and lock files begin


class FileWatch:
    """The scenario's files of series and, for its `prices`, every file in `price_folder`."""

    def __init__(self, scenario: Scenario, price_folder: Path | None = None) -> None:
        """The scenario's own files are read at once, so that a fault in one shows at the start."""
        self._scenario, self._folder = scenario, price_folder
        self._sources = {".".join(map(str, key)): source for key, source in scenario.sources()}
        if price_folder and "prices" not in self._sources:
            fix = "Give it `prices: {file: ...}` with the first of them."
            raise InputError(f"--prices needs a scenario whose prices come from a file. {fix}")
        if price_folder and not price_folder.is_dir():
            raise InputError(f"--prices {price_folder} is no folder. Give the one that they go to.")
        self.readings = {
            key: self._read(key, scenario.locate(source.file))
            for key, source in self._sources.items()
        }
        """How each was first read, by its dotted key."""
        self._versions: dict[tuple[str, Path], tuple[int, int]] = {}

    @property
    def price_keys(self) -> list[str]:
        return [key for key in self._sources if _quantity(key) == "price"]

    def refresh(self, store: ShadowStore) -> Iterator[tuple[Path, InputError | None]]:
        """Keep the values of each file that is new or has changed. Yield it, with any fault."""
        for key, path, version in self._files():
            if self._versions.get((key, path)) == version:
                continue
            self._versions[key, path] = version
            try:
                reading, first = self._read(key, path), self.readings[key].currency
                if first and reading.currency not in (first, None):
                    raise InputError(f"{path} is in {reading.currency}, not {first}. Convert it.")
            except InputError as error:
                yield path, error
            else:
                store.merge_series(key, reading.series)
                yield path, None

    def _files(self) -> list[tuple[str, Path, tuple[int, int]]]:
        """The oldest first, so that a correction has the last word."""
        paths = [(key, self._scenario.locate(each.file)) for key, each in self._sources.items()]
        if self._folder:
            dropped = self._folder.glob("*")
            paths += [("prices", path) for path in dropped if not path.name.startswith(_HIDDEN)]
        found = []
        for key, path in paths:
            try:
                if path.is_file():
                    found.append((key, path, (path.stat().st_mtime_ns, path.stat().st_size)))
            except OSError:  # it is being replaced
                continue
        return sorted(found, key=lambda each: each[2])

    def _read(self, key: str, path: Path) -> Reading:
        source = self._sources[key].model_copy(update={"file": path})
        return read_series(
            source, _quantity(key), timezone=self._scenario.settings.timezone, key=key
        )


class KeptFiles(SeriesFiles):
    """Gives a case the values that the store has kept. They need not cover its day."""

    def __init__(self, scenario: Scenario, store: ShadowStore, watch: FileWatch) -> None:
        settings = scenario.settings
        clock = Clock(settings.start, settings.days, settings.timezone)
        super().__init__(scenario, clock)
        self._store, self._watch = store, watch
        self._span = clock.epoch - _DAYS_BACK * 86_400, clock.epoch + _DAYS_AHEAD * 86_400

    def read(self, source: SeriesSource, quantity: Quantity) -> Series:
        key = ".".join(map(str, self.key_of(source)))
        series = self._store.series(key, *self._span)
        if quantity != "price":
            series = held(series)
        self.readings[key] = replace(self._watch.readings[key], series=series, repairs=[])
        return series


def _quantity(key: str) -> Quantity:
    return "head" if key.startswith("suction.") else "price"


def held(series: Series) -> Series:
    """Let a head stay as it last was through a gap, since a day cannot be run without one."""
    import pandas as pd

    values = pd.Series(series.values).ffill().bfill().to_numpy()
    return replace(series, values=values, filled=series.values != values)
