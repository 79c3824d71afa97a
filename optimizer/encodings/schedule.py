"""`schedule`: an explicit timetable for every actuator. A tank's limits still override it."""

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY, REST, RUN, Plan
from ..jit import compiled
from ..problem.candidates import Plans
from ..problem.horizon import Horizon
from ..problem.ranking import Judge
from .encoding import Encoding
from .operators import Genes
from .timetables import HOURS, TIMETABLES, States, within_timers

_STARTS_WITHOUT_LIMIT, _MOST_STARTS = 4, 8


class ScheduleEncoding(Encoding):
    """The genes are those of the `Timetable` that `optimizer.encoding` names."""

    def __init__(self, judge: Judge, encoding: str | None = None) -> None:
        self._horizon = horizon = judge.horizon
        self._guide = judge.guide
        site, limit = horizon.site, horizon.site.settings.limits.max_starts_per_day
        starts = _STARTS_WITHOUT_LIMIT if limit is None else min(max(limit, 1), _MOST_STARTS)
        kind = TIMETABLES[encoding or site.settings.optimizer.encoding]
        self._timetable = kind(len(site.actuators), starts)
        self.continuous = self._timetable.continuous
        self._frame = Plan(
            site.plc.baseline.setpoints, site.plc.baseline.start, site.plc.baseline.stop
        )
        """Without speeds: a drive runs at its usual one."""

    def decode(self, genes: Genes) -> Plans:
        horizon = self._horizon
        states = share_out_starts(self._timetable.states(genes), horizon)
        bands = np.where(np.roll(states, horizon.clock_minutes[0], axis=2), RUN, REST)
        return Plans.like(self._frame, len(genes), start=bands, stop=bands)

    def seeds(self, count: int, rng: np.random.Generator) -> Genes:
        """The guide's timetable, variations on it, and some that owe it nothing."""
        genes = self._timetable.write(self._leaning_to_cheap_hours(count, rng))
        if self._guide.running is not None:
            variations = self.nearest(self._guide.running).repeat(count - count // 4, axis=0)
            for first in (1, len(variations) // 3, 2 * len(variations) // 3):
                variations[first:] = self.mutate(variations[first:], rng).clip(0, 1)
            genes[: len(variations)] = variations
        return genes

    def nearest(self, running: States) -> Genes:
        """Return one candidate that comes close to [minute, actuator], within the PLC's timers."""
        wiring = self._horizon.site.plc.wiring
        day = running[np.arange(MINUTES_PER_DAY).clip(max=len(running) - 1)]
        states = map(within_timers, day.T, wiring.min_run, wiring.min_rest)
        return self._timetable.write(np.array([[*states]]))

    def _leaning_to_cheap_hours(self, count: int, rng: np.random.Generator) -> States:
        """Each pump runs some share of the day, in long runs."""
        prices = self._horizon.expected.prices.mean(axis=1)
        hourly = np.array([part.mean() for part in np.array_split(prices, HOURS)])
        dearness = (hourly - hourly.mean()) / (hourly.std() or 1)
        noise = rng.normal(size=(count, self._timetable.pumps, HOURS))
        drift = sum(np.roll(noise, hours, axis=2) for hours in range(4)) / 2
        reluctance = drift + dearness * rng.uniform(0, 1.5, (count, 1, 1))
        bar = rng.normal(0, 0.8, (count, 1, 1)) + rng.normal(0, 0.6, (count, noise.shape[1], 1))
        return np.repeat(reluctance < bar, 60, axis=2)

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        return self._timetable.mutate(genes, rng)


def share_out_starts(states: States, horizon: Horizon) -> States:
    """Of identical pumps only the number that run matters, so spread their starts evenly."""
    situation = horizon.situation
    for group in horizon.site.links.twins:
        if len(group) > 1:
            running = np.tile(situation.memory.running[group], (len(states), 1))
            starts = np.tile(situation.starts_today[group], (len(states), 1))
            _share_out(states, np.array(group), running, starts)
    return states


@compiled
def _share_out(
    states: States, group: NDArray[np.int64], running: States, starts: NDArray[np.int64]
) -> None:
    """The pump with the fewest starts is the next to start, and to stop, which frees it again."""
    for candidate in range(len(states)):
        on, count, present = running[candidate], starts[candidate], 0
        for member in range(len(group)):
            present += on[member]
        for minute in range(states.shape[2]):
            wanted = 0
            for member in range(len(group)):
                wanted += states[candidate, group[member], minute]
            while present != wanted:
                starting, chosen = present < wanted, -1
                for member in range(len(group)):
                    if on[member] != starting and (chosen < 0 or count[member] < count[chosen]):
                        chosen = member
                on[chosen] = starting
                count[chosen] += starting
                present += 1 if starting else -1
            for member in range(len(group)):
                states[candidate, group[member], minute] = on[member]
