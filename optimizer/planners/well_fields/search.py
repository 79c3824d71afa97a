"""The search through a day's hours, which leaves each with combinations to choose from."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....controller.plan import RUN
from ....twin.plant.plant import Plant
from ...problem.horizon import Horizon
from .areas import areas_at_peak, elementary
from .bench import Banks, Bench, Combination, Trial, best
from .cascade import Judge, cascade, exchange
from .genetic import evolve
from .hours import Hour
from .sketch import Sketch

_RUNNERS_UP = 8  # of an hour's own trials, which the timetable may take to save a start
_LARGE = 30_000  # nodes times pumps, from which EPANET is too slow to judge every switch
_REACH = 8  # in a large network: how many combinations of higher demands an hour tries
_SKETCHES = 6
_CAUTION = 0.05  # m more to spare, each time that EPANET refuses what a sketch proposed

Step = Callable[[Judge, Combination], Trial]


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
        site = horizon.site
        self._options = site.settings.optimizer
        self._is_large = len(site.network.node_ids) * sum(banks.sizes) > _LARGE
        # An .inp's pattern may drive a pump that is not ours, and then no two hours are alike.
        shared = not any(map(site.network.speed_patterns.get, site.links.other_pumps))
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
        for bench in self._peak_first:
            above, nested = pool[-2:] or (None, None)
            found = self._search(bench, areas, above)
            stages, cheapest = stages or found, best(found.values()).combination
            # Pumps that only go off as demand falls start least, which a tight limit needs.
            pool += [cheapest, self._descend(cascade, bench, nested or cheapest).combination]
            bench([*(pool[-_REACH:] if self._is_large else pool), *self._known(bench)])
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
        found = {"areas": bench([start])[0], "cascade": self._descend(cascade, bench, start)}
        if own.exchange:
            starts = [found["cascade"].combination, *filter(None, [above])]
            starts = starts[-1:] if self._is_large else starts + self._known(bench)
            rival = best(self._sketched(exchange, bench, start) for start in starts)
            found["exchange"] = rival if self._is_large else exchange(bench, rival.combination)
        return found

    def _descend(self, step: Step, bench: Bench, start: Combination) -> Trial:
        return self._sketched(step, bench, start) if self._is_large else step(bench, start)

    def _sketched(self, step: Step, bench: Bench, start: Combination) -> Trial:
        """Search on a sketch, solve the result in EPANET, sketch again from there, and so on."""
        trials, caution = bench([start]), 0.0
        for _ in range(_SKETCHES):
            anchor = trials[-1].combination
            if (solution := bench.solve(anchor)) is None:
                break
            sketch = Sketch(bench, solution, caution)
            proposed = step(sketch, anchor).combination
            if any(proposed == trial.combination for trial in trials):
                break
            trials += bench([proposed])
            caution += _CAUTION * (trials[-1].shortfall > 0)
        return best(trials)

    def _known(self, bench: Bench) -> list[Combination]:
        """What the scenario, and the plan in force, run in the hours of a bench."""
        situation, hours = self.horizon.situation, zip(self.hours, self.benches, strict=True)
        own = [hour for hour, its in hours if its is bench]
        planned = (situation.plan.bands_at(60 * hour.of_day + 30)[0] == RUN for hour in own)
        states = [*(hour.usual for hour in own), *planned]
        known = (self.banks.count(running[situation.memory.duty]) for running in states)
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
