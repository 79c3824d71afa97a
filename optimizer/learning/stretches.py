"""The parts of a record in which nothing switched, each boiled down to one steady state."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ...twin.inputs.boundary import Boundary
from ...twin.inputs.measurements import Floats, Measurements
from ...twin.model.network import Tank

_SHORTEST, _LONGEST = 8, 60  # minutes
_SETTLING = 1  # minutes left out at each end, in which a switch may have fallen
_MOST = 24  # each takes a solve in each comparison
_WANDER = 0.04  # of a drive's speed, within a stretch
_AT_AN_END = 0.02  # m from a tank's floor or brim


class Stretch(NamedTuple):
    """Means over some minutes. NaN stands for what was not measured."""

    minutes: int
    levels: Floats
    """[tank], m. One that is full or empty stands at its very end."""
    at_an_end: NDArray[np.bool_]
    """[tank]."""
    loads: Floats
    """[load], m3/s as measured."""
    heads: Floats
    """[moving reservoir], m."""
    speeds: dict[int, float]
    """By link."""
    flows: Floats
    """[flow meter], m3/s."""
    power: Floats
    """[power meter], kW."""
    inflows: Floats
    """[tank], m3/s, from the rise of its level."""
    inflow_errors: Floats
    """[tank]: their standard errors, from the scatter of the level."""


def steady_stretches(known: Boundary, measured: Measurements) -> list[Stretch]:
    """Pick stretches from the last day that has data, so that each pump that ran is in some."""
    tanks, conditions = known.site.tanks, known.conditions(measured.first, measured.last)
    floors, brims = np.array([[t.min_level, t.max_level] for t in tanks]).reshape(-1, 2).T
    levels = measured.levels
    ends = (levels > brims - _AT_AN_END).astype(int) - (levels < floors + _AT_AN_END)
    speeds = np.array([*measured.speeds.values()]).reshape(-1, len(levels)).T
    needed = np.hstack([levels, speeds, conditions.loads, conditions.heads])
    usable = np.logical_and.reduce(np.isfinite(needed), axis=1)
    found: list[Stretch] = []
    for span in _spans(np.column_stack([usable, speeds > 0, ends]), usable):
        if np.ptp(speeds[span], axis=0).max(initial=0) > _WANDER:
            continue
        end = ends[span.start]
        slopes = [_inflow(tank, levels[span, n]) for n, tank in enumerate(tanks)]
        inflows, errors = np.array(slopes).reshape(-1, 2).T
        found.append(
            Stretch(
                span.stop - span.start,
                np.select([end > 0, end < 0], [brims, floors], levels[span].mean(axis=0)),
                end != 0,
                conditions.loads[span].mean(axis=0),
                conditions.heads[span].mean(axis=0),
                dict(zip(measured.speeds, speeds[span].mean(axis=0).tolist(), strict=True)),
                _readings(measured.flows, span),
                _readings(measured.power, span),
                inflows,
                errors,
            )
        )
    return _most_telling(found)


def _spans(states: NDArray[np.generic], usable: NDArray[np.bool_]) -> Iterator[slice]:
    """Yield rows in which no column of `states` changes, from the last day's worth of usable."""
    first = int(np.flatnonzero(usable)[-MINUTES_PER_DAY:][0]) if usable.any() else len(usable)
    turns = first + 1 + np.flatnonzero(np.diff(states[first:].astype(int), axis=0).any(axis=1))
    for begin, end in pairwise([first, *turns.tolist(), len(usable)]):
        start, stop = begin + _SETTLING, end - _SETTLING
        if stop - start >= _SHORTEST and usable[begin]:
            pieces = -(-(stop - start) // _LONGEST)
            cuts = np.linspace(start, stop, pieces + 1).round().astype(int).tolist()
            yield from (slice(*pair) for pair in pairwise(cuts))


def _readings(meters: Mapping[tuple[int, ...], Floats], span: slice) -> Floats:
    """[meter]: each one's mean, or NaN if it has a gap."""
    return np.array([values[span].mean() for values in meters.values()])


def _inflow(tank: Tank, levels: Floats) -> tuple[float, float]:
    """Return the slope of a straight line through the volumes in m3/s, and its standard error."""
    if np.ptp(levels) == 0:  # it is full, or its transmitter is stuck
        return np.nan, np.nan
    volumes = np.interp(levels, *tank.curve)
    seconds = 60 * (np.arange(len(levels)) - (len(levels) - 1) / 2)
    slope = volumes @ seconds / (seconds @ seconds)
    scatter = np.std(volumes - slope * seconds, ddof=2)
    return float(slope), float(scatter / np.sqrt(seconds @ seconds))


def _most_telling(stretches: list[Stretch]) -> list[Stretch]:
    """Prefer long ones, and those with links in states that the ones already picked lack."""
    if len(stretches) <= _MOST:
        return stretches
    running = np.array([[speed > 0 for speed in each.speeds.values()] for each in stretches])
    states = np.hstack([running, ~running]).astype(float)
    weights = np.sqrt([each.minutes for each in stretches])
    seen, picked = np.zeros(states.shape[1]), []
    for _ in range(_MOST):
        picked.append(best := int((weights * (1 + states @ (1 + seen) ** -2)).argmax()))
        seen, weights[best] = seen + states[best], 0
    return [stretches[number] for number in sorted(picked)]
