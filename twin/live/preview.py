"""The rest of the day, as the model predicts it from the measured state."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..inputs.boundary import Boundary
from ..inputs.case import Case
from ..plant.monitor import VIOLATIONS
from ..results.store import Samples
from ..sim.loop import Loop, Start
from ..sim.planning import Situation
from ..tags.dictionary import TagDictionary, violation_tag

Forecast = Callable[[Situation], Boundary]
"""Gives the demand, heads and prices that are expected for at least the next day."""


@dataclass(frozen=True)
class Preview:
    """What the model expects of the rest of the day."""

    samples: Samples
    """Every recorded tag, from the present minute to the end of the day."""

    @property
    def cost(self) -> float:
        return float(self.samples["Energy.Cost"].sum())

    @property
    def violations(self) -> dict[str, int]:
        """Minutes, by kind."""
        return {kind: int(self.samples[violation_tag(kind)].sum()) for kind in VIOLATIONS}


def predict(case: Case, tags: TagDictionary, forecast: Forecast, start: Start) -> Preview:
    """Run a copy of the PLC on to the end of the day. Its modes and trips stay as they are."""
    first, clock, rows = start.situation.plant.minute, case.clock, []
    with Loop(case, boundary=forecast(start.situation), start=start) as loop:
        for _ in range(first, clock.day_starts[clock.day_of(first) + 1]):
            loop.advance(1)
            if loop.frame:
                rows.append(tags.sample(loop.frame))
    return Preview(Samples(first, np.array(rows), tags.tags))
