"""Which search serves which `--method`."""

import numpy as np

from ...twin.scenario.optimizer import VARIABLE_SPEED
from ..encodings.registry import ENCODINGS
from ..problem.ranking import Judge
from .cascade import cascade
from .evolution import evolve
from .front import evolve_front
from .key_parameter import KeyParameterSearch
from .result import SearchResult

KEY_PARAMETER = "key-parameter"
METHODS = [*ENCODINGS, KEY_PARAMETER]


def search(
    judge: Judge, rng: np.random.Generator, earlier: SearchResult | None = None
) -> SearchResult:
    """Run the scenario's method. It may go on from what it found with a rougher evaluator."""
    options = judge.horizon.site.settings.optimizer
    if options.method == KEY_PARAMETER:  # the thesis has an algorithm of its own
        return KeyParameterSearch(judge, rng).run()
    if options.method == VARIABLE_SPEED and not options.second_objective:
        return cascade(judge, rng, earlier)
    algorithm = evolve_front if options.second_objective else evolve
    return algorithm(ENCODINGS[options.method](judge), judge, rng, earlier)
