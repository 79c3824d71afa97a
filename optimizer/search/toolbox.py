"""The DEAP toolbox of an encoding.

Its operators take whole populations, as arrays of genes, where DEAP's own take one individual:
an evaluator runs thousands of plans in one compiled call, and breeding has to keep up with it.
"""

from typing import Any

import numpy as np
from deap import base

from ..encodings.encoding import Encoding
from ..encodings.operators import Genes, differential_step, two_point_cross
from ..problem.ranking import Judge

Toolbox = Any
"""A `deap.base.Toolbox`, whose attributes come only at run time."""

_CROSSOVER, _DIFFERENTIAL = 0.12, 0.08  # shares of the children; the rest are mutants


def toolbox_for(encoding: Encoding, judge: Judge, rng: np.random.Generator) -> Toolbox:
    """Register all but `select`, which each search chooses for itself."""
    toolbox: Toolbox = base.Toolbox()
    toolbox.register("seeds", lambda count: encoding.seeds(count, rng).clip(0, 1))
    toolbox.register("mate", two_point_cross, rng=rng)
    toolbox.register("mutate", encoding.mutate, rng=rng)
    toolbox.register("step", differential_step, rng=rng)
    steps = _DIFFERENTIAL if encoding.continuous else 0.0
    toolbox.register("vary", vary, toolbox=toolbox, cxpb=_CROSSOVER, steppb=steps, rng=rng)
    toolbox.register("decode", encoding.decode)
    toolbox.register("evaluate", judge)
    return toolbox


def vary(
    parents: Genes,
    mates: Genes,
    toolbox: Toolbox,
    cxpb: float,
    steppb: float,
    rng: np.random.Generator,
) -> Genes:
    """Return a child for each parent, made by one operator only, as in DEAP's `varOr`.

    `cxpb` is the chance of a crossover and `steppb` that of a differential step.
    """
    children = toolbox.mutate(parents)
    draw = rng.random(len(parents))
    crossed, stepped = draw < cxpb, draw > 1 - steppb
    children[crossed] = toolbox.mate(parents[crossed], mates[crossed])
    children[stepped] = toolbox.step(parents[stepped], mates[stepped], among=parents)
    return children.clip(0, 1)
