"""The types that DEAP works on. A weight of -1 means that lower is better.

DEAP compares fitness values in order, so the first matters most. `creator` has one namespace for
the whole process, which users' own code may share: hence the prefix.
"""

# `creator` makes its classes at run time.
# pyright: reportAttributeAccessIssue=false

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from deap import base, creator
from numpy.typing import NDArray

from ..encodings.operators import Genes


@dataclass(eq=False)
class GeneRow:
    """One row of a population's genes. DEAP's selections look only at its fitness."""

    genes: NDArray[np.float64]
    scores: Sequence[float] = ()
    """The first four of `Scores`: violation, risk, objective, and that on the expected day."""
    fitness: base.Fitness = field(init=False)
    tolled_fitness: base.Fitness = field(init=False)
    """Of an `Individual`: as if a broken limit were only a cost."""


def genes_of(population: Sequence[GeneRow]) -> Genes:
    """Stack the candidates' genes, for the operators and evaluators that take all at once."""
    return np.array([candidate.genes for candidate in population])


creator.create("PumptwinRank", base.Fitness, weights=(-1.0, -1.0, -1.0))
creator.create("PumptwinPair", base.Fitness, weights=(-1.0, -1.0))
creator.create("PumptwinShare", base.Fitness, weights=(1.0,))

creator.create(
    "PumptwinIndividual",
    GeneRow,
    fitness=creator.PumptwinRank,
    tolled_fitness=creator.PumptwinRank,
)
Individual = creator.PumptwinIndividual
"""A plan, by violation, risk and objective."""

creator.create("PumptwinFrontPoint", GeneRow, fitness=creator.PumptwinPair)
FrontPoint = creator.PumptwinFrontPoint
"""A plan, by cost and a second objective."""

creator.create("PumptwinGenotype", list, fitness=creator.PumptwinPair)
Genotype = creator.PumptwinGenotype
"""The key parameters of a curve, by broken limits and then by cost with penalties."""

creator.create("PumptwinTimetableRow", list, fitness=creator.PumptwinRank)
TimetableRow = creator.PumptwinTimetableRow
"""Holds the row number of a trunk main's timetable, by its three objectives."""

creator.create("PumptwinPumpBits", list, fitness=creator.PumptwinShare)
PumpBits = creator.PumptwinPumpBits
"""Whether each pump of a well field runs, with its share of the roulette wheel."""
