"""What a search needs from a way of writing plans."""

from abc import ABC, abstractmethod

import numpy as np

from ..problem.candidates import Plans
from .operators import Genes, nudge


class Encoding(ABC):
    """Writes the plans of one horizon as genes. Each method takes a whole population at once."""

    continuous = True
    """False if the genes stand for whole numbers or bits, so that a difference means nothing."""

    @abstractmethod
    def seeds(self, count: int, rng: np.random.Generator) -> Genes:
        """Return a first population of so many candidates."""

    @abstractmethod
    def decode(self, genes: Genes) -> Plans:
        """Return the plan that each row of genes stands for."""

    def mutate(self, genes: Genes, rng: np.random.Generator) -> Genes:
        """Return a changed copy of each row. The search clips it to between 0 and 1."""
        return nudge(genes, rng)
