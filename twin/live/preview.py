"""The rest of the day, as the model predicts it from the measured state."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...controller.plc import Plc
from ..inputs.boundary import Boundary
from ..inputs.case import Case
from ..plant.monitor import VIOLATIONS
from ..results.store import Samples
from ..sim.listener import Listener
from ..sim.loop import Loop
from ..sim.planning import Situation
from ..tags.dictionary import violation_tag

Forecast = Callable[[Situation], Boundary]
"""Gives the demand, heads and prices that are expected for at least the next day."""


@dataclass(frozen=True)
class Preview:
    samples: Samples
    """Every recorded tag, from the present minute to the end of the day."""

    @property
    def cost(self) -> float:
        return float(self.samples["Energy.Cost"].sum())

    @property
    def violations(self) -> dict[str, int]:
        """Minutes, by kind."""
        return {kind: int(self.samples[violation_tag(kind)].sum()) for kind in VIOLATIONS}


class _Rows(Listener):
    def __init__(self) -> None:
        self.rows: list[NDArray[np.float64]] = []

    def on_sample(self, minute: int, row: NDArray[np.float64]) -> None:
        self.rows.append(row)


def predict(case: Case, forecast: Forecast, situation: Situation, plc: Plc) -> Preview:
    """Run a copy of the PLC on. Its modes and trips stay as they are."""
    first, clock, rows = situation.plant.minute, case.clock, _Rows()
    with Loop(case, None, [rows], forecast(situation)) as loop:
        loop.take_up(situation, plc)
        loop.advance(clock.day_starts[clock.day_of(first) + 1] - first)
    return Preview(Samples(first, np.array(rows.rows), loop.tags.tags))
