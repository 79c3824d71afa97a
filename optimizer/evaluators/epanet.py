"""Judge plans in EPANET itself. It is valid for every network, and solves only on a change."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import Plan
from ...twin.errors import SimulationError
from ...twin.inputs.boundary import Boundary
from ...twin.model.controls import LinkState
from ...twin.plant.hydraulics import Solution
from ...twin.plant.plant import Interval, Plant
from ..problem.candidates import Outcomes, Plans, Tally
from ..problem.effort import solving_work
from ..problem.horizon import Horizon
from ..problem.purchases import purchases
from .rollout import Candidate, Rollout, charge, coast, observe, scan_now, set_slopes, set_speeds
from .terms import Terms

COARSE, FINE = 0.15, 0.04
"""How far a level may move between two solves, in m: in a search, and in the final check."""
_PRESSURE_CUSHION = 0.02  # m, for the error of coarse steps
_MOST_NODES_EXACT = 50
_LEAST_EFFORT = 150
_MOST_WORK = 100_000_000  # of a whole search, as `solving_work` counts it
_STEP_UNDER_RULES = 5  # minutes; EPANET cannot tell beforehand when a rule will fire


Advance = Callable[[Plant, Solution, int], Interval]
"""Moves a plant on from its solution by so many minutes."""


def _advance(plant: Plant, solution: Solution, minutes: int) -> Interval:
    return plant.advance(solution, minutes)


class SolvedStep(NamedTuple):
    """A stretch of a day in EPANET, in which no actuator switches. Flows are means, in m3/s."""

    minutes: int
    flow: NDArray[np.float64]
    """[metered link]."""
    inflow: NDArray[np.float64]
    """[tank]."""
    running: NDArray[np.bool_]
    """[actuator]."""
    power: NDArray[np.float64]
    """[metered link], kW."""
    source_flow: NDArray[np.float64]
    """[source]."""
    unserved: float
    margin: float
    """The least there was to spare: m of pressure, or percent of a limit on flow."""
    levels: NDArray[np.float64]
    """[tank], m, at its start."""
    other_links: dict[int, LinkState]
    """The states of the links that only the .inp switches."""


class PlantPool:
    """A plant for each worker. EPANET solves outside Python's lock, so threads run side by side."""

    def __init__(self, boundary: Boundary) -> None:
        self._boundary = boundary
        self._idle: SimpleQueue[Plant] = SimpleQueue()
        self._plants: list[Plant] = []
        large = boundary.site.network.is_large  # on a small one, threads only queue for Python
        self.workers = boundary.site.settings.optimizer.workers or (
            min(os.cpu_count() or 1, 8) if large else 1
        )

    @contextmanager
    def borrow(self) -> Iterator[Plant]:
        try:
            plant = self._idle.get_nowait()
        except Empty:
            self._plants.append(plant := Plant(self._boundary))
        try:
            yield plant
        finally:
            self._idle.put(plant)

    @property
    def work(self) -> float:
        """The `solving_work` of all its plants."""
        return sum(solving_work(plant.hydraulics) for plant in self._plants)

    def close(self) -> None:
        while not self._idle.empty():
            self._idle.get().close()


class EpanetEvaluator:
    """Runs the expected day only."""

    name = "EPANET"
    members = 1
    learns = False
    spent = 0.0
    effort = _LEAST_EFFORT

    def __init__(self, horizon: Horizon, pool: PlantPool, level_step: float = FINE) -> None:
        self._horizon, self._pool = horizon, pool
        rough = level_step > FINE
        self._terms = Terms.of(horizon, _PRESSURE_CUSHION if rough else 0.0, wary=rough)
        site = horizon.site
        self._fixed_step = site.settings.optimizer.step_minutes
        # A small network can afford to be checked exactly as the plant will run it.
        small = len(site.network.node_ids) < _MOST_NODES_EXACT
        # So must one whose end levels are to hold by the millimetre.
        tight = np.isfinite(site.storage.end_levels).any() and not site.network.is_large
        self._level_step = 0.0 if (small or tight) and not rough else level_step
        self.cushion = 0.015 if rough and not self._fixed_step else 0.0
        ruled = any(links - set(site.links.commanded) for links in site.network.rule_links)
        self._longest_step = _STEP_UNDER_RULES if ruled else 60
        self._other_links = sorted({*site.links.free, *site.links.other_pumps})
        foreseen = {c.link for c in site.network.controls}.difference(*site.network.rule_links)
        self._unforeseen = {
            u for u, link in enumerate(site.links.of_actuators) if link not in foreseen
        }
        """The actuators that a rule or a pattern may switch unannounced, if they are local."""

    def for_search(self, scale: float = 1.0) -> Self:
        """Afford about 15 s times `scale`, counted in solves to be the same anywhere.

        A slow network gets more for its least number of plans, but no more than about 100 s.
        """
        before = self._pool.work
        _, steps = self.follow(self._horizon.site.plc.baseline)
        work = (len(steps) + 20) * (len(self._horizon.site.network.node_ids) + 500)
        usual = np.clip(40_000_000 / work, _LEAST_EFFORT, 10 * _LEAST_EFFORT)
        self.effort = int(scale * min(usual, _MOST_WORK / max(self._pool.work - before, 1)))
        return self

    def evaluate(self, plans: Plans, expected_only: bool = False) -> Outcomes:
        outcomes = Outcomes.blank(plans.size, 1, len(self._horizon.site.tanks))

        def judge(number: int) -> None:
            rollout, _ = self.follow(plans.plan(number))
            outcomes.tally[number], outcomes.end_levels[number] = rollout.tally, rollout.level

        workers = ThreadPoolExecutor(self._pool.workers)
        try:
            list(workers.map(judge, range(plans.size)))
        finally:
            workers.shutdown(cancel_futures=True)
        return outcomes

    def run(self, plan: Plan) -> tuple[Outcomes, list[SolvedStep]]:
        """Return one plan's outcome and its day, which is empty if EPANET could not finish it."""
        rollout, day = self.follow(plan)
        whole = sum(step.minutes for step in day) == self._horizon.minutes
        return Outcomes(rollout.tally[None, None], rollout.level[None, None]), day if whole else []

    def follow(self, plan: Plan, advance: Advance = _advance) -> tuple[Rollout, list[SolvedStep]]:
        """Run one plan. A caller that has to look at the plant in each step gives `advance`."""
        rollout, steps = Rollout.at_start(self._horizon), []
        arrays = map(np.ascontiguousarray, (plan.setpoints, plan.start, plan.stop, plan.speeds))
        with self._pool.borrow() as plant:
            try:
                steps += self._steps(plant, Candidate(*arrays), plan.local, rollout, advance)
            except SimulationError:  # a day that is cut short must not look cheap
                rollout.tally[[Tally.UNBALANCED, Tally.LEVEL, Tally.MINUTES_OUT]] = 1e9
        return rollout, steps

    def _steps(
        self,
        plant: Plant,
        plan: Candidate,
        local_duties: list[int],
        rollout: Rollout,
        advance: Advance,
    ) -> Iterator[SolvedStep]:
        horizon, terms, conditions = self._horizon, self._terms, self._horizon.expected
        plant.restore(horizon.situation.plant)
        memory = rollout.memory
        followers = np.flatnonzero(np.isin(memory.duty, local_duties) & ~memory.tripped).tolist()
        foreseen = self._unforeseen.isdisjoint(followers)
        longest = self._longest_step if foreseen else _STEP_UNDER_RULES
        minute, minutes, (quiet, _) = 0, 1, scan_now(0, 0, plan, terms, rollout)
        while minute < horizon.minutes:
            plant.hydraulics.impose(conditions.loads[minute], conditions.heads[minute])
            steady_for = set_speeds(minute, minutes, plan, terms, rollout)
            running = memory.running.copy()
            switchgear = plant.hydraulics.switchgear
            switchgear.set_speeds(rollout.speeds)
            switchgear.command(running, [u for u in followers if not memory.held[u]])
            solution = plant.solve()
            for unit, speed in plant.hydraulics.local_speeds().items():
                running[unit] = speed > 0
                observe(unit, speed > 0, minute, terms, rollout)
            good_for = set_slopes(solution.inflow, self._level_step, terms, rollout)
            step = min(self._step(plant, minute, min(good_for, longest)), steady_for)
            until = min(terms.steady_end[minute], minute + step)
            reached, quiet = coast(minute, until, quiet, 0, plan, terms, rollout)

            minutes, levels = reached - minute, plant.levels
            other_links = {link: switchgear.link_state(link) for link in self._other_links}
            interval = advance(plant, solution, minutes)
            rollout.level[:] = plant.levels
            margin = min(interval.pressure_margin, horizon.site.flow_margin(interval.flow, running))
            bought = purchases(interval.power, interval.source_flow)
            charge(minute, reached, bought, interval.inflow, margin, terms, rollout)
            rollout.tally[Tally.UNSERVED] += interval.unserved * 60 * minutes
            rollout.tally[Tally.SPILL] += interval.spill * 60 * minutes
            rollout.tally[Tally.UNBALANCED] += interval.unbalanced * minutes
            faults = (interval.unserved > 0) + (interval.spill > 0) + interval.unbalanced
            rollout.tally[Tally.MINUTES_FAULTY] += faults * minutes
            rollout.tally[Tally.WARNINGS] += interval.warned * minutes
            yield SolvedStep(
                minutes,
                interval.flow,
                interval.inflow,
                running,
                interval.power,
                interval.source_flow,
                interval.unserved,
                margin,
                levels,
                other_links,
            )
            minute = reached

    def _step(self, plant: Plant, minute: int, good_for: int) -> int:
        minutes = self._fixed_step - minute % self._fixed_step if self._fixed_step else good_for
        return max(min(minutes, plant.minutes_to_next_event()), 1)
