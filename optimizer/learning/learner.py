"""One day's learning: from measurements and the last lesson to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...twin.inputs.boundary import Boundary
from ...twin.inputs.measurements import Measurements
from ...twin.model.correction import Correction
from .comparison import Comparison, Modelled
from .drift import demand_name, describe_drift, night_flow_rise
from .fit import demand_groups, find_pump_stations, fit

_PAUSE = 12 * 3600  # seconds of new measurements that are worth a new look
_FEWEST_STRETCHES = 4


@dataclass(frozen=True)
class Lesson:
    """All that has been learned so far. The learner itself remembers nothing."""

    correction: Correction = field(default_factory=Correction)
    drifts: list[str] = field(default_factory=list)
    """A sentence for each change that the last call of `learn` has found."""
    stations: dict[str, dict[str, float]] = field(default_factory=dict)
    """By its pumps' IDs: `flow_percent` and `power_percent` above the .inp's model."""
    demand: dict[str, float] = field(default_factory=dict)
    """By name: the percent by which it is above what is measured."""
    told: Correction = field(default_factory=Correction)
    """As far as drifts have been reported. A slow one is reported once it has added up."""
    until: int | None = None
    """The end of the measurements that it rests on, in UTC seconds."""

    def to_json(self) -> dict[str, Any]:
        """Return plain values, as `Proposal.learned` holds them."""
        return vars(self) | {"correction": self.correction.to_json(), "told": self.told.to_json()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """Undo `to_json`. An empty mapping gives a lesson in which nothing is learned yet."""
        corrections = {k: Correction.from_json(stored.get(k, {})) for k in ("correction", "told")}
        return cls(**{**stored, **corrections})


def learn(known: Boundary, measured: Measurements, before: Lesson | None = None) -> Lesson:
    """Hold the model against the last day of measurements, and correct it where they disagree.

    `known` gives the measured demand and suction heads of those minutes. The same arguments give
    the same lesson. With less than half a day that is new, or too little that is steady and whole,
    `before` stands.
    """
    before, epoch = replace(before or Lesson(), drifts=[]), known.site.clock.epoch
    since = epoch + 60 * measured.first if before.until is None else before.until
    if (until := epoch + 60 * measured.last) - since < _PAUSE:
        return before
    comparison = Comparison(known, measured)
    if len(comparison.stretches) < _FEWEST_STRETCHES or not known.site.network.pumps:
        return before
    # Within a day of the last look, the same night would be reported twice.
    new_night = until // 86_400 != since // 86_400
    lesson = replace(
        before, until=until, drifts=night_flow_rise(known, measured.last) if new_night else []
    )
    correction, modelled = fit(comparison, before.correction)
    seen = [pump for pump in known.site.network.pumps if comparison.running(pump)]
    drifts, told = describe_drift(known, correction, before.told, seen)
    lesson = replace(lesson, drifts=drifts + lesson.drifts, told=told)
    if correction == before.correction:
        return lesson
    demand = {
        demand_name(known, group): round(100 * (correction.demand.get(group[0], 1) - 1), 1)
        for group in demand_groups(known)
    }
    stations = before.stations | _station_errors(comparison, modelled)
    return replace(lesson, correction=correction, stations=stations, demand=demand)


def _station_errors(comparison: Comparison, corrected: Modelled) -> dict[str, dict[str, float]]:
    """Compare the corrected model with the .inp's, on the stretches in which a station ran."""
    site, plain = comparison.known.site, comparison.model(Correction())
    minutes = np.array([stretch.minutes for stretch in comparison.stretches])
    minutes = minutes * np.isfinite(plain.flows + corrected.flows).all(axis=1)
    errors = {}
    for pumps in find_pump_stations(site.network):
        columns = [site.links.metered.index(pump) for pump in pumps]
        flow, power, plain_flow, plain_power = (
            float(minutes @ np.nansum(values[:, columns], axis=1))
            for values in (corrected.flows, corrected.power, plain.flows, plain.power)
        )
        if any(map(comparison.running, pumps)) and min(plain_flow, plain_power) > 0:
            errors["+".join(site.network.link_ids[pump] for pump in pumps)] = {
                "flow_percent": round(100 * (flow / plain_flow - 1), 1),
                "power_percent": round(100 * (power / plain_power - 1), 1),
            }
    return errors
