"""The search through a day's hours, which leaves each with combinations to choose from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import RUN
from ...twin.plant import Plant
from ..horizon import Horizon
from .areas import areas_at_peak, elementary
from .bench import Banks, Bench, Combination, Trial, best
from .cascade import cascade, exchange, restore
from .genetic import evolve
from .hours import Hour

_RUNNERS_UP = 8  # of an hour's own trials, which the timetable may take to save a start


class Found(NamedTuple):
    options: list[list[Trial]]
    """[hour], the best first."""
    areas: NDArray[np.int64]
    stages: dict[str, Trial]
    """How far each stage came in the peak hour."""


class Search:
    def __init__(
        self,
        plant: Plant,
        horizon: Horizon,
        stations: list[list[int]],
        banks: Banks,
        hours: list[Hour],
    ) -> None:
        self.horizon, self.stations, self.banks, self.hours = horizon, stations, banks, hours
        self._options = horizon.site.settings.optimizer
        # An .inp's pattern may drive a pump that is not ours, and then no two hours are alike.
        shared = not any(map(horizon.site.network.speed_patterns.get, horizon.site.other_pumps))
        self.benches: list[Bench] = []
        for hour in hours:
            like = (bench for bench in self.benches if shared and bench.hour.is_like(hour))
            self.benches.append(next(like, None) or Bench(plant, banks, hour))
        self._peak_first = sorted(dict.fromkeys(self.benches), key=lambda b: -b.hour.demand)
        self.peak = self._peak_first[0]

    @property
    def evaluations(self) -> int:
        return sum(len(bench.trials) for bench in self._peak_first)

    def run(self) -> Found:
        areas = areas_at_peak(self.peak, self.stations)
        stages: dict[str, Trial] = {}
        pool: list[Combination] = []
        above = nested = None
        for bench in self._peak_first:
            found = self._search(bench, areas, above)
            stages, above = stages or found, best(found.values()).combination
            # Pumps that only go off as demand falls start least, which a tight limit needs.
            nested = cascade(bench, nested or above).combination
            pool = list(dict.fromkeys([*pool, above, nested]))
            for combination in [*pool, *self._known(bench)]:
                bench(combination)
        shared = {*pool, *(c for bench in self._peak_first for c in self._known(bench))}
        return Found([_shortlist(bench, shared) for bench in self.benches], areas, stages)

    def _search(
        self, bench: Bench, areas: NDArray[np.int64], above: Combination | None
    ) -> dict[str, Trial]:
        """Return the result of each stage. `above` is the best for the next higher demand."""
        options, own = self._options, self._options.well_fields
        if own.search == "genetic":
            bench.mount()
            rng = np.random.default_rng([bench.site.settings.seed, bench.hour.state.minute])
            return {"genetic": evolve(bench, rng, options.population, options.generations)[-1]}
        start = elementary(bench, self.stations, areas)
        bench.mount()
        found = {
            "areas": bench(start),
            "cascade": cascade(bench, restore(bench, start).combination),
        }
        if own.exchange:
            others = [above, *self._known(bench)] if above else self._known(bench)
            rivals = [found["cascade"], *(cascade(bench, other) for other in others)]
            found["exchange"] = exchange(bench, best(rivals).combination)
        return found

    def _known(self, bench: Bench) -> list[Combination]:
        """What the scenario, and the plan in force, run in the hours of a bench."""
        situation, hours = self.horizon.situation, zip(self.hours, self.benches, strict=True)
        middles = [60 * hour.of_day + 30 for hour, own in hours if own is bench]
        known = (
            self.banks.count(plan.bands_at(middle)[0][situation.memory.duty] == RUN)
            for plan in (bench.site.baseline, situation.plan)
            for middle in middles
        )
        return list(dict.fromkeys(known))


def _shortlist(bench: Bench, shared: Iterable[Combination]) -> list[Trial]:
    """Of the trials that come closest to the limits: the best few, and those of other hours."""
    ranked = sorted(bench.trials.values(), key=lambda trial: trial.rank)
    return [
        trial
        for place, trial in enumerate(ranked)
        if trial.shortfall == ranked[0].shortfall
        and (place <= _RUNNERS_UP or trial.combination in shared)
    ]
