"""Fit a station's curves to its operating points by least squares.

Each curve keeps its shape and is stretched: in head, in flow where the points span enough of it,
and in efficiency. A free polynomial would follow the noise, as pumps mostly work in a narrow range.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ...twin.inputs.records import Floats
from ...twin.model.pump_law import PumpLaw
from .stations import Mask, Meter, MeteredStation, UnsupportedError

LEAST_POINTS, LEAST_CHECKS = 20, 5
_MOST_UNCERTAINTY = 0.01  # a factor's standard error
_MOST_ERROR = 0.15  # on the days held back
_PLAUSIBLE = (0.6, 1.25)  # beyond these, a unit or a gauge is wrong rather than the pump worn
_LEAST_SPAN, _LEAST_CORRELATION = 0.15, 0.9
_NOTABLE_GAIN = 0.8
_LEAST_CHANGE = 0.005


class Errors(NamedTuple):
    """RMS errors on the days held back, as shares of the mean recorded value."""

    before: float
    after: float


@dataclass(frozen=True)
class StationFit:
    """The factors on the .inp's curves that fit a station best, and how well they do."""

    station: MeteredStation
    """Only the points that were used, for fitting or for checking."""
    held_back: Mask
    fitted: Mask
    """[pump]: whether it ran enough."""
    factors: Floats
    """[pump, (head, flow, efficiency)]."""
    flow_errors: Errors
    power_errors: Errors | None
    notes: list[str]

    @property
    def curves(self) -> list[PumpLaw]:
        return _scaled(self.station, self.factors)


def fit_station(station: MeteredStation, held_back: Mask) -> StationFit:
    """Fit to the points that are not `held_back`, and check on those that are."""
    fitted, kept = _enough_points(station, held_back)
    station, held_back = station[kept], held_back[kept]
    train, check = station[~held_back], station[held_back]
    names, notes = np.array(station.names), []
    if not fitted.all():
        notes.append(f"{', '.join(names[~fitted])} ran too little to be fitted.")

    plain = np.ones((len(fitted), 3))
    factors, tied = _fit_factor(train, plain, fitted, _HEAD, _flow_residuals, "head")
    if tied:
        notes.append(
            f"The records cannot tell {', '.join(names[fitted])} apart, so they share a factor."
        )
    else:
        factors = _with_flow_factors(train, factors, fitted)
    factors, flow_errors = _checked(check, plain, factors, _flow_residuals, "flow")

    power_errors, powered = (
        None,
        fitted & np.any([m.pumps for m in station.power] or [False], axis=0),
    )
    if powered.any():
        try:
            wanted, _ = _fit_factor(
                train, factors, powered, _EFFICIENCY, _power_residuals, "efficiency"
            )
            _check_efficiency(station, wanted)
            factors, errors = _checked(check, factors, wanted, _power_residuals, "power")
            power_errors = Errors(_rms(_power_residuals(check, plain)), errors.after)
        except UnsupportedError as refusal:
            notes.append(f"The efficiency of {', '.join(names[powered])} is not fitted: {refusal}")
    return StationFit(station, held_back, fitted, factors, flow_errors, power_errors, notes)


_HEAD, _FLOW, _EFFICIENCY = range(3)
_Residuals = Callable[[MeteredStation, Floats], Floats]


def pump_flows(station: MeteredStation, curves: list[PumpLaw]) -> Floats:
    """[point, pump]: each meter's flow, shared out as the curves would share it."""
    flows = _curve_flows(station, curves) + 1e-9 * station.running
    for pumps, values in station.flows:
        total = flows[:, pumps].sum(axis=1, keepdims=True)
        flows[:, pumps] *= np.nan_to_num(values)[:, None] / np.where(total > 0, total, 1)
    return flows


def _scaled(station: MeteredStation, factors: Floats) -> list[PumpLaw]:
    return [curve.scaled(*own) for curve, own in zip(station.curves, factors, strict=True)]


def _curve_flows(station: MeteredStation, curves: list[PumpLaw]) -> Floats:
    flows = [c.flow(station.lift[:, n], station.speed[:, n]) for n, c in enumerate(curves)]
    return np.column_stack(flows) * station.running


def _flow_residuals(station: MeteredStation, factors: Floats) -> Floats:
    return _residuals(station, station.flows, _curve_flows(station, _scaled(station, factors)))


def _power_residuals(station: MeteredStation, factors: Floats) -> Floats:
    curves = _scaled(station, factors)
    flows = pump_flows(station, curves)
    power = [
        c.power(flows[:, n], station.lift[:, n], station.speed[:, n]) for n, c in enumerate(curves)
    ]
    return _residuals(station, station.power, np.column_stack(power))


def _residuals(station: MeteredStation, meters: list[Meter], predicted: Floats) -> Floats:
    parts = [np.empty(0)]
    for pumps, values in meters:
        if (live := station.running[:, pumps].any(axis=1) & (values > 0)).any():
            parts.append(
                (predicted[live][:, pumps].sum(axis=1) - values[live]) / values[live].mean()
            )
    return np.concatenate(parts)


def _rms(residuals: Floats) -> float:
    return float(np.sqrt(np.mean(residuals**2)))


def _enough_points(station: MeteredStation, held_back: Mask) -> tuple[Mask, Mask]:
    """Return the pumps that can be fitted and checked, and the points at which only those ran."""
    fitted = np.ones(len(station.names), np.bool_)
    while fitted.any():
        kept = station.running[:, ~fitted].sum(axis=1) == 0
        enough = station.running[kept & ~held_back].sum(axis=0) >= LEAST_POINTS
        enough &= station.running[kept & held_back].sum(axis=0) >= LEAST_CHECKS
        if (enough == fitted).all():
            return fitted, kept
        fitted = enough
    raise UnsupportedError(
        f"it has {(~held_back).sum()} steady points to fit and {held_back.sum()} to check, and a "
        f"pump needs {LEAST_POINTS} and {LEAST_CHECKS}. Use more days."
    )


def _solve(
    station: MeteredStation, start: Floats, knobs: Floats, residuals: _Residuals
) -> tuple[Floats, float]:
    """Return the best factors and the largest standard error. `knobs` is [knob, pump, factor]."""

    def factors(turns: Floats) -> Floats:
        return start * np.exp(np.tensordot(turns, knobs, 1))

    if (count := len(residuals(station, start))) < LEAST_POINTS:
        raise UnsupportedError(f"only {count} values were measured while it ran. Use more days.")
    # A curve below the lift gives no flow and no slope to follow, so the search starts coarsely.
    trials = [np.full(len(knobs), turn) for turn in (0, -0.5, -0.2, 0.2, 0.5)]
    first = min(trials, key=lambda turns: _rms(residuals(station, factors(turns))))
    result = least_squares(
        lambda turns: residuals(station, factors(turns)),
        first,
        bounds=(-2, 2),
        loss="soft_l1",  # a stuck meter must not pull the curve
        f_scale=0.05,
    )
    weakest = np.linalg.svd(result.jac, compute_uv=False).min()
    return factors(result.x), max(_rms(result.fun), 1e-3) / max(weakest, 1e-12)


def _knobs(pumps: Mask, factor: int) -> Floats:
    knobs = np.zeros((pumps.sum(), len(pumps), 3))
    knobs[np.arange(pumps.sum()), np.flatnonzero(pumps), factor] = 1
    return knobs


def _fit_factor(
    station: MeteredStation,
    start: Floats,
    pumps: Mask,
    factor: int,
    residuals: _Residuals,
    word: str,
) -> tuple[Floats, bool]:
    """Fit a factor for each pump or, failing that, one for all. Return also whether it is one."""
    own = _knobs(pumps, factor)
    factors, uncertainty = _solve(station, start, own, residuals)
    if tied := bool(uncertainty > _MOST_UNCERTAINTY and len(own) > 1):
        factors, uncertainty = _solve(station, start, own.sum(axis=0, keepdims=True), residuals)
    farthest = max(factors[pumps, factor], key=lambda value: abs(np.log(value)))
    if not _PLAUSIBLE[0] <= farthest <= _PLAUSIBLE[1]:
        raise UnsupportedError(
            f"the records ask for {farthest:.0%} of the .inp's {word}, which wear does not "
            "explain. Check the units, the gauges' elevations and the speed."
        )
    if uncertainty > _MOST_UNCERTAINTY:
        raise UnsupportedError(f"the points leave the {word} open by over 1%. Use more days.")
    return factors, tied


def _with_flow_factors(station: MeteredStation, factors: Floats, fitted: Mask) -> Floats:
    """Stretch a curve in flow too, where its points trace a slope and not a cloud of noise."""
    flows, spread = pump_flows(station, _scaled(station, factors)) / station.speed, fitted.copy()
    for n in np.flatnonzero(fitted):
        points = station.running[:, n]
        flow, lift = flows[points, n], (station.lift / station.speed**2)[points, n]
        low, high = np.quantile(flow, [0.1, 0.9])
        wide = high - low > _LEAST_SPAN * flow.mean() and np.ptp(lift) > 0
        spread[n] = wide and np.corrcoef(flow, lift)[0, 1] < -_LEAST_CORRELATION
    if not spread.any():
        return factors
    knobs = np.concatenate([_knobs(fitted, _HEAD), _knobs(spread, _FLOW)])
    freer, uncertainty = _solve(station, factors, knobs, _flow_residuals)
    gain = _rms(_flow_residuals(station, freer)) / max(
        _rms(_flow_residuals(station, factors)), 1e-3
    )
    sound = (
        uncertainty <= 2 * _MOST_UNCERTAINTY
        and _PLAUSIBLE[0] <= freer.min() <= freer.max() <= _PLAUSIBLE[1]
    )
    return freer if sound and gain < _NOTABLE_GAIN else factors


def _check_efficiency(station: MeteredStation, factors: Floats) -> None:
    if (best := max(curve.efficiency[1].max() for curve in _scaled(station, factors))) > 95:
        raise UnsupportedError(f"it would reach {best:.0f}%. Check the power meter and its unit.")


def _checked(
    check: MeteredStation, old: Floats, new: Floats, residuals: _Residuals, word: str
) -> tuple[Floats, Errors]:
    """Take the new factors only if they matter and do better on days that they never saw."""
    if len(residuals(check, old)) < LEAST_CHECKS:
        raise UnsupportedError(f"too little {word} was measured on the days held back.")
    new = np.where(np.abs(new / old - 1) < _LEAST_CHANGE, old, new)
    before, after = _rms(residuals(check, old)), _rms(residuals(check, new))
    if min(before, after) > _MOST_ERROR:
        raise UnsupportedError(
            f"even the best curve misses the {word} by {after:.0%} on other days. "
            "Check the meters, and add records.speeds if the speed varies."
        )
    return (new, Errors(before, after)) if after < before else (old, Errors(before, before))
