"""The evolutionary search that most methods share."""

from math import inf

import numpy as np
from deap import tools
from numpy.typing import NDArray

from ..encodings.encoding import Encoding
from ..encodings.operators import Genes
from ..problem.ranking import Judge, Scores
from .individuals import GeneRow, Individual, genes_of
from .randomness import seeded_random
from .result import SearchResult, budget
from .toolbox import Toolbox, toolbox_for

_CULL = 0.1  # of the population, in the last generation
# Cheap plans lie right at the limits, and are hard to reach from one side only. So early on a
# limit may be broken at a rising toll, in shares of the bill. The result is ranked without it.
_TOLLS = (5e-4, 1e-3, 2e-3, 4e-3, 1e-2, 3e-2)
_LATER_TOLLS = _TOLLS[2:5]  # a better model finds the earlier plans just beyond the limits
_STRICT_STAGES = _STAGES_TO_RESCORE = 3
_PATIENCE, _LEAST_GAIN = 10, 5e-5  # generations, and what they must gain as a share of the bill


def evolve(
    encoding: Encoding,
    judge: Judge,
    rng: np.random.Generator,
    earlier: SearchResult | None = None,
    leaders: Genes | None = None,
) -> SearchResult:
    """Breed plans. Each child competes with its own parent only, which keeps several ideas alive.

    It goes on from an `earlier` search's population, if any. `leaders` join the first generation.
    """
    toolbox = toolbox_for(encoding, judge, rng)
    toolbox.register("select", tools.selTournament, tournsize=2, fit_attr="tolled_fitness")
    toolbox.decorate("select", seeded_random(rng))

    size, generations = budget(judge, earlier)
    if earlier and earlier.population is not None:
        seeds = earlier.population[np.linspace(0, len(earlier.population) - 1, size).astype(int)]
    else:
        seeds = toolbox.seeds(size * min(4, generations + 1))
    if leaders is not None:
        seeds[: len(leaders)] = leaders
    tolls = [toll * judge.bill for toll in (_LATER_TOLLS if earlier else _TOLLS)]
    tolls += [inf] * _STRICT_STAGES
    population = _evaluated(seeds, toolbox, tolls[0])

    hall_of_fame, logbook = tools.HallOfFame(1), tools.Logbook()
    hall_of_fame.update(population)
    logbook.record(nevals=len(seeds), best=hall_of_fame[0])
    population = tools.selBest(population, size, fit_attr="tolled_fitness")

    for number, stage in enumerate(np.array_split(range(generations), len(tolls))):
        toll, work_by_now = tolls[number], (number + 1) / len(tolls)
        population[-1] = hall_of_fame[0]
        for individual in population:
            _charge_toll(individual, toll)
        means = [_mean_fitness(population)]
        for generation in stage:
            mates = toolbox.select(population, size)
            genes = toolbox.vary(genes_of(population), genes_of(mates))
            children = _promising_children(population, genes, toolbox, judge, toll)
            for place, child in children.items():
                if child.tolled_fitness >= population[place].tolled_fitness:
                    population[place] = child
            hall_of_fame.update(children.values())
            logbook.record(nevals=size, best=hall_of_fame[0])

            # Selection tightens as the budget runs out: copies of the best replace the worst.
            if culled := int(
                size * _CULL * max(generation / generations, min(judge.evaluator.spent, 1))
            ):
                population = tools.selBest(population, size, fit_attr="tolled_fitness")
                population[-culled:] = population[:culled]
            means.append(_mean_fitness(population))
            if _has_stalled(means, judge.bill) or judge.evaluator.spent > work_by_now:
                break
        # Nobody is to keep a score that the model has outgrown.
        if judge.evaluator.learns and number % _STAGES_TO_RESCORE == _STAGES_TO_RESCORE - 1:
            *population, champion = _evaluated(genes_of([*population, hall_of_fame[0]]), toolbox)
            hall_of_fame.clear()
            hall_of_fame.update([champion, *population])

    population = tools.selBest([hall_of_fame[0], *population], size)
    champions: list[GeneRow] = logbook.select("best")  # pyright: ignore[reportAssignmentType]
    plans = encoding.decode(_finalists(population, champions))
    return SearchResult(
        finalists=[plans.plan(number) for number in range(plans.size)],
        convergence=[champion.scores[2] for champion in champions],
        evaluations=sum(entry["nevals"] for entry in logbook),
        population=genes_of(population),
    )


def _mean_fitness(population: list[GeneRow]) -> NDArray[np.float64]:
    return np.mean([individual.tolled_fitness.values for individual in population], axis=0)


def _has_stalled(means: list[NDArray[np.float64]], bill: float) -> bool:
    """Whether the last generations have made the population no safer, and hardly any cheaper."""
    if len(means) <= _PATIENCE:
        return False
    violation, risk, objective = means[-1 - _PATIENCE] - means[-1]
    return bool(max(violation, risk) <= 0 and objective < _LEAST_GAIN * bill)


def _evaluated(genes: Genes, toolbox: Toolbox, toll: float = inf) -> list[GeneRow]:
    return _individuals(genes, toolbox.evaluate(toolbox.decode(genes)), toll)


def _individuals(genes: Genes, scores: Scores, toll: float) -> list[GeneRow]:
    individuals = list(map(Individual, genes, np.column_stack(scores[:4]).tolist()))
    for individual in individuals:
        individual.fitness.values = individual.scores[:3]
        _charge_toll(individual, toll)
    return individuals


def _charge_toll(individual: GeneRow, toll: float) -> None:
    """While the toll is finite, a broken limit is only a cost."""
    violation, risk, objective, _ = individual.scores
    if toll < inf:
        individual.tolled_fitness.values = (0, 0, objective + toll * (violation + risk))
    else:
        individual.tolled_fitness.values = (violation, risk, objective)


def _promising_children(
    parents: list[GeneRow], genes: Genes, toolbox: Toolbox, judge: Judge, toll: float
) -> dict[int, GeneRow]:
    """Try every child on the expected day. Only those that may win there run the whole ensemble.

    Return those, each by its parent's place in the population.
    """
    plans = toolbox.decode(genes)
    scores = toolbox.evaluate(plans, expected_only=True)
    may_win = _may_win(scores, parents, toll)
    if judge.evaluator.members > 1:
        scores = toolbox.evaluate(plans.take(may_win))
    else:
        scores = Scores._make([*(part[may_win] for part in scores[:-1]), scores.outcomes])
    places = np.flatnonzero(may_win).tolist()
    return dict(zip(places, _individuals(genes[may_win], scores, toll), strict=True))


def _may_win(children: Scores, parents: list[GeneRow], toll: float) -> NDArray[np.bool_]:
    """Tell which children would beat their parents, if the ensemble showed no risk in them."""
    violation, risk, _, expected = np.array([parent.scores for parent in parents]).T
    dearer_by = children.objective - expected
    if toll < inf:
        return dearer_by < toll * (violation + risk - children.violation)
    parent_is_unsafe = violation + risk > 0
    return (children.violation <= violation) & (parent_is_unsafe | (dearer_by < 0))


def _finalists(ranked: list[GeneRow], champions: list[GeneRow]) -> Genes:
    """Should the winner fail its check, so would its siblings: offer more distant relatives."""
    chosen = [ranked[int(len(ranked) * share)] for share in (0, 0.03, 0.2, 0.5, 0.85)]
    chosen += [champions[int(len(champions) * share)] for share in (0.4, 0.15, 0)]
    distinct = {candidate.genes.tobytes(): candidate for candidate in chosen}
    return genes_of([*distinct.values()])
