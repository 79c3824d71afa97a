"""Chlorine: complete mixing in tanks and at junctions, and first-order decay."""

import numpy as np

from ....twin.model.site import Site
from .predictor import Trajectories
from .steps import SwitchingSteps
from .streams import Streams
from .survey import Array, CapacitySurvey

PAPER_DOSE, PAPER_DECAY = 2.0, 1.2  # mg/L; per day
_DAY = 86_400
_PASSES = 3  # junctions in a row that water is followed through in one step
_TRICKLE = 1e-9


def dose_and_decay(site: Site) -> tuple[float, Array]:
    """Return mg/L at the sources, and each tank's rate per second."""
    chlorine, network = site.settings.quality.chlorine, site.network
    if chlorine is None:
        return PAPER_DOSE, np.full(len(site.tanks), PAPER_DECAY / _DAY)
    own = network.chemistry
    own_dose = max([own.initial.max(), *own.sources.values()]) * own.mg_per_litre
    own_decay = -own.tank_rates[[tank.node for tank in site.tanks]]
    decay = own_decay if chlorine.decay is None else np.full_like(own_decay, chlorine.decay)
    return float(chlorine.dose or own_dose or PAPER_DOSE), decay.clip(min=0) / _DAY


class ChlorineModel:
    """Follows chlorine along the streams, for a whole population of trajectories at once."""

    def __init__(self, site: Site, streams: Streams, survey: CapacitySurvey) -> None:
        self.dose, self.decay = dose_and_decay(site)
        self._streams = streams
        # An arc is a stream in one direction.
        self._tails, heads = np.vstack([streams.ends, streams.ends[:, ::-1]])[survey.ever_flows].T
        signs = np.hstack([np.eye(len(streams.links)), -np.eye(len(streams.links))])
        self._arcs = survey.flows.times(signs[:, survey.ever_flows])
        self._into = np.eye(streams.nodes)[heads]
        drawn = np.abs(survey.loads @ streams.shares).mean(axis=0)
        transit = streams.pipe_volume / np.maximum((survey.throughput + drawn) / 2, _TRICKLE)
        self._surviving = np.exp(-self.decay.mean() * transit[streams.stores :])
        """[junction]: what is left after the mean time in its pipes."""
        self._taps = np.flatnonzero((survey.loads @ streams.shares).max(axis=0) > 0)

    def run(
        self, trajectory: Trajectories, steps: SwitchingSteps, initial: Array
    ) -> tuple[Array, Array]:
        """Return mg/L in the tanks, [candidate, edge, tank], and at the weakest tap by step."""
        streams, tanks = self._streams, self._streams.tanks
        arcs = self._arcs(trajectory.flows, trajectory.volumes[:, :-1], steps.conditions).clip(
            min=0
        )
        injected = (steps.loads.clip(max=0) @ -streams.shares).clip(min=0) + _TRICKLE
        water = arcs @ self._into + injected
        nodes = np.full((len(arcs), streams.nodes), self.dose)
        nodes[:, :tanks] = initial
        held, weakest = [nodes[:, :tanks].copy()], []
        for step, seconds in enumerate(60 * steps.minutes):
            arriving = (arcs[:, step], injected[step], water[:, step])
            for _ in range(_PASSES):
                mixed = self._mixed(nodes, *arriving)
                nodes[:, streams.stores :] = mixed[:, streams.stores :] * self._surviving
            # dx/dt = renewal * (x_in - x) - decay * x, solved over the step.
            mean_volume = trajectory.volumes[:, step : step + 2].mean(axis=1)
            renewal = water[:, step, :tanks] / np.maximum(mean_volume, 1.0)
            rate = renewal + self.decay
            steady = self._mixed(nodes, *arriving)[:, :tanks] * renewal / rate
            nodes[:, :tanks] = steady + (held[-1] - steady) * np.exp(-rate * seconds)
            held.append(nodes[:, :tanks].copy())
            weakest.append(nodes[:, self._taps].min(axis=1, initial=self.dose))
        return np.stack(held, 1), np.stack(weakest, 1)

    def _mixed(self, nodes: Array, arcs: Array, injected: Array, water: Array) -> Array:
        """[candidate, node]: mg/L in all the water that arrives."""
        return ((arcs * nodes[:, self._tails]) @ self._into + injected * self.dose) / water

    def settled(self, trajectory: Trajectories, steps: SwitchingSteps, days: int = 5) -> Array:
        """[tank]: where one candidate's day would lead, for want of a measurement."""
        held = np.full(self._streams.tanks, self.dose / 2)
        for _ in range(days):
            held = self.run(trajectory, steps, held)[0][0, -1]
        return held
