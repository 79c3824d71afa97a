"""First guesses for a curve search: setpoint tables and bands that follow the guide."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ..problem.guide import STEP, Guide
from .bands import CurveFrame
from .operators import Genes, log_uniform

_ALIKE = 0.06  # of the day: pumps whose running times differ by less share a step of the ladder


class Curves(NamedTuple):
    """Candidates, half way to being genes."""

    tables: NDArray[np.float64]
    """[candidate, curve tank, point], m."""
    bands: Genes


def along_levels(
    frame: CurveFrame, guide: Guide, first_clock_minute: int, count: int, rng: np.random.Generator
) -> Curves:
    """The setpoint leads the guide's level, and stands off it by more where it moves fast."""
    times = _since_start(frame, first_clock_minute) + rng.uniform(0, 60, (count, 1))
    levels = _levels_at(frame, guide, times)
    rise = _levels_at(frame, guide, times + 30) - _levels_at(frame, guide, times - 30)
    tables = levels + rise * log_uniform(0.1, 3, (count, 1, 1), rng)
    # Pulled in from the limits, where the interlocks would take over.
    middle, squeeze = (frame.low + frame.high) / 2, rng.uniform(0.6, 1, (count, 1, 1))
    tables = middle + (tables.clip(frame.low, frame.high) - middle) * squeeze**0.5
    return Curves(tables, frame.ladders(count, rng))


def along_duties(
    frame: CurveFrame,
    guide: Guide,
    running: NDArray[np.bool_],
    first_clock_minute: int,
    count: int,
    rng: np.random.Generator,
) -> Curves:
    """A tank's pumps form a ladder, led by the one that runs longest in the guide.

    The setpoint stands off the guide's level by as many rungs as the guide has pumps running.
    `running` is the guide's, [minute of the horizon, actuator].
    """
    running = running[:, frame.units]
    rung = _rungs(frame, running.mean(axis=0))
    own = frame.tank_of == np.arange(len(frame.tanks))[:, None]
    called = (own * running[:, None] * (rung + 1)).max(axis=2)  # [minute, curve tank]

    times = _since_start(frame, first_clock_minute)
    spacing_minutes = MINUTES_PER_DAY // frame.points
    window = times[:, None].astype(int) + np.arange(-spacing_minutes // 2, spacing_minutes // 2)
    rungs_called = called[window.clip(0, len(called) - 1)].mean(axis=1).T

    spacing = log_uniform(0.03, 0.3, (count, 1), rng)
    width = spacing * rng.uniform(0.3, 1.3, (count, 1))
    levels = _levels_at(frame, guide, times + rng.uniform(0, 30, (count, 1)))
    # Pulled in from the limits by half a deadband, or the interlocks would do the switching.
    ranges, middle = frame.high - frame.low, (frame.low + frame.high) / 2
    levels = middle + (levels - middle) * (1 - width * rng.random((count, 1)))[..., None]
    tables = levels + (rungs_called - 0.5) * spacing[..., None] * ranges
    centre, half = frame.reach * spacing * rung, frame.reach * width / 2
    idle = frame.reach * ~running.any(axis=0) * rng.uniform(0, 0.6, (count, 1))
    return Curves(tables, frame.band_genes(centre + idle + half, centre + idle - half))


def _rungs(frame: CurveFrame, shares: NDArray[np.float64]) -> NDArray[np.int64]:
    """[unit]: 0 for a tank's lead pumps. `shares` are of the day, by unit."""
    rung = np.zeros(len(shares), np.int64)
    for tank in range(len(frame.tanks)):
        units = np.flatnonzero(frame.tank_of == tank)
        units = units[np.argsort(-shares[units], kind="stable")]
        # Pumps in series run equally long, and must start together.
        steps_down = (-np.diff(shares[units]) > _ALIKE) | (shares[units[1:]] == 0)
        rung[units[1:]] = steps_down.cumsum()
    return rung


def _since_start(frame: CurveFrame, first_clock_minute: int) -> NDArray[np.float64]:
    """[point of the table]: minutes after the horizon's start."""
    times = np.arange(frame.points) * MINUTES_PER_DAY / frame.points
    return (times - first_clock_minute) % MINUTES_PER_DAY


def _levels_at(frame: CurveFrame, guide: Guide, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Turn minutes, [candidate, point], into levels, [candidate, curve tank, point]."""
    grid = STEP * np.arange(guide.levels.shape[1])
    return np.stack([np.interp(times, grid, tank) for tank in guide.levels[frame.tanks]], axis=1)
