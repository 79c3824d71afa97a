"""Averages, extremes and interpolated values of a tag, by the rules of OPC 10000-13."""

from collections.abc import Callable
from datetime import UTC, datetime
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from asyncua import ua

from ..ua_types import VARIANT_TYPES, fault, standard, status, with_info
from ..workarounds import make
from .trace import Sample, Trace

# The info bits of a status that tell how a value from history came about.
_RAW, _CALCULATED, _INTERPOLATED, _PARTIAL, _MULTI_VALUE = 0x0, 0x1, 0x2, 0x4, 0x10
_DOUBTFUL = "UncertainDataSubNormal"
_SEARCH = 1440  # minutes, in each direction, in which a usable neighbour is looked for
_LAST_HOLDS = 60.0  # s; the record reaches to the end of its last minute


class Rules(NamedTuple):
    """How bad values count. The defaults are the standard's."""

    uncertain_is_bad: bool = True
    percent_bad: int = 100
    """An average is Bad from this share of bad values on."""
    percent_good: int = 100
    """It is Good from this share of good values on."""
    sloped_extrapolation: bool = False

    @classmethod
    def of(cls, wanted: ua.AggregateConfiguration) -> "Rules":
        if wanted.UseServerCapabilitiesDefaults:
            return cls()
        bad, good = wanted.PercentDataBad, wanted.PercentDataGood
        if max(bad, good) > 100 or bad + good < 100:
            raise fault("BadAggregateConfigurationRejected")
        return cls(wanted.TreatUncertainAsBad, bad, good, wanted.UseSlopedExtrapolation)

    def accepts(self, sample: Sample) -> bool:
        return _is_good(sample) or not (self.uncertain_is_bad or sample.status.startswith("Bad"))


class Interval(NamedTuple):
    """In seconds since 1970. It holds its start but not its end, which may be the earlier."""

    start: float
    end: float


def value_at(trace: Trace, time: float, rules: Rules, simple: bool = False) -> ua.DataValue:
    """A Double lies on the line between its usable neighbours. A state holds until the next.

    With `simple`, only the nearest neighbours are looked at, whatever their status.
    """
    reach = 1 if simple else _SEARCH
    following = int(np.searchsorted(trace.stamps, time, "right"))
    minutes = range(len(trace.stamps))
    earlier, later = minutes[:following][::-1][:reach], minutes[following:][:reach]
    nearest = [*trace.samples(earlier[:1]), *trace.samples(later[:1])]
    usable_earlier = filter(rules.accepts, trace.samples(earlier))
    before = next(usable_earlier, None)
    if before is None:
        return _no_data(time)
    kind, value = VARIANT_TYPES[trace.tag.type], before.shown.value
    if before.time == time:
        return _result(value, kind, time, before.status)
    is_sloped = trace.tag.type == "Double"
    if not is_sloped:
        is_sure = _is_good(nearest[0]) and time < trace.stamps[-1] + _LAST_HOLDS
        return _result(value, kind, time, "Good" if is_sure else _DOUBTFUL, _INTERPOLATED)
    other = after = next(filter(rules.accepts, trace.samples(later)), None)
    if after is None and rules.sloped_extrapolation:
        other = next(usable_earlier, None)
    if other:
        value += (other.shown.value - value) * (time - before.time) / (other.time - before.time)
    is_sure = after is not None and all(map(_is_good, nearest))
    return _result(value, kind, time, "Good" if is_sure else _DOUBTFUL, _INTERPOLATED)


def _interpolative(trace: Trace, interval: Interval, rules: Rules) -> ua.DataValue:
    return value_at(trace, interval.start, rules)


def _average(trace: Trace, interval: Interval, rules: Rules) -> ua.DataValue:
    """The mean of the good values. For a Boolean, that is the share of the time that it is on."""
    samples = _within(trace, interval)
    good = [sample.shown.value for sample in samples if _is_good(sample)]
    if not good:
        return _no_data(interval.start)
    verdict = _by_shares(samples, rules)
    return _result(fmean(good), ua.VariantType.Double, interval.start, verdict, _CALCULATED)


def _count(trace: Trace, interval: Interval, rules: Rules) -> ua.DataValue:
    samples = _within(trace, interval)
    if not samples:
        return _no_data(interval.start)
    count, info = sum(map(_is_good, samples)), _CALCULATED | _partial(trace, interval)
    return _result(count, ua.VariantType.Int32, interval.start, _by_shares(samples, rules), info)


def _extreme(
    choose: Callable[..., Any], actual_time: bool
) -> Callable[[Trace, Interval, Rules], ua.DataValue]:
    """`choose` is `min` or `max`. With `actual_time`, the stamp tells when it first occurred."""

    def aggregate(trace: Trace, interval: Interval, _: Rules) -> ua.DataValue:
        samples = _within(trace, interval)
        good = [sample for sample in samples if _is_good(sample)]
        if not good:
            return _no_data(interval.start)
        value = choose(sample.shown.value for sample in good)
        times = [sample.time for sample in good if sample.shown.value == value]
        time = times[0] if actual_time else interval.start
        info = _RAW if time in times else _CALCULATED
        info |= _partial(trace, interval) | (_MULTI_VALUE if len(times) > 1 else 0)
        verdict = "Good" if len(good) == len(samples) else _DOUBTFUL
        return _result(value, VARIANT_TYPES[trace.tag.type], time, verdict, info)

    return aggregate


AGGREGATES = {
    standard(f"AggregateFunction_{name}"): aggregate
    for name, aggregate in {
        "Interpolative": _interpolative,
        "Average": _average,
        "Count": _count,
        "Minimum": _extreme(min, actual_time=False),
        "Maximum": _extreme(max, actual_time=False),
        "MinimumActualTime": _extreme(min, actual_time=True),
        "MaximumActualTime": _extreme(max, actual_time=True),
    }.items()
}
"""By the node that stands for each. Each turns one interval of a trace into one value."""


def _is_good(sample: Sample) -> bool:
    return sample.status == "Good"


def _within(trace: Trace, interval: Interval) -> list[Sample]:
    side = "left" if interval.start < interval.end else "right"
    first, last = np.searchsorted(trace.stamps, sorted(interval), side).tolist()
    return list(trace.samples(range(first, last)))


def _by_shares(samples: list[Sample], rules: Rules) -> str:
    usable = sum(map(rules.accepts, samples))
    if 100 * usable >= rules.percent_good * len(samples):
        return "Good"
    bad = len(samples) - usable
    return "Bad" if 100 * bad >= rules.percent_bad * len(samples) else _DOUBTFUL


def _partial(trace: Trace, interval: Interval) -> int:
    """The info bit of an interval that reaches beyond the record."""
    is_covered = trace.stamps[0] <= min(interval) <= max(interval) <= trace.stamps[-1] + _LAST_HOLDS
    return 0 if is_covered else _PARTIAL


def _no_data(time: float) -> ua.DataValue:
    return _result(None, ua.VariantType.Null, time, "BadNoData")


def _result(
    value: Any, kind: ua.VariantType, time: float, verdict: str, info: int = _RAW
) -> ua.DataValue:
    variant = ua.Variant() if verdict.startswith("Bad") else ua.Variant(value, kind)
    stamp = datetime.fromtimestamp(time, UTC)
    return make(ua.DataValue, variant, with_info(status(verdict), info), stamp, stamp)
