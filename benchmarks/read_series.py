"""Time the series reader on one-minute rows: a year, and ten years to show linear growth.

python benchmarks/read_series.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from pumptwin.twin.readers import SeriesSource, read_series

ZONE = "Europe/Stockholm"
YEAR = 525_600
LIMIT_SECONDS = 5


def write_export(path: Path, rows: int) -> None:
    """Write local stamps through the clock changes, and decimal commas that rarely repeat."""
    stamps = pd.date_range("2013-01-01", periods=rows, freq="min", tz=ZONE).tz_localize(None)
    flows = np.random.default_rng(1).uniform(40, 160, rows)
    with path.open("w", encoding="utf-8") as file:
        file.write("Time;Flow (L/s)\n")
        for iso, flow in zip(np.datetime_as_string(stamps.to_numpy(), "m"), flows, strict=True):
            value = f"{flow:.4f}".replace(".", ",")
            file.write(f"{iso[8:10]}.{iso[5:7]}.{iso[:4]} {iso[11:]};{value}\n")


def seconds_to_read(folder: Path, rows: int) -> float:
    path = folder / f"{rows}.csv"
    write_export(path, rows)
    start = time.perf_counter()
    reading = read_series(SeriesSource(file=path), "flow", timezone=ZONE, key="demand")
    seconds = time.perf_counter() - start
    assert len(reading.series.values) == rows
    print(f"{rows:>9,} rows, {path.stat().st_size / 1e6:3.0f} MB: {seconds:5.1f} s")
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        year, decade = (seconds_to_read(Path(folder), rows) for rows in (YEAR, 10 * YEAR))
    print(f"A year takes {year:.1f} s (target: under {LIMIT_SECONDS} s).")
    print(f"Ten times the rows take {decade / year:.1f} times as long.")


if __name__ == "__main__":
    main()
