"""`key-parameter`: the genetic algorithm of Wikström (2025), sections 3.5 and 3.6, on DEAP."""

from collections.abc import Sequence

import numpy as np
from deap import algorithms, base, tools
from numpy.typing import NDArray

from ..encodings.bands import CurveFrame
from ..encodings.key_shape import BAND_SCALE, KeyShape
from ..problem.candidates import Plans, Tally
from ..problem.ranking import LIMITS, Judge
from .individuals import Genotype
from .randomness import seeded_random
from .result import SearchResult
from .toolbox import Toolbox

POPULATION, GENERATIONS = 24, 17
_BLOCK_WEIGHTS = {"time": 0.6, "height": 0.3, "curvature": 0.2}
_TWO_POINT_CHANCE = 0.1
_PENALTY_MINUTES = 30  # the thesis adds up its penalties over steps of this length


class KeyParameterSearch:
    """A genotype holds each tank's shape genes, and last the scale of all bands."""

    def __init__(self, judge: Judge, rng: np.random.Generator) -> None:
        self._rng = rng
        self._judge, site = judge, judge.horizon.site
        self._options = site.settings.optimizer
        self._thesis = self._options.thesis
        self._frame = CurveFrame(site)
        limits = site.storage.limits[:, self._frame.tanks].T
        self._shapes = [KeyShape(low, high, self._options.peaks) for low, high in limits]
        self.genes = [gene for shape in self._shapes for gene in shape.genes] + [BAND_SCALE]

    def warm_start(self) -> list[float]:
        """Return the genotype that comes closest to the scenario's own curves and bands."""
        tables = self._frame.tables_of(self._frame.site.plc.baseline)
        fitted = [shape.fit(table) for shape, table in zip(self._shapes, tables, strict=True)]
        return Genotype(np.concatenate([*fitted, [1.0]]).tolist())

    def mutate(self, genotype: list[float]) -> tuple[list[float]]:
        """Move each gene, in place, with its own chance and step."""
        for n, gene in enumerate(self.genes):
            if self._rng.random() < gene.chance:
                step = self._rng.uniform(-gene.step, gene.step) * self._thesis.step_scale
                genotype[n] = min(max(genotype[n] + step, gene.bounds[0]), gene.bounds[1])
        return (self._repaired(genotype),)

    def mate(self, first: list[float], second: list[float]) -> tuple[list[float], list[float]]:
        """Swap one block of genes, in place, or now and then those between two cuts."""
        if self._rng.random() < _TWO_POINT_CHANCE:
            tools.cxTwoPoint(first, second)
        else:
            weights = np.array([*_BLOCK_WEIGHTS.values()])
            block = self._rng.choice([*_BLOCK_WEIGHTS], p=weights / weights.sum())
            for n, gene in enumerate(self.genes):
                if gene.block == block:
                    first[n], second[n] = second[n], first[n]
        return self._repaired(first), self._repaired(second)

    def _by_tank(self, genotype: list[float]) -> list[tuple[KeyShape, NDArray[np.float64]]]:
        parts = np.split(np.array(genotype[:-1]), len(self._shapes))
        return list(zip(self._shapes, parts, strict=True))

    def _repaired(self, genotype: list[float]) -> list[float]:
        parts = self._by_tank(genotype)
        for shape, values in parts:
            shape.repair(values)
        genotype[:-1] = np.concatenate([values for _, values in parts]).tolist()
        return genotype

    def decode(self, genotypes: Sequence[list[float]]) -> Plans:
        frame = self._frame
        tables = [[s.table(v, frame.points) for s, v in self._by_tank(g)] for g in genotypes]
        scale = np.array([genotype[-1:] for genotype in genotypes])
        start, stop = frame.bands_of(frame.site.plc.baseline)
        return frame.plans(np.array(tables), scale * start, scale * stop)

    def fitness(self, plans: Plans) -> NDArray[np.float64]:
        """[candidate, (broken limits, cost plus the penalties of equations 3.2 to 3.4)].

        A broken limit is the thesis's critical warning: it ranks last, whatever it costs.
        """
        thesis, horizon = self._thesis, self._judge.horizon
        scores = self._judge(plans, expected_only=True)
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

    def _toolbox(self) -> Toolbox:
        thesis = self._thesis
        toolbox: Toolbox = base.Toolbox()
        toolbox.register("mate", self.mate)
        toolbox.register("mutate", self.mutate)
        toolbox.register("select", tools.selTournament, tournsize=thesis.tournament)
        toolbox.register("evaluate", lambda genotypes: self.fitness(self.decode(genotypes)))
        toolbox.register(
            "vary", algorithms.varAnd, toolbox=toolbox, cxpb=thesis.crossover, mutpb=thesis.mutation
        )
        toolbox.decorate("select", seeded_random(self._rng))
        toolbox.decorate("vary", seeded_random(self._rng))
        return toolbox

    def run(self) -> SearchResult:
        """Breed from mutants of the warm start. The elite pass unchanged into each generation."""
        options, toolbox = self._options, self._toolbox()
        size = options.population or POPULATION
        generations = GENERATIONS if options.generations is None else options.generations
        elite, logbook = tools.HallOfFame(min(self._thesis.elite, size // 2)), tools.Logbook()

        origin = self.warm_start()
        population = [origin, *(toolbox.mutate(toolbox.clone(origin))[0] for _ in range(size - 1))]
        for generation in range(generations + 1):
            if generation:
                parents = toolbox.select(population, size - len(elite))
                population = toolbox.vary(parents) + list(elite)
            if new := [genotype for genotype in population if not genotype.fitness.valid]:
                for genotype, values in zip(new, toolbox.evaluate(new).tolist(), strict=True):
                    genotype.fitness.values = values
            elite.update(population)
            logbook.record(nevals=len(new), cost=elite[0].fitness.values[1])
        best = self.decode(list(elite))
        return SearchResult(
            finalists=[best.plan(number) for number in range(best.size)],
            convergence=[entry["cost"] for entry in logbook],
            evaluations=sum(entry["nevals"] for entry in logbook),
            ranked_by_cost=False,
        )
