"""The search through a day's hours, which leaves each with combinations to choose from."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....controller.plan import RUN
from ....twin.plant.plant import Plant
from ...problem.horizon import Horizon
from .areas import area_by_area, areas_at_peak
from .cascade import cascade, exchange
from .combinations import Combination, PumpBanks, Solver, SteadyState, best
from .epanet_solver import EpanetSolver
from .genetic import evolve
from .hours import Hour
from .linearized import LinearizedSolver

_RUNNERS_UP = 8  # of an hour's own combinations, which the timetable may take to save a start
_LARGE = 30_000  # nodes times pumps, from which EPANET is too slow to judge every switch
_REACH = 8  # in a large network: how many combinations of higher demands an hour tries
_LINEARIZATIONS = 6
_CAUTION = 0.05  # m more to spare, each time that EPANET refuses a linearized result

LocalSearch = Callable[[Solver, Combination], SteadyState]


class Shortlists(NamedTuple):
    """What the search leaves for the timetable to choose from, and for the report to show."""

    options: list[list[SteadyState]]
    """[hour], the best first."""
    areas: NDArray[np.int64]
    """[node]: the station in whose influence area it lies."""
    stages: dict[str, SteadyState]
    """How far each stage came in the peak hour."""


class HourlySearch:
    """Goes through the hours from the highest demand down. Hours that are alike share a solver."""

    def __init__(
        self,
        plant: Plant,
        horizon: Horizon,
        stations: list[list[int]],
        banks: PumpBanks,
        hours: list[Hour],
    ) -> None:
        self.horizon, self.stations, self.banks, self.hours = horizon, stations, banks, hours
        site = horizon.site
        self._options = site.settings.optimizer
        self._is_large = len(site.network.node_ids) * sum(banks.sizes) > _LARGE
        # An .inp's pattern may drive a pump that is not ours, and then no two hours are alike.
        shared = not any(map(site.network.speed_patterns.get, site.links.other_pumps))
        self.solvers: list[EpanetSolver] = []
        for hour in hours:
            like = (solver for solver in self.solvers if shared and solver.hour.is_like(hour))
            self.solvers.append(next(like, None) or EpanetSolver(plant, banks, hour))
        self._peak_first = sorted(dict.fromkeys(self.solvers), key=lambda s: -s.hour.demand)
        self.peak = self._peak_first[0]

    @property
    def evaluations(self) -> int:
        """How many steady states EPANET has solved."""
        return sum(len(solver.solved) for solver in self._peak_first)

    def run(self) -> Shortlists:
        """Search every hour, and try each also with what was good for the hours before it."""
        areas = areas_at_peak(self.peak, self.stations)
        stages: dict[str, SteadyState] = {}
        pool: list[Combination] = []  # what was good for the higher demands
        above = nested = None
        for solver in self._peak_first:
            found = self._search(solver, areas, above)
            stages = stages or found
            above = best(found.values()).combination
            # Pumps that only go off as demand falls start least, which a tight limit needs.
            nested = self._descend(cascade, solver, nested or above).combination
            pool += [above, nested]
            solver([*(pool[-_REACH:] if self._is_large else pool), *self._known(solver)])
        shared = {*pool, *(c for solver in self._peak_first for c in self._known(solver))}
        return Shortlists([_shortlist(solver, shared) for solver in self.solvers], areas, stages)

    def _search(
        self, solver: EpanetSolver, areas: NDArray[np.int64], above: Combination | None
    ) -> dict[str, SteadyState]:
        """Return the result of each stage. `above` is the best for the next higher demand."""
        options, own = self._options, self._options.well_fields
        if own.search == "genetic":
            solver.set_plant()
            rng = np.random.default_rng([solver.site.settings.seed, solver.hour.state.minute])
            return {"genetic": evolve(solver, rng, options.population, options.generations)[-1]}
        start = area_by_area(solver, self.stations, areas)
        solver.set_plant()
        found = {"areas": solver([start])[0], "cascade": self._descend(cascade, solver, start)}
        if own.exchange:
            starts = [found["cascade"].combination, *filter(None, [above])]
            starts = starts[-1:] if self._is_large else starts + self._known(solver)
            rival = best(self._on_linearized(exchange, solver, start) for start in starts)
            found["exchange"] = rival if self._is_large else exchange(solver, rival.combination)
        return found

    def _descend(
        self, local_search: LocalSearch, solver: EpanetSolver, start: Combination
    ) -> SteadyState:
        if self._is_large:
            return self._on_linearized(local_search, solver, start)
        return local_search(solver, start)

    def _on_linearized(
        self, local_search: LocalSearch, solver: EpanetSolver, start: Combination
    ) -> SteadyState:
        """Search on the linearized network, solve the result in EPANET, and go on from there."""
        states, caution = solver([start]), 0.0
        for _ in range(_LINEARIZATIONS):
            anchor = states[-1].combination
            if (solution := solver.solve(anchor)) is None:
                break
            linearized = LinearizedSolver(solver, solution, caution)
            proposed = local_search(linearized, anchor).combination
            if any(proposed == state.combination for state in states):
                break
            states += solver([proposed])
            caution += _CAUTION * (states[-1].shortfall > 0)
        return best(states)

    def _known(self, solver: EpanetSolver) -> list[Combination]:
        """What the scenario, and the plan in force, run in the hours that a solver serves."""
        situation, hours = self.horizon.situation, zip(self.hours, self.solvers, strict=True)
        own = [hour for hour, its in hours if its is solver]
        planned = (situation.plan.bands_at(60 * hour.of_day + 30)[0] == RUN for hour in own)
        by_duty = [*(hour.usual for hour in own), *planned]
        known = (self.banks.count(running[situation.memory.duty]) for running in by_duty)
        return list(dict.fromkeys(known))


def _shortlist(solver: EpanetSolver, shared: Iterable[Combination]) -> list[SteadyState]:
    """Of the states that come closest to the limits: the best few, and those of other hours."""
    ranked = sorted(solver.solved.values(), key=lambda state: state.rank)
    return [
        state
        for place, state in enumerate(ranked)
        if state.shortfall == ranked[0].shortfall
        and (place <= _RUNNERS_UP or state.combination in shared)
    ]
