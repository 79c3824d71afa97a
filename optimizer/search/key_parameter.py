"""`key-parameter`: the genetic algorithm of Wikström (2025), sections 3.5 and 3.6, on DEAP."""

import numpy as np
from deap import base, tools
from numpy.typing import NDArray

from ..encodings.bands import CurveFrame
from ..encodings.key_shape import BAND_SCALE, KeyShape
from ..problem.candidates import Plans, Tally
from ..problem.ranking import LIMITS, Judge
from .evolution import Found
from .seeded import seeded_deap

POPULATION, GENERATIONS = 24, 17
_BLOCK_WEIGHTS = {"time": 0.6, "height": 0.3, "curvature": 0.2}
_TWO_POINT_CHANCE = 0.1
_PENALTY_MINUTES = 30  # the thesis adds up its penalties over steps of this length


class Penalized(base.Fitness):
    """A broken limit is the thesis's critical warning: it ranks last, whatever it costs."""

    weights = (-1.0, -1.0)


class Genotype(list[float]):
    def __init__(self, values: NDArray[np.float64]) -> None:
        super().__init__(values.tolist())
        self.fitness = Penalized()


class KeyParameterSearch:
    """A genotype holds each tank's shape genes, and last the scale of all bands."""

    def __init__(self, judge: Judge, rng: np.random.Generator) -> None:
        self._deap = seeded_deap(rng)
        self._judge, site = judge, judge.horizon.site
        self._options = site.settings.optimizer
        self._thesis = self._options.thesis
        self._frame = CurveFrame(site)
        limits = site.storage.limits[:, self._frame.tanks].T
        self._shapes = [KeyShape(low, high, self._options.peaks) for low, high in limits]
        self.genes = [gene for shape in self._shapes for gene in shape.genes] + [BAND_SCALE]

    def warm_start(self) -> Genotype:
        tables = self._frame.tables_of(self._frame.site.plc.baseline)
        fitted = [shape.fit(table) for shape, table in zip(self._shapes, tables, strict=True)]
        return Genotype(np.concatenate([*fitted, [1.0]]))

    def mutate(self, genotype: Genotype) -> tuple[Genotype]:
        for n, gene in enumerate(self.genes):
            if self._deap.random.random() < gene.chance:
                step = self._deap.random.uniform(-gene.step, gene.step) * self._thesis.step_scale
                genotype[n] = min(max(genotype[n] + step, gene.bounds[0]), gene.bounds[1])
        return (self._repaired(genotype),)

    def mate(self, first: Genotype, second: Genotype) -> tuple[Genotype, Genotype]:
        if self._deap.random.random() < _TWO_POINT_CHANCE:
            self._deap.cxTwoPoint(first, second)
        else:
            [block] = self._deap.random.choices(list(_BLOCK_WEIGHTS), list(_BLOCK_WEIGHTS.values()))
            for n, gene in enumerate(self.genes):
                if gene.block == block:
                    first[n], second[n] = second[n], first[n]
        return self._repaired(first), self._repaired(second)

    def _by_tank(self, genotype: Genotype) -> list[tuple[KeyShape, NDArray[np.float64]]]:
        parts = np.split(np.array(genotype[:-1]), len(self._shapes))
        return list(zip(self._shapes, parts, strict=True))

    def _repaired(self, genotype: Genotype) -> Genotype:
        parts = self._by_tank(genotype)
        for shape, values in parts:
            shape.repair(values)
        genotype[:-1] = np.concatenate([values for _, values in parts]).tolist()
        return genotype

    def decode(self, genotypes: list[Genotype]) -> Plans:
        frame = self._frame
        tables = [[s.table(v, frame.points) for s, v in self._by_tank(g)] for g in genotypes]
        scale = np.array([genotype[-1:] for genotype in genotypes])
        start, stop = frame.bands_of(frame.site.plc.baseline)
        return frame.plans(np.array(tables), scale * start, scale * stop)

    def fitness(self, plans: Plans) -> NDArray[np.float64]:
        """[candidate, (broken limits, cost plus the penalties of equations 3.2 to 3.4)]."""
        thesis, horizon, scores = (
            self._thesis,
            self._judge.horizon,
            self._judge(plans, expected_only=True),
        )
        tally, volumes = scores.outcomes.tally[:, 0].T, horizon.site.storage.volumes
        initial = volumes(horizon.situation.plant.levels).sum()
        final = np.array([volumes(levels).sum() for levels in scores.outcomes.end_levels[:, 0]])
        penalties = (
            thesis.supply_penalty * tally[Tally.RESERVE] / _PENALTY_MINUTES
            + thesis.final_volume_penalty * (initial - final).clip(min=0)
            + thesis.switch_penalty * (tally[Tally.SWITCHES] - thesis.switch_threshold).clip(min=0)
            + thesis.margin_penalty * tally[Tally.WARNINGS] / _PENALTY_MINUTES
        )
        critical = np.delete(scores.shortfalls, LIMITS.index("reserve"), axis=1).sum(axis=1)
        return np.column_stack([critical, scores.cost + penalties])

    def run(self) -> Found:
        options, thesis = self._options, self._thesis
        size = options.population or POPULATION
        generations = GENERATIONS if options.generations is None else options.generations
        toolbox = base.Toolbox()
        toolbox.register("mate", self.mate)
        toolbox.register("mutate", self.mutate)
        elite = tools.HallOfFame(min(thesis.elite, size // 2))

        origin = self.warm_start()
        population = [
            origin,
            *(self.mutate(Genotype(np.array(origin)))[0] for _ in range(size - 1)),
        ]
        convergence, evaluations = [], 0
        for generation in range(generations + 1):
            if generation:
                parents = self._deap.selTournament(population, size - len(elite), thesis.tournament)
                children = self._deap.varAnd(parents, toolbox, thesis.crossover, thesis.mutation)
                population = children + list(elite)
            if new := [genotype for genotype in population if not genotype.fitness.valid]:
                evaluations += len(new)
                for genotype, values in zip(new, self.fitness(self.decode(new)), strict=True):
                    genotype.fitness.values = tuple(values.tolist())
            elite.update(population)
            convergence.append(elite[0].fitness.values[1])
        best = self.decode(list(elite))
        return Found(
            [best.plan(n) for n in range(best.size)], convergence, evaluations, ranked_by_cost=False
        )
