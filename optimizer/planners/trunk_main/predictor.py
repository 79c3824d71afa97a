"""Volumes integrated over a horizon, for a whole population at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm
from scipy.ndimage import binary_erosion

from .model import FlowModel
from .steps import SwitchingSteps, Timetables, switches
from .survey import Array

_SCALES = (0.5, 2)  # the most that EPANET's run may correct a capacity by


class Trajectories(NamedTuple):
    """How some candidates go through a horizon."""

    on: Timetables
    flows: Array
    """[candidate, step, actuator], m3/s."""
    volumes: Array
    """[candidate, edge, tank], m3."""
    cost: Array
    """[candidate], in money."""
    unmet: Array
    """[candidate], m3."""


class Predictor:
    """Runs timetables through a horizon on the flow model, and turns them back from the limits.

    The shared evaluators run the PLC's scan, one plan at a time. This runs the paper's deflection,
    which mends a timetable as it goes, and gives the flows that chlorine needs.
    """

    def __init__(self, model: FlowModel, steps: SwitchingSteps) -> None:
        self.model, self.steps = model, steps
        site, situation = model.site, steps.horizon.situation
        self.start = site.storage.volumes(situation.plant.levels)
        self._scale = np.ones(len(site.actuators))
        self._drift = np.zeros((steps.count, len(site.tanks)))
        # Tanks that float on each other may level out within a step: integrate that exactly.
        exchange, tanks = model.survey.inflow.by_volume * 60 * steps.length, len(site.tanks)
        block = np.block([[exchange, np.eye(tanks)], [np.zeros((tanks, 2 * tanks))]])
        self._settling = expm(block)[:tanks, tanks:]

        margin = site.settings.optimizer.trunk_main.approach * (model.high - model.low)
        self.floor = self._floor()
        """[edge, tank], m3: the lower limit, the reserve, or the level to end a day at."""
        self._too_low = np.maximum(self.floor, model.low + margin)
        self._too_high = np.maximum(model.high - margin, (self.floor.max(axis=0) + model.high) / 2)

    def _floor(self) -> Array:
        site, steps = self.model.site, self.steps
        levels = np.maximum(steps.horizon.reserve_levels[0, steps.edges], site.storage.limits[0])
        levels[steps.new_day] = np.maximum(levels[steps.new_day], site.storage.end_levels)
        return np.array([site.storage.volumes(row) for row in levels])

    def anchor(self, exact: Trajectories) -> None:
        """Make up for what the model misses along a trajectory that EPANET has run."""
        steps, on, flows, volumes = self.steps, exact.on[0].T, exact.flows[0], exact.volumes[0]
        by_step = zip(on[:, None], volumes[:-1], steps.conditions, steps.loads, strict=True)
        modelled = np.vstack([self.model.flows(*state)[0] for state in by_step])
        # The PLC may switch within a step, so only those between two others that are on count.
        on_throughout = binary_erosion(on, np.ones((3, 1)))
        ratios_by_step = np.ma.divide(flows, modelled * on_throughout)
        ratios = np.ma.median(ratios_by_step, axis=0).filled(self._scale)
        self._scale = np.where(self.model.fitted, ratios.clip(*_SCALES), 1.0)
        self._drift += np.diff(volumes, axis=0) - self._gains(flows, volumes[:-1], slice(None))

    def _gains(self, flows: Array, volumes: Array, step: int | slice) -> Array:
        """[..., tank]: the m3 that each tank gains in a step."""
        inflow = self.model.survey.inflow(flows, volumes, self.steps.conditions[step])
        gains = inflow @ self._settling * 60 * self.steps.minutes[step, None]
        turned_away = (volumes + gains - self.model.brim).clip(min=0)
        return gains + turned_away @ self.model.overflow + self._drift[step]

    def run(self, wanted: Timetables) -> Trajectories:
        """Follow timetables as far as the timers allow, and turn back from the limits."""
        model, steps, memory = self.model, self.steps, self.steps.horizon.situation.memory
        wiring, size = model.site.plc.wiring, len(wanted)
        on = aim = np.tile(memory.running, (size, 1))
        changed_at = np.tile(memory.changed_at - steps.horizon.first, (size, 1))
        due = switches(wanted, memory.running)
        volumes, unmet = [np.tile(self.start, (size, 1))], np.zeros(size)
        states, flows, fractions = [], [], []
        for step, minute in enumerate(steps.edges[:-1].tolist()):
            now = (volumes[-1], steps.conditions[step], steps.loads[step])
            held = minute - changed_at < np.where(on, wiring.min_run, wiring.min_rest)
            aim = np.where(due[..., step], wanted[..., step], aim)
            before, on = on, np.where(held, on, aim) & ~memory.tripped
            flow, capacity, lacking = model.flows(on, *now)
            gains = self._gains(flow * self._scale, volumes[-1], step)
            if (turned := self._deflected(on, volumes[-1], gains, step) & ~held).any():
                on = (on ^ turned) & ~memory.tripped
                aim = np.where(turned, on, aim)
                flow, capacity, lacking = model.flows(on, *now)
                gains = self._gains(flow * self._scale, volumes[-1], step)
            changed_at[on != before] = minute
            volumes.append(np.minimum(volumes[-1] + gains, model.brim))
            unmet += lacking * 60 * steps.minutes[step]
            states.append(on)
            flows.append(flow * self._scale)
            fractions.append(flow / capacity)
        on, flows, volumes = np.stack(states, 2), np.stack(flows, 1), np.stack(volumes, 1)
        cost = self._cost(on, flows, volumes, np.stack(fractions, 1))
        return Trajectories(on, flows, volumes, cost, unmet)

    def _deflected(
        self, on: NDArray[np.bool_], volumes: Array, gains: Array, step: int
    ) -> NDArray[np.bool_]:
        """[candidate, actuator]: whether its state takes its tank into the approach to a limit."""
        ahead, tank = volumes + gains, self.model.tank
        filling_up = (gains > 0) & (ahead > self._too_high)
        running_low = (gains < 0) & (ahead < self._too_low[step + 1])
        return np.where(on, filling_up[:, tank], running_low[:, tank]) & self.model.fills

    def _cost(self, on: Timetables, flows: Array, volumes: Array, fractions: Array) -> Array:
        """`fractions` are of each actuator's capacity."""
        steps, survey = self.steps, self.model.survey
        state = (volumes[:, :-1], steps.conditions)
        own = survey.power(on.swapaxes(1, 2), *state) * fractions
        power = np.dstack([own, survey.other_power(flows, *state)]).clip(min=0)
        peak, peak_price = steps.horizon.peak_price
        excess = (power.sum(axis=2).max(axis=1) - peak).clip(min=0)
        return (power * steps.prices).sum(axis=2) @ steps.minutes / 60 + peak_price * excess
