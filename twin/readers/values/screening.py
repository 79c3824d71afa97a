"""Values that no instrument measured."""

from dataclasses import replace

import numpy as np

from ..logged import LoggedValues
from ..request import Floats, Ints, Mask, SeriesRequest

_ERROR_CODES = [999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 32767, 32768, 65535]
_NOISE = 0.05  # of the usual value: a meter at rest reads a little either side of zero
_SURE_NOISE = 0.005  # of the highest value so far
_SPIKE = 20  # times the usual value


def screen(samples: LoggedValues, request: SeriesRequest) -> LoggedValues:
    """Turn error codes and impossible values into gaps, and say so."""
    source, key, values = request.source, request.key, samples.values.copy()

    def discard(bad: Mask, why: str) -> None:
        request.report("value", f"{why} counted as missing", samples.times[bad])
        values[bad] = np.nan

    if source.minimum is not None:
        discard(values < source.minimum, f"below {key}.minimum")
    if source.maximum is not None:
        discard(values > source.maximum, f"above {key}.maximum")
    if (codes := _error_codes(values, request)).any():
        discard(codes, f"like {values[codes][0]:g}, a logger's error code,")
    if source.totalizer or request.quantity in ("price", "state"):
        return replace(samples, values=values)
    usual = _usual(values)
    if request.quantity in ("flow", "power") and source.totalizer is None:
        _note_if_counting(samples.times, values, request)
    if request.quantity in ("flow", "power") and not source.allow_negative:
        signed = values * source.scale + source.offset
        reverse = signed < -_NOISE * usual * abs(source.scale)
        _check_reverse(samples, reverse, request)
        discard(reverse, "below zero")
        if (noise := (signed < 0) & ~reverse).any() and source.scale:
            request.report("value", "just below zero counted as zero", samples.times[noise])
            values[noise] = -source.offset / source.scale
    spikes = samples.times[np.abs(values) > _SPIKE * usual]
    request.report("value", f"over {_SPIKE} times the usual stayed in; see {key}.maximum", spikes)
    return replace(samples, values=values)


def doubtful(samples: LoggedValues, request: SeriesRequest) -> Mask:
    """Find the values that `screen` keeps or drops by the usual size of the whole file."""
    source = request.source
    codes = np.isin(np.abs(samples.values), _ERROR_CODES)
    if request.quantity not in ("flow", "power") or source.allow_negative:
        return codes
    signed, order = samples.values * source.scale + source.offset, np.argsort(samples.times)
    highest_yet = np.empty_like(signed)
    highest_yet[order] = np.fmax.accumulate(np.where(codes, 0, signed.clip(min=0))[order])
    return codes | (signed < -_SURE_NOISE * highest_yet)


def _error_codes(values: Floats, request: SeriesRequest) -> Mask:
    absurd = np.abs(values) >= 1e30
    if request.quantity == "price":  # real prices do reach 999 and 9999
        return absurd | np.isin(values, [-9999, -99999, -999999])
    codes = np.isin(np.abs(values), _ERROR_CODES)
    usual = _usual(values[~codes & ~absurd])
    far = (values < -2 * usual) | ((values > 5 * usual) & (usual > 0))
    return absurd | (codes & far)


def _usual(values: Floats) -> float:
    """Return a high but ordinary size, leaving out the zeros of a pump at rest."""
    sizes = np.abs(values[np.abs(values) > 0])
    return float(np.quantile(sizes, 0.9, method="lower")) if len(sizes) else 0.0


def _note_if_counting(times: Ints, values: Floats, request: SeriesRequest) -> None:
    known = ~np.isnan(values)
    rises = np.diff(values[known][np.argsort(times[known])])
    if np.sum(rises > 0) >= 20 and not np.any(rises < 0):
        request.note(
            "the values never fall, like a meter's count, but were read as a rate. "
            f"Set {request.key}.totalizer to settle it."
        )


def _check_reverse(samples: LoggedValues, reverse: Mask, request: SeriesRequest) -> None:
    if reverse.sum() > max(2, len(reverse) / 10) or reverse.all():
        raise request.error(
            f"{reverse.mean():.0%} of the values are negative. Set {request.key}.allow_negative to "
            f"true if that is right, or {request.key}.scale to -1 if the meter counts backwards.",
            samples.lines[reverse][0],
        )
